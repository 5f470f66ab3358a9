//! Why a layer has no plane.

/// Ordered by how near the layer came to having one: of several reasons, the greatest is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Reason {
    #[error("no plane is free for it")]
    NoFreePlane,
    #[error("it is a solid colour, and planes need a buffer")]
    SolidColor,
    #[error("its buffer is wl_shm memory, which cannot be scanned out")]
    SharedMemory,
    #[error("no free plane takes its format and modifier")]
    Format,
    #[error("no free plane can be set to its YUV encoding and range")]
    YuvColor,
    #[error("no free plane can turn or flip it")]
    Transform,
    #[error("no free plane can fade it")]
    Alpha,
    #[error("a composed layer lies over it")]
    UnderComposedLayer,
    #[error("the display refused it on a plane")]
    Refused,
}

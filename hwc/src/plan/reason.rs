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
    #[error("a composed layer lies over it, and it cannot go under the target")]
    UnderComposedLayer,
    #[error("the display cannot use its memory")]
    Memory,
    #[error("the display refused to scale it so")]
    Scaling,
    #[error("the display refused it on a plane")]
    Refused,
    #[error("the display refused it beside the other planes, for want of bandwidth or scalers")]
    Overload,
}

impl Reason {
    /// What the client could change.
    pub fn advice(self) -> &'static str {
        match self {
            Reason::NoFreePlane => "merge layers that change together; the planes go to those that change most",
            Reason::SolidColor => "nothing: a colour is cheap to compose",
            Reason::SharedMemory => "use a dma-buf, an AHardwareBuffer or a tbm surface",
            Reason::Format => "use a format from the scan-out tranche of the dma-buf feedback",
            Reason::YuvColor => "use the YUV encoding that `hwcctl probe` gives for the planes, or RGB",
            Reason::Transform => "draw in the output's orientation, and say so with set_buffer_transform",
            Reason::Alpha => "put the alpha in the pixels",
            Reason::UnderComposedLayer => "make it opaque, or give the layers over it dma-bufs too",
            Reason::Memory => "allocate it for scan-out, with GBM or through hwcd",
            Reason::Scaling => "draw it nearer to the size at which it is shown",
            Reason::Refused => "fill the screen with it, or give it an even size and position",
            Reason::Overload => "use fewer or smaller buffers, or scale fewer of them",
        }
    }
}

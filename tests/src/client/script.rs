//! What the test client can be told, and what it reports. Each is one line of JSON.

use serde::{Deserialize, Serialize};

use crate::{Colour, Extension, Hdcp, Hdr, Pattern, Rect, Video};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SurfaceId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BufferId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Memory {
    Shm,
    /// A memfd sent as a dma-buf, which only virtual boards accept.
    Memfd,
    /// The same by `wl_tbm`, for a video's frame of two planes.
    Tbm,
    /// A dumb buffer of `/dev/dri/cardN`.
    Dumb {
        card: u32,
    },
    Udmabuf,
    SinglePixel,
    /// Allocated by the compositor, with the protected flag.
    Protected(Route),
    /// Allocated by the compositor, with the secure flag. Only a virtual board's can be painted.
    Secure,
    /// Straight from the lab's secure heap, with no mark.
    SecureHeap(Route),
    /// What another client has sent with [`Command::HandOver`]. It is not painted again.
    Received(Route),
}

/// The protocol that makes a `wl_buffer` of a descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Route {
    Dmabuf,
    Tbm,
    Shm,
    /// Offered only with a GPU, and so not among [`Route::ALL`].
    Drm,
}

impl Route {
    pub const ALL: [Self; 3] = [Self::Dmabuf, Self::Tbm, Self::Shm];
}

/// How YUV stands for RGB. The range is limited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Matrix {
    Bt601,
    Bt709,
}

/// How pixels lie in memory. All but `Rgb` and `Bgr` are only for dumb buffers, udmabufs and memfds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Packing {
    /// ARGB8888 if the buffer has alpha, and XRGB8888 otherwise.
    Rgb,
    /// The same, sent with the implicit modifier.
    Implicit,
    /// XBGR8888.
    Bgr,
    Nv12(Matrix),
    /// NV12 in Broadcom's columns of 128 bytes, whose height is in the modifier.
    Sand(Matrix),
}

/// Who a client says may read a buffer that it sends as a dma-buf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Readers {
    Anyone,
    /// By `weston_restricted_buffer_v1`.
    Secure,
    /// By `weston_direct_display_v1`.
    Display,
}

/// A buffer's description.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Buffer {
    pub memory: Memory,
    pub size: (i32, i32),
    pub pattern: Pattern,
    pub alpha: bool,
    pub packing: Packing,
    pub readers: Readers,
}

impl Buffer {
    /// A buffer with an alpha channel only if `pattern` needs one.
    pub fn new(memory: Memory, size: (i32, i32), pattern: impl Into<Pattern>) -> Self {
        let pattern = pattern.into();
        let alpha = matches!(pattern, Pattern::Solid(Colour([.., alpha])) if alpha < 255);
        Self { memory, size, pattern, alpha, packing: Packing::Rgb, readers: Readers::Anyone }
    }

    pub fn shm(size: (i32, i32), pattern: impl Into<Pattern>) -> Self {
        Self::new(Memory::Shm, size, pattern)
    }

    #[must_use]
    pub fn with_alpha(self) -> Self {
        Self { alpha: true, ..self }
    }

    #[must_use]
    pub fn read_by(self, readers: Readers) -> Self {
        Self { readers, ..self }
    }

    #[must_use]
    pub fn packed(self, packing: Packing) -> Self {
        Self { packing, ..self }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Command {
    /// Does nothing but the round trip that follows every command.
    Sync,
    Surface {
        surface: SurfaceId,
    },
    /// Destroys the surface and its role.
    Destroy {
        surface: SurfaceId,
    },

    Toplevel {
        surface: SurfaceId,
        parent: Option<SurfaceId>,
    },
    /// Asks for `place`, relative to the parent, and allows sliding to stay on screen.
    Popup {
        surface: SurfaceId,
        parent: SurfaceId,
        place: Rect,
        grab: bool,
    },
    Subsurface {
        surface: SurfaceId,
        parent: SurfaceId,
    },
    Desync {
        surface: SurfaceId,
    },
    Cursor {
        surface: SurfaceId,
        hotspot: (i32, i32),
    },

    Move {
        surface: SurfaceId,
        x: i32,
        y: i32,
    },
    PlaceBelow {
        surface: SurfaceId,
        sibling: SurfaceId,
    },
    Viewport {
        surface: SurfaceId,
        source: Option<Rect>,
        size: (i32, i32),
    },
    /// `transform` is a value of `wl_output.transform`.
    Transform {
        surface: SurfaceId,
        transform: u32,
    },
    Scale {
        surface: SurfaceId,
        scale: i32,
    },
    /// With no `damage`, the whole buffer is damaged.
    Attach {
        surface: SurfaceId,
        buffer: Option<BufferId>,
        damage: Option<Rect>,
    },
    /// Damages more of the buffer.
    Damage {
        surface: SurfaceId,
        area: Rect,
    },
    /// Commits with a frame callback and presentation feedback.
    Commit {
        surface: SurfaceId,
    },
    /// Subscribes to the surface's dma-buf feedback.
    Feedback {
        surface: SurfaceId,
    },

    Buffer {
        buffer: BufferId,
        description: Buffer,
    },
    Paint {
        buffer: BufferId,
        area: Rect,
        colour: Colour,
    },
    /// Adds a vgem write fence to a dma-buf, as a GPU that is still drawing would.
    Fence {
        buffer: BufferId,
    },
    SignalFence,
    /// Gives the next commit an acquire and a release point, each on its own timeline of `card`.
    SyncPoints {
        surface: SurfaceId,
        card: u32,
        point: u64,
    },
    SignalAcquire {
        point: u64,
    },
    /// Reports the release timeline's last signalled point.
    QueryRelease,

    /// Sets the surface's `weston_content_protection`, from its next commit on.
    Protect {
        surface: SurfaceId,
        kind: Hdcp,
        enforced: bool,
    },
    /// Destroys the surface's protection object, if it has one.
    Unprotect {
        surface: SurfaceId,
    },
    /// Gets ready for another client's `HandOver`.
    Listen,
    /// Sends the buffer's descriptor to the client that listens.
    HandOver {
        buffer: BufferId,
    },

    Copy {
        text: String,
    },
    Paste,
    /// Asks for the clipboard, and reads one byte of it. Reports whether there was any.
    Nibble,

    Extension(Extension),
    Video(Video),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event {
    ReleasePoint {
        point: u64,
    },
    /// The last command has been handled.
    Done,
    Global {
        interface: String,
        version: u32,
    },
    OutputName(String),
    OutputMode {
        size: (i32, i32),
        refresh_mhz: i32,
    },
    OutputLogicalSize((i32, i32)),
    OutputHdr(Option<Hdr>),

    ToplevelState {
        surface: SurfaceId,
        size: (i32, i32),
        fullscreen: bool,
    },
    Decoration {
        surface: SurfaceId,
        server_side: bool,
    },
    PopupPlaced {
        surface: SurfaceId,
        place: Rect,
    },
    PopupDone {
        surface: SurfaceId,
    },
    /// A configure sequence has ended and been acknowledged.
    Configured {
        surface: SurfaceId,
    },

    Frame {
        surface: SurfaceId,
    },
    Presented {
        surface: SurfaceId,
        presentation: Presentation,
    },
    Discarded {
        surface: SurfaceId,
    },
    Released {
        buffer: BufferId,
    },
    /// A status event of `weston_content_protection`.
    Protection {
        surface: SurfaceId,
        kind: Hdcp,
    },
    /// A whole dma-buf feedback.
    Feedback {
        surface: SurfaceId,
        main_device: u64,
        /// The device of its scan-out tranche, and that tranche's formats as fourcc names.
        scanout: Option<(u64, Vec<String>)>,
    },
    /// The node that `wl_drm` names.
    DrmDevice(String),

    KeyboardEnter {
        surface: SurfaceId,
    },
    Key {
        code: u32,
        pressed: bool,
    },
    /// The pointer has entered a surface or moved in it.
    Pointer {
        surface: SurfaceId,
        x: f64,
        y: f64,
    },
    Button {
        code: u32,
        pressed: bool,
    },
    Scroll {
        vertical: bool,
        amount: f64,
    },
    TouchDown {
        surface: SurfaceId,
        finger: i32,
        x: f64,
        y: f64,
    },
    TouchMotion {
        finger: i32,
        x: f64,
        y: f64,
    },
    TouchUp {
        finger: i32,
    },
    Pasted(String),
    Nibbled(bool),

    /// The name of the keymap's first layout.
    Layout(String),
    /// The fractional scale that a surface should draw at.
    Scale(f64),
    RelativeMotion(f64, f64),
    Powered(bool),
    /// An input method has entered this.
    Text(String),
    /// Any client's window of this title has the keyboard.
    Activated(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Presentation {
    pub nanoseconds: u64,
    pub refresh_nanoseconds: u32,
    pub sequence: u64,
    pub vsync: bool,
    pub zero_copy: bool,
}

impl Event {
    pub fn presentation_of(&self, wanted: SurfaceId) -> Option<Presentation> {
        match *self {
            Self::Presented { surface, presentation } if surface == wanted => Some(presentation),
            _ => None,
        }
    }
}

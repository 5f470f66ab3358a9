//! What the daemon and the window manager tell each other. A window goes by its X11 id.

use std::os::fd::OwnedFd;

use hwc::{Rect, Size};

/// What there is to know of a mapped window.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts {
    pub id: u32,
    /// The id of its `wl_surface`, on Xwayland's connection.
    pub surface: u32,
    /// The same for all the windows of one X11 client.
    pub client: u32,
    pub pid: Option<i32>,
    pub class: String,
    pub title: String,
    pub parent: Option<u32>,
    pub is_dialog: bool,
    /// It bypasses the window manager, as a menu does.
    pub places_itself: bool,
    pub answers_pings: bool,
    /// Where it has put itself, or has asked to be.
    pub wish: Rect,
    /// A side of 0 has no limit.
    pub min: Size,
    pub max: Size,
}

#[derive(Debug)]
pub enum News {
    /// A window has appeared or changed.
    Window(Facts),
    Gone(u32),
    Pong(u32),
    /// An X11 client has copied something that it has in these MIME types.
    Copied(Vec<String>),
    /// An X11 client wants the Wayland clipboard in this type, written to the pipe.
    Paste(String, OwnedFd),
    /// Xwayland has gone: in the usual way, or before it could be managed, with the cause.
    Ended(Option<anyhow::Error>),
}

#[derive(Debug)]
pub enum Order {
    Place {
        window: u32,
        area: Rect,
        is_fullscreen: bool,
    },
    /// The windows that can be seen, bottom first.
    Stack(Vec<u32>),
    Focus(Option<u32>),
    Ping(u32),
    Close(u32),
    /// A Wayland client has copied something that it has in these MIME types.
    Offer(Vec<String>),
    /// A Wayland client wants the X11 clipboard in this type, written to the pipe.
    Fetch(String, OwnedFd),
    /// What has come through the pipe of the [`News::Paste`] with this number.
    Deliver(u64, Option<Vec<u8>>),
}

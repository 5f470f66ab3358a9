//! A Wayland client that plays the test picture: videos in subsurfaces, over a backdrop.

use anyhow::Result;
use hwc::{HdcpType, Rect, Size};
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_client::protocol::wl_subsurface::WlSubsurface;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;

use crate::stamp::Stamp;
use crate::wayland::content_protection::weston_content_protection::WestonContentProtection;
use crate::wayland::content_protection::weston_protected_surface::{Type, WestonProtectedSurface};
use crate::wayland::{Client, Frame};

/// One video to play.
#[derive(Clone, Copy)]
pub struct Clip {
    pub protection: Option<HdcpType>,
    /// Its place in a window of this size.
    pub place: fn(Size) -> Rect,
    /// Lines to go under it. They are on the backdrop, so they stay when the video is withheld.
    pub caption: &'static [&'static str],
}

impl Clip {
    /// It fills the window, so that it reaches every output of a spanned screen.
    pub fn filling(protection: Option<HdcpType>) -> Clip {
        Clip { protection, place: Rect::from, caption: &[] }
    }
}

/// A video is as wide as so many lines of its caption are high, which leaves room for 36 characters.
const CAPTION_SCALE: usize = 20;

struct Video {
    clip: Clip,
    surface: WlSurface,
    role: WlSubsurface,
    protection: WestonProtectedSurface,
    frames: Vec<Frame>,
}

impl Drop for Video {
    fn drop(&mut self) {
        self.protection.destroy();
        self.role.destroy();
        self.surface.destroy();
    }
}

pub struct Player {
    client: Client,
    compositor: WlCompositor,
    subcompositor: WlSubcompositor,
    protector: WestonContentProtection,
    window: WlSurface,
    size: Size,
    /// `None` until the videos have been laid out.
    backdrop: Option<Frame>,
    videos: Vec<Video>,
    /// The number of the next frame.
    pub played: u64,
    /// Whether frames carry their number as a bar code too.
    pub stamps: bool,
}

impl Player {
    /// Opens a window on the screen that has `output`, or on the first.
    pub fn open(socket: Option<&str>, title: &str, output: Option<&str>) -> Result<Player> {
        let mut client = Client::connect(socket)?;
        let output = output.map(|name| client.output(name)).transpose()?.flatten();
        let Client { globals, handle, .. } = &client;
        let compositor: WlCompositor = globals.bind(handle, 4..=4, ())?;
        let (subcompositor, protector) = (globals.bind(handle, 1..=1, ())?, globals.bind(handle, 1..=1, ())?);
        let window = compositor.create_surface(handle, ());
        let shell: XdgWmBase = globals.bind(handle, 1..=1, ())?;
        let toplevel = shell.get_xdg_surface(&window, handle, ()).get_toplevel(handle, ());
        toplevel.set_app_id("hwcctl".to_owned());
        toplevel.set_title(title.to_owned());
        toplevel.set_fullscreen(output.as_ref());
        window.commit();
        client.wait_until(|events| events.new_size.is_some())?;
        let (size, videos) = (Size::default(), Vec::new());
        Ok(Player {
            client,
            compositor,
            subcompositor,
            protector,
            window,
            size,
            backdrop: None,
            videos,
            played: 0,
            stamps: false,
        })
    }

    /// Replaces the videos, from the next frame on.
    pub fn load(&mut self, clips: &[Clip]) {
        let handle = &self.client.handle;
        let video = |&clip: &Clip| {
            let surface = self.compositor.create_surface(handle, ());
            let role = self.subcompositor.get_subsurface(&surface, &self.window, handle, ());
            // The surface enforces nothing: the mark on the memory is what protects it.
            let protection = self.protector.get_protection(&surface, handle, ());
            protection.set_type(clip.protection.map_or(Type::Unprotected, |kind| match kind {
                HdcpType::Type0 => Type::Hdcp0,
                HdcpType::Type1 => Type::Hdcp1,
            }));
            Video { clip, surface, role, protection, frames: Vec::new() }
        };
        self.videos = clips.iter().map(video).collect();
        self.backdrop = None;
    }

    fn lay_out(&mut self) -> Result<()> {
        let backdrop = self.backdrop.insert(self.client.new_frame(self.size, false)?);
        backdrop.show(&self.window, |canvas| {
            canvas.draw_backdrop();
            for Video { clip, role, frames, .. } in &mut self.videos {
                let place = (clip.place)(self.size);
                role.set_position(place.x, place.y);
                frames.clear();
                let height = place.width as usize / CAPTION_SCALE;
                for (line, row) in clip.caption.iter().zip(1..) {
                    let top = place.bottom() as usize + row * height;
                    canvas.write(line, (place.x + place.width / 2) as usize, top, height);
                }
            }
        })
    }

    /// Shows the next frame, and returns when the compositor is ready for another.
    pub fn play_frame(&mut self) -> Result<()> {
        let size = self.client.events.new_size.take().unwrap_or(self.size);
        if std::mem::replace(&mut self.size, size) != size || self.backdrop.is_none() {
            self.lay_out()?;
        }
        for Video { clip, surface, frames, .. } in &mut self.videos {
            let free = frames.iter().position(Frame::is_free).unwrap_or(frames.len());
            if free == frames.len() {
                frames.push(self.client.new_frame((clip.place)(size).size(), clip.protection.is_some())?);
            }
            let label = clip.protection.map_or("UNPROTECTED", |kind| match kind {
                HdcpType::Type0 => "HDCP TYPE 0",
                HdcpType::Type1 => "HDCP TYPE 1",
            });
            frames[free].show(surface, |canvas| {
                canvas.draw_video(label, self.played);
                if self.stamps {
                    canvas.draw_stamp(Stamp::new(clip.protection.is_some(), self.played));
                }
            })?;
            surface.commit();
        }
        self.played += 1;
        self.client.present(&self.window)
    }
}

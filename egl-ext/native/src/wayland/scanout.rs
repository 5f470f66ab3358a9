//! Learns what the display's planes take, from linux-dmabuf's surface feedback.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::Duration;

use hwc_buffer::Format;
use nix::errno::Errno;
use wayland_client::WEnum;
use wayland_client::protocol::{wl_compositor::WlCompositor, wl_surface::WlSurface};
use wayland_glue::{ignore_events, ignore_registry, on_event};
use wayland_protocols::wp::linux_dmabuf::zv1::client::{
    zwp_linux_dmabuf_feedback_v1::{Event, TrancheFlags, ZwpLinuxDmabufFeedbackV1},
    zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1,
};

use super::Link;
use crate::Result;

/// The bytes of a format and a modifier in the feedback's table.
const TABLE_ENTRY: u64 = 16;
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone, Debug, Default)]
pub struct Scanout {
    /// The display device's `dev_t`; zero if there is none.
    pub device: u64,
    pub formats: Vec<Format>,
}

impl Scanout {
    /// With no compositor to ask, the answer is the two formats that Wayland demands of every one.
    pub fn query() -> Scanout {
        ask().unwrap_or_else(|_| Scanout { device: 0, formats: vec![Format::XRGB8888, Format::ARGB8888] })
    }
}

fn ask() -> Result<Scanout> {
    let mut link: Link<Feedback> = Link::connect()?;
    let surface = link.bind::<WlCompositor>(1)?.create_surface(&link.handle, ());
    link.bind::<ZwpLinuxDmabufV1>(4)?.get_surface_feedback(&surface, &link.handle, ());
    let answered = link.wait(Some(PATIENCE), |feedback| feedback.done)?;
    if answered { Ok(link.state.scanout) } else { Err(Errno::ETIMEDOUT) }
}

#[derive(Default)]
struct Feedback {
    table: Option<File>,
    tranche: Scanout,
    tranche_scans_out: bool,
    scanout: Scanout,
    done: bool,
}

impl Feedback {
    fn format_at(&self, index: &[u8]) -> Option<Format> {
        let mut code = [0_u8; 4];
        let offset = u64::from(u16::from_ne_bytes(index.try_into().ok()?)) * TABLE_ENTRY;
        self.table.as_ref()?.read_exact_at(&mut code, offset).ok()?;
        Format::from_code(u32::from_ne_bytes(code))
    }
}

fn on_feedback(it: &mut Feedback, _: &ZwpLinuxDmabufFeedbackV1, event: Event, _: &()) {
    match event {
        Event::FormatTable { fd, .. } => it.table = Some(fd.into()),
        Event::TrancheTargetDevice { device } => it.tranche.device = device.try_into().map_or(0, u64::from_ne_bytes),
        Event::TrancheFlags { flags: WEnum::Value(flags) } => {
            it.tranche_scans_out = flags.contains(TrancheFlags::Scanout)
        }
        Event::TrancheFormats { indices } => {
            let formats: Vec<Format> = indices.chunks(2).filter_map(|index| it.format_at(index)).collect();
            it.tranche.formats.extend(formats);
        }
        Event::TrancheDone => {
            let tranche = std::mem::take(&mut it.tranche);
            if std::mem::take(&mut it.tranche_scans_out) {
                it.scanout.device = tranche.device;
                it.scanout.formats.extend(tranche.formats);
            }
        }
        Event::Done => it.done = true,
        _ => {}
    }
}

on_event!(Feedback, ZwpLinuxDmabufFeedbackV1: (), on_feedback);
ignore_registry!(Feedback);
ignore_events!(Feedback: WlCompositor, WlSurface, ZwpLinuxDmabufV1);

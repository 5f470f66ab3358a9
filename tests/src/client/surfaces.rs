//! Events about surfaces and their buffers.

use std::fs::File;
use std::os::unix::fs::FileExt;

use wayland_client::protocol::wl_buffer::{self, WlBuffer};
use wayland_client::protocol::wl_callback::{self, WlCallback};
use wayland_client::protocol::wl_surface::{self, WlSurface};
use wayland_client::{Connection, Dispatch, QueueHandle, WEnum};
use wayland_glue::answer_shell;
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_dmabuf_feedback_v1::{
    self as dmabuf_feedback, TrancheFlags, ZwpLinuxDmabufFeedbackV1,
};
use wayland_protocols::wp::presentation_time::client::wp_presentation_feedback::{self, Kind, WpPresentationFeedback};
use wayland_protocols::xdg::decoration::zv1::client::zxdg_toplevel_decoration_v1::{
    self as decoration, ZxdgToplevelDecorationV1,
};
use wayland_protocols::xdg::shell::client::xdg_popup::{self, XdgPopup};
use wayland_protocols::xdg::shell::client::xdg_toplevel::{self, XdgToplevel};

use super::State;
use super::script::Presentation;
use crate::{BufferId, Event, Rect, SurfaceId};

/// The dma-buf format table, and the tranche that is being announced.
#[derive(Default)]
pub(super) struct Feedback {
    table: Vec<String>,
    scanout: bool,
    main_device: u64,
    for_scanout: Option<(u64, Vec<String>)>,
    device: u64,
    formats: Vec<String>,
}

impl Dispatch<WlSurface, SurfaceId> for State {
    fn event(_: &mut Self, _: &WlSurface, _: wl_surface::Event, _: &SurfaceId, _: &Connection, _: &QueueHandle<Self>) {}
}

impl Dispatch<WlCallback, SurfaceId> for State {
    fn event(
        state: &mut Self,
        _: &WlCallback,
        _: wl_callback::Event,
        &surface: &SurfaceId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        state.events.push(Event::Frame { surface });
    }
}

impl Dispatch<WlBuffer, BufferId> for State {
    fn event(
        state: &mut Self,
        _: &WlBuffer,
        _: wl_buffer::Event,
        &buffer: &BufferId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        state.events.push(Event::Released { buffer });
    }
}

answer_shell!(State, SurfaceId, |state, &surface| state.events.push(Event::Configured { surface }));

impl Dispatch<XdgToplevel, SurfaceId> for State {
    fn event(
        state: &mut Self,
        _: &XdgToplevel,
        event: xdg_toplevel::Event,
        &surface: &SurfaceId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let xdg_toplevel::Event::Configure { width, height, states } = event {
            let wanted = (xdg_toplevel::State::Fullscreen as u32).to_ne_bytes();
            let fullscreen = states.chunks(4).any(|state| state == wanted);
            state.events.push(Event::ToplevelState { surface, size: (width, height), fullscreen });
        }
    }
}

impl Dispatch<ZxdgToplevelDecorationV1, SurfaceId> for State {
    fn event(
        state: &mut Self,
        _: &ZxdgToplevelDecorationV1,
        event: decoration::Event,
        &surface: &SurfaceId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let decoration::Event::Configure { mode } = event {
            let server_side = mode == WEnum::Value(decoration::Mode::ServerSide);
            state.events.push(Event::Decoration { surface, server_side });
        }
    }
}

impl Dispatch<XdgPopup, SurfaceId> for State {
    fn event(
        state: &mut Self,
        _: &XdgPopup,
        event: xdg_popup::Event,
        &surface: &SurfaceId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        state.events.push(match event {
            xdg_popup::Event::Configure { x, y, width, height } => {
                Event::PopupPlaced { surface, place: Rect::new(x, y, width, height) }
            }
            xdg_popup::Event::PopupDone => Event::PopupDone { surface },
            _ => return,
        });
    }
}

impl Dispatch<WpPresentationFeedback, SurfaceId> for State {
    fn event(
        state: &mut Self,
        _: &WpPresentationFeedback,
        event: wp_presentation_feedback::Event,
        &surface: &SurfaceId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let join = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        state.events.push(match event {
            wp_presentation_feedback::Event::Presented {
                tv_sec_hi,
                tv_sec_lo,
                tv_nsec,
                refresh,
                seq_hi,
                seq_lo,
                flags,
            } => {
                let flags = Kind::from_bits_truncate(flags.into());
                let presentation = Presentation {
                    nanoseconds: join(tv_sec_hi, tv_sec_lo) * 1_000_000_000 + u64::from(tv_nsec),
                    refresh_nanoseconds: refresh,
                    sequence: join(seq_hi, seq_lo),
                    vsync: flags.contains(Kind::Vsync),
                    zero_copy: flags.contains(Kind::ZeroCopy),
                };
                Event::Presented { surface, presentation }
            }
            wp_presentation_feedback::Event::Discarded => Event::Discarded { surface },
            _ => return,
        });
    }
}

impl Dispatch<ZwpLinuxDmabufFeedbackV1, SurfaceId> for State {
    fn event(
        state: &mut Self,
        _: &ZwpLinuxDmabufFeedbackV1,
        event: dmabuf_feedback::Event,
        &surface: &SurfaceId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let feedback = &mut state.feedback;
        let number = |device: Vec<u8>| u64::from_ne_bytes(device.try_into().expect("a dev_t"));
        match event {
            dmabuf_feedback::Event::FormatTable { fd, size } => {
                let mut table = vec![0; size as usize];
                File::from(fd).read_exact_at(&mut table, 0).expect("a readable format table");
                // An entry is a fourcc, padding and a modifier.
                let name = |entry: &[u8]| String::from_utf8_lossy(&entry[..4]).into_owned();
                feedback.table = table.chunks(16).map(name).collect();
            }
            dmabuf_feedback::Event::TrancheTargetDevice { device } => feedback.device = number(device),
            dmabuf_feedback::Event::TrancheFlags { flags } => {
                feedback.scanout = flags == WEnum::Value(TrancheFlags::Scanout);
            }
            dmabuf_feedback::Event::TrancheFormats { indices } => {
                for index in indices.chunks(2) {
                    let index = usize::from(u16::from_ne_bytes([index[0], index[1]]));
                    feedback.formats.push(feedback.table[index].clone());
                }
            }
            dmabuf_feedback::Event::TrancheDone => {
                let tranche = (feedback.device, std::mem::take(&mut feedback.formats));
                feedback.for_scanout =
                    std::mem::take(&mut feedback.scanout).then_some(tranche).or(feedback.for_scanout.take());
            }
            dmabuf_feedback::Event::MainDevice { device } => feedback.main_device = number(device),
            dmabuf_feedback::Event::Done => {
                let (main_device, scanout) = (feedback.main_device, feedback.for_scanout.take());
                state.events.push(Event::Feedback { surface, main_device, scanout });
            }
            _ => {}
        }
    }
}

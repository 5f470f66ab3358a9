//! What a video player asks of a compositor.

use std::collections::HashMap;
use std::os::fd::AsFd;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Proxy, WEnum, delegate_noop};
use wayland_glue::on_event;
use wayland_protocols::wp::alpha_modifier::v1::client::{
    wp_alpha_modifier_surface_v1::WpAlphaModifierSurfaceV1, wp_alpha_modifier_v1::WpAlphaModifierV1,
};
use wayland_protocols::wp::color_management::v1::client::{
    wp_color_management_output_v1::WpColorManagementOutputV1,
    wp_color_management_surface_v1::WpColorManagementSurfaceV1,
    wp_color_manager_v1::{Primaries, RenderIntent, TransferFunction, WpColorManagerV1},
    wp_image_description_creator_params_v1::WpImageDescriptionCreatorParamsV1,
    wp_image_description_info_v1::{self, WpImageDescriptionInfoV1},
    wp_image_description_v1::WpImageDescriptionV1,
};
use wayland_protocols::wp::color_representation::v1::client::{
    wp_color_representation_manager_v1::WpColorRepresentationManagerV1,
    wp_color_representation_surface_v1::{Coefficients, Range},
};
use wayland_protocols::wp::commit_timing::v1::client::{
    wp_commit_timer_v1::WpCommitTimerV1, wp_commit_timing_manager_v1::WpCommitTimingManagerV1,
};
use wayland_protocols::wp::content_type::v1::client::{
    wp_content_type_manager_v1::WpContentTypeManagerV1,
    wp_content_type_v1::{Type, WpContentTypeV1},
};
use wayland_protocols::wp::fifo::v1::client::{wp_fifo_manager_v1::WpFifoManagerV1, wp_fifo_v1::WpFifoV1};
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_buffer_params_v1::Flags;

use super::State;
use super::memory::Pixels;
use crate::bars::{Coding, Frame};
use crate::{Buffer, BufferId, Colour, Command, Event, Memory, SurfaceId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hdr {
    /// Mastered on a display of P3 primaries from 0.005 to 1000 cd/m², with a MaxCLL of 1000 and a MaxFALL of 400.
    Pq,
    Hlg,
}

/// Each property of a surface can be said once, and holds from its next commit on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Video {
    Load(BufferId, Frame, Memory),
    Represent(SurfaceId, Coding),
    Describe(SurfaceId, Hdr),
    SayIsVideo(SurfaceId),
    Fade(SurfaceId, f64),
    /// Has the next commit wait for the fifo barrier, and set it.
    Queue(SurfaceId),
    /// Gives the next commit a time, in nanoseconds on the presentation clock.
    NotBefore(SurfaceId, u64),
    /// Shows two buffers in turn, at so many frames a second by its own clock.
    Play(SurfaceId, [BufferId; 2], f64),
    Pause,
    /// Reports the output's transfer function.
    AskAbout(String),
}

impl From<Video> for Command {
    fn from(video: Video) -> Self {
        Self::Video(video)
    }
}

#[derive(Default)]
pub(super) struct Player {
    fifos: HashMap<SurfaceId, WpFifoV1>,
    timers: HashMap<SurfaceId, WpCommitTimerV1>,
    /// Playing ends when this is dropped.
    playing: Option<Sender<()>>,
}

impl State {
    fn wl(&self, id: SurfaceId) -> Result<&WlSurface> {
        Ok(&self.surfaces.get(&id).context("no such surface")?.wl)
    }

    pub(super) fn play(&mut self, video: Video) -> Result<()> {
        let handle = &self.handle.clone();
        match video {
            Video::Load(buffer, frame, memory) => self.load(buffer, &frame, memory)?,
            Video::Represent(id, Coding { matrix, is_full }) => {
                let object = self.global::<WpColorRepresentationManagerV1>()?.get_surface(self.wl(id)?, handle, ());
                let coefficients = match matrix {
                    601 => Coefficients::Bt601,
                    709 => Coefficients::Bt709,
                    _ => Coefficients::Bt2020,
                };
                object.set_coefficients_and_range(coefficients, if is_full { Range::Full } else { Range::Limited });
            }
            Video::Describe(id, kind) => self.describe(self.wl(id)?, kind)?,
            Video::SayIsVideo(id) => {
                let manager = self.global::<WpContentTypeManagerV1>()?;
                manager.get_surface_content_type(self.wl(id)?, handle, ()).set_content_type(Type::Video);
            }
            Video::Fade(id, alpha) => {
                let object = self.global::<WpAlphaModifierV1>()?.get_surface(self.wl(id)?, handle, ());
                object.set_multiplier((alpha * f64::from(u32::MAX)) as u32);
            }
            Video::Queue(id) => {
                let (manager, surface) = (self.global::<WpFifoManagerV1>()?, self.wl(id)?.clone());
                let fifo = self.player.fifos.entry(id).or_insert_with(|| manager.get_fifo(&surface, handle, ()));
                fifo.wait_barrier();
                fifo.set_barrier();
            }
            Video::NotBefore(id, nanoseconds) => {
                let (manager, surface) = (self.global::<WpCommitTimingManagerV1>()?, self.wl(id)?.clone());
                let timer = self.player.timers.entry(id).or_insert_with(|| manager.get_timer(&surface, handle, ()));
                let time = Duration::from_nanos(nanoseconds);
                timer.set_timestamp((time.as_secs() >> 32) as u32, time.as_secs() as u32, time.subsec_nanos());
            }
            Video::Play(id, buffers, rate) => self.start_playing(id, buffers, rate)?,
            Video::Pause => self.player.playing = None,
            Video::AskAbout(name) => {
                let output = self.extensions.outputs.get(&name).context("no such output")?;
                let object = self.global::<WpColorManagerV1>()?.get_output(output, handle, ());
                object.get_image_description(handle, ()).get_information(handle, ());
            }
        }
        Ok(())
    }

    fn load(&mut self, id: BufferId, frame: &Frame, memory: Memory) -> Result<()> {
        let room = (frame.bytes.len().div_ceil(256) as i32, 64);
        let mut pixels = Pixels::new(&Buffer::new(memory, room, Colour::BLACK))?;
        pixels.overwrite(&frame.bytes);
        let (code, (width, height)) = (u32::from_le_bytes(frame.format.as_bytes().try_into()?), frame.size);
        let buffer = if memory == Memory::Shm {
            let pool = self.globals.shm.create_pool(pixels.fd.as_fd(), pixels.length(), &self.handle, ());
            let format = WEnum::from(code).into_result()?;
            pool.create_buffer(0, width, height, frame.planes[0].1 as i32, format, &self.handle, id)
        } else if memory == Memory::Tbm {
            let [first, second] = [0, 1].map(|plane| (frame.planes[plane].0 as i32, frame.planes[plane].1 as i32));
            let (tbm, fd) = (&self.protection.tbm, pixels.fd.as_fd());
            #[rustfmt::skip]
            let buffer = tbm.create_buffer_with_fd(
                width, height, code, 2, 0, first.0, first.1, 0, second.0, second.1, 0, 0, 0, 0, 1, fd, fd, fd, &self.handle, id,
            );
            buffer
        } else {
            let params = self.globals.dmabuf.create_params(&self.handle, ());
            (0..)
                .zip(&frame.planes)
                .for_each(|(index, &(offset, stride))| params.add(pixels.fd.as_fd(), index, offset, stride, 0, 0));
            params.create_immed(width, height, code, Flags::empty(), &self.handle, id)
        };
        self.buffers.insert(id, (buffer, Some(pixels)));
        Ok(())
    }

    fn describe(&self, surface: &WlSurface, kind: Hdr) -> Result<()> {
        let manager = self.global::<WpColorManagerV1>()?;
        let creator = manager.create_parametric_creator(&self.handle, ());
        creator.set_primaries_named(Primaries::Bt2020);
        creator.set_tf_named(if kind == Hdr::Pq { TransferFunction::St2084Pq } else { TransferFunction::Hlg });
        if kind == Hdr::Pq {
            creator
                .set_mastering_display_primaries(680_000, 320_000, 265_000, 690_000, 150_000, 60_000, 312_700, 329_000);
            creator.set_mastering_luminance(50, 1000);
            creator.set_max_cll(1000);
            creator.set_max_fall(400);
        }
        let description = creator.create(&self.handle, ());
        manager.get_surface(surface, &self.handle, ()).set_image_description(&description, RenderIntent::Perceptual);
        Ok(())
    }

    fn start_playing(&mut self, id: SurfaceId, buffers: [BufferId; 2], rate: f64) -> Result<()> {
        let (surface, buffers) = (self.wl(id)?.clone(), buffers.map(|id| self.buffers[&id].0.clone()));
        let (backend, (playing, paused)) = (surface.backend().upgrade().context("no connection")?, mpsc::channel());
        self.player.playing = Some(playing);
        std::thread::spawn(move || {
            let start = Instant::now();
            for (frame, buffer) in (0..).zip(buffers.iter().cycle()) {
                let due = start + Duration::from_secs_f64(f64::from(frame) / rate);
                if paused.recv_timeout(due.saturating_duration_since(Instant::now())) != Err(RecvTimeoutError::Timeout)
                {
                    return;
                }
                surface.attach(Some(buffer), 0, 0);
                surface.damage_buffer(0, 0, i32::MAX, i32::MAX);
                surface.commit();
                let _ = backend.flush();
            }
        });
        Ok(())
    }
}

on_event!(State, WpImageDescriptionInfoV1: (), |state, _, event, _| {
    if let wp_image_description_info_v1::Event::TfNamed { tf } = event {
        state.events.push(Event::OutputHdr(match tf {
            WEnum::Value(TransferFunction::St2084Pq) => Some(Hdr::Pq),
            WEnum::Value(TransferFunction::Hlg) => Some(Hdr::Hlg),
            _ => None,
        }));
    }
});
delegate_noop!(State: WpAlphaModifierV1);
delegate_noop!(State: WpAlphaModifierSurfaceV1);
delegate_noop!(State: WpColorManagementSurfaceV1);
delegate_noop!(State: WpCommitTimerV1);
delegate_noop!(State: WpCommitTimingManagerV1);
delegate_noop!(State: WpContentTypeManagerV1);
delegate_noop!(State: WpContentTypeV1);
delegate_noop!(State: WpFifoManagerV1);
delegate_noop!(State: WpFifoV1);
delegate_noop!(State: WpImageDescriptionCreatorParamsV1);
delegate_noop!(State: ignore WpColorManagementOutputV1);
delegate_noop!(State: ignore WpColorManagerV1);
delegate_noop!(State: ignore WpImageDescriptionV1);

//! What linux-dmabuf tells clients to allocate.
//!
//! Mesa takes a scan-out tranche whenever it has one, and some GPUs then render in a slower layout.
//! So a surface gets one only when that would win it a plane, and keeps it while it has a plane.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;

use hwc::buffer::{Format, Modifier};
use hwc::{LayerId, Plane, PlaneId, PlaneKind};
use hwcd_output::Card;
use hwcd_output::{Outputs, Prospect};
use hwcd_render::Renderer;
use nix::fcntl::{FcntlArg, SealFlag, fcntl};
use nix::sys::memfd::{MFdFlags, memfd_create};
use smithay::reexports::wayland_protocols::wp::linux_dmabuf::zv1::server::zwp_linux_dmabuf_feedback_v1::{
    TrancheFlags, ZwpLinuxDmabufFeedbackV1 as Feedback,
};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::get_role;

use super::dispatch::dispatch;
use crate::daemon::state::State;
use crate::scene::Scene;

/// The planes whose formats lead a feedback.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tranche {
    None,
    Of(PlaneId),
    /// For a surface that is there only to ask, as the client library's is: it has no role, and
    /// version 1.
    OfAll,
}

struct Listener {
    object: Feedback,
    /// `None` for the default feedback.
    surface: Option<WlSurface>,
    sent: Tranche,
}

#[derive(Default)]
pub struct Offer {
    /// All that the renderer reads, and then all that only a plane does.
    layouts: Vec<(Format, Modifier)>,
    readable: usize,
    /// The same, as the file that a feedback's indices refer to.
    table: Option<File>,
    /// The `dev_t`s of the GPU and of the display. A virtual board has none, and zero is nobody's.
    devices: (u64, u64),
    planes: Vec<Plane>,
    listeners: Vec<Listener>,
}

impl Offer {
    /// Describes these devices from now on, to those that listen already too.
    pub fn renew(&mut self, card: &Card, renderer: &dyn Renderer) {
        let display = card.allocator.device().map_or(0, |device| device.number());
        self.devices = (renderer.gpu().map_or(display, |gpu| gpu.number()), display);
        self.planes = card.display.all_planes().into_iter().cloned().collect();
        (self.layouts, self.table) = (renderer.layouts(), None);
        self.readable = self.layouts.len();
        for &(fourcc, modifier) in
            self.planes.iter().filter(|plane| plane.kind != PlaneKind::Cursor).flat_map(|plane| &plane.formats)
        {
            let layout = (Format::any(fourcc), modifier);
            self.layouts.extend(Some(layout).filter(|layout| !self.layouts.contains(layout)));
        }
        (0..self.listeners.len()).for_each(|index| self.send(index, Tranche::None));
    }

    pub fn listen(&mut self, object: Feedback, surface: Option<WlSurface>) {
        let only_asks = surface.as_ref().is_some_and(|surface| surface.version() == 1 && get_role(surface).is_none());
        self.listeners.push(Listener { object, surface, sent: Tranche::None });
        self.send(self.listeners.len() - 1, if only_asks { Tranche::OfAll } else { Tranche::None });
    }

    /// The offered format that has this code.
    pub fn format(&self, code: u32) -> Option<Format> {
        self.layouts.iter().map(|(format, _)| *format).find(|format| format.code() == code)
    }

    /// For a client that cannot be told an order, and would take any layout of a format that it draws in.
    pub fn without_feedback(&self) -> impl Iterator<Item = (Format, Modifier)> {
        let (readable, rest) = self.layouts.split_at(self.readable);
        readable.iter().chain(rest.iter().filter(|(format, _)| format.is_yuv() || !format.is_readable())).copied()
    }

    fn write_table(&self) -> io::Result<File> {
        let entry = |&(format, modifier): &(Format, Modifier)| {
            [&format.code().to_ne_bytes()[..], &[0; 4], &u64::from(modifier).to_ne_bytes()].concat()
        };
        let mut file = File::from(memfd_create("formats", MFdFlags::MFD_CLOEXEC | MFdFlags::MFD_ALLOW_SEALING)?);
        file.write_all(&self.layouts.iter().flat_map(entry).collect::<Vec<u8>>())?;
        fcntl(&file, FcntlArg::F_ADD_SEALS(SealFlag::F_SEAL_SHRINK | SealFlag::F_SEAL_GROW | SealFlag::F_SEAL_WRITE))?;
        Ok(file)
    }

    fn scans_out(&self, tranche: Tranche, (format, modifier): (Format, Modifier)) -> bool {
        let is_meant = |plane: &&Plane| match tranche {
            Tranche::None => false,
            Tranche::Of(id) => plane.id == id,
            Tranche::OfAll => plane.kind != PlaneKind::Cursor,
        };
        let takes = |plane: &Plane| {
            // A fullscreen buffer's alpha is ignored on a primary plane that has none.
            let opaque =
                format.without_alpha().filter(|_| plane.kind == PlaneKind::Primary && tranche != Tranche::OfAll);
            [format].into_iter().chain(opaque).any(|format| plane.takes(format.fourcc(), modifier))
        };
        modifier != Modifier::Invalid && self.planes.iter().filter(is_meant).any(takes)
    }

    /// What only a plane reads comes last, since any layer may lose its plane.
    fn send(&mut self, index: usize, tranche: Tranche) {
        self.table = self.table.take().or_else(|| self.write_table().ok());
        // With no descriptor left for the table, the client keeps what it has.
        let Some(table) = &self.table else { return };
        let ((gpu, display), object) = (self.devices, &self.listeners[index].object);
        object.format_table(table.as_fd(), self.layouts.len() as u32 * 16);
        object.main_device(gpu.to_ne_bytes().to_vec());
        let scanout = (0..self.readable).filter(|&index| self.scans_out(tranche, self.layouts[index]));
        let tranches: [(u64, TrancheFlags, Vec<usize>); 3] = [
            (display, TrancheFlags::Scanout, scanout.collect()),
            (gpu, TrancheFlags::empty(), (0..self.readable).collect()),
            (gpu, TrancheFlags::empty(), (self.readable..self.layouts.len()).collect()),
        ];
        for (device, flags, indices) in tranches.into_iter().filter(|(.., indices)| !indices.is_empty()) {
            object.tranche_target_device(device.to_ne_bytes().to_vec());
            object.tranche_flags(flags);
            // A message ends at 4096 bytes.
            indices.chunks(2000).for_each(|part| {
                object.tranche_formats(part.iter().flat_map(|&index| (index as u16).to_ne_bytes()).collect())
            });
            object.tranche_done();
        }
        object.done();
        self.listeners[index].sent = tranche;
    }

    fn layer_of(listener: &Listener, scene: &Scene) -> Option<LayerId> {
        let surface = listener.surface.as_ref()?;
        scene.items.iter().find(|item| item.surface.as_ref() == Some(surface)).map(|item| item.layer.id)
    }

    /// The layers whose clients would heed a tranche.
    pub fn heeding(&self, scene: &Scene) -> Vec<LayerId> {
        self.listeners.iter().filter_map(|listener| Offer::layer_of(listener, scene)).collect()
    }

    /// Gives and takes back tranches by the last frames of the outputs of `card`.
    pub fn follow(&mut self, scene: &Scene, outputs: &Outputs, card: &Card) {
        for index in 0..self.listeners.len() {
            let listener = &self.listeners[index];
            let layer = Offer::layer_of(listener, scene);
            let prospect = layer.and_then(|layer| outputs.prospect_of(layer, card.id));
            let tranche = match (prospect, listener.sent) {
                (Some(Prospect::Could(plane)), _) | (Some(Prospect::Has(plane)), Tranche::Of(_) | Tranche::OfAll) => {
                    Tranche::Of(plane)
                }
                (None, Tranche::OfAll) if layer.is_none() => Tranche::OfAll,
                _ => Tranche::None,
            };
            if tranche != listener.sent {
                self.send(index, tranche);
            }
        }
    }
}

fn forget(state: &mut State, object: &Feedback, _: &()) {
    state.protocols.offer.listeners.retain(|listener| listener.object != *object);
}

dispatch!(Feedback: (), destroyed: forget);

//! What linux-dmabuf tells clients to allocate.
//!
//! Mesa takes a scan-out tranche whenever it has one, and some GPUs then render in a slower layout.
//! So a surface gets one only when that would win it a plane, and keeps it while it has a plane.

use std::io;

use hwc::buffer::{Format, Modifier};
use hwc::{LayerId, Plane, PlaneId, PlaneKind};
use hwcd_output::Card;
use hwcd_output::{Outputs, Prospect};
use hwcd_render::Renderer;
use smithay::backend::allocator::Format as FormatPair;
use smithay::reexports::wayland_protocols::wp::linux_dmabuf::zv1::server::zwp_linux_dmabuf_feedback_v1::{
    TrancheFlags, ZwpLinuxDmabufFeedbackV1 as Feedback,
};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::get_role;
use smithay::wayland::dmabuf::{DmabufFeedback, DmabufFeedbackBuilder};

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
    /// All that the renderer reads.
    pub formats: Vec<FormatPair>,
    /// The `dev_t`s of the GPU and of the display. A virtual board has none, and zero is nobody's.
    devices: (u64, u64),
    planes: Vec<Plane>,
    built: Vec<(Tranche, DmabufFeedback)>,
    listeners: Vec<Listener>,
}

impl Offer {
    /// Describes these devices from now on, to those that listen already too.
    pub fn renew(&mut self, card: &Card, renderer: &dyn Renderer) {
        let pairs = |&format: &Format| {
            let modifiers = renderer.tiled_modifiers(format).into_iter().chain([Modifier::Linear]);
            modifiers.map(move |modifier| FormatPair { code: format.fourcc(), modifier })
        };
        let display = card.allocator.device().map_or(0, |device| device.number());
        self.formats = Format::ALL.iter().flat_map(pairs).collect();
        self.devices = (renderer.gpu().map_or(display, |gpu| gpu.number()), display);
        self.planes = card.display.all_planes().into_iter().cloned().collect();
        self.built.clear();
        (0..self.listeners.len()).for_each(|index| self.send(index, Tranche::None));
    }

    pub fn listen(&mut self, object: Feedback, surface: Option<WlSurface>) {
        let only_asks = surface.as_ref().is_some_and(|surface| surface.version() == 1 && get_role(surface).is_none());
        self.listeners.push(Listener { object, surface, sent: Tranche::None });
        self.send(self.listeners.len() - 1, if only_asks { Tranche::OfAll } else { Tranche::None });
    }

    fn build(&self, tranche: Tranche) -> io::Result<DmabufFeedback> {
        let is_meant = |plane: &&Plane| match tranche {
            Tranche::None => false,
            Tranche::Of(id) => plane.id == id,
            Tranche::OfAll => plane.kind != PlaneKind::Cursor,
        };
        let takes = |plane: &Plane, &FormatPair { code, modifier }: &FormatPair| {
            // A fullscreen buffer's alpha is ignored on a primary plane that has none.
            let opaque = Format::from_fourcc(code).and_then(Format::without_alpha);
            let opaque = opaque.filter(|_| plane.kind == PlaneKind::Primary && tranche != Tranche::OfAll);
            modifier != Modifier::Invalid
                && [code].into_iter().chain(opaque.map(Format::fourcc)).any(|code| plane.takes(code, modifier))
        };
        let scans_out = |pair: &FormatPair| self.planes.iter().filter(is_meant).any(|plane| takes(plane, pair));
        let ((gpu, display), formats) = (self.devices, self.formats.iter().copied());
        let mut builder = DmabufFeedbackBuilder::new(gpu, formats.clone());
        if formats.clone().any(|pair| scans_out(&pair)) {
            builder = builder.add_preference_tranche(display, Some(TrancheFlags::Scanout), formats.filter(scans_out));
        }
        builder.build()
    }

    fn send(&mut self, index: usize, tranche: Tranche) {
        if self.built.iter().all(|(built, _)| *built != tranche) {
            // With no descriptor left for the table, the client keeps what it has.
            let Ok(feedback) = self.build(tranche) else { return };
            self.built.push((tranche, feedback));
        }
        let listener = &mut self.listeners[index];
        self.built
            .iter()
            .filter(|(built, _)| *built == tranche)
            .for_each(|(_, feedback)| feedback.send(&listener.object));
        listener.sent = tranche;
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

//! The limits that no property tells of: the driver's quirks, and what test commits have taught.

use std::time::Duration;

use hwc_buffer::{Coefficients, Format, Modifier, Transfer};

use super::{Assignment, Placement, Reason, Resources, Slot};
use crate::quirks::{Layout, Remedy};
use crate::{DisplayError, Layer, LayerId, Plane, PlaneId, PlaneKind, Quirks, Rect, Size, Transform};

/// Limits can move, as when another output stops using the bandwidth.
const SHELF_LIFE: Duration = Duration::from_secs(60);
const MAX_FACTS: usize = 256;

/// How much a plan asks of the display as a whole.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Load {
    planes: u32,
    scalers: u32,
    pixels: u64,
}

impl Load {
    pub fn of_layer(layer: &Layer) -> Load {
        Load { planes: 1, scalers: layer.is_resampled().into(), pixels: layer.src.round_out().area() }
    }

    /// Counts as more than any layers, so that a limit met with a target says nothing of plans without.
    pub fn of_target(present: bool) -> Load {
        Load { planes: present.into(), scalers: 0, pixels: u64::from(present) << 40 }
    }

    pub fn of(layers: &[Layer], assignment: &Assignment) -> Load {
        let has_target = assignment.placements.iter().any(|placement| matches!(placement, Placement::Target(_)));
        let target = Load::of_target(has_target || assignment.upper.is_some());
        assignment.direct().map(|(index, _)| Load::of_layer(&layers[index])).fold(target, Load::plus)
    }

    pub fn plus(self, other: Load) -> Load {
        Load {
            planes: self.planes + other.planes,
            scalers: self.scalers + other.scalers,
            pixels: self.pixels + other.pixels,
        }
    }

    fn reaches(self, limit: Load) -> bool {
        self.planes >= limit.planes && self.scalers >= limit.scalers && self.pixels >= limit.pixels
    }
}

/// What a driver may judge a layer by.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Traits {
    kind: (Option<(Format, Modifier, Coefficients)>, Transform, bool),
    /// It fills the screen, hangs over its edge, or starts at an odd pixel of its buffer.
    position: [bool; 3],
    size: Size,
    /// The strongest stretch and the strongest shrink, each at least 1.
    scaling: [f64; 2],
}

impl Traits {
    fn of(layer: &Layer, screen: Size) -> Traits {
        let (shown, src) = (layer.transform.size(layer.dst.size()), layer.src.round_out());
        let (across, down) = (f64::from(shown.width) / layer.src.width, f64::from(shown.height) / layer.src.height);
        let layout = layer
            .content
            .buffer()
            .map(|buffer| (buffer.format(), buffer.shape().modifier, buffer.colorimetry().coefficients));
        Traits {
            kind: (layout, layer.transform, layer.alpha < 1.0),
            position: [layer.dst == screen.into(), !Rect::from(screen).contains(layer.dst), (src.x | src.y) & 1 == 1],
            size: src.size(),
            scaling: if layer.is_resampled() {
                [across.max(down).max(1.0), 1.0 / across.min(down).min(1.0)]
            } else {
                [1.0; 2]
            },
        }
    }

    fn is_scaled(&self) -> bool {
        self.scaling != [1.0; 2]
    }

    /// Whether a plane that refused `self` will refuse `other` too, going by the likeliest cause.
    fn condemns(&self, other: &Traits, plane: PlaneKind) -> bool {
        let is_alike = (self.kind, self.position) == (other.kind, other.position);
        match self.is_scaled() {
            false if plane == PlaneKind::Primary && !self.position[0] => !other.position[0],
            false => is_alike && self.size == other.size,
            true => is_alike && other.scaling[0] >= self.scaling[0] && other.scaling[1] >= self.scaling[1],
        }
    }
}

/// Whether two planes say the same of themselves.
fn look_alike(a: &Plane, b: &Plane) -> bool {
    (a.kind, &a.zpos, &a.formats) == (b.kind, &b.zpos, &b.formats)
}

fn remember<T>(facts: &mut Vec<T>, fact: T) {
    if facts.len() == MAX_FACTS {
        facts.remove(0);
    }
    facts.push(fact);
}

#[derive(Clone, Debug, Default)]
pub(super) struct Limits {
    quirks: Quirks,
    target: Option<Layout>,
    /// That of the output's signal. Planes pass colours on as they are.
    transfer: Transfer,
    refused: Vec<(PlaneId, Traits)>,
    accepted: Vec<(PlaneId, Traits)>,
    /// Layers whose memory the display could not import, and whether that was a dma-buf.
    unreadable: Vec<(LayerId, bool)>,
    /// Whether each plane that has been tried takes the upper target.
    upper: Vec<(PlaneId, bool)>,
    overloads: Vec<Load>,
    since: Duration,
}

fn memory_of(layer: &Layer) -> (LayerId, bool) {
    (layer.id, layer.content.buffer().is_some_and(|buffer| buffer.planes()[0].memory.is_dma_buf()))
}

impl Limits {
    pub fn new(quirks: Quirks, target: Option<Layout>, transfer: Transfer) -> Limits {
        Limits { quirks, target, transfer, ..Limits::default() }
    }

    /// The same, without what is known of one layer's memory.
    pub fn with_new_memory(mut self, layer: LayerId) -> Limits {
        self.unreadable.retain(|(id, _)| *id != layer);
        self
    }

    pub fn forget_if_old(&mut self, layers: &[Layer], now: Duration) {
        if now.saturating_sub(self.since) > SHELF_LIFE {
            *self = Limits { since: now, ..Limits::new(std::mem::take(&mut self.quirks), self.target, self.transfer) };
        }
        self.unreadable.retain(|memory| layers.iter().any(|layer| memory_of(layer) == *memory));
    }

    /// Whether anything known speaks against `layer` on `plane`.
    pub fn check(&self, layer: &Layer, plane: &Plane, resources: &Resources<'_>) -> Result<(), Reason> {
        plane.check_with(layer, self.quirks.fixed_yuv())?;
        self.quirks.check(layer, plane, resources.screen, self.target)?;
        // Wrong colours are better than a placeholder.
        if !layer.colorimetry().suits(self.transfer) && !layer.needs_a_plane() {
            return Err(Reason::YuvColor);
        }
        if self.unreadable.contains(&memory_of(layer)) {
            return Err(Reason::Memory);
        }
        if self.refused.is_empty() {
            return Ok(());
        }
        let traits = Traits::of(layer, resources.screen);
        let mut twins = 0;
        for (id, refused) in self.refused.iter().filter(|(_, refused)| refused.condemns(&traits, plane.kind)) {
            twins += usize::from(resources.planes.iter().any(|other| other.id == *id && look_alike(other, plane)));
            // One plane may lack a scaler that its twin has, but two that agree speak for the rest.
            if *id == plane.id || twins == 2 {
                return Err(if refused.is_scaled() { Reason::Scaling } else { Reason::Refused });
            }
        }
        Ok(())
    }

    pub fn allows_upper(&self, plane: PlaneId) -> bool {
        let is_ruled_out =
            [Remedy::NoOverlays, Remedy::OpaquePlanesOnly].into_iter().any(|remedy| self.quirks.need(remedy));
        !is_ruled_out && !self.upper.contains(&(plane, false))
    }

    pub fn bears(&self, load: Load) -> bool {
        !self.overloads.iter().any(|limit| load.reaches(*limit))
    }

    /// Rules out every plan with as many planes and scalers as `load`, whatever their size.
    pub fn forbid_as_many(&mut self, load: Load) {
        remember(&mut self.overloads, Load { pixels: 0, ..load });
    }

    pub fn note_success(&mut self, layers: &[Layer], resources: &Resources<'_>, passed: &Assignment) {
        for fact in passed.direct().map(|(index, slot)| (slot.plane, Traits::of(&layers[index], resources.screen))) {
            if !self.accepted.contains(&fact) {
                remember(&mut self.accepted, fact);
            }
        }
        self.upper.extend(passed.upper.map(|slot| (slot.plane, true)).filter(|fact| !self.upper.contains(fact)));
    }

    /// Finds out why `failed` did, by testing its planes one at a time, the likeliest first.
    /// Always learns something that rules `failed` out.
    pub fn diagnose(
        &mut self,
        layers: &[Layer],
        resources: &Resources<'_>,
        failed: &Assignment,
        error: &DisplayError,
        round: usize,
        test: &mut impl FnMut(&Assignment) -> Result<(), DisplayError>,
    ) {
        if let DisplayError::Import { buffer, .. } = error
            && let Some(layer) =
                layers.iter().find(|layer| layer.content.buffer().is_some_and(|lease| lease.id() == *buffer))
        {
            return remember(&mut self.unreadable, memory_of(layer));
        }
        let facts = failed.direct().map(|(index, slot)| (index, slot, Traits::of(&layers[index], resources.screen)));
        let mut suspects: Vec<(usize, Slot, Traits)> =
            facts.filter(|(_, slot, traits)| !self.accepted.contains(&(slot.plane, *traits))).collect();
        suspects.sort_by_key(|(_, slot, traits)| {
            (slot.kind != PlaneKind::Primary || traits.position[0], !traits.is_scaled())
        });
        for (index, slot, traits) in suspects {
            let mut alone = alone_on(slot, layers.len(), resources);
            alone.placements[index] = Placement::Plane(alone.upper.take().unwrap_or(slot));
            let is_the_same = alone.slots().eq(failed.slots());
            if is_the_same || test(&alone).is_err() {
                return remember(&mut self.refused, (slot.plane, traits));
            }
            remember(&mut self.accepted, (slot.plane, traits));
        }
        if let Some(slot) = failed.upper.filter(|slot| !self.upper.contains(&(slot.plane, true))) {
            let passes = test(&alone_on(slot, layers.len(), resources)).is_ok();
            self.upper.push((slot.plane, passes));
            if !passes {
                return;
            }
        }
        // Each plane works alone, so it is the sum. First hope that smaller layers will do.
        match Load::of(layers, failed) {
            load if round < 2 => remember(&mut self.overloads, load),
            load => self.forbid_as_many(load),
        }
    }
}

/// The upper target on the plane of `slot`, with only what the display needs besides.
fn alone_on(slot: Slot, layers: usize, resources: &Resources<'_>) -> Assignment {
    let primary =
        resources.planes.iter().find(|plane| plane.kind == PlaneKind::Primary).filter(|plane| plane.id != slot.plane);
    let base = primary.map(|plane| {
        let lowest = *plane.zpos.start();
        Slot {
            plane: plane.id,
            kind: plane.kind,
            zpos: if lowest == slot.zpos { lowest.saturating_add(1).min(*plane.zpos.end()) } else { lowest },
        }
    });
    Assignment { placements: vec![Placement::Hidden; layers], base, upper: Some(slot) }
}

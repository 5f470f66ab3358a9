//! One frame's layers and planes, boiled down to bit masks.

use super::limits::{Limits, Load};
use super::{Assignment, Placement, Reason, Resources, Slot};
use crate::{Layer, Plane, PlaneKind, Rect};

/// One bit of a mask is kept for the target.
pub(super) const MAX_CANDIDATES: usize = 63;
/// Past this many uncovered pieces, a layer is taken to be visible.
const MAX_PIECES: usize = 16;

/// The positions of the bits that are set, lowest first.
pub(super) fn bits(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

/// A layer that some plane could take. Its masks have a bit for each candidate or plane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub layer: usize,
    pub weight: u64,
    pub load: Load,
    pub planes: u64,
    pub opaque: bool,
    /// The candidates that overlap it from above, and from below.
    pub above: u64,
    pub below: u64,
    /// Whether the layers that must be composed let it lie over the target, and under it.
    pub may_lie_over: bool,
    pub may_lie_under: bool,
}

pub(super) struct Problem<'a> {
    /// The primary comes first, then the rest from the bottom up.
    pub planes: Vec<&'a Plane>,
    /// Heaviest first.
    pub candidates: Vec<Candidate>,
    /// The planes that take the upper target.
    pub upper_planes: u64,
    /// Whether some visible layer is no candidate.
    pub needs_target: bool,
    /// Each layer's placement if it gets no plane.
    pub fallback: Vec<Placement>,
    pub limits: &'a Limits,
}

fn usable_planes(all: &[Plane]) -> Vec<&Plane> {
    let Some(primary) = all.iter().find(|plane| plane.kind == PlaneKind::Primary) else { return Vec::new() };
    let mut planes: Vec<&Plane> = all.iter().filter(|plane| plane.kind != PlaneKind::Primary).take(63).collect();
    // Of planes that reach equally high, the least able is spent first.
    planes.sort_by_key(|plane| (*plane.zpos.end(), *plane.zpos.start(), plane.formats.len()));
    planes.insert(0, primary);
    planes
}

/// Whether the picture is the same without each layer.
fn hidden_layers(layers: &[Layer]) -> Vec<bool> {
    let mut hidden = vec![false; layers.len()];
    let (mut covers, mut pieces, mut next): (Vec<Rect>, Vec<Rect>, Vec<Rect>) = Default::default();
    for (index, layer) in layers.iter().enumerate().rev() {
        pieces.clear();
        pieces.push(layer.dst);
        for cover in covers.iter().filter(|cover| cover.overlaps(layer.dst)) {
            next.clear();
            next.extend(pieces.iter().flat_map(|piece| piece.minus(*cover)));
            std::mem::swap(&mut pieces, &mut next);
            if pieces.is_empty() || pieces.len() > MAX_PIECES {
                break;
            }
        }
        hidden[index] = pieces.is_empty();
        covers.extend((layer.is_opaque() && !hidden[index]).then_some(layer.dst));
    }
    for (index, layer) in layers.iter().enumerate().filter(|(_, layer)| layer.is_black()) {
        hidden[index] |= (0..index).all(|below| hidden[below] || !layers[below].dst.overlaps(layer.dst));
    }
    hidden
}

/// The planes that could take `layer`, or why there is none.
fn planes_for(layer: &Layer, planes: &[&Plane], resources: &Resources<'_>, limits: &Limits) -> Result<u64, Reason> {
    let (mut mask, mut reason): (u64, Reason) = (0, Reason::NoFreePlane);
    for (index, plane) in planes.iter().enumerate() {
        match limits.check(layer, plane, resources) {
            // A cursor leaves the overlays to others.
            Ok(()) if plane.kind == PlaneKind::Cursor => return Ok(1 << index),
            Ok(()) => mask |= 1 << index,
            Err(why @ (Reason::SolidColor | Reason::SharedMemory)) => return Err(why),
            // That a primary plane wants the whole screen says little about the layer.
            Err(Reason::Refused | Reason::Scaling)
                if index == 0 && planes.len() > 1 && reason == Reason::NoFreePlane => {}
            Err(why) => reason = reason.max(why),
        }
    }
    if mask == 0 { Err(reason) } else { Ok(mask) }
}

impl<'a> Problem<'a> {
    pub fn new(layers: &[Layer], resources: &Resources<'a>, weights: &[u64], limits: &'a Limits) -> Problem<'a> {
        let planes = usable_planes(resources.planes);
        let hidden = hidden_layers(layers);
        let mut fallback = vec![Placement::Hidden; layers.len()];
        let mut eligible: Vec<(usize, u64)> = Vec::new();
        for (index, layer) in layers.iter().enumerate().filter(|(index, _)| !hidden[*index]) {
            let mask = planes_for(layer, &planes, resources, limits);
            fallback[index] = Placement::Target(mask.err().unwrap_or(Reason::NoFreePlane));
            eligible.extend(mask.map(|mask| (index, mask)));
        }
        eligible.sort_by_key(|&(index, _)| std::cmp::Reverse((weights[index], index)));
        eligible.truncate(MAX_CANDIDATES);

        let mut bit_of: Vec<u64> = vec![0; layers.len()];
        eligible.iter().enumerate().for_each(|(bit, (index, _))| bit_of[*index] = 1 << bit);
        let candidate = |&(index, planes): &(usize, u64)| {
            let layer = &layers[index];
            // The candidates among some layers that overlap this one, and whether all that do are.
            let overlapping = |range: std::ops::Range<usize>| {
                let others = range.filter(|&other| !hidden[other] && layers[other].dst.overlaps(layer.dst));
                others.fold((0, true), |(mask, all), other| (mask | bit_of[other], all && bit_of[other] != 0))
            };
            let ((above, may_lie_over), (below, clear_below)) =
                (overlapping(index + 1..layers.len()), overlapping(0..index));
            let (weight, load, opaque) = (weights[index], Load::of_layer(layer), layer.is_opaque());
            Candidate {
                layer: index,
                weight,
                load,
                planes,
                opaque,
                above,
                below,
                may_lie_over,
                may_lie_under: opaque || clear_below,
            }
        };
        let takes_upper = |plane: &Plane| {
            let takes = resources
                .upper_format
                .is_some_and(|format| plane.takes(format.fourcc(), hwc_buffer::Modifier::Invalid));
            takes && plane.kind != PlaneKind::Cursor && limits.allows_upper(plane.id)
        };
        Problem {
            candidates: eligible.iter().map(candidate).collect(),
            upper_planes: planes
                .iter()
                .enumerate()
                .filter(|(_, plane)| takes_upper(plane))
                .map(|(index, _)| 1 << index)
                .sum(),
            needs_target: hidden.iter().filter(|hidden| !**hidden).count() > eligible.len(),
            planes,
            fallback,
            limits,
        }
    }

    pub fn slot(&self, plane: usize, zpos: u32) -> Slot {
        Slot { plane: self.planes[plane].id, kind: self.planes[plane].kind, zpos }
    }

    /// The primary plane at the bottom of the stack.
    pub fn base_slot(&self) -> Option<Slot> {
        self.planes.first().map(|primary| self.slot(0, *primary.zpos.start()))
    }

    pub fn composing_everything(&self) -> Assignment {
        Assignment { placements: self.fallback.clone(), base: self.base_slot(), upper: None }
    }
}

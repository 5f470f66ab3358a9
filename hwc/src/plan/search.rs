//! Finds an assignment that the display accepts.
//!
//! The target lies on the primary plane, under all others. Working down from the top, a layer
//! takes the highest free plane that passes a test, unless a composed layer overlaps it from
//! above. If one layer is left in the end, it may take the primary plane from the target.

use super::{Assignment, Placement, Reason, Slot};
use crate::{Color, Content, Layer, Plane, PlaneKind};

pub(super) fn primary(planes: &[Plane]) -> Option<&Plane> {
    planes.iter().find(|plane| plane.kind == PlaneKind::Primary)
}

pub(super) fn lowest_slot(plane: &Plane) -> Slot {
    Slot { plane: plane.id, kind: plane.kind, zpos: *plane.zpos.start() }
}

pub(super) fn is_black(layer: &Layer) -> bool {
    matches!(layer.content, Content::Solid(Color::BLACK))
}

/// Whether the picture is the same without layer `index`.
fn is_hidden(layers: &[Layer], index: usize) -> bool {
    let layer = &layers[index];
    let covered = layers[index + 1..].iter().any(|above| above.is_opaque() && above.dst.contains(layer.dst));
    covered || (index == 0 && is_black(layer))
}

pub(super) fn assign(layers: &[Layer], planes: &[Plane], mut passes: impl FnMut(&Assignment) -> bool) -> Assignment {
    let start = |index: usize| match is_hidden(layers, index) {
        true => Placement::Hidden,
        false => Placement::Target(Reason::NoFreePlane),
    };
    let target = primary(planes).map(lowest_slot);
    let mut plan = Assignment { placements: (0..layers.len()).map(start).collect(), target };
    let (Some(primary), Some(target)) = (primary(planes), target) else { return plan };

    let mut free: Vec<&Plane> = planes.iter().filter(|plane| plane.kind != PlaneKind::Primary).collect();
    free.sort_by_key(|plane| std::cmp::Reverse(*plane.zpos.end()));
    let mut ceiling = u32::MAX;
    let mut composed: Vec<&Layer> = Vec::new();
    let visible: Vec<usize> = (0..layers.len()).filter(|&i| plan.placements[i] != Placement::Hidden).collect();

    for &index in visible.iter().rev() {
        let layer = &layers[index];
        let alone = composed.is_empty() && index == visible[0];
        let instead_of_target = alone.then_some((primary, target));
        let above_target = free.iter().filter_map(|&plane| {
            let zpos = ceiling.min(*plane.zpos.end());
            (zpos > target.zpos && plane.zpos.contains(&zpos)).then_some((plane, Slot { zpos, ..lowest_slot(plane) }))
        });

        let mut reason =
            primary.check(layer).err().filter(|r| *r <= Reason::SharedMemory).unwrap_or(Reason::NoFreePlane);
        let found = instead_of_target.into_iter().chain(above_target).find(|&(plane, slot)| {
            let verdict = plane.check(layer).and_then(|()| {
                if composed.iter().any(|above| above.dst.overlaps(layer.dst)) {
                    return Err(Reason::UnderComposedLayer);
                }
                plan.placements[index] = Placement::Plane(slot);
                plan.target = Some(target).filter(|target| *target != slot);
                passes(&plan).then_some(()).ok_or(Reason::Refused)
            });
            verdict.inspect_err(|why| reason = reason.max(*why)).is_ok()
        });
        match found {
            Some((_, slot)) => {
                free.retain(|plane| plane.id != slot.plane);
                ceiling = slot.zpos.saturating_sub(1);
            }
            None => {
                plan.placements[index] = Placement::Target(reason);
                plan.target = Some(target);
                composed.push(layer);
            }
        }
    }
    plan
}

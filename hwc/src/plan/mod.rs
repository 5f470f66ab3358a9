//! Decides which layers go on planes and which are composed into the target.

mod reason;
mod search;
#[cfg(test)]
mod tests;

use hwc_buffer::{Origin, Shape, YuvColor};
pub use reason::Reason;

use crate::{
    Cleared, Composition, Frame, Layer, LayerId, Plane, PlaneId, PlaneKind, PlaneState, Rect, RectF, Swapchain, Target,
    Transform,
};

/// A plane at a place in the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub plane: PlaneId,
    pub kind: PlaneKind,
    pub zpos: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Plane(Slot),
    Target(Reason),
    /// Nothing of the layer can be seen.
    Hidden,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Assignment {
    /// One for each layer.
    placements: Vec<Placement>,
    target: Option<Slot>,
}

impl Assignment {
    fn frame(&self, layers: &[Layer], target: Option<Target>) -> Frame {
        let direct = layers.iter().zip(&self.placements).filter_map(|(layer, placement)| match placement {
            Placement::Plane(slot) => PlaneState::of_layer(*slot, layer),
            _ => None,
        });
        let target = self.target.zip(target).map(|(slot, target)| PlaneState::of_target(slot, target.0));
        Frame::new(direct.chain(target).collect())
    }
}

/// A place for each cleared layer.
#[derive(Debug)]
pub struct Plan<'a> {
    layers: &'a [Layer],
    assignment: Assignment,
}

impl<'a> Plan<'a> {
    /// Bottom first.
    pub fn placements(&self) -> impl Iterator<Item = (&'a Layer, Placement)> + '_ {
        self.layers.iter().zip(self.assignment.placements.iter().copied())
    }

    /// What the target must show; `None` if the planes do it all.
    pub fn composition(&self) -> Option<Composition<'a>> {
        let composed = self.placements().filter(|(_, placement)| matches!(placement, Placement::Target(_)));
        self.assignment.target.map(|_| Composition::new(composed.map(|(layer, _)| layer).collect()))
    }

    /// The commit, given the target that shows [`composition`](Self::composition).
    pub fn frame(&self, target: Option<Target>) -> Frame {
        self.assignment.frame(self.layers, target)
    }
}

/// All about a layer that can change the outcome of planning.
#[derive(Debug, PartialEq)]
struct Outline {
    id: LayerId,
    buffer: Option<(Shape, Origin, YuvColor, u32)>,
    src: RectF,
    dst: Rect,
    transform: Transform,
    alpha: f32,
    opaque: bool,
    blank: bool,
}

impl Outline {
    fn of(layer: &Layer) -> Outline {
        let Layer { id, src, dst, transform, alpha, .. } = *layer;
        let buffer = layer.content.buffer().map(|b| (b.shape(), b.origin(), b.color(), b.planes()[0].stride));
        Outline { id, buffer, src, dst, transform, alpha, opaque: layer.is_opaque(), blank: search::is_black(layer) }
    }
}

#[derive(Debug)]
struct Remembered {
    layers: Vec<Outline>,
    planes: Vec<PlaneId>,
    assignment: Assignment,
}

/// Plans the frames of one output, and reuses the last plan while the layout stays the same.
#[derive(Debug, Default)]
pub struct Planner {
    last: Option<Remembered>,
}

impl Planner {
    /// Assigns `planes` to layers. `passes` says whether the display would accept a frame.
    pub fn plan<'a>(
        &mut self,
        cleared: &'a Cleared,
        planes: &[Plane],
        swapchain: &Swapchain,
        mut passes: impl FnMut(&Frame) -> bool,
    ) -> Plan<'a> {
        let layers = cleared.layers();
        let unchanged = |last: &Remembered| {
            last.planes.iter().eq(planes.iter().map(|plane| &plane.id))
                && last.layers.len() == layers.len()
                && last.layers.iter().zip(layers).all(|(outline, layer)| *outline == Outline::of(layer))
        };
        let last = self.last.take().filter(unchanged).unwrap_or_else(|| {
            let passes = |candidate: &Assignment| passes(&candidate.frame(layers, Some(swapchain.stand_in())));
            Remembered {
                layers: layers.iter().map(Outline::of).collect(),
                planes: planes.iter().map(|plane| plane.id).collect(),
                assignment: search::assign(layers, planes, passes),
            }
        });
        Plan { layers, assignment: self.last.insert(last).assignment.clone() }
    }

    /// The display refused the last plan after all. Until the layout changes, plans compose
    /// every layer. Returns whether that is any different.
    pub fn retreat(&mut self, planes: &[Plane]) -> bool {
        let Some(Remembered { assignment, .. }) = &mut self.last else { return false };
        let before = assignment.clone();
        assignment.target = search::primary(planes).map(search::lowest_slot);
        for placement in &mut assignment.placements {
            if matches!(placement, Placement::Plane(_)) {
                *placement = Placement::Target(Reason::Refused);
            }
        }
        *assignment != before
    }
}

//! The outcome of planning, and what the renderer and the display make of it.

use super::Reason;
use crate::{Color, Composition, Content, Frame, Layer, PlaneId, PlaneKind, Swapchain, Target, Trial};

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

/// One of an output's two targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Opaque, on the primary plane, under everything.
    Base,
    /// Transparent where it has nothing to show, so that planes can lie under it.
    Upper,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Assignment {
    /// One for each layer.
    pub placements: Vec<Placement>,
    pub base: Option<Slot>,
    /// If there is one, it has the composed layers and the base is black.
    pub upper: Option<Slot>,
}

impl Assignment {
    /// The indices of the layers that are on planes.
    pub fn direct(&self) -> impl Iterator<Item = (usize, Slot)> + Clone {
        self.placements.iter().enumerate().filter_map(|(index, placement)| match placement {
            Placement::Plane(slot) => Some((index, *slot)),
            _ => None,
        })
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.direct().map(|(_, slot)| slot).chain(self.base).chain(self.upper)
    }

    fn slot(&self, role: Role) -> Option<Slot> {
        if role == Role::Base { self.base } else { self.upper }
    }
}

/// A place for each cleared layer.
#[derive(Debug)]
pub struct Plan<'a> {
    layers: &'a [Layer],
    assignment: Assignment,
    /// What a target draws in the place of a layer, by that layer's index: a hole for an opaque one
    /// that lies under it, and a placeholder for one that cannot be composed.
    stand_ins: Vec<(usize, Layer)>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(layers: &'a [Layer], assignment: Assignment) -> Plan<'a> {
        let is_under = |slot: Slot| assignment.upper.is_some_and(|upper| slot.zpos < upper.zpos);
        let hole = |layer: &Layer| Layer {
            declared_opaque: true,
            ..Layer::new(layer.id, Content::Solid(Color::CLEAR), layer.dst)
        };
        let opaque_underlays = assignment.direct().filter(|&(index, slot)| is_under(slot) && layers[index].is_opaque());
        let holes = opaque_underlays.map(|(index, _)| (index, hole(&layers[index])));
        let is_left_out = |&index: &usize| {
            matches!(assignment.placements[index], Placement::Target(_)) && layers[index].needs_a_plane()
        };
        let placeholders = (0..layers.len()).filter(is_left_out).map(|index| (index, layers[index].placeholder()));
        let stand_ins = holes.chain(placeholders).collect();
        Plan { layers, assignment, stand_ins }
    }

    /// Bottom first.
    pub fn placements(&self) -> impl Iterator<Item = (&'a Layer, Placement)> + '_ {
        self.layers.iter().zip(self.assignment.placements.iter().copied())
    }

    pub fn uses(&self, role: Role) -> bool {
        self.assignment.slot(role).is_some()
    }

    /// What a target must show; `None` if the plan does not use it.
    pub fn composition(&self, role: Role) -> Option<Composition<'_>> {
        self.composition_for(role, false)
    }

    /// The same for a target that `is_secure`, and so can take layers that are.
    pub fn composition_for(&self, role: Role, is_secure: bool) -> Option<Composition<'_>> {
        self.assignment.slot(role)?;
        if role == Role::Base && self.uses(Role::Upper) {
            return Some(Composition::new(Vec::new(), Color::BLACK));
        }
        let drawn = self.placements().enumerate().filter_map(|(index, (layer, placement))| match placement {
            Placement::Target(_) if layer.can_be_composed(is_secure) => Some(layer),
            _ => self.stand_ins.iter().find(|(of, _)| *of == index).map(|(_, stand_in)| stand_in),
        });
        Some(Composition::new(drawn.collect(), if role == Role::Base { Color::BLACK } else { Color::CLEAR }))
    }

    /// The commit, given the targets that show each [`composition`](Self::composition).
    pub fn frame(&self, base: Option<Target>, upper: Option<Target>) -> Frame {
        let direct = self.assignment.direct().map(|(index, slot)| (slot, &self.layers[index]));
        let targets = [self.assignment.base.zip(base.as_ref()), self.assignment.upper.zip(upper.as_ref())];
        let layers = direct.chain(targets.into_iter().flatten().map(|(slot, target)| (slot, &target.0)));
        let mut frame = Frame::of_layers(layers);
        frame.targets = targets.map(|target| target.map(|(slot, _)| slot.plane));
        frame
    }

    /// The commit with whatever the targets hold now.
    pub fn trial(&self, base: &Swapchain, upper: Option<&Swapchain>) -> Trial {
        Trial::of(self.frame(Some(base.last_target()), upper.map(Swapchain::last_target)))
    }

    /// [`trial`](Self::trial) for [`Display::test`](crate::Display::test). A commit refuses it if it has
    /// protected pixels.
    pub fn trial_frame(&self, base: &Swapchain, upper: Option<&Swapchain>) -> Frame {
        self.trial(base, upper).0
    }
}

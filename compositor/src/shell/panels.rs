//! Layer-shell surfaces, such as an on-screen keyboard: fixed to a screen's edges, and able to
//! claim room from its windows.

use hwc::Rect;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::wlr_layer::{
    Anchor, ExclusiveZone, KeyboardInteractivity, Layer, LayerSurface, LayerSurfaceCachedState as Wishes,
};

use super::{Shell, popups};
use crate::protocols::Picture;
use crate::scene::{Position, Scene};

pub(super) struct Panel {
    surface: LayerSurface,
    output: Option<String>,
    /// `None` until its first commit.
    wishes: Option<Wishes>,
    mapped: bool,
    pub area: Rect,
    /// Its corner, if an embedding program has chosen one.
    pub place: Option<Position>,
}

impl Panel {
    pub fn surface(&self) -> &WlSurface {
        self.surface.wl_surface()
    }

    pub fn takes_keyboard(&self, how: KeyboardInteractivity) -> bool {
        self.mapped && self.wishes.is_some_and(|wishes| wishes.keyboard_interactivity == how)
    }
}

/// The start and length along one axis, for a panel that is tied to its `low` or `high` end.
fn span((start, room): (i32, i32), size: i32, (low, high): (Option<i32>, Option<i32>)) -> (i32, i32) {
    let free = room - low.unwrap_or(0) - high.unwrap_or(0);
    let size = if size == 0 { free.max(1) } else { size };
    let offset = match (low, high) {
        (Some(low), None) => low,
        (None, Some(high)) => room - high - size,
        _ => low.unwrap_or(0) + (free - size) / 2,
    };
    (start + offset, size)
}

/// Where a panel goes in `bounds`.
fn place(wishes: &Wishes, bounds: Rect) -> Rect {
    let tie = |edge: Anchor, margin: i32| wishes.anchor.contains(edge).then_some(margin);
    let margin = wishes.margin;
    let (x, width) = span(
        (bounds.x, bounds.width),
        wishes.size.w,
        (tie(Anchor::LEFT, margin.left), tie(Anchor::RIGHT, margin.right)),
    );
    let (y, height) = span(
        (bounds.y, bounds.height),
        wishes.size.h,
        (tie(Anchor::TOP, margin.top), tie(Anchor::BOTTOM, margin.bottom)),
    );
    Rect::new(x, y, width, height)
}

/// What is left of `usable` when a panel has claimed its zone. At least a pixel always is.
fn remainder(wishes: &Wishes, usable: Rect) -> Rect {
    let ExclusiveZone::Exclusive(zone) = wishes.exclusive_zone else { return usable };
    let (across, along) = (Anchor::LEFT | Anchor::RIGHT, Anchor::TOP | Anchor::BOTTOM);
    let is_on = |edge: Anchor, sides: Anchor| wishes.anchor == edge || wishes.anchor == edge | sides;
    let take = |edge: Anchor, sides: Anchor, margin: i32, room: i32| {
        if is_on(edge, sides) { (zone as i32 + margin).clamp(0, room - 1) } else { 0 }
    };
    let margin = wishes.margin;
    Rect::from_edges(
        usable.x + take(Anchor::LEFT, along, margin.left, usable.width),
        usable.y + take(Anchor::TOP, across, margin.top, usable.height),
        usable.right() - take(Anchor::RIGHT, along, margin.right, usable.width),
        usable.bottom() - take(Anchor::BOTTOM, across, margin.bottom, usable.height),
    )
}

impl Shell {
    pub fn add_panel(&mut self, surface: LayerSurface, output: Option<String>) {
        self.panels.push(Panel { surface, output, wishes: None, mapped: false, area: Rect::default(), place: None });
    }

    pub fn remove_panel(&mut self, surface: &LayerSurface) {
        self.panels.retain(|panel| panel.surface.shell_surface() != surface.shell_surface());
        self.restack();
    }

    pub(super) fn commit_panel(&mut self, surface: &WlSurface) {
        let Some(panel) = self.panels.iter_mut().find(|panel| panel.surface() == surface) else { return };
        let (wishes, mapped) = with_states(surface, |states| {
            (*states.cached_state.get::<Wishes>().current(), Picture::of(states).is_mapped())
        });
        if mapped && !panel.mapped && wishes.keyboard_interactivity == KeyboardInteractivity::OnDemand {
            self.clicked = Some(surface.clone());
        }
        let (is_first, unmapped) = (panel.wishes.is_none(), panel.mapped && !mapped);
        // After unmapping, the surface starts over with a first commit.
        (panel.wishes, panel.mapped) = ((!unmapped).then_some(wishes), mapped);
        let surface = panel.surface.clone();
        self.restack();
        if is_first {
            surface.send_configure();
        }
    }

    /// Places the panels, and works out what room they leave on each screen.
    pub(super) fn arrange_panels(&mut self) {
        self.usable = self.screens.iter().map(|screen| screen.area).collect();
        let claims = |panel: &Panel| {
            panel.wishes.is_some_and(|wishes| matches!(wishes.exclusive_zone, ExclusiveZone::Exclusive(_)))
        };
        let mut order: Vec<usize> = (0..self.panels.len()).collect();
        order.sort_by_key(|&index| !claims(&self.panels[index]));
        for index in order {
            let screen = self.screen_with(self.panels[index].output.as_deref());
            let panel = &mut self.panels[index];
            let Some(wishes) = &panel.wishes else { continue };
            let usable = &mut self.usable[screen];
            panel.area = place(
                wishes,
                if wishes.exclusive_zone == ExclusiveZone::DontCare { self.screens[screen].area } else { *usable },
            );
            if let Some(corner) = panel.place {
                (panel.area.x, panel.area.y) = corner.into();
            }
            if panel.mapped {
                *usable = remainder(wishes, *usable);
            }
            let size = Some((panel.area.width, panel.area.height).into());
            if panel.surface.with_pending_state(|state| std::mem::replace(&mut state.size, size)).is_some() {
                panel.surface.send_pending_configure();
            }
        }
    }

    pub(super) fn screen_area_of(&self, panel: &Panel) -> Rect {
        self.screens[self.screen_with(panel.output.as_deref())].area
    }

    pub(super) fn add_panels(&self, scene: &mut Scene, layers: [Layer; 2]) {
        for layer in layers {
            for panel in self
                .panels
                .iter()
                .filter(|panel| panel.mapped && panel.wishes.is_some_and(|wishes| wishes.layer == layer))
            {
                let (corner, clip) = (Position::from((panel.area.x, panel.area.y)), self.screen_area_of(panel));
                scene.add_tree(panel.surface(), corner, clip);
                popups::of_window(panel.surface(), corner)
                    .for_each(|(popup, position)| scene.add_tree(&popup, position, clip));
            }
        }
    }
}

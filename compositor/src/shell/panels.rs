//! Layer-shell surfaces, such as an on-screen keyboard: fixed to a screen's edges, and able to
//! claim room from its windows.

use hwc::Rect;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::wlr_layer::{
    ExclusiveZone, KeyboardInteractivity, Layer, LayerSurface, LayerSurfaceCachedState as Wishes,
};

use super::geometry::popups_of;
use super::panel::{Panel, place, remainder};
use super::state::{Choice, Shell};
use crate::scene::Picture;
use crate::scene::{Position, Scene};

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
            self.choice = Some(Choice::Panel(surface.clone()));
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
                popups_of(panel.surface(), corner).for_each(|(popup, position)| scene.add_tree(&popup, position, clip));
            }
        }
    }
}

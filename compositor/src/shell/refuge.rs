//! The policy `move-to-internal`: a window that its screen may not show takes refuge on the panel.
//!
//! This only chooses a place. What any sink receives is still for the gate to say.

use hwc::{HdcpType, Rect};
use hwcd_config::WhenUnprotected;

use super::state::Shell;
use super::window::Window;
use crate::scene::{EVERYWHERE, Item, Scene};

fn strictest(items: &[Item]) -> Option<HdcpType> {
    items.iter().map(|item| item.layer.required_protection()).max().flatten()
}

/// The protection that a window needs to be shown whole.
fn needs(window: &Window) -> Option<HdcpType> {
    let mut scene = Scene::default();
    window.add_to(&mut scene, EVERYWHERE, EVERYWHERE);
    strictest(&scene.items)
}

impl Shell {
    /// Under this policy a window is shown whole or not at all.
    pub(super) fn protect_as_one(&self, window: &mut [Item]) {
        if self.when_unprotected == WhenUnprotected::MoveToInternal {
            let needed = strictest(window);
            window.iter_mut().for_each(|item| item.layer.protection = needed);
        }
    }

    /// A moved window's own screen goes on asking for HDCP, so that the window can return.
    pub(super) fn add_standing_demands(&self, scene: &mut Scene) {
        for window in self.mapped().filter(|window| window.moved) {
            scene.standing_demands.extend(needs(window).map(|kind| (self.screens[window.spot.home].area, kind)));
        }
    }

    /// Moves windows that their screen may not show to the panel, and back when it may. The gate
    /// hides them meanwhile. Returns whether any has moved.
    pub fn move_unprotected(&mut self, protection_over: impl Fn(Rect) -> Option<HdcpType>) -> bool {
        let enabled = self.when_unprotected == WhenUnprotected::MoveToInternal && self.internal_screen().is_some();
        let must_move = |window: &Window| {
            let home = || &self.screens[window.spot.home];
            enabled && !home().internal && needs(window) > protection_over(home().area)
        };
        if self.windows.iter().all(|window| must_move(window) == window.moved) {
            return false;
        }
        let flipped: Vec<usize> =
            (0..self.windows.len()).filter(|&i| must_move(&self.windows[i]) != self.windows[i].moved).collect();
        flipped.iter().for_each(|&index| self.windows[index].moved ^= true);
        self.restack();
        true
    }
}

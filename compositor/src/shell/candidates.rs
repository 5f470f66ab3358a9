//! An input method's list of candidates, beside the text cursor.

use hwc::Rect;

use super::state::{Candidates, Shell};
use crate::scene::{Position, Scene};

impl Shell {
    pub fn set_candidates(&mut self, candidates: Option<Candidates>) {
        self.changed |= self.candidates != candidates;
        self.candidates = candidates;
    }

    /// They go under the cursor, or over it where there is no room.
    pub(super) fn add_candidates(&self, scene: &mut Scene) {
        let Some(Candidates { popups, field, cursor }) = &self.candidates else { return };
        let Some(host) = scene.items.iter().find(|item| item.surface.as_ref() == Some(field)) else { return };
        let Some(screen) = self.screens.iter().map(|screen| screen.area).find(|area| area.overlaps(host.clip)) else {
            return;
        };
        let cursor = Rect { x: host.layer.dst.x + cursor.x, y: host.layer.dst.y + cursor.y, ..*cursor };
        for popup in popups {
            let size = Scene::bounds_of(popup).size();
            let y =
                if cursor.bottom() + size.height <= screen.bottom() { cursor.bottom() } else { cursor.y - size.height };
            let corner = Position::from((cursor.x.min(screen.right() - size.width).max(screen.x), y.max(screen.y)));
            scene.add_tree(popup, corner, screen);
        }
    }
}

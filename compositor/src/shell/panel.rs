//! One layer-shell surface, and the room that it takes.

use hwc::Rect;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::shell::wlr_layer::{
    Anchor, ExclusiveZone, KeyboardInteractivity, LayerSurface, LayerSurfaceCachedState as Wishes,
};

use crate::scene::Position;

pub(super) struct Panel {
    pub surface: LayerSurface,
    pub output: Option<String>,
    /// `None` until its first commit.
    pub wishes: Option<Wishes>,
    pub mapped: bool,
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
pub fn place(wishes: &Wishes, bounds: Rect) -> Rect {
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
pub fn remainder(wishes: &Wishes, usable: Rect) -> Rect {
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

//! The scene: a list of layers in the layout's logical coordinates.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Instant;

use hwc::{HdcpType, Layer, Rect, Size};
use hwcd_output::View;
use hwcd_status::VideoStatus;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{SurfaceAttributes, TraversalAction, with_states, with_surface_tree_upward};

use super::coordinates::{EVERYWHERE, Location, Position};
use super::picture::Picture;
use crate::video::Playback;

pub struct Item {
    pub layer: Layer,
    /// The screen that it must not spill out of.
    pub clip: Rect,
    /// `None` for what the compositor draws itself.
    pub surface: Option<WlSurface>,
    pub playback: Option<Rc<RefCell<Playback>>>,
    /// Its surface was waiting to hear of a frame when the scene was made.
    pub wants_feedback: bool,
    /// If not, input goes to what is under it.
    pub takes_input: bool,
    /// The link protection that it would like, but can do without.
    pub wish: Option<HdcpType>,
}

impl Item {
    /// Something that the compositor draws itself.
    pub fn own(layer: Layer, clip: Rect) -> Item {
        Item { layer, clip, surface: None, playback: None, wants_feedback: false, takes_input: true, wish: None }
    }

    pub fn is_in(&self, area: Rect) -> bool {
        self.layer.dst.intersection(self.clip).is_some_and(|visible| visible.overlaps(area))
    }
}

/// A surface under a pointer or a finger.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub surface: WlSurface,
    /// Where it lies in the layout, and the size that it has to its client.
    pub area: Rect,
    size: Size,
}

impl Target {
    pub fn corner(&self) -> Location {
        (f64::from(self.area.x), f64::from(self.area.y)).into()
    }

    /// A point of the layout in the surface's own coordinates.
    pub fn local(&self, point: Location) -> Location {
        let (offset, ratio) = (point - self.corner(), |own: i32, shown: i32| f64::from(own) / f64::from(shown));
        (offset.x * ratio(self.size.width, self.area.width), offset.y * ratio(self.size.height, self.area.height))
            .into()
    }
}

#[derive(Default)]
pub struct Scene {
    /// Bottom first.
    pub items: Vec<Item>,
    /// Areas that should have link protection though no item there asks for it.
    pub standing_demands: Vec<(Rect, HdcpType)>,
}

/// Visits the mapped surfaces of a tree, bottom first, each with its top left corner.
fn walk(root: &WlSurface, position: Position, mut visit: impl FnMut(&WlSurface, &Picture, Position)) {
    let corner = |picture: &Picture, parent: &Position| -> Position {
        (parent.x.saturating_add(picture.position.x), parent.y.saturating_add(picture.position.y)).into()
    };
    with_surface_tree_upward(
        root,
        position,
        |_, states, parent| match Picture::of(states) {
            picture if picture.is_mapped() => TraversalAction::DoChildren(corner(&picture, parent)),
            _ => TraversalAction::SkipChildren,
        },
        |surface, states, parent| {
            let picture = Picture::of(states);
            visit(surface, &picture, corner(&picture, parent));
        },
        |_, _, _| true,
    );
}

impl Scene {
    /// Adds `root` and its subsurfaces, with the top left corner of `root` at `position`.
    pub fn add_tree(&mut self, root: &WlSurface, position: Position, clip: Rect) {
        walk(root, position, |surface, picture, corner| {
            let item = |layer: Layer| Item {
                layer,
                clip,
                surface: Some(surface.clone()),
                playback: Some(picture.playback.clone()),
                wants_feedback: !picture.owed.is_empty(),
                takes_input: true,
                wish: picture.wish().kind,
            };
            self.items.extend(picture.layer(corner).map(item));
        });
    }

    /// The smallest rectangle around `root` and its subsurfaces.
    pub fn bounds_of(root: &WlSurface) -> Rect {
        let mut bounds: Option<Rect> = None;
        walk(root, Position::default(), |_, picture, corner| {
            let own = picture.size().map(|size| Rect::new(corner.x, corner.y, size.width, size.height));
            bounds = bounds.into_iter().chain(own).reduce(Rect::hull);
        });
        bounds.unwrap_or_default()
    }

    /// What `view` shows, in its output's pixels.
    pub fn layers(&self, view: &View) -> Vec<Layer> {
        self.items.iter().filter_map(|item| view.project(item.layer.clone().clipped(item.clip)?)).collect()
    }

    /// The link protection that each thing in `area` asks for.
    pub fn demands(&self, area: Rect) -> Vec<HdcpType> {
        let of_items = self
            .items
            .iter()
            .filter_map(|item| item.layer.required_protection().max(item.wish).filter(|_| item.is_in(area)));
        let standing = self.standing_demands.iter().filter(|(place, _)| place.overlaps(area));
        of_items.chain(standing.map(|(_, kind)| *kind)).collect()
    }

    /// Whether only one client's commits can change it: no cursor can move, and no link can drop
    /// from under protected content.
    pub fn has_one_author(&self) -> bool {
        let mut surfaces = self.items.iter().filter_map(|item| item.surface.as_ref()).map(Resource::id);
        let first = surfaces.next();
        first.is_some_and(|first| surfaces.all(|other| other.same_client_as(&first)))
            && self.items.iter().all(|item| item.clip != EVERYWHERE && item.layer.required_protection().is_none())
    }

    pub fn videos(&self) -> Vec<VideoStatus> {
        let now = Instant::now();
        self.items.iter().filter_map(|item| item.playback.as_ref()?.borrow().status(&item.layer, now)).collect()
    }

    /// The topmost surface that takes input at `point`, unless the compositor has drawn over it.
    pub fn surface_at(&self, point: Location) -> Option<Target> {
        let pixel = Rect::new(point.x.floor() as i32, point.y.floor() as i32, 1, 1);
        let is_hit = |item: &&Item| item.takes_input && item.clip != EVERYWHERE && item.is_in(pixel);
        let hit = self.items.iter().rev().filter(is_hit);
        hit.map_while(|item| Some((item.surface.as_ref()?, item.layer.dst))).find_map(|(surface, area)| {
            with_states(surface, |states| {
                let target = Target { surface: surface.clone(), area, size: Picture::of(states).size()? };
                let mut attributes = states.cached_state.get::<SurfaceAttributes>();
                let region = attributes.current().input_region.as_ref();
                region.is_none_or(|region| region.contains(target.local(point).to_i32_floor())).then_some(target)
            })
        })
    }
}

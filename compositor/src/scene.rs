//! What is to be seen, as layers in the layout's logical coordinates.

use hwc::{Layer, Rect};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Point};
use smithay::wayland::compositor::{
    SubsurfaceCachedState, SurfaceAttributes, SurfaceData, TraversalAction, with_states, with_surface_tree_upward,
};

use crate::input::Cursor;
use crate::output::View;
use crate::protocols::Picture;
use crate::shell::Shell;

pub type Position = Point<i32, Logical>;

pub struct Item {
    pub layer: Layer,
    /// `None` for what the compositor draws itself.
    pub surface: Option<WlSurface>,
}

/// Items, bottom first.
#[derive(Default)]
pub struct Scene {
    pub items: Vec<Item>,
}

impl Scene {
    pub fn gather(shell: &Shell, cursor: &Cursor) -> Scene {
        let mut scene = Scene::of_windows(shell);
        cursor.add_to(&mut scene);
        scene
    }

    /// The part of the scene that takes input.
    pub fn of_windows(shell: &Shell) -> Scene {
        let mut scene = Scene::default();
        for (surface, position) in shell.visible_surfaces() {
            scene.add_tree(&surface, position);
        }
        scene
    }

    /// Adds `root` and its subsurfaces, with the top left corner of `root` at `position`.
    pub fn add_tree(&mut self, root: &WlSurface, position: Position) {
        let corner = |states: &SurfaceData, parent: &Position| -> Position {
            let offset = states.cached_state.get::<SubsurfaceCachedState>().current().location;
            (parent.x.saturating_add(offset.x), parent.y.saturating_add(offset.y)).into()
        };
        with_surface_tree_upward(
            root,
            position,
            |_, states, parent| match Picture::of(states).is_mapped() {
                true => TraversalAction::DoChildren(corner(states, parent)),
                false => TraversalAction::SkipChildren,
            },
            |surface, states, parent| {
                let layer = Picture::of(states).layer(corner(states, parent));
                self.items.extend(layer.map(|layer| Item { layer, surface: Some(surface.clone()) }));
            },
            |_, _, _| true,
        );
    }

    /// What `view` shows, in its output's pixels.
    pub fn layers(&self, view: &View) -> Vec<Layer> {
        self.items.iter().filter_map(|item| view.project(&item.layer)).collect()
    }

    /// The smallest rectangle around all items.
    pub fn bounds(&self) -> Rect {
        self.items.iter().map(|item| item.layer.dst).reduce(Rect::hull).unwrap_or_default()
    }

    /// The topmost surface that takes input at `point`, and its top left corner.
    pub fn surface_at(&self, point: Point<f64, Logical>) -> Option<(WlSurface, Point<f64, Logical>)> {
        let pixel = Rect::new(point.x.floor() as i32, point.y.floor() as i32, 1, 1);
        self.items.iter().rev().filter(|item| item.layer.dst.contains(pixel)).find_map(|item| {
            let (surface, dst) = (item.surface.as_ref()?, item.layer.dst);
            let accepts = with_states(surface, |states| {
                let mut attributes = states.cached_state.get::<SurfaceAttributes>();
                let region = attributes.current().input_region.as_ref();
                region.is_none_or(|region| region.contains((pixel.x - dst.x, pixel.y - dst.y)))
            });
            accepts.then(|| (surface.clone(), (f64::from(dst.x), f64::from(dst.y)).into()))
        })
    }
}

//! Where an output lies in the layout, as xdg-output tells it.

use std::cell::RefCell;

use smithay::output::Output;
use smithay::reexports::wayland_protocols::xdg::xdg_output::zv1::server::zxdg_output_v1::ZxdgOutputV1 as XdgOutput;
use smithay::reexports::wayland_server::Resource;

/// From this version on, `wl_output.done` ends a description.
const DONE_BY_OUTPUT: u32 = 3;

/// An output's place in the layout, and the objects that report it.
#[derive(Default)]
struct Place {
    area: hwc::Rect,
    watchers: Vec<XdgOutput>,
}

impl Place {
    fn with(output: &Output, action: impl FnOnce(&mut Place)) {
        let mut place = output.user_data().get_or_insert(RefCell::<Place>::default).borrow_mut();
        place.watchers.retain(Resource::is_alive);
        action(&mut place);
    }

    fn tell(&self, watcher: &XdgOutput) {
        watcher.logical_position(self.area.x, self.area.y);
        watcher.logical_size(self.area.width, self.area.height);
        if watcher.version() < DONE_BY_OUTPUT {
            watcher.done();
        }
    }
}

/// Call it just before the output's own state changes, which sends `wl_output.done`.
pub fn announce_place(output: &Output, area: hwc::Rect) {
    Place::with(output, |place| {
        place.area = area;
        place.watchers.iter().for_each(|watcher| place.tell(watcher));
    });
}

/// Tells `watcher` the place now, and at each change.
pub fn watch_place(output: &Output, watcher: XdgOutput) {
    Place::with(output, |place| {
        place.tell(&watcher);
        place.watchers.push(watcher);
    });
}

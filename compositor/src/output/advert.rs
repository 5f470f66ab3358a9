//! An output as clients see it: its `wl_output`, and the surfaces that are on it.

use hwc::{Connector, Mode};
use smithay::output::{Output, PhysicalProperties, Subpixel};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::backend::GlobalId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use crate::state::{Loop, State};

/// A client that has not yet heard of a global's removal may still bind it for this long.
const REMOVAL_GRACE: std::time::Duration = std::time::Duration::from_secs(5);

pub struct Advert {
    pub output: Output,
    global: GlobalId,
    entered: Vec<WlSurface>,
}

impl Advert {
    pub fn new(wayland: &DisplayHandle, connector: &Connector, mode: Mode) -> Advert {
        let physical = PhysicalProperties {
            size: (connector.physical_size.width, connector.physical_size.height).into(),
            subpixel: Subpixel::Unknown,
            make: "Unknown".to_owned(),
            model: "Unknown".to_owned(),
        };
        let output = Output::new(connector.name.clone(), physical);
        let advert = Advert { global: output.create_global::<State>(wayland), output, entered: Vec::new() };
        advert.set_mode(mode);
        advert
    }

    pub fn set_mode(&self, mode: Mode) {
        let mode =
            smithay::output::Mode { size: (mode.size.width, mode.size.height).into(), refresh: mode.refresh as i32 };
        if self.output.current_mode() != Some(mode) {
            self.output.set_preferred(mode);
            self.output.change_current_state(Some(mode), None, None, None);
        }
    }

    /// Sends `enter` and `leave` so that exactly `surfaces` are on the output.
    pub fn set_surfaces<'a>(&mut self, surfaces: impl Iterator<Item = &'a WlSurface> + Clone) {
        if surfaces.clone().eq(&self.entered) {
            return;
        }
        let before = std::mem::replace(&mut self.entered, surfaces.cloned().collect());
        before.iter().filter(|surface| !self.entered.contains(surface)).for_each(|surface| self.output.leave(surface));
        self.entered.iter().for_each(|surface| self.output.enter(surface));
        self.output.cleanup();
    }

    pub fn withdraw(mut self, wayland: &DisplayHandle, event_loop: &Loop) {
        self.set_surfaces([].iter());
        wayland.disable_global::<State>(self.global.clone());
        let _ = event_loop.insert_source(calloop::timer::Timer::from_duration(REMOVAL_GRACE), move |_, _, state| {
            state.wayland.remove_global::<State>(self.global.clone());
            calloop::timer::TimeoutAction::Drop
        });
    }
}

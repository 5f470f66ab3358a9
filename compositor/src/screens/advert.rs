//! An output as clients see it: its `wl_output`, and the surfaces that are on it.

use calloop::LoopHandle;
use calloop::timer::{TimeoutAction, Timer};
use hwcd_output::Head;
use slog::{Logger, debug};
use smithay::output::{Mode, Output, PhysicalProperties, Scale, Subpixel};
use smithay::reexports::wayland_server::backend::GlobalId;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, GlobalDispatch};
use smithay::utils::Transform;
use smithay::wayland::compositor::{send_surface_state, with_states};
use smithay::wayland::fractional_scale::with_fractional_scale;
use smithay::wayland::output::WlOutputData;

use super::director::Director;
use super::place::announce_place;
use crate::scene::Feedback;

/// A client that has not yet heard of a global's removal may still bind it for this long.
const REMOVAL_GRACE: std::time::Duration = std::time::Duration::from_secs(5);

/// In the order of [`hwc::Transform::ALL`].
const TRANSFORMS: [Transform; 8] = {
    use Transform::*;
    [Normal, _90, _180, _270, Flipped, Flipped90, Flipped180, Flipped270]
};

pub struct Advert {
    pub name: String,
    pub output: Output,
    /// What clients wait to hear of the frame in flight.
    pub awaited: Option<Feedback>,
    pub director: Director,
    global: GlobalId,
    entered: Vec<WlSurface>,
    /// The surfaces that were last told to draw for this output, and its scale then.
    paced: (Vec<WlSurface>, f64),
}

impl Advert {
    pub fn new<D: GlobalDispatch<WlOutput, WlOutputData> + 'static>(wayland: &DisplayHandle, head: &Head) -> Advert {
        let (make, model) = head.make_and_model();
        let size = (head.connector.physical_size.width, head.connector.physical_size.height).into();
        let output =
            Output::new(head.name().to_owned(), PhysicalProperties { size, subpixel: Subpixel::Unknown, make, model });
        Advert {
            name: output.name(),
            global: output.create_global::<D>(wayland),
            output,
            awaited: None,
            director: Director::default(),
            entered: Vec::new(),
            paced: (Vec::new(), 1.0),
        }
    }

    /// Tells clients what has changed about `head`.
    pub fn describe(&self, head: &Head) {
        let (mode, area, output) = (head.mode(), head.view.map(|view| view.area).unwrap_or_default(), &self.output);
        let mode = Mode { size: (mode.size.width, mode.size.height).into(), refresh: mode.refresh as i32 };
        let transform = TRANSFORMS[head.transform() as usize];
        let (scale, location) = (head.settings.scale.0, (area.x, area.y).into());
        let now = (
            output.current_mode(),
            output.current_transform(),
            output.current_scale().fractional_scale(),
            output.current_location(),
        );
        if now != (Some(mode), transform, scale, location) {
            output.modes().into_iter().for_each(|old| output.delete_mode(old));
            output.set_preferred(mode);
            announce_place(output, head.logical_area());
            output.change_current_state(Some(mode), Some(transform), Some(Scale::Fractional(scale)), Some(location));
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

    pub fn paces(&self, surface: &WlSurface) -> bool {
        self.paced.0.contains(surface)
    }

    /// Has `surfaces` draw at this output's scale.
    pub fn set_paced<'a>(&mut self, surfaces: impl Iterator<Item = &'a WlSurface> + Clone, scale: f64) {
        if scale != self.paced.1 || !surfaces.clone().eq(&self.paced.0) {
            self.paced = (surfaces.cloned().collect(), scale);
            self.paced.0.iter().for_each(|surface| prefer_scale(surface, scale));
        }
    }

    pub fn withdraw<D: 'static>(mut self, wayland: &DisplayHandle, event_loop: &LoopHandle<'static, D>, log: &Logger) {
        self.awaited = None;
        self.set_surfaces([].iter());
        wayland.disable_global::<D>(self.global.clone());
        let (wayland, log) = (wayland.clone(), log.clone());
        let _ = event_loop.insert_source(Timer::from_duration(REMOVAL_GRACE), move |_, _, _| {
            wayland.remove_global::<D>(self.global.clone());
            debug!(log, "output forgotten"; "output" => self.output.name());
            TimeoutAction::Drop
        });
    }
}

pub fn prefer_scale(surface: &WlSurface, scale: f64) {
    with_states(surface, |states| {
        send_surface_state(surface, states, scale.ceil() as i32, Transform::Normal);
        with_fractional_scale(states, |fractional| fractional.set_preferred_scale(scale));
    });
}

//! `zwlr_output_management_v1`, for wlr-randr and the like: the heads, as clients see them.

mod configuration;

use hwc::{Mode, Rect};
use hwcd_output::{Head, Outputs};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::{
    zwlr_output_head_v1::ZwlrOutputHeadV1 as HeadObject,
    zwlr_output_manager_v1::{Request, ZwlrOutputManagerV1 as Manager},
    zwlr_output_mode_v1::ZwlrOutputModeV1 as ModeObject,
};
use smithay::reexports::wayland_server::protocol::wl_output::Transform;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::dispatch::{Call, Handled, dispatch, global};
use super::is_privileged;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(2, ());
}

/// All that clients are told of one head.
#[derive(Clone, PartialEq)]
struct Description {
    name: String,
    sink: (String, String),
    modes: Vec<Mode>,
    /// The mode, area, transform and scale of a head that is in use.
    state: Option<(Mode, Rect, hwc::Transform, f64)>,
}

impl Description {
    fn of(head: &Head) -> Description {
        let state = head.view.filter(|_| !head.settings.off);
        let state = state.map(|view| (head.mode(), view.area, head.transform(), head.settings.scale.0));
        let mut modes = head.connector.modes.clone();
        modes.extend(state.map(|(mode, ..)| mode).filter(|forced| !modes.contains(forced)));
        Description { name: head.name().to_owned(), sink: head.make_and_model(), modes, state }
    }
}

struct Subscriber {
    manager: Manager,
    objects: Vec<(HeadObject, Vec<ModeObject>)>,
}

impl Subscriber {
    /// Replaces the heads that the client knows. They change seldom, so all are sent anew.
    fn send(&mut self, heads: &[Description], serial: u32, wayland: &DisplayHandle) {
        for (head, modes) in self.objects.drain(..) {
            modes.iter().for_each(ModeObject::finished);
            head.finished();
        }
        self.objects = heads.iter().filter_map(|head| self.send_head(head, wayland)).collect();
        self.manager.done(serial);
    }

    fn send_head(&self, head: &Description, wayland: &DisplayHandle) -> Option<(HeadObject, Vec<ModeObject>)> {
        let (client, version, (make, model)) = (self.manager.client()?, self.manager.version(), &head.sink);
        let object = client.create_resource::<HeadObject, _, State>(wayland, version, head.name.clone()).ok()?;
        self.manager.head(&object);
        object.name(head.name.clone());
        object.description(format!("{make} {model} ({})", head.name));
        if version >= 2 {
            object.make(make.clone());
            object.model(model.clone());
        }
        let mut modes: Vec<ModeObject> = Vec::new();
        for &mode in &head.modes {
            let mode_object = client.create_resource::<ModeObject, _, State>(wayland, version, mode).ok()?;
            object.mode(&mode_object);
            mode_object.size(mode.size.width, mode.size.height);
            mode_object.refresh(mode.refresh as i32);
            if mode.preferred {
                mode_object.preferred();
            }
            modes.push(mode_object);
        }
        object.enabled(head.state.is_some().into());
        if let Some((mode, area, transform, scale)) = head.state {
            object.current_mode(modes.iter().find(|object| object.data() == Some(&mode))?);
            object.position(area.x, area.y);
            object.transform(Transform::try_from(transform as u32).ok()?);
            object.scale(scale);
        }
        Some((object, modes))
    }
}

#[derive(Default)]
pub struct OutputManagers {
    subscribers: Vec<Subscriber>,
    heads: Vec<Description>,
    /// Names the state of the heads, so that a configuration made for an older one is refused.
    serial: u32,
}

impl OutputManagers {
    /// Tells the clients of any change.
    pub fn update(&mut self, outputs: &Outputs, wayland: &DisplayHandle) {
        let heads: Vec<Description> =
            outputs.heads().iter().filter(|head| head.connector.connected).map(Description::of).collect();
        if heads != self.heads {
            (self.heads, self.serial) = (heads, self.serial.wrapping_add(1));
            self.subscribers.iter_mut().for_each(|subscriber| subscriber.send(&self.heads, self.serial, wayland));
        }
    }
}

fn subscribe(state: &mut State, manager: &Manager, _: &()) {
    let managers = &mut state.protocols.output_managers;
    let mut subscriber = Subscriber { manager: manager.clone(), objects: Vec::new() };
    subscriber.send(&managers.heads, managers.serial, &state.wayland);
    managers.subscribers.push(subscriber);
}

fn unsubscribe(state: &mut State, manager: &Manager, _: &()) {
    state.protocols.output_managers.subscribers.retain(|subscriber| subscriber.manager != *manager);
}

fn on_manager(call: Call<'_, '_, Manager, ()>, request: Request) -> Handled {
    match request {
        Request::CreateConfiguration { id, serial } => drop(call.init.init(id, configuration::Draft::new(serial))),
        _ => call.resource.finished(),
    }
    Ok(())
}

global!(Manager: (), bound: subscribe, only: is_privileged);
dispatch!(Manager: (), request: on_manager, destroyed: unsubscribe);
dispatch!(HeadObject: String);
dispatch!(ModeObject: Mode);

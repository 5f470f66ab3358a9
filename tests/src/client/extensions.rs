//! The protocols that only a few tests use. Each is bound when a command asks for it, since the
//! ordinary socket lacks some.

use std::collections::HashMap;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use wayland_client::globals::GlobalList;
use wayland_client::protocol::{wl_output::WlOutput, wl_pointer::ButtonState, wl_region::WlRegion};
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, delegate_noop, event_created_child};
use wayland_glue::on_event;
use wayland_protocols::wp::color_representation::v1::client::{
    wp_color_representation_manager_v1::WpColorRepresentationManagerV1,
    wp_color_representation_surface_v1::{Coefficients, Range, WpColorRepresentationSurfaceV1},
};
use wayland_protocols::wp::cursor_shape::v1::client::{
    wp_cursor_shape_device_v1::{Shape, WpCursorShapeDeviceV1},
    wp_cursor_shape_manager_v1::WpCursorShapeManagerV1,
};
use wayland_protocols::wp::fractional_scale::v1::client::{
    wp_fractional_scale_manager_v1::WpFractionalScaleManagerV1,
    wp_fractional_scale_v1::{self, WpFractionalScaleV1},
};
use wayland_protocols::wp::idle_inhibit::zv1::client::{
    zwp_idle_inhibit_manager_v1::ZwpIdleInhibitManagerV1, zwp_idle_inhibitor_v1::ZwpIdleInhibitorV1,
};
use wayland_protocols::wp::pointer_constraints::zv1::client::{
    zwp_confined_pointer_v1::ZwpConfinedPointerV1,
    zwp_locked_pointer_v1::ZwpLockedPointerV1,
    zwp_pointer_constraints_v1::{Lifetime, ZwpPointerConstraintsV1},
};
use wayland_protocols::wp::relative_pointer::zv1::client::{
    zwp_relative_pointer_manager_v1::ZwpRelativePointerManagerV1,
    zwp_relative_pointer_v1::{self, ZwpRelativePointerV1},
};
use wayland_protocols::wp::text_input::zv1::client::{
    zwp_text_input_manager_v1::ZwpTextInputManagerV1,
    zwp_text_input_v1::{self, ZwpTextInputV1},
};
use wayland_protocols::wp::text_input::zv3::client::{
    zwp_text_input_manager_v3::ZwpTextInputManagerV3,
    zwp_text_input_v3::{self, ZwpTextInputV3},
};
use wayland_protocols_misc::zwp_input_method_v2::client::{
    zwp_input_method_keyboard_grab_v2::{self, ZwpInputMethodKeyboardGrabV2},
    zwp_input_method_manager_v2::ZwpInputMethodManagerV2,
    zwp_input_method_v2::{self, ZwpInputMethodV2},
    zwp_input_popup_surface_v2::ZwpInputPopupSurfaceV2,
};
use wayland_protocols_wlr::foreign_toplevel::v1::client::{
    zwlr_foreign_toplevel_handle_v1::{self as foreign, ZwlrForeignToplevelHandleV1},
    zwlr_foreign_toplevel_manager_v1::{self as foreign_manager, ZwlrForeignToplevelManagerV1},
};
use wayland_protocols_wlr::output_power_management::v1::client::{
    zwlr_output_power_manager_v1::ZwlrOutputPowerManagerV1,
    zwlr_output_power_v1::{self, Mode, ZwlrOutputPowerV1},
};
use wayland_protocols_wlr::virtual_pointer::v1::client::{
    zwlr_virtual_pointer_manager_v1::ZwlrVirtualPointerManagerV1, zwlr_virtual_pointer_v1::ZwlrVirtualPointerV1,
};

use self::text_input_v2::{
    zwp_text_input_manager_v2::ZwpTextInputManagerV2,
    zwp_text_input_v2::{self, ZwpTextInputV2},
};
use super::State;
use crate::{Command, Event, Matrix, Rect, SurfaceId};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Extension {
    Title(SurfaceId, String),
    AppId(SurfaceId, String),
    /// The least and the greatest size, from the next commit on.
    SizeLimits(SurfaceId, (i32, i32), (i32, i32)),
    InhibitIdle(SurfaceId),
    WatchScale(SurfaceId),
    /// Says how the surface's YUV is encoded, from its next commit on. It can be said once.
    Represent(SurfaceId, Matrix),
    /// Asks for the default cursor by name.
    CursorShape,
    WatchRelativeMotion,
    LockPointer(SurfaceId),
    ConfinePointer(SurfaceId, Rect),
    /// Makes a text input, which enables itself whenever it has the focus.
    TextInput,
    /// Activates a text input of version 1 on this surface.
    OldTextInput(SurfaceId),
    /// The same with version 2, which Qt speaks.
    QtTextInput(SurfaceId),

    // The rest need the admin socket.
    /// Moves a virtual pointer to a pixel of the first output, which has this size.
    PointAt {
        x: u32,
        y: u32,
        within: (i32, i32),
    },
    PointBy {
        x: f64,
        y: f64,
    },
    Button {
        code: u32,
        pressed: bool,
    },
    Power {
        output: String,
        on: bool,
    },
    /// Becomes the input method, and enters this text into each field that gets the focus.
    InputMethod(String),
    /// Has the input method take the keys.
    GrabKeyboard,
    /// Gives the input method a popup.
    Candidates(SurfaceId),
    /// Reports the title of each of all clients' windows, whenever that has the keyboard.
    WatchWindows,
    /// Does something to the window of this title.
    Activate(String),
    Minimize(String),
}

impl From<Extension> for Command {
    fn from(extension: Extension) -> Self {
        Self::Extension(extension)
    }
}

pub(super) struct Extensions {
    pub list: GlobalList,
    pub outputs: HashMap<String, WlOutput>,
    pointer: Option<ZwlrVirtualPointerV1>,
    method: Option<ZwpInputMethodV2>,
    windows: HashMap<String, ZwlrForeignToplevelHandleV1>,
    /// How many `done` events the input method has had.
    serial: u32,
    activated: bool,
}

impl Extensions {
    pub fn new(list: GlobalList) -> Self {
        Self {
            list,
            outputs: HashMap::new(),
            pointer: None,
            method: None,
            windows: HashMap::new(),
            serial: 0,
            activated: false,
        }
    }
}

impl State {
    pub(super) fn global<T: Proxy + 'static>(&self) -> Result<T>
    where
        Self: Dispatch<T, ()>,
    {
        self.extensions.list.bind(&self.handle, 1..=1, ()).context(T::interface().name)
    }

    fn point(&mut self, request: impl FnOnce(&ZwlrVirtualPointerV1)) -> Result<()> {
        let pointer = match self.extensions.pointer.take() {
            Some(pointer) => pointer,
            None => self.global::<ZwlrVirtualPointerManagerV1>()?.create_virtual_pointer(None, &self.handle, ()),
        };
        request(&pointer);
        self.extensions.pointer.insert(pointer).frame();
        Ok(())
    }

    pub(super) fn extend(&mut self, extension: Extension) -> Result<()> {
        let (handle, seat) = (&self.handle, &self.globals.seat);
        let surface = |id: SurfaceId| self.surfaces.get(&id).context("no such surface");
        let pointer = self.seat.pointer.as_ref().context("there is no pointer")?;
        let toplevel = |id: SurfaceId| surface(id)?.toplevel.as_ref().map(|role| &role.0).context("not a toplevel");
        let method = || self.extensions.method.as_ref().context("this is not the input method");
        let foreign = |title: String| self.extensions.windows.get(&title).context("no such window");
        match extension {
            Extension::Title(id, title) => toplevel(id)?.set_title(title),
            Extension::AppId(id, app_id) => toplevel(id)?.set_app_id(app_id),
            Extension::SizeLimits(id, min, max) => {
                toplevel(id)?.set_min_size(min.0, min.1);
                toplevel(id)?.set_max_size(max.0, max.1);
            }
            Extension::OldTextInput(id) => {
                self.global::<ZwpTextInputManagerV1>()?.create_text_input(handle, ()).activate(seat, &surface(id)?.wl);
            }
            Extension::GrabKeyboard => drop(method()?.grab_keyboard(handle, ())),
            Extension::Candidates(id) => drop(method()?.get_input_popup_surface(&surface(id)?.wl, handle, ())),
            Extension::WatchWindows => drop(self.global::<ZwlrForeignToplevelManagerV1>()?),
            Extension::Activate(title) => foreign(title)?.activate(seat),
            Extension::Minimize(title) => foreign(title)?.set_minimized(),
            Extension::InhibitIdle(id) => {
                self.global::<ZwpIdleInhibitManagerV1>()?.create_inhibitor(&surface(id)?.wl, handle, ());
            }
            Extension::WatchScale(id) => {
                self.global::<WpFractionalScaleManagerV1>()?.get_fractional_scale(&surface(id)?.wl, handle, ());
            }
            Extension::Represent(id, matrix) => {
                let coefficients = if matrix == Matrix::Bt709 { Coefficients::Bt709 } else { Coefficients::Bt601 };
                let manager = self.global::<WpColorRepresentationManagerV1>()?;
                manager
                    .get_surface(&surface(id)?.wl, handle, ())
                    .set_coefficients_and_range(coefficients, Range::Limited);
            }
            Extension::CursorShape => {
                let (_, serial) = self.seat.pointer_focus.context("the pointer is elsewhere")?;
                let device = self.global::<WpCursorShapeManagerV1>()?.get_pointer(pointer, handle, ());
                device.set_shape(serial, Shape::Default);
            }
            Extension::WatchRelativeMotion => {
                self.global::<ZwpRelativePointerManagerV1>()?.get_relative_pointer(pointer, handle, ());
            }
            Extension::LockPointer(id) => {
                let constraints = self.global::<ZwpPointerConstraintsV1>()?;
                constraints.lock_pointer(&surface(id)?.wl, pointer, None, Lifetime::Persistent, handle, ());
            }
            Extension::ConfinePointer(id, Rect { x, y, width, height }) => {
                let region = self.globals.compositor.create_region(handle, ());
                region.add(x, y, width, height);
                let constraints = self.global::<ZwpPointerConstraintsV1>()?;
                constraints.confine_pointer(&surface(id)?.wl, pointer, Some(&region), Lifetime::Persistent, handle, ());
            }
            Extension::QtTextInput(id) => {
                self.global::<ZwpTextInputManagerV2>()?.get_text_input(seat, handle, ()).enable(&surface(id)?.wl);
            }
            Extension::TextInput => {
                self.global::<ZwpTextInputManagerV3>()?.get_text_input(seat, handle, ());
            }
            Extension::PointAt { x, y, within } => {
                self.point(|pointer| pointer.motion_absolute(0, x, y, within.0 as u32, within.1 as u32))?;
            }
            Extension::PointBy { x, y } => self.point(|pointer| pointer.motion(0, x, y))?,
            Extension::Button { code, pressed } => {
                let state = if pressed { ButtonState::Pressed } else { ButtonState::Released };
                self.point(|pointer| pointer.button(0, code, state))?;
            }
            Extension::Power { output, on } => {
                let output = self.extensions.outputs.get(&output).context("no such output")?;
                self.global::<ZwlrOutputPowerManagerV1>()?.get_output_power(output, handle, ()).set_mode(if on {
                    Mode::On
                } else {
                    Mode::Off
                });
            }
            Extension::InputMethod(text) => {
                let method = self.global::<ZwpInputMethodManagerV2>()?.get_input_method(seat, handle, text);
                self.extensions.method = Some(method);
            }
        }
        Ok(())
    }
}

on_event!(State, WpFractionalScaleV1: (), |state, _, event, _| if let wp_fractional_scale_v1::Event::PreferredScale { scale } = event {
    state.events.push(Event::Scale(f64::from(scale) / 120.0));
});
on_event!(State, ZwpRelativePointerV1: (), |state, _, event, _| if let zwp_relative_pointer_v1::Event::RelativeMotion { dx, dy, .. } = event {
    state.events.push(Event::RelativeMotion(dx, dy));
});
on_event!(State, ZwlrOutputPowerV1: (), |state, _, event, _| if let zwlr_output_power_v1::Event::Mode { mode } = event {
    state.events.push(Event::Powered(mode == wayland_client::WEnum::Value(Mode::On)));
});
on_event!(State, ZwpTextInputV3: (), |state, input, event, _| match event {
    zwp_text_input_v3::Event::Enter { .. } => {
        input.enable();
        input.set_cursor_rectangle(40, 30, 1, 20);
        input.commit();
    },
    zwp_text_input_v3::Event::CommitString { text } => state.events.extend(text.map(Event::Text)),
    _ => {}
});
on_event!(State, ZwpInputMethodV2: String, |state, method, event, text| match event {
    zwp_input_method_v2::Event::Activate => state.extensions.activated = true,
    zwp_input_method_v2::Event::Done => {
        state.extensions.serial += 1;
        if std::mem::take(&mut state.extensions.activated) {
            method.commit_string(text.clone());
            method.commit(state.extensions.serial);
        }
    },
    _ => {}
});
on_event!(State, ZwpTextInputV1: (), |state, _, event, _| if let zwp_text_input_v1::Event::CommitString { text, .. } = event {
    state.events.push(Event::Text(text));
});
on_event!(State, ZwpInputMethodKeyboardGrabV2: (), |state, _, event, _| if let zwp_input_method_keyboard_grab_v2::Event::Key { key, state: position, .. } = event {
    state.events.push(Event::Key { code: key, pressed: u32::from(position) == 1 });
});
on_event!(State, ZwlrForeignToplevelHandleV1: (), |state, window, event, _| match event {
    foreign::Event::Title { title } => drop(state.extensions.windows.insert(title, window.clone())),
    foreign::Event::State { state: flags } if flags.chunks(4).any(|flag| flag == (foreign::State::Activated as u32).to_ne_bytes()) => {
        let titles = state.extensions.windows.iter().filter(|(_, other)| *other == window);
        state.events.extend(titles.map(|(title, _)| Event::Activated(title.clone())));
    },
    _ => {}
});

impl Dispatch<ZwlrForeignToplevelManagerV1, ()> for State {
    fn event(
        _: &mut Self,
        _: &ZwlrForeignToplevelManagerV1,
        _: foreign_manager::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }

    event_created_child!(State, ZwlrForeignToplevelManagerV1, [foreign_manager::EVT_TOPLEVEL_OPCODE => (ZwlrForeignToplevelHandleV1, ())]);
}

on_event!(State, ZwpTextInputV2: (), |state, _, event, _| if let zwp_text_input_v2::Event::CommitString { text } = event {
    state.events.push(Event::Text(text));
});
delegate_noop!(State: ZwpTextInputManagerV1);
delegate_noop!(State: ZwpTextInputManagerV2);
delegate_noop!(State: ignore ZwpInputPopupSurfaceV2);
delegate_noop!(State: WlRegion);
delegate_noop!(State: WpColorRepresentationSurfaceV1);
delegate_noop!(State: WpCursorShapeDeviceV1);
delegate_noop!(State: WpCursorShapeManagerV1);
delegate_noop!(State: WpFractionalScaleManagerV1);
delegate_noop!(State: ZwlrOutputPowerManagerV1);
delegate_noop!(State: ZwlrVirtualPointerManagerV1);
delegate_noop!(State: ZwlrVirtualPointerV1);
delegate_noop!(State: ZwpIdleInhibitManagerV1);
delegate_noop!(State: ZwpIdleInhibitorV1);
delegate_noop!(State: ZwpInputMethodManagerV2);
delegate_noop!(State: ZwpPointerConstraintsV1);
delegate_noop!(State: ZwpRelativePointerManagerV1);
delegate_noop!(State: ZwpTextInputManagerV3);
delegate_noop!(State: ignore WpColorRepresentationManagerV1);
delegate_noop!(State: ignore ZwpConfinedPointerV1);
delegate_noop!(State: ignore ZwpLockedPointerV1);
wayland_glue::bindings!(client text_input_v2, "../compositor/protocols/text-input-unstable-v2.xml");

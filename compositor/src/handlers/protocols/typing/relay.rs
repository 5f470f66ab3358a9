//! Which text field is being typed in, and what the input method is told of it.

use hwcd_config::KeyboardConfig;
use smithay::backend::input::{KeyState, Keycode};
use smithay::input::keyboard::{KeymapFile, ModifiersState};
use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::ChangeCause;
use smithay::reexports::wayland_protocols_misc::zwp_input_method_v2::server::{
    zwp_input_method_keyboard_grab_v2::ZwpInputMethodKeyboardGrabV2 as Grab, zwp_input_method_v2::ZwpInputMethodV2,
    zwp_input_popup_surface_v2::ZwpInputPopupSurfaceV2 as Popup,
};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_keyboard::KeymapFormat;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;

use super::field::{Description, Edit, Field};
use crate::handlers::input::compile_keymap;
use crate::shell::Candidates;

pub struct Method {
    pub object: ZwpInputMethodV2,
    pub edit: Edit,
    pub popups: Vec<(Popup, WlSurface)>,
    pub grab: Option<Grab>,
    /// The field that it is active for, as it was last described.
    pub told: Option<(ObjectId, Description)>,
}

#[derive(Default)]
pub struct Typing {
    /// The one that was enabled last comes last.
    pub(super) fields: Vec<Field>,
    pub(super) method: Option<Method>,
    focus: Option<WlSurface>,
}

impl Typing {
    pub fn set_focus(&mut self, focus: Option<WlSurface>) {
        self.focus = focus;
    }

    /// Changes a field. If `change` returns true, it has been enabled anew, and the input method starts afresh.
    pub(super) fn change(&mut self, id: &ObjectId, change: impl FnOnce(&mut Field) -> bool) {
        let Some(index) = self.fields.iter().position(|field| field.id() == *id) else { return };
        if change(&mut self.fields[index]) {
            self.fields[index..].rotate_left(1);
            let told = self.method.as_mut().and_then(|method| method.told.as_mut());
            told.filter(|(told, _)| told == id).into_iter().for_each(|(told, _)| *told = ObjectId::null());
        }
    }

    pub(super) fn active(&mut self) -> Option<&mut Field> {
        self.fields.iter_mut().rfind(|field| field.wants_input())
    }

    /// Tells the fields and the input method what has changed. Returns what the latter shows beside the cursor.
    pub fn update(&mut self) -> Option<Candidates> {
        self.fields.iter_mut().for_each(|field| field.follow(self.focus.as_ref()));
        let (method, active) = (self.method.as_mut()?, self.fields.iter().rfind(|field| field.wants_input()));
        let now = active.map(|field| (field.id(), field.description.clone()));
        if now != method.told {
            let (object, before) = (&method.object, std::mem::replace(&mut method.told, now));
            match &method.told {
                Some((id, description)) => {
                    if before.is_none_or(|(before, _)| before != *id) {
                        object.activate();
                    }
                    describe(object, description);
                }
                None => object.deactivate(),
            }
            object.done();
        }
        method.popups.retain(|(popup, surface)| popup.is_alive() && surface.is_alive());
        let (field, cursor) =
            active.filter(|_| !method.popups.is_empty()).map(|it| (&it.entered, it.description.cursor))?;
        let popups = method.popups.iter().map(|(_, surface)| surface.clone()).collect();
        Some(Candidates { popups, field: field.clone()?, cursor })
    }

    fn grab(&self) -> Option<&Grab> {
        self.method.as_ref()?.grab.as_ref().filter(|grab| grab.is_alive())
    }

    /// Whether the input method has asked for the keys.
    pub fn wants_keys(&self) -> bool {
        self.grab().is_some()
    }

    pub fn describe_keyboard(&self, config: &KeyboardConfig) {
        let Some((grab, keymap)) = self.grab().and_then(|grab| Some((grab, compile_keymap(config)?))) else { return };
        let _ = KeymapFile::new(&keymap).with_fd(false, |fd, size| grab.keymap(KeymapFormat::XkbV1, fd, size as u32));
        grab.repeat_info(config.repeat_rate.into(), config.repeat_delay_ms.into());
    }

    pub fn pass_key(&self, key: Keycode, state: KeyState, time: u32, modifiers: &ModifiersState) {
        self.grab().inspect(|grab| grab.key(SERIAL_COUNTER.next_serial().into(), time, key.raw() - 8, state.into()));
        self.pass_modifiers(modifiers);
    }

    pub(super) fn pass_modifiers(&self, ModifiersState { serialized: masks, .. }: &ModifiersState) {
        let serial = SERIAL_COUNTER.next_serial().into();
        self.grab().inspect(|grab| {
            grab.modifiers(serial, masks.depressed, masks.latched, masks.locked, masks.layout_effective)
        });
    }
}

fn describe(method: &ZwpInputMethodV2, description: &Description) {
    if let Some((text, cursor, anchor)) = description.surrounding.clone() {
        method.surrounding_text(text, cursor, anchor);
    }
    method.text_change_cause(if description.was_edited { ChangeCause::Other } else { ChangeCause::InputMethod });
    let (hint, purpose) = description.content_type();
    method.content_type(hint, purpose);
}

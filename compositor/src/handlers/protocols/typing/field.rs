//! A text field, whichever version of text-input its app speaks.

use hwc::Rect;
use smithay::reexports::wayland_protocols::wp::text_input::zv1::server::zwp_text_input_v1::ZwpTextInputV1;
use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::{
    ContentHint, ContentPurpose, ZwpTextInputV3,
};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;

use crate::handlers::protocols::generated::text_input_v2::zwp_text_input_v2::ZwpTextInputV2;
use crate::scene::bounded;

/// The protocols' limit, within which a text fits any of their events.
pub const MAX_TEXT_BYTES: usize = 4000;

pub enum Object {
    V1(ZwpTextInputV1),
    V2(ZwpTextInputV2),
    V3(ZwpTextInputV3),
}

/// What an app says of its field, in the numbers of version 3.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    /// With the cursor and the anchor.
    pub surrounding: Option<(String, u32, u32)>,
    /// The last change did not come from the input method.
    pub was_edited: bool,
    hint: u32,
    purpose: u32,
    pub cursor: Rect,
}

impl Description {
    pub fn set_surrounding(&mut self, text: String, cursor: u32, anchor: u32) {
        self.surrounding = (text.len() <= MAX_TEXT_BYTES).then_some((text, cursor, anchor));
    }

    pub fn set_content_type(&mut self, hint: u32, purpose: u32) {
        (self.hint, self.purpose) = (hint, purpose);
    }

    /// Versions 1 and 2 have no "PIN" among their purposes.
    pub fn set_old_content_type(&mut self, hint: u32, purpose: u32) {
        self.set_content_type(hint, purpose.saturating_add(u32::from(purpose >= ContentPurpose::Pin as u32)));
    }

    pub fn set_cursor(&mut self, x: i32, y: i32, width: i32, height: i32) {
        self.cursor = Rect::new(bounded(x), bounded(y), bounded(width.max(0)), bounded(height.max(0)));
    }

    /// Newer toolkits send values that an input method may not know.
    pub fn content_type(&self) -> (ContentHint, ContentPurpose) {
        (
            ContentHint::from_bits_truncate(self.hint),
            ContentPurpose::try_from(self.purpose).unwrap_or(ContentPurpose::Normal),
        )
    }
}

/// What an input method does to a field in one step.
#[derive(Debug, Default)]
pub struct Edit {
    /// Bytes before and after the cursor.
    pub delete: Option<(u32, u32)>,
    pub commit: Option<String>,
    /// With the two ends of its cursor.
    pub preedit: Option<(String, i32, i32)>,
}

pub struct Field {
    pub object: Object,
    pub description: Description,
    /// Version 3 changes nothing before a commit. This has whether it is to be enabled anew, or disabled.
    pub pending: (Description, Option<bool>),
    pub is_enabled: bool,
    /// Versions 1 and 2 are enabled for one surface.
    pub target: Option<WlSurface>,
    pub entered: Option<WlSurface>,
    /// What its events have to quote.
    pub serial: u32,
    has_preedit: bool,
}

impl Field {
    pub fn new(object: Object) -> Field {
        let (description, pending) = Default::default();
        Field {
            object,
            description,
            pending,
            is_enabled: false,
            target: None,
            entered: None,
            serial: 0,
            has_preedit: false,
        }
    }

    pub fn id(&self) -> ObjectId {
        match &self.object {
            Object::V1(object) => object.id(),
            Object::V2(object) => object.id(),
            Object::V3(object) => object.id(),
        }
    }

    pub fn wants_input(&self) -> bool {
        self.is_enabled
            && self.entered.is_some()
            && (matches!(self.object, Object::V3(_)) || self.target == self.entered)
    }

    /// Tells it whether the keyboard's `focus` is on its app.
    pub fn follow(&mut self, focus: Option<&WlSurface>) {
        let is_its = |focus: &&WlSurface| match self.object {
            Object::V1(_) => self.target.as_ref() == Some(focus),
            _ => focus.id().same_client_as(&self.id()),
        };
        let focus = focus.filter(is_its).filter(|focus| focus.is_alive()).cloned();
        if focus == self.entered {
            return;
        }
        let left = std::mem::replace(&mut self.entered, focus);
        match (&self.object, left.as_ref().filter(|left| left.is_alive())) {
            (Object::V1(object), _) if left.is_some() => object.leave(),
            (Object::V2(object), Some(left)) => object.leave(SERIAL_COUNTER.next_serial().into(), left),
            (Object::V3(object), Some(left)) => object.leave(left),
            _ => {}
        }
        self.is_enabled &= !matches!(self.object, Object::V3(_));
        match (&self.object, &self.entered) {
            (Object::V1(object), Some(surface)) => object.enter(surface),
            (Object::V2(object), Some(surface)) => object.enter(SERIAL_COUNTER.next_serial().into(), surface),
            (Object::V3(object), Some(surface)) => object.enter(surface),
            (_, None) => {}
        }
    }

    pub fn apply(&mut self, Edit { delete, commit, preedit }: Edit) {
        let had_preedit = std::mem::replace(&mut self.has_preedit, preedit.is_some());
        // In the old versions a deletion waits for a text, and a preedit stays until it is replaced.
        let old_commit = commit.clone().or(delete.map(|_| String::new()));
        let old_preedit = preedit.clone().or((had_preedit && old_commit.is_none()).then(Default::default));
        match &self.object {
            Object::V1(object) => {
                if let Some((before, after)) = delete {
                    object.delete_surrounding_text(0_i32.saturating_sub_unsigned(before), before.saturating_add(after));
                }
                old_commit.into_iter().for_each(|text| object.commit_string(self.serial, text));
                if let Some((text, cursor, _)) = old_preedit {
                    object.preedit_cursor(cursor);
                    object.preedit_string(self.serial, text, String::new());
                }
            }
            Object::V2(object) => {
                delete.into_iter().for_each(|(before, after)| object.delete_surrounding_text(before, after));
                old_commit.into_iter().for_each(|text| object.commit_string(text));
                if let Some((text, cursor, _)) = old_preedit {
                    object.preedit_cursor(cursor);
                    object.preedit_string(text, String::new());
                }
            }
            Object::V3(object) => {
                preedit.into_iter().for_each(|(text, start, end)| object.preedit_string(Some(text), start, end));
                commit.into_iter().for_each(|text| object.commit_string(Some(text)));
                delete.into_iter().for_each(|(before, after)| object.delete_surrounding_text(before, after));
                object.done(self.serial);
            }
        }
    }
}

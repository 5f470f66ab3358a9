//! The device node, and the properties of its objects.

use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use drm::control::atomic::AtomicModeReq;
use drm::control::property::{Info, ValueType};
use drm::control::{Device, RawResourceHandle, ResourceHandle};

#[derive(Debug)]
pub(super) struct Card(pub OwnedFd);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl Device for Card {}

/// The properties of one connector, CRTC or plane, with the values that they had when read.
#[derive(Debug)]
pub(super) struct Properties {
    object: RawResourceHandle,
    by_name: HashMap<String, (Info, u64)>,
}

impl Properties {
    pub fn read(card: &Card, object: impl ResourceHandle) -> io::Result<Properties> {
        let mut by_name = HashMap::new();
        for (&handle, &value) in card.get_properties(object)?.iter() {
            let info = card.get_property(handle)?;
            by_name.insert(info.name().to_string_lossy().into_owned(), (info, value));
        }
        Ok(Properties { object: object.into(), by_name })
    }

    pub fn info(&self, name: &str) -> Option<&Info> {
        self.by_name.get(name).map(|(info, _)| info)
    }

    pub fn value(&self, name: &str) -> Option<u64> {
        self.by_name.get(name).map(|(_, value)| *value)
    }

    /// The contents of a blob property; empty if it is absent or unset.
    pub fn blob(&self, card: &Card, name: &str) -> Vec<u8> {
        let id = self.value(name).filter(|id| *id != 0);
        id.and_then(|id| card.get_property_blob(id).ok()).unwrap_or_default()
    }

    /// The number behind one choice of an enum property.
    pub fn choice(&self, name: &str, choice: &str) -> Option<u64> {
        let ValueType::Enum(choices) = self.info(name)?.value_type() else { return None };
        choices.values().1.iter().find(|entry| entry.name().to_bytes() == choice.as_bytes()).map(|entry| entry.value())
    }

    /// Adds a value to `request`, if the object has this property and lets it be set.
    pub fn set(&self, request: &mut AtomicModeReq, name: &str, value: u64) {
        if let Some(info) = self.info(name).filter(|info| info.mutable()) {
            request.add_raw_property(self.object, info.handle(), value);
        }
    }

    pub fn set_choice(&self, request: &mut AtomicModeReq, name: &str, choice: &str) {
        if let Some(value) = self.choice(name, choice) {
            self.set(request, name, value);
        }
    }
}

//! The device node, and the properties of its objects.

use std::io;
use std::ops::RangeInclusive;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use drm::control::atomic::AtomicModeReq;
use drm::control::property::{Info, ValueType};
use drm::control::{AtomicCommitFlags, Device, RawResourceHandle, ResourceHandle};
use drm::{VblankWaitFlags, VblankWaitTarget};
use rustc_hash::FxHashMap;

// The `drm` crate makes blobs only of values whose size is fixed.
nix::ioctl_readwrite!(create_blob, b'd', 0xbd, drm_ffi::drm_mode_create_blob);

#[derive(Debug)]
pub(super) struct Card(pub OwnedFd);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl Device for Card {}

impl Card {
    pub fn commit(&self, flags: AtomicCommitFlags, request: AtomicModeReq) -> io::Result<()> {
        self.atomic_commit(flags, request)
    }

    /// A driver with no vertical blanks refuses even to be asked for their count.
    pub fn has_vblank(&self) -> bool {
        let now = drm::Device::wait_vblank(self, VblankWaitTarget::Relative(0), VblankWaitFlags::empty(), 0, 0);
        !now.is_err_and(|error| error.kind() == io::ErrorKind::Unsupported)
    }
}

/// The blobs of one request. The kernel keeps those that a commit uses, so they can go after it.
pub(super) struct Blobs<'a> {
    card: &'a Card,
    ids: Vec<u64>,
}

impl<'a> Blobs<'a> {
    pub fn on(card: &'a Card) -> Blobs<'a> {
        Blobs { card, ids: Vec::new() }
    }

    /// Returns the id of a new blob of `items`, which are plain structs of the kernel's.
    pub fn store<T: Copy>(&mut self, items: &[T]) -> io::Result<u64> {
        let (data, length) = (items.as_ptr() as u64, size_of_val(items) as u32);
        let mut blob = drm_ffi::drm_mode_create_blob { data, length, blob_id: 0 };
        // SAFETY: the struct is the ioctl's, and the kernel only reads `length` bytes at `data`.
        unsafe { create_blob(self.card.0.as_raw_fd(), &mut blob)? };
        self.ids.push(blob.blob_id.into());
        Ok(blob.blob_id.into())
    }
}

impl Drop for Blobs<'_> {
    fn drop(&mut self) {
        self.ids.iter().for_each(|&id| _ = self.card.destroy_property_blob(id));
    }
}

/// The properties of one connector, CRTC or plane, with the values that they had when read.
#[derive(Debug)]
pub(super) struct Properties {
    object: RawResourceHandle,
    by_name: FxHashMap<String, (Info, u64)>,
}

impl Properties {
    pub fn read(card: &Card, object: impl ResourceHandle) -> io::Result<Properties> {
        let mut by_name = FxHashMap::default();
        for (&handle, &value) in card.get_properties(object)?.iter() {
            let info = card.get_property(handle)?;
            by_name.insert(info.name().to_string_lossy().into_owned(), (info, value));
        }
        Ok(Properties { object: object.into(), by_name })
    }

    /// The same properties with the values that they have now.
    pub fn reread(&self, card: &Card) -> io::Result<Properties> {
        let (mut handles, mut values): (Vec<u32>, Vec<u64>) = Default::default();
        let any = drm_ffi::DRM_MODE_OBJECT_ANY;
        drm_ffi::mode::get_properties(card.as_fd(), self.object.into(), any, Some(&mut handles), Some(&mut values))?;
        let with_value = |(name, (info, _)): (&String, &(Info, u64))| {
            let index = handles.iter().position(|handle| *handle == u32::from(info.handle()))?;
            Some((name.clone(), (info.clone(), values[index])))
        };
        Ok(Properties { object: self.object, by_name: self.by_name.iter().filter_map(with_value).collect() })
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

    /// Whether an enum property had this choice when it was read.
    pub fn is(&self, name: &str, choice: &str) -> bool {
        self.value(name).is_some_and(|value| self.choice(name, choice) == Some(value))
    }

    /// The values that a range property takes.
    pub fn range(&self, name: &str) -> Option<RangeInclusive<u32>> {
        match self.info(name)?.value_type() {
            ValueType::UnsignedRange(low, high) => Some(low as u32..=high as u32),
            // The `drm` crate takes any range from 0 to 1 for one, as tidss's zpos is with two planes.
            ValueType::Boolean => Some(0..=1),
            _ => None,
        }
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

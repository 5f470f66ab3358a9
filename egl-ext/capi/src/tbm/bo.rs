//! `<tbm_bufmgr.h>`: the buffer manager and its buffer objects.

use std::cell::Cell;
use std::ffi::{c_int, c_ulong};
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
use std::sync::{Arc, LazyLock};

use native_buffer::Store;
use parking_lot::Mutex;

use super::user_data::{Destructor, UserData};
use super::with_best_access;
use crate::ffi::{Descriptor, Out, answers, guard, or_zero};
use crate::registry::{Handle, Registry};

const DEVICE_CPU: c_int = 1;
const DEVICE_3D: c_int = 3;
const DEVICE_MM: c_int = 4;
const CAPABILITY_SHARE_FD: u32 = 2;

const ERROR_BASE: i32 = -0x0283_0000;
const ALLOC_FAILED: i32 = ERROR_BASE | 0x105;
const IMPORT_FAILED: i32 = ERROR_BASE | 0x107;
const IMPORT_FD_FAILED: i32 = ERROR_BASE | 0x108;
const EXPORT_FAILED: i32 = ERROR_BASE | 0x109;
const EXPORT_FD_FAILED: i32 = ERROR_BASE | 0x1010;
const GET_HANDLE_FAILED: i32 = ERROR_BASE | 0x111;
const MAP_FAILED: i32 = ERROR_BASE | 0x113;
const UNMAP_FAILED: i32 = ERROR_BASE | 0x114;
const SWAP_FAILED: i32 = ERROR_BASE | 0x115;

pub static BOS: Registry<Bo> = Registry::new();
/// The manager has no state, so one handle serves every caller for ever.
pub static MANAGER: LazyLock<Handle> = LazyLock::new(Handle::unique);

thread_local!(static LAST_ERROR: Cell<i32> = const { Cell::new(0) });

pub struct Bo {
    pub store: Arc<Store>,
    pub size: u32,
    flags: c_int,
    /// The device of each mapping that has not been undone.
    mappings: Mutex<Vec<c_int>>,
    user_data: UserData,
}

impl Bo {
    pub fn register(store: Arc<Store>, size: usize, flags: c_int) -> Option<Handle> {
        let size = c_int::try_from(size).ok()? as u32;
        Some(BOS.add(Bo { store, size, flags, mappings: Mutex::default(), user_data: UserData::default() }))
    }

    /// An address that stays valid with no mapping. Writes through it come unannounced.
    pub fn lasting_address(&self) -> Option<*mut u8> {
        let address = with_best_access(|access| self.store.lock(access), super::OPTION_READ)?;
        self.store.unlock().ok()?;
        self.store.memory().expose().ok()?;
        self.store.share();
        Some(address)
    }

    /// Devices are given the descriptor. There are no GEM handles, since there is no device open.
    fn device_handle(&self, device: c_int) -> Option<BoHandle> {
        matches!(device, DEVICE_3D | DEVICE_MM).then(|| {
            self.store.share();
            let mut handle = BoHandle::default();
            handle.descriptor = self.store.memory().as_fd().as_raw_fd();
            handle
        })
    }
}

#[repr(C)]
union BoHandle {
    address: *mut u8,
    descriptor: c_int,
    whole: u64,
}

impl Default for BoHandle {
    fn default() -> BoHandle {
        BoHandle { whole: 0 }
    }
}

impl From<*mut u8> for BoHandle {
    fn from(address: *mut u8) -> BoHandle {
        let mut handle = BoHandle::default();
        handle.address = address;
        handle
    }
}

/// Runs `body`, and leaves `error` for `tbm_get_last_error` if it fails.
fn reporting<T>(error: i32, body: impl FnOnce() -> Option<T>) -> Option<T> {
    let outcome = guard(None, body);
    LAST_ERROR.set(if outcome.is_some() { 0 } else { error });
    outcome
}

#[unsafe(no_mangle)]
extern "C" fn tbm_get_last_error() -> i32 {
    LAST_ERROR.get()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bufmgr_init(_device: c_int) -> Handle {
    *MANAGER
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bufmgr_deinit(_manager: Handle) {}

#[unsafe(no_mangle)]
extern "C" fn tbm_bufmgr_get_capability(manager: Handle) -> u32 {
    if manager == *MANAGER { CAPABILITY_SHARE_FD } else { 0 }
}

/// The compositor allocates, so there is nothing to bind.
#[unsafe(no_mangle)]
extern "C" fn tbm_bufmgr_bind_native_display(manager: Handle) -> c_int {
    (manager == *MANAGER).into()
}

// Any process could guess a key. And surfaces and images keep the memory that they were made with.
answers! {
    u32 = reporting(EXPORT_FAILED, || None).unwrap_or(0) => tbm_bo_export;
    Handle = reporting(IMPORT_FAILED, || None).unwrap_or_default() => tbm_bo_import;
    c_int = reporting(SWAP_FAILED, || None).unwrap_or(0) => tbm_bo_swap;
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_alloc(manager: Handle, size: u32, flags: c_int) -> Handle {
    let allocate = || Bo::register(Store::allocate(size, false).ok()?, size as usize, flags);
    reporting(ALLOC_FAILED, || (manager == *MANAGER).then(allocate)?).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_import_fd(manager: Handle, fd: Descriptor) -> Handle {
    let import = || {
        let store = Store::import(fd.borrow().ok()?.try_clone_to_owned().ok()?).ok()?;
        let size = store.memory().size();
        Bo::register(store, size, 0)
    };
    reporting(IMPORT_FD_FAILED, || (manager == *MANAGER).then(import)?).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_export_fd(bo: Handle) -> c_int {
    let export = || {
        let bo = BOS.get(bo)?;
        bo.store.share();
        Some(bo.store.memory().as_fd().try_clone_to_owned().ok()?.into_raw_fd())
    };
    reporting(EXPORT_FD_FAILED, export).unwrap_or(-1)
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_ref(bo: Handle) -> Handle {
    or_zero(|| BOS.acquire(bo).map(|_| bo))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_unref(bo: Handle) {
    guard((), || drop(BOS.release(bo)));
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_map(bo: Handle, device: c_int, options: c_int) -> BoHandle {
    let map = || {
        let bo = BOS.get(bo)?;
        let handle: BoHandle = match device {
            DEVICE_CPU => with_best_access(|access| bo.store.lock(access), options)?.into(),
            _ => bo.device_handle(device)?,
        };
        bo.mappings.lock().push(device);
        Some(handle)
    };
    reporting(MAP_FAILED, map).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_unmap(bo: Handle) -> c_int {
    let unmap = || {
        let bo = BOS.get(bo)?;
        let device = bo.mappings.lock().pop()?;
        if device == DEVICE_CPU { bo.store.unlock().ok() } else { Some(()) }
    };
    reporting(UNMAP_FAILED, unmap).is_some().into()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_get_handle(bo: Handle, device: c_int) -> BoHandle {
    let get = || match (BOS.get(bo)?, device) {
        (bo, DEVICE_CPU) => bo.lasting_address().map(BoHandle::from),
        (bo, _) => bo.device_handle(device),
    };
    reporting(GET_HANDLE_FAILED, get).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_size(bo: Handle) -> u32 {
    or_zero(|| Some(BOS.get(bo)?.size))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_get_flags(bo: Handle) -> c_int {
    or_zero(|| Some(BOS.get(bo)?.flags))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_locked(bo: Handle) -> c_int {
    or_zero(|| Some(BOS.get(bo)?.store.is_locked().into()))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_add_user_data(bo: Handle, key: c_ulong, destructor: Destructor) -> c_int {
    or_zero(|| BOS.get(bo)?.user_data.add(key, destructor))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_set_user_data(bo: Handle, key: c_ulong, data: usize) -> c_int {
    or_zero(|| BOS.get(bo)?.user_data.set(key, data))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_get_user_data(bo: Handle, key: c_ulong, out: Out<usize>) -> c_int {
    or_zero(|| BOS.get(bo)?.user_data.get(key, out))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_bo_delete_user_data(bo: Handle, key: c_ulong) -> c_int {
    or_zero(|| BOS.get(bo)?.user_data.delete(key))
}

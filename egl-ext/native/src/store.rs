//! One piece of shared memory, and the copies of it that must be kept in step.

use std::any::Any;
use std::collections::BTreeMap;
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, Weak};

use hwc_buffer::{Access, Format, Fourcc, MAX_SIDE, Memory, Shape, View};
use nix::errno::Errno;
use parking_lot::Mutex;

use crate::description::MAX_BYTES;
use crate::wayland::{self, Ticket};
use crate::{Result, errno};

/// Every live store, so that memory which comes back through a descriptor meets its replicas.
static STORES: Mutex<BTreeMap<(u64, u64), Weak<Store>>> = Mutex::new(BTreeMap::new());
/// The stores that have replicas, and that can be read or written without a lock in this process.
static WATCHED: Mutex<Vec<Weak<Store>>> = Mutex::new(Vec::new());
static ANY_WATCHED: AtomicBool = AtomicBool::new(false);
static ANY_STORE: AtomicBool = AtomicBool::new(false);

/// A copy of a buffer that stands in for it where its memory cannot be used, such as a texture.
pub trait Replica: Any + Send + Sync {
    /// Copies what has changed in the replica into the memory.
    fn write_back(&self);
    /// Copies what has changed in the memory into the replica.
    fn refresh(&self);
    /// Whether the buffer's usage lets the replica change, so that it is worth reading unasked.
    fn is_drawn_to(&self) -> bool;
    /// False once whatever held the copy has gone.
    fn is_alive(&self) -> bool;
}

/// The replicas of memory that others can reach. No lock tells when these need copying.
pub fn shared_replicas() -> Vec<Arc<dyn Replica>> {
    if !ANY_WATCHED.load(Ordering::Acquire) {
        return Vec::new();
    }
    let stores: Vec<Arc<Store>> = WATCHED.lock().iter().filter_map(Weak::upgrade).collect();
    stores.iter().flat_map(|store| store.replicas()).collect()
}

#[derive(Default)]
struct Copies {
    replicas: Vec<Weak<dyn Replica>>,
    shared: bool,
    watched: bool,
}

pub struct Store {
    memory: Arc<Memory>,
    locks: Mutex<Vec<(View, Access)>>,
    copies: Mutex<Copies>,
    is_out_of_reach: OnceLock<bool>,
    _ticket: Option<Ticket>,
}

impl Store {
    pub(crate) fn new(memory: Arc<Memory>, ticket: Option<Ticket>) -> Arc<Store> {
        ANY_STORE.store(true, Ordering::Relaxed);
        let key = (memory.id().device, memory.id().inode);
        let mut stores = STORES.lock();
        stores.get(&key).and_then(Weak::upgrade).unwrap_or_else(|| {
            let (locks, copies, is_out_of_reach) = Default::default();
            let store = Arc::new(Store { memory, locks, copies, is_out_of_reach, _ticket: ticket });
            stores.insert(key, Arc::downgrade(&store));
            store
        })
    }

    /// Whether this process has ever had a native buffer.
    pub fn any_was_made() -> bool {
        ANY_STORE.load(Ordering::Relaxed)
    }

    /// At least `len` zeroed bytes.
    pub fn allocate(len: u32, protected: bool) -> Result<Arc<Store>> {
        if !(1..=MAX_BYTES).contains(&len) {
            return Err(Errno::EINVAL);
        }
        // The compositor allocates only images. Asking for one keeps the bytes fit for scan-out.
        let width: u32 = if len <= MAX_SIDE * 4096 { 1024 } else { MAX_SIDE };
        let shape = Shape::linear(width, len.div_ceil(width * 4), Format::XRGB8888);
        let (mut image, mut ticket) = wayland::allocate(shape, protected)?;
        // Bytes are shared as they are written, and any image may be laid over them. A host's GPU
        // allows neither, and is never given YUV.
        if image.planes()[0].memory.hosted_shape().is_some() {
            drop((image, ticket));
            let format = Format::from_fourcc(Fourcc::Nv12).ok_or(Errno::EINVAL)?;
            let height = len.div_ceil(width * 3 / 2).min(MAX_SIDE + 1);
            (image, ticket) = match height <= MAX_SIDE {
                true => wayland::allocate(Shape::linear(width, height, format), protected)?,
                false => (wayland::allocate_here(shape, protected)?, None),
            };
        }
        Ok(Store::new(image.planes()[0].memory.clone(), ticket))
    }

    /// The memory behind a descriptor that someone else allocated.
    pub fn import(fd: OwnedFd) -> Result<Arc<Store>> {
        let memory = Memory::new(fd).ok().filter(|memory| memory.size() > 0).ok_or(Errno::EINVAL)?;
        let store = Store::new(Arc::new(memory), None);
        store.share();
        Ok(store)
    }

    pub fn memory(&self) -> &Arc<Memory> {
        &self.memory
    }

    /// Begins CPU access and gives the first byte. Locks nest, and do not exclude one another.
    pub fn lock(&self, access: Access) -> Result<*mut u8> {
        if self.memory.is_protected() {
            return Err(Errno::EINVAL);
        }
        // Its shape is known only to whoever made it, so its pixels cannot be fetched.
        if *self.is_out_of_reach.get_or_init(|| self.memory.hosted_shape().is_none() && self.memory.is_hosted()) {
            return Err(Errno::ENOTSUP);
        }
        self.replicas().iter().for_each(|replica| replica.write_back());
        let mut view = self.memory.view(access).map_err(errno)?;
        let start = match access {
            Access::Read => view.bytes().as_ptr().cast_mut(),
            Access::ReadWrite => view.bytes_mut().as_mut_ptr(),
        };
        self.locks.lock().push((view, access));
        Ok(start)
    }

    pub fn unlock(&self) -> Result<()> {
        let mut locks = self.locks.lock();
        // An unlock does not say which lock it ends, so any writer may be the one that is done.
        let written = locks.iter().any(|(_, access)| *access == Access::ReadWrite);
        let (view, _) = locks.pop().ok_or(Errno::EINVAL)?;
        drop(locks);
        view.finish().map_err(errno)?;
        if written {
            self.replicas().iter().for_each(|replica| replica.refresh());
        }
        Ok(())
    }

    pub fn is_locked(&self) -> bool {
        !self.locks.lock().is_empty()
    }

    /// Brings the memory up to date for a reader that takes no lock here.
    pub fn write_back(&self) {
        self.replicas().iter().for_each(|replica| replica.write_back());
        if self.memory.has_unsent_writes() {
            // A view sends them. If it fails, the next lock says so.
            let _ = self.memory.view(Access::Read);
        }
    }

    /// Notes that from now on others may read and write the memory unannounced.
    pub fn share(self: &Arc<Self>) {
        self.write_back();
        self.change_copies(|copies| copies.shared = true);
    }

    pub(crate) fn add_replica(self: &Arc<Self>, replica: &Arc<dyn Replica>) {
        self.change_copies(|copies| {
            copies.replicas.retain(|replica| replica.strong_count() > 0);
            // To each of two replicas, the other is a writer that takes no lock.
            copies.shared |= !copies.replicas.is_empty();
            copies.replicas.push(Arc::downgrade(replica));
        });
    }

    fn change_copies(self: &Arc<Self>, change: impl FnOnce(&mut Copies)) {
        let mut copies = self.copies.lock();
        change(&mut copies);
        if copies.shared && !copies.replicas.is_empty() && !std::mem::replace(&mut copies.watched, true) {
            let mut watched = WATCHED.lock();
            watched.retain(|store| store.strong_count() > 0);
            watched.push(Arc::downgrade(self));
            ANY_WATCHED.store(true, Ordering::Release);
        }
    }

    fn replicas(&self) -> Vec<Arc<dyn Replica>> {
        self.copies.lock().replicas.iter().filter_map(Weak::upgrade).collect()
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        let key = (self.memory.id().device, self.memory.id().inode);
        let mut stores = STORES.lock();
        // Another thread may have imported the same memory meanwhile.
        if stores.get(&key).is_some_and(|store| store.strong_count() == 0) {
            stores.remove(&key);
        }
    }
}

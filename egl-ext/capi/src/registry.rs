//! Reference-counted handles that can be told from null, foreign and destroyed ones.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

/// What C sees as a pointer to an opaque struct. The default is null.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Handle(pub usize);

impl Handle {
    /// Unlike an address, it does not come round again and make a destroyed handle valid. It is odd,
    /// so no pointer to a struct is mistaken for it.
    pub fn unique() -> Handle {
        static NEXT: AtomicUsize = AtomicUsize::new(0x4857_0001);
        Handle(NEXT.fetch_add(2, Ordering::Relaxed))
    }
}

pub struct Registry<T>(Mutex<BTreeMap<Handle, (u64, Arc<T>)>>);

impl<T> Registry<T> {
    pub const fn new() -> Registry<T> {
        Registry(Mutex::new(BTreeMap::new()))
    }

    /// Gives `object` a handle with one reference.
    pub fn add(&self, object: T) -> Handle {
        self.insert(Handle::unique(), 1, Arc::new(object))
    }

    pub fn insert(&self, handle: Handle, references: u64, object: Arc<T>) -> Handle {
        self.0.lock().insert(handle, (references, object));
        handle
    }

    pub fn get(&self, handle: Handle) -> Option<Arc<T>> {
        self.0.lock().get(&handle).map(|(_, object)| object.clone())
    }

    pub fn acquire(&self, handle: Handle) -> Option<Arc<T>> {
        let mut entries = self.0.lock();
        let (references, object) = entries.get_mut(&handle)?;
        *references += 1;
        Some(object.clone())
    }

    /// Hands the object back, so that its destructor runs outside the registry's lock.
    pub fn release(&self, handle: Handle) -> Option<Arc<T>> {
        let mut entries = self.0.lock();
        let (references, object) = entries.get_mut(&handle)?;
        if *references > 1 {
            *references -= 1;
            return Some(object.clone());
        }
        entries.remove(&handle).map(|(_, object)| object)
    }

    pub fn all(&self) -> Vec<Arc<T>> {
        self.0.lock().values().map(|(_, object)| object.clone()).collect()
    }

    /// Gives `object` a handle whose one reference is this library's.
    pub fn own(&'static self, object: T) -> Held<T> {
        self.own_as(Handle::unique(), Arc::new(object))
    }

    pub fn own_as(&'static self, handle: Handle, object: Arc<T>) -> Held<T> {
        Held { registry: self, handle: self.insert(handle, 1, object.clone()), object }
    }

    /// A reference that this library holds for itself.
    pub fn hold(&'static self, handle: Handle) -> Option<Held<T>> {
        self.acquire(handle).map(|object| Held { registry: self, handle, object })
    }
}

pub struct Held<T: 'static> {
    registry: &'static Registry<T>,
    pub handle: Handle,
    pub object: Arc<T>,
}

impl<T> Drop for Held<T> {
    fn drop(&mut self) {
        self.registry.release(self.handle);
    }
}

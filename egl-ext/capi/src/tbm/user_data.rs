//! Pointers that a program hangs on a surface or a buffer object, each under a key.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ffi::c_ulong;

use parking_lot::Mutex;

use crate::ffi::Out;

pub type Destructor = Option<extern "C" fn(usize)>;

struct Datum {
    pointer: usize,
    destructor: Destructor,
}

impl Drop for Datum {
    fn drop(&mut self) {
        if let Some(destructor) = self.destructor.filter(|_| self.pointer != 0) {
            destructor(self.pointer);
        }
    }
}

/// Destructors may call back into the library, so none runs under the lock.
#[derive(Default)]
pub struct UserData(Mutex<BTreeMap<c_ulong, Datum>>);

impl UserData {
    pub fn add(&self, key: c_ulong, destructor: Destructor) -> Option<i32> {
        let mut data = self.0.lock();
        let Entry::Vacant(entry) = data.entry(key) else { return None };
        entry.insert(Datum { pointer: 0, destructor });
        Some(1)
    }

    pub fn set(&self, key: c_ulong, pointer: usize) -> Option<i32> {
        let mut data = self.0.lock();
        let datum = data.get_mut(&key)?;
        let replaced = Datum { pointer: std::mem::replace(&mut datum.pointer, pointer), destructor: datum.destructor };
        drop(data);
        drop(replaced);
        Some(1)
    }

    pub fn get(&self, key: c_ulong, out: Out<usize>) -> Option<i32> {
        let pointer: Option<usize> = self.0.lock().get(&key).map(|datum| datum.pointer);
        out?.write(pointer.unwrap_or(0));
        pointer.map(|_| 1)
    }

    pub fn delete(&self, key: c_ulong) -> Option<i32> {
        let removed: Option<Datum> = self.0.lock().remove(&key);
        removed.map(|_| 1)
    }
}

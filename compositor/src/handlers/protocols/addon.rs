//! An object that extends a surface, of which a surface may have one of each interface.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, Weak};
use smithay::wayland::compositor::with_states;

use super::dispatch::{Fault, Handled};
use super::staged::{Staged, stage};

/// The data of such an object.
pub struct Addon(Weak<WlSurface>);

struct Taken<I>(AtomicBool, PhantomData<I>);

/// Returns what it was before.
fn set_taken<I: 'static>(surface: &WlSurface, value: bool) -> bool {
    with_states(surface, |states| {
        states.data_map.get_or_insert(|| Taken::<I>(false.into(), PhantomData)).0.swap(value, Relaxed)
    })
}

impl Addon {
    /// For a new object of the interface `I`. `exists` is the error for a second one.
    pub fn claim<I: Resource + 'static>(surface: &WlSurface, exists: impl Into<u32>) -> Result<Addon, Fault> {
        match set_taken::<I>(surface, true) {
            true => Err(Fault::new(exists, format!("the surface has a {} already", I::interface().name))),
            false => Ok(Addon(surface.downgrade())),
        }
    }

    /// Changes what the surface's next commit brings. `gone` is the error if there is no surface any more.
    pub fn stage(&self, gone: impl Into<u32>, change: impl FnOnce(&mut Staged) -> Handled) -> Handled {
        stage(&self.surface().ok_or_else(|| Fault::new(gone, "the surface is gone"))?, change)
    }

    pub fn surface(&self) -> Option<WlSurface> {
        self.0.upgrade().ok()
    }

    /// For an object that is being destroyed. `undo` takes back what it has set.
    pub fn release<I: 'static>(&self, undo: impl FnOnce(&mut Staged)) -> Handled {
        if let Some(surface) = self.surface() {
            set_taken::<I>(&surface, false);
            stage(&surface, undo);
        }
        Ok(())
    }
}

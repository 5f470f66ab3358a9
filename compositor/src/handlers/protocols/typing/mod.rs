//! Text fields, by text-input 1, 2 or 3, and the input method that types in them.

mod field;
mod input_method;
mod relay;
mod text_input;

pub use relay::Typing;
use smithay::reexports::wayland_server::DisplayHandle;

use crate::daemon::state::State;

pub fn create_globals(wayland: &DisplayHandle) {
    text_input::create_globals(wayland);
    input_method::create_global(wayland);
}

impl State {
    /// Call it when the keyboard's focus, a field or the input method may have changed.
    pub fn follow_typing(&mut self) {
        self.shell.set_candidates(self.protocols.typing.update());
    }
}

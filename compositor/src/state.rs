//! The daemon's state: a few parts that each own one concern.

use calloop::LoopHandle;
use slog::Logger;
use smithay::reexports::wayland_server::DisplayHandle;

use crate::backend::Backend;
use crate::control::Control;
use crate::input::Input;
use crate::output::Outputs;
use crate::protocols::Protocols;
use crate::render::Renderer;
use crate::scene::Scene;
use crate::shell::Shell;

pub type Loop = LoopHandle<'static, State>;

pub struct State {
    pub log: Logger,
    pub event_loop: Loop,
    pub wayland: DisplayHandle,
    pub protocols: Protocols,
    pub shell: Shell,
    pub input: Input,
    pub outputs: Outputs,
    pub renderer: Box<dyn Renderer>,
    pub backend: Backend,
    pub control: Control,
    /// Set to end the event loop, with an exit status or an error.
    pub exit: Option<anyhow::Result<u8>>,
}

impl State {
    pub fn scene(&self) -> Scene {
        Scene::gather(&self.shell, &self.input.cursor)
    }

    /// Brings the outputs in line with what is plugged in, and the windows with the outputs.
    pub fn update_outputs(&mut self) {
        self.outputs.update(&mut self.backend, &*self.renderer);
        self.shell.set_area(self.outputs.area());
        self.handle_flips();
        self.control.note_change();
    }

    pub fn handle_flips(&mut self) {
        match self.backend.display.flips() {
            Ok(flips) => {
                for flip in flips {
                    self.outputs.presented(flip);
                    self.control.note_change();
                }
            }
            Err(error) => self.exit = Some(Err(anyhow::Error::new(error).context("the display device is gone"))),
        }
    }

    /// Runs after each batch of events, so that a burst of requests costs one frame.
    pub fn settle(&mut self) {
        if self.shell.take_change() {
            self.refocus();
            self.outputs.mark_dirty();
            self.control.note_change();
        }
        if self.outputs.wants_repaint() {
            let scene = self.scene();
            self.outputs.repaint(&scene, &mut self.backend, &mut *self.renderer);
        }
        self.update_followers();
        let _ = self.wayland.flush_clients();
    }
}

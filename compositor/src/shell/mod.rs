//! The kiosk's window policy.
//!
//! On each screen the newest window fills it and hides those before it. A window with a parent
//! is a dialog: it keeps its own size, in the middle, over what is there.

mod placement;
mod popups;

use hwcd_config::WhenUnprotected;
use smithay::desktop::PopupManager;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::State as WindowState;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::{ToplevelSurface, XdgToplevelSurfaceData};

use crate::control::status::WindowStatus;
use crate::output::Screen;
use crate::protocols::Picture;

struct Window {
    toplevel: ToplevelSurface,
    mapped: bool,
    /// The output whose screen it belongs on; with none, the first.
    output: Option<String>,
    /// It is on the internal panel for now, because its own screen may not show it.
    moved: bool,
}

impl Window {
    fn surface(&self) -> &WlSurface {
        self.toplevel.wl_surface()
    }

    fn is_dialog(&self) -> bool {
        self.toplevel.parent().is_some()
    }
}

pub struct Shell {
    /// Bottom first.
    windows: Vec<Window>,
    popups: PopupManager,
    /// Never empty.
    screens: Vec<Screen>,
    when_unprotected: WhenUnprotected,
    changed: bool,
}

impl Default for Shell {
    fn default() -> Shell {
        Shell {
            windows: Vec::new(),
            popups: PopupManager::default(),
            screens: vec![Screen { area: hwc::Rect::new(0, 0, 1920, 1080), ..Screen::default() }],
            when_unprotected: WhenUnprotected::default(),
            changed: false,
        }
    }
}

impl Shell {
    pub fn set_screens(&mut self, screens: &[Screen]) {
        if !screens.is_empty() && screens != self.screens {
            self.screens = screens.to_vec();
            self.restack();
        }
    }

    pub fn set_policy(&mut self, when_unprotected: WhenUnprotected) {
        self.when_unprotected = when_unprotected;
    }

    /// Whether windows have come, gone or changed places since the last call.
    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub fn add(&mut self, toplevel: ToplevelSurface) {
        self.windows.push(Window { toplevel, mapped: false, output: None, moved: false });
    }

    pub fn remove(&mut self, toplevel: &ToplevelSurface) {
        self.windows.retain(|window| window.toplevel != *toplevel);
        self.restack();
    }

    /// Puts a window on the screen that has `output`.
    pub fn assign(&mut self, toplevel: &ToplevelSurface, output: String) {
        if let Some(window) = self.windows.iter_mut().find(|window| window.toplevel == *toplevel) {
            window.output = Some(output);
            self.restack();
        }
    }

    /// Follows a commit on any surface.
    pub fn commit(&mut self, surface: &WlSurface) {
        self.commit_popup(surface);
        let Some(index) = self.windows.iter().position(|window| window.surface() == surface) else { return };
        let mapped = with_states(surface, |states| Picture::of(states).is_mapped());
        let window = &self.windows[index];
        if mapped && !window.toplevel.is_initial_configure_sent() {
            // This tells the client of its mistake.
            window.toplevel.ensure_configured();
        } else if mapped != window.mapped {
            let window = Window { mapped, ..self.windows.remove(index) };
            if !mapped {
                window.toplevel.reset_initial_configure_sent();
            }
            self.windows.push(window);
            self.restack();
        } else if !window.toplevel.is_initial_configure_sent() {
            self.propose_state(window);
            window.toplevel.send_configure();
        }
    }

    /// Tells each window of any change to its size or state.
    pub fn restack(&mut self) {
        self.changed = true;
        for window in self.windows.iter().filter(|window| window.toplevel.is_initial_configure_sent()) {
            self.propose_state(window);
            window.toplevel.send_pending_configure();
        }
    }

    fn propose_state(&self, window: &Window) {
        // A window that is about to appear will have the focus, so it may as well draw so.
        let activated = !window.mapped || self.focused() == Some(window.surface());
        let fullscreen = !window.is_dialog();
        let area = self.screens[self.screen_of(window)].area;
        let size = (area.width, area.height).into();
        window.toplevel.with_pending_state(|state| {
            state.size = fullscreen.then_some(size);
            state.bounds = Some(size);
            for (flag, on) in [(WindowState::Activated, activated), (WindowState::Fullscreen, fullscreen)] {
                if on {
                    state.states.set(flag)
                } else {
                    state.states.unset(flag)
                };
            }
        });
    }

    fn mapped(&self) -> impl DoubleEndedIterator<Item = &Window> {
        self.windows.iter().filter(|window| window.mapped)
    }

    /// The surface that the keyboard belongs to.
    pub fn focused(&self) -> Option<&WlSurface> {
        self.visible().last().map(|window| window.surface())
    }

    pub fn status(&self) -> Vec<WindowStatus> {
        let describe = |window: &Window| {
            let outputs = self.screens[self.screen_of(window)].outputs.clone();
            with_states(window.surface(), |states| {
                let role = states.data_map.get::<XdgToplevelSurfaceData>()?.lock().ok()?;
                let (app_id, title) = (role.app_id.clone().unwrap_or_default(), role.title.clone().unwrap_or_default());
                Some(WindowStatus { app_id, title, outputs, moved_for_protection: window.moved })
            })
        };
        self.mapped().filter_map(describe).collect()
    }
}

//! The kiosk's window policy.
//!
//! On each screen the newest window fills it and hides those before it. A window with a parent
//! is a dialog: it keeps its own size, in the middle, over what is there.

mod focus;
mod geometry;
mod idle;
mod panel;
mod panels;
mod placement;
mod popups;
mod refuge;

pub use geometry::geometry;
use hwc::Rect;
use hwcd_config::WhenUnprotected;
use hwcd_output::Screen;
use hwcd_status::WindowStatus;
pub use idle::Idle;
use nix::unistd::Pid;
use smithay::desktop::PopupManager;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::State as WindowState;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::PingError;
use smithay::wayland::shell::xdg::{ShellClient, ToplevelSurface, XdgPopupSurfaceData, XdgToplevelSurfaceData};

use crate::clients::{ledger_of, limits, session_of};
use crate::scene::{EVERYWHERE, Feedback, Picture, Position, Scene};

struct Window {
    toplevel: ToplevelSurface,
    mapped: bool,
    /// The output that the configuration puts it on, and the one that it asks for itself.
    pinned: Option<String>,
    wanted: Option<String>,
    /// It is on the internal panel for now, because its own screen may not show it.
    moved: bool,
    /// Where its root surface lies, if an embedding program has chosen one.
    place: Option<Position>,
}

impl Window {
    fn surface(&self) -> &WlSurface {
        self.toplevel.wl_surface()
    }

    /// Its app id and title.
    fn names(&self) -> (String, String) {
        with_states(self.surface(), |states| {
            let role = states.data_map.get::<XdgToplevelSurfaceData>()?.lock().ok()?;
            Some((role.app_id.clone().unwrap_or_default(), role.title.clone().unwrap_or_default()))
        })
        .unwrap_or_default()
    }

    fn is_dialog(&self) -> bool {
        self.toplevel.parent().is_some()
    }
}

/// smithay keeps each configure until it is acknowledged.
pub fn check_unanswered(surface: &WlSurface) {
    let unanswered = with_states(surface, |states| {
        let of_window =
            || Some(states.data_map.get::<XdgToplevelSurfaceData>()?.lock().ok()?.pending_configures().len());
        let of_popup = || Some(states.data_map.get::<XdgPopupSurfaceData>()?.lock().ok()?.pending_configures().len());
        of_window().or_else(of_popup).unwrap_or(0)
    });
    ledger_of(surface).check(limits::UNANSWERED_CONFIGURES, unanswered);
}

pub struct Shell {
    /// Bottom first.
    windows: Vec<Window>,
    panels: Vec<panel::Panel>,
    popups: PopupManager,
    /// Never empty.
    screens: Vec<Screen>,
    /// For each screen, what the panels leave for windows.
    usable: Vec<Rect>,
    /// The root of the surface that was last clicked to move the keyboard.
    clicked: Option<WlSurface>,
    when_unprotected: WhenUnprotected,
    changed: bool,
}

impl Default for Shell {
    fn default() -> Shell {
        let area = Rect::new(0, 0, 1920, 1080);
        Shell {
            windows: Vec::new(),
            panels: Vec::new(),
            popups: PopupManager::default(),
            screens: vec![Screen { area, ..Screen::default() }],
            usable: vec![area],
            clicked: None,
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
        self.windows.push(Window { toplevel, mapped: false, pinned: None, wanted: None, moved: false, place: None });
    }

    pub fn remove(&mut self, toplevel: &ToplevelSurface) {
        self.windows.retain(|window| window.toplevel != *toplevel);
        self.restack();
    }

    /// Puts a window on the screen that has `output`, unless the configuration has another for it.
    pub fn assign(&mut self, toplevel: &ToplevelSurface, output: String) {
        if let Some(window) = self.windows.iter_mut().find(|window| window.toplevel == *toplevel) {
            window.wanted = Some(output);
            self.restack();
        }
    }

    /// Puts each window on the output that `output_of` gives for its session and app id.
    pub fn pin_windows(&mut self, output_of: impl Fn(Option<Pid>, &str) -> Option<String>) {
        let mut changed = false;
        for window in &mut self.windows {
            let pinned = output_of(session_of(window.surface()), &window.names().0);
            changed |= std::mem::replace(&mut window.pinned, pinned.clone()) != pinned;
        }
        if changed {
            self.restack();
        }
    }

    /// Pings the clients of a session. Returns false if one has not answered the ping before.
    pub fn ping(&self, session: Pid, are_outputs_on: bool) -> bool {
        let visible = if are_outputs_on { self.visible() } else { Vec::new() };
        let mut clients: Vec<ShellClient> = Vec::new();
        for window in self.windows.iter().filter(|window| session_of(window.surface()) == Some(session)) {
            clients.extend(Some(window.toplevel.client()).filter(|client| !clients.contains(client)));
            // A client may be blocked until its next frame callback, as EGL is in a swap.
            if visible.iter().all(|other| other.toplevel != window.toplevel) {
                let mut scene = Scene::default();
                scene.add_tree(window.surface(), Position::default(), EVERYWHERE);
                Feedback::collect(scene.items.iter(), &[]).invite();
            }
        }
        clients.iter().all(|client| {
            !matches!(client.send_ping(SERIAL_COUNTER.next_serial()), Err(PingError::PingAlreadyPending(_)))
        })
    }

    /// Follows a commit on any surface.
    pub fn commit(&mut self, surface: &WlSurface) {
        self.commit_popup(surface);
        self.commit_panel(surface);
        let Some(index) = self.windows.iter().position(|window| window.surface() == surface) else { return };
        let mapped = with_states(surface, |states| Picture::of(states).is_mapped());
        let window = &self.windows[index];
        if mapped != window.mapped {
            let window = Window { mapped, ..self.windows.remove(index) };
            if !mapped {
                window.toplevel.reset_initial_configure_sent();
            }
            self.clicked = None;
            self.windows.push(window);
            self.restack();
            self.windows.last().filter(|_| mapped).inspect(|window| self.insist_on_size(window));
        } else {
            self.greet(surface);
        }
    }

    /// Sends a window its first configure, if it has had none.
    pub fn greet(&self, surface: &WlSurface) {
        let window = self.windows.iter().find(|window| window.surface() == surface);
        if let Some(window) = window.filter(|window| !window.toplevel.is_initial_configure_sent()) {
            self.propose_state(window, self.focused());
            window.toplevel.send_configure();
        }
    }

    pub fn has_greeted(&self) -> bool {
        self.windows.iter().any(|window| window.toplevel.is_initial_configure_sent())
    }

    /// Tells each window of any change to its size or state.
    pub fn restack(&mut self) {
        self.changed = true;
        self.arrange_panels();
        let focused = self.focused();
        for window in self.windows.iter().filter(|window| window.toplevel.is_initial_configure_sent()) {
            self.propose_state(window, focused);
            window.toplevel.send_pending_configure().inspect(|_| check_unanswered(window.surface()));
        }
    }

    /// Video players draw their first frame at the video's size, and obey only a later configure.
    /// mpv also ignores one that repeats the size, so one with no size goes first.
    fn insist_on_size(&self, window: &Window) {
        if !window.is_dialog() && geometry(window.surface()).size() != self.usable[self.screen_of(window)].size() {
            window.toplevel.with_pending_state(|state| state.size = None);
            window.toplevel.send_configure();
            self.propose_state(window, self.focused());
            window.toplevel.send_configure();
        }
    }

    fn propose_state(&self, window: &Window, focused: Option<&WlSurface>) {
        // A window that is about to appear will have the focus, so it may as well draw so.
        let activated = !window.mapped || focused == Some(window.surface());
        let fullscreen = !window.is_dialog();
        let area = self.usable[self.screen_of(window)];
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

    pub fn status(&self) -> Vec<WindowStatus> {
        let describe = |window: &Window| {
            let ((app_id, title), outputs) = (window.names(), self.screens[self.screen_of(window)].outputs.clone());
            WindowStatus { app_id, title, outputs, moved_for_protection: window.moved }
        };
        self.mapped().map(describe).collect()
    }
}

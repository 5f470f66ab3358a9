//! X11 apps' windows: each is paired with the surface that Xwayland shows it in, and given to the shell.

mod window;

use std::rc::Rc;

use calloop::RegistrationToken;
use hwcd_xwm::{Display, Facts, Link, Order};
use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::compositor::give_role;

use self::window::Window;
use crate::shell::{Role, Shell};

const ROLE: &str = "xwayland_window";

/// One run of Xwayland.
struct Run {
    client: ClientId,
    link: Link,
    /// What it was last told: the windows that can be seen, and the one with the keyboard.
    told: (Vec<u32>, Option<u32>),
}

pub struct X11 {
    pub display: Display,
    /// Of the watch for the display's first client.
    pub watch: RegistrationToken,
    run: Option<Run>,
    /// Their surfaces have not come yet. The two connections keep no common order.
    unpaired: Vec<Facts>,
    /// Oldest first. The shell has them.
    windows: Vec<Rc<Window>>,
}

impl X11 {
    pub fn new(display: Display, watch: RegistrationToken) -> X11 {
        X11 { display, watch, run: None, unpaired: Vec::new(), windows: Vec::new() }
    }

    pub fn started(&mut self, client: ClientId, link: Link) {
        self.run = Some(Run { client, link, told: Default::default() });
    }

    pub fn ended(&mut self, shell: &mut Shell) {
        self.windows.drain(..).for_each(|window| shell.remove(&window.surface));
        (self.run, self.unpaired) = Default::default();
    }

    /// It is dropped while Xwayland does not run.
    pub fn send(&self, order: Order) {
        if let Some(run) = &self.run {
            run.link.send(order);
        }
    }

    fn find(&self, id: u32) -> Option<Rc<Window>> {
        let menus = self.windows.iter().flat_map(|window| window.menus.borrow().clone());
        self.windows.iter().cloned().chain(menus).find(|window| window.id() == id)
    }

    /// Takes in a window that has appeared or changed.
    pub fn describe(&mut self, facts: Facts, shell: &mut Shell) {
        match self.find(facts.id) {
            Some(window) => {
                window.facts.replace(facts);
                self.find_parent(&window);
                shell.reread(&window.surface);
                shell.restack();
            }
            None => {
                self.unpaired.retain(|other| other.id != facts.id);
                self.unpaired.push(facts);
            }
        }
    }

    fn find_parent(&self, window: &Window) {
        let parent = window.facts.borrow().parent.and_then(|id| self.windows.iter().find(|other| other.id() == id));
        window.parent.replace(parent.map(|parent| parent.surface.clone()));
    }

    /// Gives the shell the windows whose surfaces have come. Returns those.
    pub fn pair(&mut self, wayland: &DisplayHandle, shell: &mut Shell) -> Vec<WlSurface> {
        let Some(Run { client, link, .. }) = self.run.as_ref().filter(|_| !self.unpaired.is_empty()) else {
            return Vec::new();
        };
        let mut paired: Vec<Rc<Window>> = Vec::new();
        self.unpaired.retain(|facts| {
            let object =
                wayland.backend_handle().object_for_protocol_id(client.clone(), WlSurface::interface(), facts.surface);
            // It has the role already if a window that was gone by then had named the same id.
            let surface = object.and_then(|object| WlSurface::from_id(wayland, object)).ok();
            let surface = surface.filter(|surface| give_role(surface, ROLE).is_ok());
            surface.map(|surface| paired.push(Rc::new(Window::new(surface, facts.clone(), link.clone())))).is_none()
        });
        paired.into_iter().map(|window| self.adopt(window, shell)).collect()
    }

    /// A window that places itself is a menu of its client's, unless that has no other.
    fn adopt(&mut self, window: Rc<Window>, shell: &mut Shell) -> WlSurface {
        self.find_parent(&window);
        let (surface, parent) = (window.surface.clone(), window.parent.borrow().clone());
        let kin = self.windows.iter().filter(|other| other.x11_client() == window.x11_client());
        let rank = |other: &&Rc<Window>| {
            (shell.visible_surfaces().position(|seen| *seen == other.surface), parent.as_ref() == Some(&other.surface))
        };
        match kin.max_by_key(rank).filter(|_| window.facts.borrow().places_itself) {
            Some(owner) => owner.menus.borrow_mut().push(window.clone()),
            None => {
                self.windows.push(window.clone());
                shell.add(window.clone());
                for early in self.windows.iter().filter(|other| other.facts.borrow().parent == Some(window.id())) {
                    self.find_parent(early);
                    shell.reread(&early.surface);
                }
            }
        }
        surface
    }

    fn remove(&mut self, is_gone: impl Fn(&Window) -> bool, shell: &mut Shell) {
        self.windows.extract_if(.., |window| is_gone(window)).for_each(|window| shell.remove(&window.surface));
        self.windows.iter().for_each(|window| window.menus.borrow_mut().retain(|menu| !is_gone(menu)));
    }

    pub fn forget(&mut self, id: u32, shell: &mut Shell) {
        self.unpaired.retain(|facts| facts.id != id);
        self.remove(|window| window.id() == id, shell);
    }

    pub fn forget_surface(&mut self, surface: &WlSurface, shell: &mut Shell) {
        self.remove(|window| window.surface == *surface, shell);
    }

    pub fn note_pong(&self, id: u32) {
        self.find(id).inspect(|window| window.owes_pong.set(false));
    }

    /// Gives the X server the shell's order and focus.
    pub fn follow(&mut self, shell: &Shell) {
        let Some(Run { link, told, .. }) = &mut self.run else { return };
        let id_of = |surface: &WlSurface| {
            self.windows.iter().find(|window| window.surface == *surface).map(|window| window.id())
        };
        let (stack, focus): (Vec<u32>, _) =
            (shell.visible_surfaces().filter_map(id_of).collect(), shell.focused().and_then(id_of));
        if stack != told.0 {
            link.send(Order::Stack(stack.clone()));
        }
        if focus != told.1 {
            link.send(Order::Focus(focus));
        }
        *told = (stack, focus);
    }
}

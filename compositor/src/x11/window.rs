//! An X11 window, as the shell sees it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hwc::{Rect, Size};
use hwcd_config::Fit;
use hwcd_xwm::{Facts, Link, Order};
use nix::unistd::{Pid, getsid};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;

use crate::scene::{Picture, Position};
use crate::shell::{Hints, Proposal, Role, fitted};

pub struct Window {
    pub surface: WlSurface,
    pub facts: RefCell<Facts>,
    link: Link,
    pub parent: RefCell<Option<WlSurface>>,
    /// Bottom first.
    pub menus: RefCell<Vec<Rc<Window>>>,
    /// Where it was last put, and whether as fullscreen.
    placed: Cell<Option<(Rect, bool)>>,
    has_appeared: Cell<bool>,
    pub owes_pong: Cell<bool>,
}

impl Window {
    pub fn new(surface: WlSurface, facts: Facts, link: Link) -> Window {
        Window {
            surface,
            facts: RefCell::new(facts),
            link,
            parent: RefCell::default(),
            menus: RefCell::default(),
            placed: Cell::default(),
            has_appeared: Cell::default(),
            owes_pong: Cell::default(),
        }
    }

    pub fn id(&self) -> u32 {
        self.facts.borrow().id
    }
}

impl Role for Window {
    fn surface(&self) -> &WlSurface {
        &self.surface
    }

    fn names(&self) -> (String, String) {
        let facts = self.facts.borrow();
        (facts.class.clone(), facts.title.clone())
    }

    fn hints(&self) -> Hints {
        let Facts { is_dialog, min, max, .. } = *self.facts.borrow();
        Hints { parent: self.parent.borrow().clone(), is_dialog, min, max }
    }

    fn process(&self) -> Option<(Pid, Pid)> {
        let pid = Pid::from_raw(self.facts.borrow().pid?);
        Some((pid, getsid(Some(pid)).ok()?))
    }

    fn x11_client(&self) -> Option<u32> {
        Some(self.facts.borrow().client)
    }

    fn comes_with_size(&self) -> bool {
        false
    }

    /// It is mapped at a size of its own, and appears once it has the one that it was given.
    fn is_ready(&self) -> bool {
        let size = with_states(&self.surface, |states| Picture::of(states).size());
        let is_as_placed = size == self.placed.get().map(|(area, _)| area.size());
        self.has_appeared.set(size.is_some() && (is_as_placed || self.has_appeared.get()));
        self.has_appeared.get()
    }

    fn is_greeted(&self) -> bool {
        self.placed.get().is_some()
    }

    /// The pointer cannot leave the X server's screen, so no window is let grow beyond its area.
    fn propose(&self, Proposal { area, is_fullscreen, .. }: Proposal) {
        let (facts, room) = (self.facts.borrow(), area.size());
        let wish = if is_fullscreen { room } else { facts.wish.size() };
        let size = Size::new(wish.width.min(room.width).max(1), wish.height.min(room.height).max(1));
        let area = fitted(size, area, Fit::Centre);
        if self.placed.replace(Some((area, is_fullscreen))) != Some((area, is_fullscreen)) {
            self.link.send(Order::Place { window: facts.id, area, is_fullscreen });
        }
    }

    fn insist(&self, _: Proposal) {}

    fn unmapped(&self) {}

    fn popups(&self) -> Vec<(WlSurface, Position)> {
        let (own, _) = self.placed.get().unwrap_or_default();
        let offset = |menu: Rect| Position::from((menu.x - own.x, menu.y - own.y));
        self.menus.borrow().iter().map(|menu| (menu.surface.clone(), offset(menu.facts.borrow().wish))).collect()
    }

    fn ping(&self) -> bool {
        let owed = self.owes_pong.replace(self.facts.borrow().answers_pings);
        self.link.send(Order::Ping(self.id()));
        owed
    }

    fn close(&self) {
        self.link.send(Order::Close(self.id()));
    }
}

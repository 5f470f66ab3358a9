//! The window manager's thread.

use std::collections::HashMap;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::Receiver;
use std::{io, thread};

use anyhow::Result;
use hwc::Rect;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConfigWindow, ConfigureRequestEvent, ConfigureWindowAux, ConnectionExt, StackMode, Window,
};

use crate::clipboard::Clipboard;
use crate::link::Link;
use crate::messages::{Facts, News, Order};
use crate::server::Server;

/// Manages the X server at the other end of `stream` until that ends. `report` is called on another thread.
pub fn manage(stream: UnixStream, report: impl Fn(News) + Send + 'static) -> io::Result<Link> {
    let (link, orders) = Link::new()?;
    let own_link = link.clone();
    thread::Builder::new().name("xwm".into()).spawn(move || {
        let served = Server::connect(stream).map(|server| {
            let clipboard = Clipboard::new(own_link.clone());
            // Only the end of the connection ends this.
            let _ = Manager { server, report: &report, windows: HashMap::new(), clipboard }.run(&orders, &own_link);
        });
        report(News::Ended(served.err()));
    })?;
    Ok(link)
}

struct Manager<'a> {
    server: Server,
    report: &'a dyn Fn(News),
    /// Those that are mapped.
    windows: HashMap<Window, Facts>,
    clipboard: Clipboard,
}

impl Manager<'_> {
    /// A window can go at any moment, so a request that fails is no fault.
    fn run(&mut self, orders: &Receiver<Order>, link: &Link) -> Result<()> {
        loop {
            let _ = link.bell.read();
            orders.try_iter().for_each(|order| _ = self.obey(order));
            self.server.x.flush()?;
            match self.server.x.poll_for_event()? {
                Some(event) => _ = self.handle(event),
                None => {
                    let sources = [self.server.x.stream().as_fd(), link.bell.as_fd()];
                    let _ = poll(&mut sources.map(|fd| PollFd::new(fd, PollFlags::POLLIN)), PollTimeout::NONE);
                }
            }
        }
    }

    fn obey(&mut self, order: Order) -> Result<()> {
        let server = &self.server;
        match order {
            Order::Place { window, area, is_fullscreen } => server.place(window, area, is_fullscreen)?,
            // The X server finds the window under the pointer by its own order. Menus stay on top.
            Order::Stack(windows) => {
                let menus = self.windows.values().filter(|facts| facts.places_itself && !windows.contains(&facts.id));
                let mut menus: Vec<Window> = menus.map(|facts| facts.id).collect();
                let order = server.x.query_tree(server.root)?.reply()?.children;
                menus.sort_by_key(|menu| order.iter().position(|window| window == menu));
                for window in windows.iter().chain(&menus) {
                    server.x.configure_window(*window, &ConfigureWindowAux::new().stack_mode(StackMode::ABOVE))?;
                }
            }
            Order::Focus(window) => {
                self.clipboard.is_open = window.is_some();
                server.focus(window)?;
            }
            Order::Ping(window) => _ = server.tell(window, server.atoms._NET_WM_PING)?,
            Order::Close(window) if server.tell(window, server.atoms.WM_DELETE_WINDOW)? => {}
            Order::Close(window) => _ = server.x.kill_client(window)?,
            Order::Offer(types) => self.clipboard.offer(server, types)?,
            Order::Fetch(mime, pipe) => self.clipboard.fetch(server, &mime, pipe)?,
            Order::Deliver(number, bytes) => self.clipboard.deliver(server, number, bytes)?,
        }
        Ok(())
    }

    fn handle(&mut self, event: Event) -> Result<()> {
        match event {
            Event::MapRequest(request) => {
                self.server.set_managed(request.window, true)?;
                self.server.x.configure_window(request.window, &ConfigureWindowAux::new().border_width(0))?;
                self.server.x.map_window(request.window)?;
            }
            Event::UnmapNotify(event) => {
                if let Some(facts) = self.windows.remove(&event.window) {
                    (self.report)(News::Gone(facts.id));
                    self.server.set_managed(facts.id, false)?;
                }
            }
            Event::ConfigureRequest(request) => self.hear_wish(&request)?,
            Event::ConfigureNotify(event) if event.override_redirect => {
                let wish = Rect::new(event.x.into(), event.y.into(), event.width.into(), event.height.into());
                self.change(event.window, |_, facts| {
                    facts.wish = wish;
                    Ok(())
                })?;
            }
            Event::PropertyNotify(event) if self.server.tells_facts(event.atom) => {
                self.change(event.window, Server::read_properties)?;
            }
            Event::ClientMessage(message) => self.read_message(&message)?,
            other => self.clipboard.handle(&self.server, other)?.into_iter().for_each(self.report),
        }
        Ok(())
    }

    fn change(&mut self, window: Window, change: impl FnOnce(&Server, &mut Facts) -> Result<()>) -> Result<()> {
        let Some(facts) = self.windows.get_mut(&window) else { return Ok(()) };
        let before = facts.clone();
        change(&self.server, facts)?;
        if *facts != before {
            (self.report)(News::Window(facts.clone()));
        }
        Ok(())
    }

    /// A window has its way until it is mapped.
    fn hear_wish(&mut self, request: &ConfigureRequestEvent) -> Result<()> {
        if !self.windows.contains_key(&request.window) {
            let wish = ConfigureWindowAux {
                sibling: None,
                stack_mode: None,
                ..ConfigureWindowAux::from_configure_request(request)
            };
            self.server.x.configure_window(request.window, &wish)?;
        }
        let side =
            |mask: ConfigWindow, side: u16, old: i32| if request.value_mask.contains(mask) { side.into() } else { old };
        self.change(request.window, |_, Facts { wish, .. }| {
            wish.width = side(ConfigWindow::WIDTH, request.width, wish.width);
            wish.height = side(ConfigWindow::HEIGHT, request.height, wish.height);
            Ok(())
        })?;
        self.server.restate(request.window)
    }

    fn read_message(&mut self, message: &ClientMessageEvent) -> Result<()> {
        let (atoms, [first, _, third, ..]) = (&self.server.atoms, message.data.as_data32());
        // The top bit marks an event that a client has sent, and only the server may name a surface.
        if message.type_ == atoms.WL_SURFACE_ID && message.response_type & 0x80 == 0 {
            let mut facts = self.server.meet(message.window, first)?;
            self.server.read_properties(&mut facts)?;
            (self.report)(News::Window(facts.clone()));
            self.windows.insert(facts.id, facts);
        } else if message.type_ == atoms.WM_PROTOCOLS && first == atoms._NET_WM_PING {
            (self.report)(News::Pong(third));
        }
        Ok(())
    }
}

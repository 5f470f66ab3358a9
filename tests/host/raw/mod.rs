//! A Wayland client that writes the wire format itself, so that it can send what no library would.

mod interfaces;
mod script;
mod wire;

use std::path::{Path, PathBuf};

use hwcd_tests::Hwcd;
pub use script::Script;
pub use wire::{Argument, CALLBACK, DISPLAY, FIRST_FREE_ID, REGISTRY, Request, Wire, memory};

use self::Argument::{File, SerialOf, Word};

pub fn socket_of(hwcd: &Hwcd) -> PathBuf {
    hwcd.machine().run("echo $XDG_RUNTIME_DIR/$WAYLAND_DISPLAY").trim_end().into()
}

/// Sends each request as it is made.
pub struct Client {
    pub wire: Wire,
    script: Script,
}

pub struct Window {
    pub surface: u32,
    pub role: u32,
    pub toplevel: u32,
}

impl Client {
    /// Connects, and binds every global.
    pub fn connect(socket: &Path) -> Client {
        let wire = Wire::connect(socket).expect("hwcd does not answer");
        let mut client = Client { script: Script::binding(&wire.globals), wire };
        client.script.requests.drain(..).for_each(|request| client.wire.send(&request));
        client
    }

    pub fn global(&self, name: &str) -> u32 {
        self.script.first(name)
    }

    pub fn globals(&self, name: &str) -> Vec<u32> {
        self.script.alive().filter(|(_, interface)| interface.name == name).map(|(id, _)| id).collect()
    }

    /// A request to send later, and the id of what it makes.
    pub fn prepare(&mut self, object: u32, name: &str, arguments: &[Argument]) -> (Request, u32) {
        let new = self.script.call(object, name, arguments);
        (self.script.requests.pop().unwrap(), new)
    }

    pub fn call(&mut self, object: u32, name: &str, arguments: &[Argument]) -> u32 {
        let (request, new) = self.prepare(object, name, arguments);
        self.wire.send(&request);
        new
    }

    /// Calls the first object of an interface.
    pub fn ask(&mut self, interface: &str, name: &str, arguments: &[Argument]) -> u32 {
        self.call(self.global(interface), name, arguments)
    }

    pub fn surface(&mut self) -> u32 {
        self.ask("wl_compositor", "create_surface", &[])
    }

    /// A black XRGB8888 buffer in a pool of its own.
    pub fn buffer(&mut self, width: u32, height: u32) -> u32 {
        let pool = self.ask("wl_shm", "create_pool", &[File(width * height * 4), Word(width * height * 4)]);
        self.call(pool, "create_buffer", &[0, width, height, width * 4, 1].map(Word))
    }

    /// A window that is configured, with nothing attached.
    pub fn window(&mut self) -> Window {
        let surface = self.surface();
        let role = self.ask("xdg_wm_base", "get_xdg_surface", &[Word(surface)]);
        let toplevel = self.call(role, "get_toplevel", &[]);
        self.call(surface, "commit", &[]);
        self.call(role, "ack_configure", &[SerialOf(role)]);
        Window { surface, role, toplevel }
    }

    pub fn subsurface(&mut self, parent: u32) -> u32 {
        let surface = self.surface();
        self.ask("wl_subcompositor", "get_subsurface", &[Word(surface), Word(parent)]);
        surface
    }

    /// Ids that have been used and freed, as a library's are after its first frames.
    pub fn spare_ids(&mut self, count: usize) -> Vec<u32> {
        let ids = Vec::from_iter((0..count).map(|_| self.ask("wl_compositor", "create_region", &[])));
        ids.iter().for_each(|&id| _ = self.call(id, "destroy", &[]));
        assert!(self.wire.survives());
        ids
    }

    /// Asks for a frame callback with this `id`.
    pub fn frame(&mut self, surface: u32, id: u32) {
        self.wire.send(&Request { object: surface, opcode: 3, arguments: vec![Word(id)] });
    }

    pub fn show(&mut self, surface: u32, buffer: u32) {
        self.call(surface, "attach", &[buffer, 0, 0].map(Word));
        self.call(surface, "damage_buffer", &[0, 0, 4096, 4096].map(Word));
        self.call(surface, "commit", &[]);
    }
}

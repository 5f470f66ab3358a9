//! Requests by name, and the objects that they make.

use wayland_server::backend::protocol::{ArgumentType, Interface};

use super::Argument::{Text, Word};
use super::wire::REGISTRY;
use super::{Argument, FIRST_FREE_ID, Request, interfaces};

#[derive(Clone, Default)]
pub struct Script {
    pub requests: Vec<Request>,
    /// The interface of each id from the first free one on; `None` once it is destroyed.
    pub objects: Vec<Option<&'static Interface>>,
}

impl Script {
    pub fn create(&mut self, interface: &'static Interface) -> u32 {
        self.objects.push(Some(interface));
        FIRST_FREE_ID + self.objects.len() as u32 - 1
    }

    pub fn alive(&self) -> impl Iterator<Item = (u32, &'static Interface)> + Clone {
        (FIRST_FREE_ID..).zip(&self.objects).filter_map(|(id, interface)| Some((id, (*interface)?)))
    }

    pub fn first(&self, name: &str) -> u32 {
        self.alive().find(|(_, interface)| interface.name == name).unwrap().0
    }

    /// Adds a request by name, with `words` for all but its new id, which it returns.
    pub fn call(&mut self, object: u32, name: &str, words: &[Argument]) -> u32 {
        let interface = self.objects[(object - FIRST_FREE_ID) as usize].unwrap();
        let opcode = interface.requests.iter().position(|request| request.name == name).unwrap();
        let (request, mut words) = (&interface.requests[opcode], words.iter().cloned());
        let new = request.child_interface.map_or(0, |child| self.create(child));
        let arguments = request
            .signature
            .iter()
            .map(|kind| if *kind == ArgumentType::NewId { Word(new) } else { words.next().unwrap() });
        self.requests.push(Request { object, opcode: opcode as u16, arguments: arguments.collect() });
        new
    }

    /// Binds every global.
    pub fn binding(globals: &[(u32, String, u32)]) -> Script {
        let mut script = Script::default();
        for (name, interface_name, version) in globals {
            let interface = interfaces::globals().into_iter().find(|interface| interface.name == interface_name);
            let id = script.create(interface.unwrap_or_else(|| panic!("add {interface_name} to interfaces.rs")));
            let arguments = vec![Word(*name), Text(interface_name.clone()), Word(*version), Word(id)];
            script.requests.push(Request { object: REGISTRY, opcode: 0, arguments });
        }
        script
    }
}

//! The names of outputs.
//!
//! They start as the kernel's. The kernel numbers a connector anew whenever its card or its hub
//! comes back, and the configuration would then miss it, or apply to another display.

use hwc::{Connector, ConnectorId};

use super::card::Place;

struct Entry {
    name: String,
    place: Place,
    /// The connector that has it now.
    holder: Option<ConnectorId>,
}

#[derive(Default)]
pub(super) struct Names(Vec<Entry>);

/// "HDMI-A" of "HDMI-A-1".
fn kind_of(name: &str) -> &str {
    name.rsplit_once('-').map_or(name, |(kind, _)| kind)
}

impl Names {
    /// Renames the connectors that the card at `place` has now.
    pub fn apply(&mut self, place: &Place, connectors: &mut [Connector]) {
        for entry in self.0.iter_mut().filter(|entry| entry.place == *place) {
            entry.holder.take_if(|id| connectors.iter().all(|connector| connector.id != *id));
        }
        for connector in connectors {
            let find = |holder: Option<ConnectorId>| {
                let is_it = |entry: &Entry| {
                    entry.place == *place && entry.holder == holder && kind_of(&entry.name) == kind_of(&connector.name)
                };
                self.0.iter().position(is_it)
            };
            let index =
                find(Some(connector.id)).or_else(|| find(None)).unwrap_or_else(|| self.add(place, &connector.name));
            self.0[index].holder = Some(connector.id);
            connector.name.clone_from(&self.0[index].name);
        }
    }

    fn add(&mut self, place: &Place, wanted: &str) -> usize {
        let (mut name, mut number) = (wanted.to_owned(), 0);
        while self.0.iter().any(|entry| entry.name == name) {
            number += 1;
            name = format!("{}-{number}", kind_of(wanted));
        }
        self.0.push(Entry { name, place: place.clone(), holder: None });
        self.0.len() - 1
    }

    /// Keeps the names of a card that has gone for its return.
    pub fn release(&mut self, place: &Place) {
        self.0.iter_mut().filter(|entry| entry.place == *place).for_each(|entry| entry.holder = None);
    }

    /// Frees the names of a card that will not return.
    pub fn forget(&mut self, place: &Place) {
        self.0.retain(|entry| entry.place != *place);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(names: &mut Names, rank: usize, kernel: &[(u32, &str)]) -> Vec<String> {
        let connector = |&(id, name): &(u32, &str)| Connector {
            id: ConnectorId(id),
            name: name.to_owned(),
            connected: true,
            modes: Vec::new(),
            physical_size: Default::default(),
            edid: Vec::new(),
            hdcp: None,
        };
        let mut connectors: Vec<Connector> = kernel.iter().map(connector).collect();
        names.apply(&Place { rank, ..Place::default() }, &mut connectors);
        connectors.into_iter().map(|connector| connector.name).collect()
    }

    #[test]
    fn a_card_that_comes_back_gets_its_names_and_no_other_card_does() {
        let mut names = Names::default();
        assert_eq!(named(&mut names, 0, &[(30, "HDMI-A-1"), (31, "HDMI-A-2")]), ["HDMI-A-1", "HDMI-A-2"]);
        names.release(&Place::default());
        assert_eq!(named(&mut names, 1, &[(30, "HDMI-A-1")]), ["HDMI-A-3"]);
        assert_eq!(named(&mut names, 0, &[(40, "HDMI-A-2"), (41, "HDMI-A-3")]), ["HDMI-A-1", "HDMI-A-2"]);
    }

    #[test]
    fn a_hub_that_comes_back_gets_its_names() {
        let mut names = Names::default();
        named(&mut names, 0, &[(30, "DP-1"), (50, "DP-2"), (51, "DP-3")]);
        assert_eq!(named(&mut names, 0, &[(30, "DP-1"), (51, "DP-3")]), ["DP-1", "DP-3"]);
        assert_eq!(named(&mut names, 0, &[(30, "DP-1"), (51, "DP-3"), (60, "DP-4")]), ["DP-1", "DP-3", "DP-2"]);
    }
}

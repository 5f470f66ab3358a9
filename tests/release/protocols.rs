//! The wire format of the protocols whose XML is in this repository.

use std::collections::BTreeSet;
use std::fs;

use hwcd_tests::repository;
use roxmltree::{Document, Node};

use crate::fixture::read_frozen;

/// Clients generate their code from these, so the paths are held too.
const FILES: [&str; 3] = [
    "compositor/protocols/weston-content-protection.xml",
    "egl-ext/protocols/hwcd-native-buffer-v1.xml",
    "egl-ext/protocols/wayland-tbm.xml",
];

fn children<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn name<'a>(node: Node<'a, 'a>) -> &'a str {
    node.attribute("name").unwrap()
}

/// Arguments keep their names, or two of one type could change places unseen.
fn argument(node: Node) -> String {
    let interface = node.attribute("interface").map(|interface| format!("<{interface}>")).unwrap_or_default();
    let nullable = if node.attribute("allow-null") == Some("true") { "?" } else { "" };
    format!("{}: {}{interface}{nullable}", name(node), node.attribute("type").unwrap())
}

/// A line for each message, with its opcode, and for each value of an enum.
fn describe(interface: Node) -> Vec<String> {
    let mut lines = Vec::new();
    for kind in ["request", "event"] {
        for (opcode, message) in children(interface, kind).enumerate() {
            let arguments = children(message, "arg").map(argument).collect::<Vec<_>>().join(", ");
            let since = message.attribute("since").unwrap_or("1");
            let role = message.attribute("type").map(|role| format!(" {role}")).unwrap_or_default();
            lines.push(format!("{kind} {opcode} {}({arguments}){role} since {since}", name(message)));
        }
    }
    for list in children(interface, "enum") {
        let line = |entry| format!("enum {}.{} = {}", name(list), name(entry), entry.attribute("value").unwrap());
        lines.extend(children(list, "entry").map(line));
    }
    lines.iter().map(|line| format!("{} {line}", name(interface))).collect()
}

#[test]
fn each_message_keeps_its_opcode_and_arguments_and_each_enum_its_values() {
    let mut lines = BTreeSet::new();
    for file in FILES {
        let xml = fs::read_to_string(repository().join(file)).expect(file);
        let document = Document::parse(&xml).unwrap();
        lines.extend(children(document.root_element(), "interface").flat_map(describe));
    }
    let released = read_frozen("protocols.txt");
    let lost: Vec<_> = released.lines().filter(|line| !lines.contains(*line)).collect();
    assert!(lost.is_empty(), "gone or changed: {lost:#?}");
}

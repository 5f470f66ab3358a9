//! The kernel's messages about DRM devices. They are read from the kernel and not from udevd,
//! which answers later and which a container may lack.

use std::io;

use calloop::generic::Generic;
use calloop::{Interest, LoopHandle, Mode, PostAction};
use hwc::ConnectorId;
use smithay::reexports::udev::{Event, EventType, MonitorBuilder};

#[derive(Clone, Copy, Debug)]
pub enum Uevent {
    /// A connector's property has changed, as when HDCP comes up or drops.
    Property(Option<ConnectorId>),
    /// Something was plugged or pulled. Not every driver says where.
    Hotplug(Option<ConnectorId>),
    Added,
    Removed,
}

fn classify(event: &Event) -> Option<Uevent> {
    let number = |key: &str| event.property_value(key)?.to_str()?.parse::<u32>().ok();
    match event.event_type() {
        EventType::Change if number("PROPERTY").is_some() => {
            Some(Uevent::Property(number("CONNECTOR").map(ConnectorId)))
        }
        EventType::Change => Some(Uevent::Hotplug(number("CONNECTOR").map(ConnectorId))),
        EventType::Add => Some(Uevent::Added),
        EventType::Remove => Some(Uevent::Removed),
        _ => None,
    }
}

/// Calls `handle` with each event and its device's number.
pub fn watch<D: 'static>(event_loop: &LoopHandle<'static, D>, handle: fn(&mut D, u64, Uevent)) -> io::Result<()> {
    let socket = MonitorBuilder::new_kernel()?.match_subsystem("drm")?.listen()?;
    let source = Generic::new(socket, Interest::READ, Mode::Level);
    let inserted = event_loop.insert_source(source, move |_, socket, state| {
        for (device, event) in socket.iter().filter_map(|event| event.devnum().zip(classify(&event))) {
            handle(state, device, event);
        }
        Ok(PostAction::Continue)
    });
    inserted.map(drop).map_err(|error| error.error.into())
}

//! Finds the DRM devices that can drive a display.

use std::fs;
use std::path::{Path, PathBuf};

use smithay::reexports::udev::Enumerator;

/// The card nodes that have connectors. The firmware's framebuffer comes last, and of the rest
/// those with a display plugged in come first. A card without connectors is only a GPU.
pub fn cards() -> Vec<PathBuf> {
    let scan = || -> std::io::Result<Vec<([bool; 2], PathBuf)>> {
        let mut enumerator = Enumerator::new()?;
        enumerator.match_subsystem("drm")?;
        enumerator.match_sysname("card[0-9]*")?;
        let describe = |device: smithay::reexports::udev::Device| {
            let node = device.devnode().filter(|node| node.exists())?.to_owned();
            let states = connector_states(device.syspath());
            let is_firmware =
                device.parent().is_some_and(|parent| parent.driver().is_some_and(|name| name == "simple-framebuffer"));
            let is_dark = !states.iter().any(|state| state.trim() == "connected");
            (!states.is_empty()).then_some(([is_firmware, is_dark], node))
        };
        Ok(enumerator.scan_devices()?.filter_map(describe).collect())
    };
    let mut cards = scan().unwrap_or_default();
    cards.sort();
    cards.into_iter().map(|(_, node)| node).collect()
}

fn connector_states(card: &Path) -> Vec<String> {
    let entries = fs::read_dir(card).into_iter().flatten().flatten();
    let connectors = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with("card"));
    connectors.filter_map(|connector| fs::read_to_string(connector.path().join("status")).ok()).collect()
}

//! Finds the DRM devices that can drive a display.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Result, anyhow};
use nix::sys::stat::{major, minor};
use udev::Enumerator;

/// How well a card suits the renderer and clients' buffers, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// Part of the board or of a graphics card.
    Native,
    /// At the end of USB, SPI or I2C.
    Peripheral,
    /// The firmware's framebuffer, which serves until the board's own driver has loaded.
    Firmware,
    /// No device at all.
    Placeholder,
}

/// A card node.
#[derive(Clone, Debug)]
pub struct Found {
    pub path: PathBuf,
    /// Its `dev_t`.
    pub number: u64,
    /// Its device in sysfs, which is the same each time that it comes.
    pub place: PathBuf,
    pub class: Class,
    /// The seat that udev gives it to, if that is not the default one.
    pub seat: Option<String>,
}

fn sysfs_of(number: u64) -> PathBuf {
    format!("/sys/dev/char/{}:{}", major(number), minor(number)).into()
}

impl Found {
    pub fn at(path: &Path) -> Result<Found> {
        let missing = |error| anyhow!("{}: {error}; `hwcctl probe` lists the display devices", path.display());
        let number = path.metadata().map_err(missing)?.rdev();
        let place = sysfs_of(number).join("device").canonicalize().unwrap_or_else(|_| path.to_owned());
        let is_any = |link: &str, names: &[&str]| {
            place.join(link).read_link().is_ok_and(|target| names.iter().any(|name| target.ends_with(name)))
        };
        let class = match () {
            _ if is_any("driver", &["simple-framebuffer", "efi-framebuffer", "vesa-framebuffer", "of-display"]) => {
                Class::Firmware
            }
            _ if is_any("subsystem", &["usb", "spi", "i2c"]) => Class::Peripheral,
            _ => Class::Native,
        };
        Ok(Found { path: path.to_owned(), number, place, class, seat: None })
    }

    fn connector_states(&self) -> Vec<String> {
        let entries = fs::read_dir(sysfs_of(self.number)).into_iter().flatten().flatten();
        let connectors = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with("card"));
        connectors.filter_map(|connector| fs::read_to_string(connector.path().join("status")).ok()).collect()
    }
}

/// The cards that have connectors; one without is only a GPU. They come by class, and within a
/// class those with a display plugged in come first.
pub fn find_cards() -> Vec<Found> {
    let scan = || -> io::Result<Vec<(bool, Found)>> {
        let mut enumerator = Enumerator::new()?;
        enumerator.match_subsystem("drm")?;
        enumerator.match_sysname("card[0-9]*")?;
        let describe = |device: udev::Device| {
            let seat = device.property_value("ID_SEAT").map(|seat| seat.to_string_lossy().into_owned());
            let found = Found { seat, ..Found::at(device.devnode()?).ok()? };
            let states = found.connector_states();
            (!states.is_empty()).then(|| (!states.iter().any(|state| state.trim() == "connected"), found))
        };
        Ok(enumerator.scan_devices()?.filter_map(describe).collect())
    };
    let mut cards = scan().unwrap_or_default();
    cards.sort_by_key(|(is_dark, found)| (found.class, *is_dark, found.path.clone()));
    cards.into_iter().map(|(_, found)| found).collect()
}

//! A panel's backlight, through sysfs.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};
use nix::unistd::{AccessFlags, access};

const CLASS: &str = "/sys/class/backlight";

/// Dropping it brings the brightness back.
pub struct Backlight {
    file: PathBuf,
    /// While it is dim: the brightness before.
    before: Option<u32>,
}

/// Where several drive one panel, the kernel's advice is to take them in this order.
fn preference(device: &Path) -> Option<usize> {
    let kind = fs::read_to_string(device.join("type")).unwrap_or_default();
    ["raw", "platform", "firmware"].iter().position(|known| *known == kind.trim())
}

impl Backlight {
    /// The one of this name or at this path, or else the best.
    pub fn find(name: Option<&str>) -> Result<Backlight> {
        let best = || {
            let devices = fs::read_dir(CLASS).ok()?.flatten().map(|entry| entry.path());
            devices.max_by_key(|device| (preference(device), std::cmp::Reverse(device.clone())))
        };
        let device = name.map(|name| Path::new(CLASS).join(name)).or_else(best);
        let file = device.with_context(|| format!("{CLASS} is empty"))?.join("brightness");
        access(&file, AccessFlags::W_OK).with_context(|| format!("cannot write {}", file.display()))?;
        Ok(Backlight { file, before: None })
    }

    pub fn is_dim(&self) -> bool {
        self.before.is_some()
    }

    /// Leaves `fraction` of the brightness. Only 0 gives 0, which turns some panels off.
    pub fn dim(&mut self, fraction: f64) -> io::Result<()> {
        let before: u32 = fs::read_to_string(&self.file)?.trim().parse().map_err(io::Error::other)?;
        self.before = Some(before);
        fs::write(&self.file, ((f64::from(before) * fraction).ceil() as u32).to_string())
    }

    pub fn restore(&mut self) {
        // It could be written a moment ago, and there is nothing else to try.
        self.before.take().inspect(|before| _ = fs::write(&self.file, before.to_string()));
    }
}

impl Drop for Backlight {
    fn drop(&mut self) {
        self.restore();
    }
}

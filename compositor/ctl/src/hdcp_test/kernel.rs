//! What the kernel offers a test beside the connector's properties. All of it takes root.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use hwcd_config::board::Hdcp;
use hwcd_status::OutputStatus;
use nix::sys::signal::{SigSet, SigmaskHow};

const FIRMWARE_PATH: &str = "/sys/module/firmware_class/parameters/path";

/// No signal can end the tool during `action`, which has something to put back.
pub fn without_signals<T>(action: impl FnOnce() -> Result<T>) -> Result<T> {
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
    let outcome = action();
    mask.thread_set_mask()?;
    outcome
}

/// Runs `action` while a setting of the kernel's has another value.
fn with_setting<T>(file: &Path, value: &str, action: impl FnOnce() -> Result<T>) -> Result<T> {
    let cannot = || format!("cannot set {}", file.display());
    let before = fs::read_to_string(file).with_context(cannot)?;
    without_signals(|| {
        fs::write(file, value).with_context(cannot)?;
        let outcome = action();
        fs::write(file, before).with_context(cannot).and(outcome)
    })
}

/// A connector's folder in debugfs.
#[derive(Clone)]
pub struct DebugFolder(Option<PathBuf>);

impl DebugFolder {
    pub fn of(output: &OutputStatus) -> DebugFolder {
        let node = output.device.as_ref().filter(|path| path.starts_with('/')).and_then(|path| fs::metadata(path).ok());
        let minor = node.map(|node| nix::sys::stat::minor(node.rdev()));
        DebugFolder(minor.map(|minor| format!("/sys/kernel/debug/dri/{minor}/{}", output.name).into()))
    }

    /// What the driver has found the sink to be capable of.
    pub fn sink(&self) -> Option<Hdcp> {
        let read =
            |prefix: &str| fs::read_to_string(self.0.as_ref()?.join(format!("{prefix}hdcp_sink_capability"))).ok();
        let text = ["i915_", "mtk_", ""].into_iter().find_map(read)?;
        let versions = [("HDCP2.2", Hdcp::Type1), ("HDCP1.4", Hdcp::Type0), ("None", Hdcp::None)];
        versions.into_iter().find(|(version, _)| text.contains(version)).map(|(_, hdcp)| hdcp)
    }

    /// Runs `action` with the driver held to HDCP 1.4; `None` if it cannot be.
    pub fn with_hdcp_1_4<T>(&self, action: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let switch = self.0.as_ref().map(|folder| folder.join("i915_force_hdcp14")).filter(|file| file.exists());
        switch.map(|file| with_setting(&file, "1", action)).transpose()
    }
}

/// Fails unless [`with_srm`] could work.
pub fn check_srm(srm: &Path) -> Result<()> {
    File::open(srm).with_context(|| format!("cannot read {}", srm.display()))?;
    File::options().write(true).open(FIRMWARE_PATH).context("only root can give the kernel another SRM").map(drop)
}

/// Runs `action` while drivers find `srm` as their list of revoked keys. The system's own is not touched.
pub fn with_srm<T>(srm: &Path, action: impl FnOnce() -> Result<T>) -> Result<T> {
    let folder = PathBuf::from(format!("/run/hwcctl-srm-{}", std::process::id()));
    without_signals(|| {
        fs::create_dir(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let linked = srm.canonicalize().and_then(|srm| symlink(srm, folder.join("display_hdcp_srm.bin")));
        let run = |()| with_setting(Path::new(FIRMWARE_PATH), &folder.to_string_lossy(), action);
        let outcome = linked.map_err(Into::into).and_then(run);
        fs::remove_dir_all(&folder)?;
        outcome
    })
}

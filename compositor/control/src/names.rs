//! Where the daemon's sockets lie.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

pub const ADMIN_SUFFIX: &str = "-admin";
pub const CONTROL_SUFFIX: &str = ".ctl";

pub fn runtime_dir() -> Result<PathBuf> {
    let dir = std::env::var_os("XDG_RUNTIME_DIR").filter(|dir| !dir.is_empty()).map(PathBuf::from);
    let dir =
        dir.context("XDG_RUNTIME_DIR is not set; set it to a private folder, as in XDG_RUNTIME_DIR=$(mktemp -d)")?;
    if !dir.is_absolute() || !dir.is_dir() {
        bail!("XDG_RUNTIME_DIR is {dir:?}, which is not the full path of a folder; create it or set another");
    }
    Ok(dir)
}

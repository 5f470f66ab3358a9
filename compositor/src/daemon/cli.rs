//! The command line of `hwcd`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use hwcd_render::RendererChoice;

/// A system compositor for embedded Linux boards and kiosks.
#[derive(Clone, Debug, Parser)]
#[command(name = "hwcd", version)]
pub struct Hwcd {
    /// The configuration file [default: /etc/hwcd/hwcd.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Check the configuration, print it with its defaults filled in, and exit
    #[arg(long)]
    pub check: bool,
    /// What to show the picture on
    #[arg(long, value_enum, default_value_t)]
    pub backend: BackendChoice,
    /// A DRM device to drive, such as /dev/dri/card0. May be repeated [default: all that have connectors]
    #[arg(long, value_name = "PATH")]
    pub device: Vec<PathBuf>,
    /// Start without a display device if there is none, and take it when it comes
    #[arg(long)]
    pub wait_for_device: bool,
    /// The virtual board: a built-in one, a profile, or a file from `hwcctl report` [default: reference]
    #[arg(long, value_name = "NAME|FILE")]
    pub board: Option<String>,
    /// What composes the layers that get no plane
    #[arg(long, value_enum, default_value_t)]
    pub renderer: RendererChoice,
    /// The Wayland socket's name in XDG_RUNTIME_DIR [default: the first free wayland-N]
    #[arg(long, value_name = "NAME")]
    pub socket: Option<String>,
    /// An app to show. hwcd exits when it does, with its status
    #[arg(last = true, value_name = "APP")]
    pub app: Vec<OsString>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum BackendChoice {
    /// KMS on a bare console with a display device, otherwise the virtual board
    #[default]
    Auto,
    /// The kernel's display driver, or nothing
    Kms,
    /// A simulated board
    Virtual,
}

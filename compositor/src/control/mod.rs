//! The control socket, between `hwcctl` and the daemon.
//!
//! A client sends one [`Request`] as a line of JSON and gets a [`Reply`] the same way. A picture's
//! rows follow its reply, so that files are written by the caller and never by the daemon.

mod client;
mod commands;
mod server;
pub mod status;

pub use client::{Connection, Picture, wayland_socket};
use hwcd_config::board::Hdcp;
use serde::{Deserialize, Serialize};
pub(crate) use server::{Control, accept};

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Request {
    /// With `follow`, a further reply comes after each change.
    Status {
        follow: bool,
    },
    Screenshot {
        output: Option<String>,
    },
    Reload,
    Report,
    Power {
        on: bool,
        output: Option<String>,
    },
    /// Sets the output's mode again, from dark.
    Modeset {
        output: String,
    },
    /// Lists the modes of the output's sink.
    Modes {
        output: String,
    },
    /// Sets one of them, until no connection that has asked for this is open.
    HoldMode {
        output: String,
        mode: String,
    },
    /// Takes the output's HDCP through "off".
    RestartLink {
        output: String,
    },
    /// The system is about to be suspended, or has resumed.
    Sleep {
        sleeping: bool,
    },
    SimPlug {
        output: String,
        edid: Option<Vec<u8>>,
    },
    SimHdcp {
        output: String,
        hdcp: Hdcp,
    },
    SimUnplug {
        output: String,
    },
    SimFault {
        kind: crate::cli::Fault,
        count: u32,
        #[serde(skip_serializing_if = "Option::is_none")]
        output: Option<String>,
    },
    SimSink {
        output: String,
    },
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reply {
    Done,
    Status(Box<status::Status>),
    Report(Box<crate::report::Report>),
    /// Each with its name.
    Modes(Vec<(String, status::ModeStatus)>),
    /// Followed by `width` × `height` little-endian XRGB8888 pixels.
    Picture {
        width: u32,
        height: u32,
        /// The HDCP type with which it truly reaches a virtual sink.
        #[serde(skip_serializing_if = "Option::is_none")]
        encrypted: Option<String>,
    },
    Error(String),
}

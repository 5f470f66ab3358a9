//! What goes down the control socket.

use clap::ValueEnum;
use hwcd_config::board::Hdcp;
use hwcd_status::{ModeStatus, Status};
use hwcd_survey::report::Report;
use serde::{Deserialize, Serialize};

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
    App {
        action: AppAction,
        name: String,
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
        kind: Fault,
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
    Status(Box<Status>),
    Report(Box<Report>),
    /// Each with its name.
    Modes(Vec<(String, ModeStatus)>),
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

impl Reply {
    /// As it goes down the socket.
    pub fn encode(&self) -> Vec<u8> {
        let mut line = serde_json::to_vec(self).unwrap_or_default();
        line.push(b'\n');
        line
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum AppAction {
    Show,
    Hide,
    Restart,
}

/// What can go wrong in a virtual board's display controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fault {
    /// A commit fails, though its test passes
    Commit,
    /// A commit finds the display busy
    Busy,
    /// A flip is never reported
    Flip,
    /// The device goes away
    Device,
}

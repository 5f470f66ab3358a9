//! The command line of `hwcctl`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use hwcd_config::board::Hdcp;
use hwcd_control::Fault;

/// Inspects and controls a running hwcd.
#[derive(Debug, Parser)]
#[command(name = "hwcctl", version)]
pub struct Hwcctl {
    /// The daemon's socket name [default: that of the hwcd which started this, the user's only one, or hwcd.service]
    #[arg(long, global = true, value_name = "NAME")]
    pub socket: Option<String>,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Show the outputs, their layers and the windows
    Status {
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print again after each frame and each change
        #[arg(long)]
        follow: bool,
    },
    /// Say for each layer which plane it has, or why none and what its client could change
    Explain {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Save an output's picture, without protected content
    Screenshot {
        /// The output to capture [default: the first]
        #[arg(long, value_name = "NAME")]
        output: Option<String>,
        #[arg(value_name = "FILE.png")]
        file: PathBuf,
    },
    /// Read the configuration again. If it is wrong, nothing changes
    Reload,
    /// List, show, hide or restart the apps
    #[command(subcommand)]
    App(App),
    /// Switch an output, or all of them, on or off
    Power { state: Switch, output: Option<String> },
    /// Take protected content off the screen before a system suspend, and bring it back after one
    Sleep { phase: SleepPhase },
    /// Print counters in Prometheus's text format
    Metrics,
    /// Write the manual pages and shell completions under a `share` folder
    #[command(hide = true)]
    Generate { dir: PathBuf },
    /// Play a protected test picture on each external output, and report what its link does
    #[command(after_help = "Exit status: 0 pass, 1 error, 3 fail, 4 no HDCP, 5 Type 0 only, 6 nothing to test")]
    HdcpTest(Box<HdcpTest>),
    /// Act on a virtual board's displays
    #[command(subcommand)]
    Sim(Sim),
    /// Say what this board can and cannot do, and why. Needs no daemon
    Probe {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Describe this board in one file, which `hwcd --board` can run. It holds no pixels and no serial numbers
    Report {
        #[arg(value_name = "FILE.json")]
        file: PathBuf,
    },
    /// Show an ordinary and a protected video; run it as `hwcd -- hwcctl demo`
    Demo {
        /// On a virtual board, stop after a few seconds and save each display's picture here
        #[arg(long, value_name = "DIR")]
        save: Option<PathBuf>,
    },
}

#[derive(Debug, Args)]
pub struct HdcpTest {
    /// Also write the report as JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Also write the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Also write the report as TAP
    #[arg(long, value_name = "FILE")]
    pub tap: Option<PathBuf>,
    /// Also print LAVA's signal for each check
    #[arg(long)]
    pub lava: bool,
    /// Test only this output
    #[arg(long, value_name = "NAME")]
    pub output: Option<String>,
    /// How long a link gets to authenticate
    #[arg(long, value_name = "SECONDS", default_value_t = 18, value_parser = clap::value_parser!(u16).range(1..))]
    pub timeout: u16,
    /// How long a link of each type must last
    #[arg(long, value_name = "SECONDS", default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..))]
    pub hold: u16,
    /// Run all checks so many times, and give percentiles of the time to authenticate
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub repeat: u32,
    /// What the display can do [default: what the driver says in debugfs, if anything]
    #[arg(long, value_name = "none|type0|type1")]
    pub sink: Option<Hdcp>,
    /// Also check each mode that the display lists
    #[arg(long)]
    pub modes: bool,
    /// Also check after a replug: by hand, or by this shell command
    #[arg(long, value_name = "COMMAND")]
    pub replug: Option<Option<String>>,
    /// Also check after this shell command has suspended the system. It must arrange the wake-up
    #[arg(long, value_name = "COMMAND")]
    pub suspend: Option<String>,
    /// Also check with this list of revoked keys, which must not name the display's
    #[arg(long, value_name = "FILE")]
    pub srm: Option<PathBuf>,
    /// Also check that the link stays down with this list, which names the display's key
    #[arg(long, value_name = "FILE")]
    pub revoking_srm: Option<PathBuf>,
    /// Instead, watch the cable through a capture device that has no HDCP
    #[arg(long, value_name = "/dev/videoN")]
    #[arg(conflicts_with_all = ["sink", "modes", "replug", "suspend", "srm", "revoking_srm"])]
    pub capture: Option<PathBuf>,
    /// Instead, play until interrupted, and log each drop and each recovery
    #[arg(long, conflicts_with_all = [
        "json", "junit", "tap", "lava", "timeout", "hold", "repeat", "sink", "modes", "replug", "suspend", "srm",
        "revoking_srm", "capture",
    ])]
    pub watch: bool,
}

#[derive(Debug, Subcommand)]
pub enum App {
    /// Say what each app is called, and how it is
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Put an app over the others of its level, and give it the keyboard
    Show { name: String },
    /// Take an app off the screen. It goes on running
    Hide { name: String },
    /// Stop an app and start it again. Its picture stays meanwhile
    Restart { name: String },
}

#[derive(Debug, Subcommand)]
pub enum Sim {
    /// Connect a display
    Plug {
        output: String,
        /// A binary EDID that gives the display's modes and name
        #[arg(long, value_name = "FILE")]
        edid: Option<PathBuf>,
    },
    /// Set what a display can do, which drops its link
    Hdcp {
        output: String,
        #[arg(value_name = "none|type0|type1")]
        hdcp: Hdcp,
    },
    /// Disconnect a display
    Unplug { output: String },
    /// Make the display controller go wrong
    Fault {
        kind: Fault,
        /// How many times in a row; 0 ends it
        #[arg(long, value_name = "N", default_value_t = 1)]
        count: u32,
        /// An output of the card that is to go wrong [default: the first card]
        #[arg(long, value_name = "NAME")]
        output: Option<String>,
    },
    /// Save what a display shows, planes included
    Sink {
        output: String,
        #[arg(value_name = "FILE.png")]
        file: PathBuf,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SleepPhase {
    Pre,
    Post,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

//! HDCP on a port of the test module, and the tap that counts what crosses it unprotected.

use serde::Deserialize;

use super::{PlanesLab, Port};
use crate::{Hdcp, Hwcd, Machine};

/// The keys that give a connector a vendor's HDCP driver.
pub const ROCKCHIP: &str = "hdcp silent ignores-type hdcp-modeset witness=rockchip";
pub const AMLOGIC: &str = "hdcp stays-enabled witness=amlogic";
pub const CADENCE: &str = "hdcp silent ignores-type stays-enabled hdcp-modeset witness=cadence";

const DELAY_MS: u32 = 30;
const AN_HOUR_MS: u32 = 3_600_000;

/// While this exists, the module looks at every pixel that is committed to the port.
pub struct HdcpLink<'a> {
    machine: &'a Machine,
    folder: String,
}

#[derive(Debug, Deserialize)]
pub struct LinkState {
    pub asked: Hdcp,
    pub encrypted: Hdcp,
    pub authentications: u64,
    pub type0_pixels: u64,
    pub type1_pixels: u64,
    /// Commits that sent marked pixels which the link did not protect, or ended encryption under them.
    pub leaked_commits: u64,
    pub leaked_pixels: u64,
    /// From the last link loss to the first commit without marked pixels, that one included.
    pub commits_to_hide: u64,
    /// From the last link loss to the vblank that showed that commit, that one included.
    pub vblanks_to_hide: u64,
}

impl LinkState {
    /// The most that any committed pixel needs.
    pub fn carries(&self) -> Hdcp {
        match (self.type0_pixels, self.type1_pixels) {
            (0, 0) => Hdcp::None,
            (_, 0) => Hdcp::Type0,
            _ => Hdcp::Type1,
        }
    }
}

impl<'a> HdcpLink<'a> {
    /// Gives the port a driver with HDCP up to `driver`, and a sink with none. Start hwcd afterwards.
    ///
    /// An hwcd that an earlier test killed has left its request behind, until the next one starts.
    /// A sink that gets HDCP before then adds an authentication to the count.
    pub fn tap(lab: &'a PlanesLab, driver: Hdcp) -> Self {
        Self::on(&lab.hdmi(), driver)
    }

    /// As [`tap`](Self::tap), for any port that has HDCP.
    pub fn on(port: &Port<'a>, driver: Hdcp) -> Self {
        let link = Self { machine: port.machine, folder: port.folder.clone() };
        link.write(&[("driver", driver as u32), ("sink", 0), ("delay_ms", DELAY_MS), ("tap", 1)]);
        link
    }

    fn write(&self, values: &[(&str, u32)]) {
        let writes: Vec<_> = values.iter().map(|&(name, value)| self.command(&format!("hdcp_{name}"), value)).collect();
        self.machine.run(&writes.join(" && "));
    }

    /// Stops looking at pixels, for clients that do not keep to the marked colours.
    pub fn untap(&self) {
        self.write(&[("tap", 0)]);
    }

    /// Forgets the leaks so far, and returns how many commits they were.
    pub fn take_leaks(&self) -> u64 {
        let leaks = self.state().leaked_commits;
        self.write(&[("tap", 1)]);
        leaks
    }

    /// A command that writes to one of the port's files.
    pub fn command(&self, file: &str, value: u32) -> String {
        format!("echo {value} >{}/{file}", self.folder)
    }

    /// A command that prints the [`LinkState`].
    pub fn state_command(&self) -> String {
        format!("read -r state <{}/hdcp; echo \"$state\"", self.folder)
    }

    /// Drops the link for good, so long after a vblank, and waits until the content is hidden. No other process runs in
    /// the guest around the drop, so the figures are hwcd's own.
    pub fn lose_and_listen(&self, hwcd: &Hwcd, microseconds: u32) -> LinkState {
        self.write(&[("drop_us", microseconds)]);
        self.until(hwcd, |link| link.carries() == Hdcp::None)
    }

    /// Sets what the sink can do. The link drops, with no hotplug event.
    pub fn set_sink(&self, sink: Hdcp) {
        self.write(&[("sink", sink as u32)]);
    }

    /// Keeps each authentication from ending, until [`finish_authentication`](Self::finish_authentication).
    pub fn hold_authentication(&self) {
        self.write(&[("delay_ms", AN_HOUR_MS)]);
    }

    pub fn finish_authentication(&self) {
        self.write(&[("delay_ms", DELAY_MS)]);
    }

    pub fn state(&self) -> LinkState {
        serde_json::from_str(&self.machine.run(&self.state_command())).unwrap()
    }

    /// Waits for a state that passes `test`. It fails at once if anything has leaked.
    #[track_caller]
    pub fn until(&self, hwcd: &Hwcd, test: impl Fn(&LinkState) -> bool) -> LinkState {
        let state = hwcd.until(|| match self.state() {
            state if state.leaked_commits > 0 || test(&state) => Ok(state),
            state => Err(format!("the link is not as expected: {state:?}")),
        });
        assert_eq!(state.leaked_commits, 0, "protected pixels have leaked: {state:?}");
        state
    }
}

impl Drop for HdcpLink<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let state = self.state();
            self.write(&[("tap", 0), ("sink", 0), ("driver", Hdcp::Type1 as u32)]);
            assert_eq!(state.leaked_commits, 0, "protected pixels have leaked: {state:?}");
        }
    }
}

//! What can be wrong with a driver or a link, by name.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub enum Fault {
    NoUevent,
    FalseType1,
    FalseEnabled,
    NoAuthentication,
    LinkDrops,
    NoRecovery,
    IgnoresSrm,
    NoPicture,
    Leak,
}

impl Fault {
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Fault::NoUevent => ("no-uevent", "the link came up, and the driver did not announce it"),
            Fault::FalseType1 => ("false-type1", "the driver says Enabled for Type 1 on an HDCP 1.4 link"),
            Fault::FalseEnabled => ("false-enabled", "the driver says Enabled on a link that is not encrypted"),
            Fault::NoAuthentication => ("no-authentication", "both ends have this type, and the link did not come up"),
            Fault::LinkDrops => ("link-drops", "the link dropped while playing"),
            Fault::NoRecovery => ("no-recovery", "the link did not come back"),
            Fault::IgnoresSrm => ("ignores-srm", "the link came up with a revoked key"),
            Fault::NoPicture => ("no-picture", "frames did not arrive"),
            Fault::Leak => ("leak", "a protected frame went down the cable unencrypted"),
        }
    }

    pub fn name(self) -> &'static str {
        self.describe().0
    }

    pub fn meaning(self) -> &'static str {
        self.describe().1
    }
}

impl From<Fault> for &str {
    fn from(fault: Fault) -> Self {
        fault.name()
    }
}

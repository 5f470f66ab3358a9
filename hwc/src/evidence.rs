//! What a driver says of an HDCP link, and how much of that to believe: the weakest of it.

use crate::HdcpType::{self, Type0, Type1};
use crate::Quirks;
use crate::quirks::Remedy;

/// A vendor's property or file that knows the link better than "Content Protection" does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Witness {
    /// A property: 1 for HDCP 1.4, and 2 for 2.x (dw_hdmi-rockchip.c).
    RockchipVersion,
    /// A property: the version, 1 or 2, plus 8 once the first attempt has succeeded (meson_hdmi.c).
    AmlogicMode,
    /// A file, such as "22: succeed". Only this follows a later loss.
    AmlogicStatus,
    /// A file, which starts with 5 while the link is authenticated (cdns-hdcp-common.c). That
    /// driver declares every stream as Type 0.
    CadenceStatus,
}

impl Witness {
    pub fn name(self) -> &'static str {
        match self {
            Witness::RockchipVersion => "hdcp_encrypted",
            Witness::AmlogicMode => "hdcp_mode",
            Witness::AmlogicStatus => "amhdmitx0/hdcp_mode",
            Witness::CadenceStatus => "HDCPTX_Status",
        }
    }

    /// The protection that it vouches for by saying `words`.
    fn allows(self, words: &str) -> Option<HdcpType> {
        match (self, words.trim()) {
            (Witness::RockchipVersion, "1") | (Witness::AmlogicMode, "9") | (Witness::AmlogicStatus, "14: succeed") => {
                Some(Type0)
            }
            (Witness::RockchipVersion, "2")
            | (Witness::AmlogicMode, "10")
            | (Witness::AmlogicStatus, "22: succeed") => Some(Type1),
            (Witness::CadenceStatus, "5 :HDCP_STATE_AUTHENTICATED") => Some(Type0),
            _ => None,
        }
    }
}

/// Whether a connector's driver would say Enabled for Type 1 on any link, with nothing to show it up.
pub(crate) fn is_blind_to_type(quirks: &Quirks, witnesses: &[Witness]) -> bool {
    witnesses.contains(&Witness::CadenceStatus) || (witnesses.is_empty() && quirks.need(Remedy::Type0Only))
}

/// All that is known of a link at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evidence {
    /// What "Content Protection" and "HDCP Content Type" say.
    pub claimed: Option<HdcpType>,
    /// The protection to rely on.
    pub level: Option<HdcpType>,
    /// The name of what decided `level`.
    pub source: &'static str,
    /// Nothing that the driver says counts until the link has gone through "off".
    pub is_stale: bool,
}

impl Default for Evidence {
    fn default() -> Evidence {
        Evidence::claiming(None)
    }
}

impl Evidence {
    pub(crate) fn claiming(claimed: Option<HdcpType>) -> Evidence {
        Evidence { claimed, level: claimed, source: "Content Protection", is_stale: false }
    }

    fn bounded(self, level: Option<HdcpType>, source: &'static str) -> Evidence {
        if level < self.level { Evidence { level, source, ..self } } else { self }
    }

    /// One that cannot be read has no `words`, and vouches for nothing.
    pub(crate) fn heard(self, witness: Witness, words: Option<&str>) -> Evidence {
        self.bounded(words.and_then(|words| witness.allows(words)), witness.name())
    }

    /// With what no driver tells: the most that it can be believed, and whether another output's
    /// mode set may have restarted the link.
    pub(crate) fn within(self, support: Option<HdcpType>, is_stale: bool) -> Evidence {
        match is_stale {
            true => Evidence { level: None, source: "another output's mode set", is_stale, ..self },
            false => self.bounded(support, "the driver ignores the type"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Witness::*;
    use super::*;

    #[test]
    fn the_weakest_word_decides_and_is_named() {
        for (witness, words, expected) in [
            (RockchipVersion, Some("1"), Some(Type0)),
            (RockchipVersion, Some("0"), None),
            (AmlogicMode, Some("9"), Some(Type0)),
            (AmlogicMode, Some("2"), None),
            (AmlogicStatus, Some("14: succeed\n"), Some(Type0)),
            (AmlogicStatus, Some("22: fail\n"), None),
            (AmlogicStatus, Some("22"), None),
            (AmlogicStatus, None, None),
            (CadenceStatus, Some("5 :HDCP_STATE_AUTHENTICATED \n"), Some(Type0)),
            (CadenceStatus, Some("4 :HDCP_STATE don't exist\n"), None),
        ] {
            let evidence = Evidence::claiming(Some(Type1)).heard(witness, words);
            assert_eq!((evidence.level, evidence.source), (expected, witness.name()), "{words:?}");
        }
    }

    #[test]
    fn a_witness_never_raises_what_the_property_says() {
        assert_eq!(Evidence::claiming(None).heard(RockchipVersion, Some("2")), Evidence::default());
        assert_eq!(Evidence::claiming(Some(Type0)).heard(AmlogicMode, Some("10")).level, Some(Type0));
    }
}

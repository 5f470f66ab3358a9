//! The `[[output]]` tables.

use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::{BitDepth, Coordinate, Margin, ModeSpec, Modeline, OutputName, Rotation, Scale};

choice! {
    /// Whether an output counts as a built-in panel.
    TreatAs {
        /// By the type of its connector.
        Auto = "auto",
        Internal = "internal",
        External = "external",
    }
}

choice! {
    /// When an output asks for HDCP.
    HdcpPolicy {
        /// While there is protected content for it.
        OnDemand = "on-demand",
        Always = "always",
        AlwaysType1 = "always-type1",
    }
}

choice! {
    /// The values that stand for black and white on the cable.
    RgbRange {
        /// As the driver finds right for the mode.
        Auto = "auto",
        /// 0 to 255.
        Full = "full",
        /// 16 to 235.
        Limited = "limited",
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct OutputConfig {
    pub name: Option<OutputName>,
    /// The three-letter PNP id in the sink's EDID.
    pub make: Option<String>,
    /// The product name in the sink's EDID.
    pub model: Option<String>,
    pub off: bool,
    /// Light it even if the kernel finds no display there, or a headset.
    pub force_on: bool,
    pub mode: Option<ModeSpec>,
    /// Use `mode` even if the sink does not list it.
    pub force_mode: bool,
    /// An exact timing, in place of `mode`.
    pub modeline: Option<Modeline>,
    /// `None` follows the orientation that the kernel gives for the panel.
    pub rotate: Option<Rotation>,
    /// Mirrors the picture left to right, as the viewer sees it.
    pub flip: bool,
    /// Top, right, bottom and left, as the viewer sees them.
    pub margins: [Margin; 4],
    pub rgb_range: RgbRange,
    /// The most that the driver may send. `None` leaves that to the driver.
    pub bit_depth: Option<BitDepth>,
    /// Lets HDR video put the output into HDR, if the display and the driver can.
    pub hdr: bool,
    /// Lets a fullscreen video choose the refresh rate.
    pub match_refresh: bool,
    pub scale: Scale,
    pub position: Option<[Coordinate; 2]>,
    pub treat_as: TreatAs,
    pub hdcp: HdcpPolicy,
}

impl Default for OutputConfig {
    fn default() -> OutputConfig {
        OutputConfig {
            name: None,
            make: None,
            model: None,
            off: false,
            force_on: false,
            mode: None,
            force_mode: false,
            modeline: None,
            rotate: None,
            flip: false,
            margins: [Margin(0); 4],
            rgb_range: RgbRange::Auto,
            bit_depth: None,
            hdr: true,
            match_refresh: false,
            scale: Scale(1.0),
            position: None,
            treat_as: TreatAs::Auto,
            hdcp: HdcpPolicy::OnDemand,
        }
    }
}

crate::checked_table!(OutputConfig);

impl OutputConfig {
    fn check(&self) -> Result<(), &'static str> {
        if self.name.is_none() && self.make.is_none() && self.model.is_none() {
            return Err("say which output this is, with name, make or model");
        }
        if self.force_mode && self.mode.is_none() {
            return Err("force-mode needs a mode");
        }
        if self.mode.is_some() && self.modeline.is_some() {
            return Err("give mode or modeline, not both");
        }
        if self.force_on && self.off {
            return Err("force-on and off contradict each other; drop one");
        }
        // Any device can claim any EDID.
        if self.treat_as == TreatAs::Internal && self.name.is_none() {
            return Err("treat-as = \"internal\" needs the connector's name, because an EDID can be forged");
        }
        Ok(())
    }

    /// Whether this table is meant for a connector, whose sink may have a make and a model.
    pub fn matches(&self, connector: &str, sink: Option<(&str, &str)>) -> bool {
        let (make, model) = sink.unzip();
        let agrees = |wanted: &Option<String>, actual: Option<&str>| {
            wanted.as_ref().is_none_or(|wanted| actual.is_some_and(|actual| actual.eq_ignore_ascii_case(wanted.trim())))
        };
        self.name.as_ref().is_none_or(|name| name.matches(connector))
            && agrees(&self.make, make)
            && agrees(&self.model, model)
    }
}

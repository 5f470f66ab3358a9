//! The `[[output]]` tables.

use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::{Coordinate, ModeSpec, OutputName, Rotation, Scale};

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

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct OutputConfig {
    pub name: Option<OutputName>,
    /// The three-letter PNP id in the sink's EDID.
    pub make: Option<String>,
    /// The product name in the sink's EDID.
    pub model: Option<String>,
    pub off: bool,
    pub mode: Option<ModeSpec>,
    /// Use `mode` even if the sink does not list it.
    pub force_mode: bool,
    pub rotate: Rotation,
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
            mode: None,
            force_mode: false,
            rotate: Rotation(0),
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

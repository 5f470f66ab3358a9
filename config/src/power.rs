//! The `[power]` table.

use serde::{Deserialize, Serialize};

use crate::{Fraction, Seconds};

/// Each time counts from the last input; 0 is never.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Power {
    /// When the outputs go off.
    pub idle_timeout: Seconds,
    pub wake_on_input: bool,
    pub dim_after: Seconds,
    /// What is left of the brightness then.
    pub dim_to: Fraction,
    /// A name in `/sys/class/backlight`, or a path.
    pub backlight: Option<String>,
    /// The name of an app that is shown only while nobody uses the kiosk.
    pub idle_app: Option<String>,
    pub idle_app_after: Seconds,
}

impl Default for Power {
    fn default() -> Power {
        Power {
            idle_timeout: Seconds(0.0),
            wake_on_input: true,
            dim_after: Seconds(0.0),
            dim_to: Fraction(0.3),
            backlight: None,
            idle_app: None,
            idle_app_after: Seconds(60.0),
        }
    }
}

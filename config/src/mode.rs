//! A display mode as people write it: `1920x1080` or `1920x1080@59.94`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct ModeSpec {
    pub width: u16,
    pub height: u16,
    /// In millihertz.
    pub refresh: Option<u32>,
}

impl FromStr for ModeSpec {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse(&text.to_lowercase()).ok_or_else(|| {
            format!("{text:?} is not a mode; write WIDTHxHEIGHT or WIDTHxHEIGHT@HZ, as in \"1920x1080@60\"")
        })
    }
}

fn parse(text: &str) -> Option<ModeSpec> {
    let (size, refresh) = match text.split_once('@') {
        Some((size, rate)) => {
            let hertz: f64 = rate.trim().trim_end_matches("hz").trim().parse().ok()?;
            (size, Some((1.0..=1000.0).contains(&hertz).then(|| (hertz * 1000.0).round() as u32)?))
        }
        None => (text, None),
    };
    let (width, height) = size.split_once(['x', '×'])?;
    let side = |text: &str| text.trim().parse::<u16>().ok().filter(|side| (1..=16_384).contains(side));
    Some(ModeSpec { width: side(width)?, height: side(height)?, refresh })
}

impl fmt::Display for ModeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)?;
        match self.refresh {
            Some(refresh) => write!(f, "@{}", f64::from(refresh) / 1000.0),
            None => Ok(()),
        }
    }
}

crate::text_value!(ModeSpec);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loose_spellings_mean_the_clean_form() {
        for (loose, clean) in [
            ("1920X1080", "1920x1080"),
            ("1920x1080@59.94Hz", "1920x1080@59.94"),
            (" 1920 × 1080 @ 60.0 hz", "1920x1080@60"),
        ] {
            assert_eq!(loose.parse::<ModeSpec>().unwrap().to_string(), clean);
        }
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["", "1080p", "0x0", "1920x1080@", "1920x1080@0", "1920x1080@nan", "99999x1"] {
            assert!(text.parse::<ModeSpec>().is_err(), "{text}");
        }
    }
}

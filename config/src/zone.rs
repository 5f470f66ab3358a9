//! The part of a screen that an app is given.

use std::fmt;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MOST_PIXELS: i64 = 65_536;

/// Written as a whole number of logical pixels, or as `"25%"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Pixels(i32),
    Percent(f64),
}

impl Length {
    fn within(self, side: i32) -> f64 {
        match self {
            Length::Pixels(pixels) => pixels.into(),
            Length::Percent(percent) => percent * f64::from(side) / 100.0,
        }
    }
}

impl Serialize for Length {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Length::Pixels(pixels) => serializer.serialize_i32(*pixels),
            Length::Percent(percent) => serializer.serialize_str(&format!("{percent}%")),
        }
    }
}

struct LengthVisitor;

impl Visitor<'_> for LengthVisitor {
    type Value = Length;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("whole pixels, or a share of the screen in quotes, as in \"25%\"")
    }

    fn visit_i64<E: Error>(self, pixels: i64) -> Result<Length, E> {
        match pixels {
            0..=MOST_PIXELS => Ok(Length::Pixels(pixels as i32)),
            _ => Err(E::custom(format!("{pixels} will not do; use 0 to {MOST_PIXELS} pixels"))),
        }
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Length, E> {
        let percent = text.trim().strip_suffix('%').and_then(|number| number.trim().parse::<f64>().ok());
        percent
            .filter(|percent| (0.0..=100.0).contains(percent))
            .map(Length::Percent)
            .ok_or_else(|| E::custom(format!("{text:?} will not do; use \"0%\" to \"100%\", or pixels without quotes")))
    }
}

impl<'de> Deserialize<'de> for Length {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Length, D::Error> {
        deserializer.deserialize_any(LengthVisitor)
    }
}

/// `[x, y, width, height]`, from the screen's top left corner.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "Vec<Length>")]
pub struct Zone([Length; 4]);

impl TryFrom<Vec<Length>> for Zone {
    type Error = String;

    fn try_from(lengths: Vec<Length>) -> Result<Zone, String> {
        let [x, y, width, height] = lengths[..] else { return Err("a zone is [x, y, width, height]".to_owned()) };
        for (start, length, name, edge) in [(x, width, "width", "right"), (y, height, "height", "bottom")] {
            match (start, length) {
                _ if length.within(100) == 0.0 => {
                    return Err(format!("its {name} is 0; a zone is [x, y, width, height]"));
                }
                (Length::Percent(start), Length::Percent(length)) if start + length > 100.001 => {
                    let most = (100_000.0 - start * 1000.0).round() / 1000.0;
                    return Err(format!(
                        "it runs over the {edge} edge; from {start}%, its {name} is at most \"{most}%\""
                    ));
                }
                _ => {}
            }
        }
        Ok(Zone([x, y, width, height]))
    }
}

impl Zone {
    /// Its `[x, y, width, height]` on a screen of this size. One that would stick out is moved in.
    pub fn on(self, width: i32, height: i32) -> [i32; 4] {
        // Edges are rounded, and not lengths, so that neighbours leave no gap.
        let span = |start: Length, length: Length, side: i32| {
            let (start, length) = (start.within(side), length.within(side));
            let length = (((start + length).round() - start.round()) as i32).min(side).max(1);
            ((start.round() as i32).min(side - length), length)
        };
        let ((x, width), (y, height)) = (span(self.0[0], self.0[2], width), span(self.0[1], self.0[3], height));
        [x, y, width, height]
    }
}

#[cfg(test)]
mod tests {
    use super::Length::{Percent, Pixels};
    use super::*;

    #[test]
    fn neighbours_meet_on_a_screen_of_any_width() {
        let third = |index: f64| Zone([Percent(index * 33.3), Pixels(0), Percent(33.3), Percent(100.0)]);
        for width in 100..2000 {
            let ([x, _, length, _], [next, ..]) = (third(1.0).on(width, 9), third(2.0).on(width, 9));
            assert_eq!(x + length, next, "{width}");
        }
    }

    #[test]
    fn a_zone_for_a_larger_screen_is_moved_in() {
        assert_eq!(Zone([0, 1000, 1920, 80].map(Pixels)).on(800, 480), [0, 400, 800, 80]);
    }
}

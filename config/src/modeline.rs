//! A video timing as X11 writes it, and as `cvt` and `gtf` print it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const EXAMPLE: &str = "\"148.5 1920 2008 2052 2200 1080 1084 1089 1125 +hsync +vsync\"";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct Modeline {
    /// The pixel clock, in kilohertz.
    pub clock: u32,
    /// Active pixels, start of sync, end of sync, total.
    pub horizontal: [u16; 4],
    /// The same in lines of a whole frame.
    pub vertical: [u16; 4],
    pub hsync_positive: bool,
    pub vsync_positive: bool,
    pub interlaced: bool,
    /// Each line is sent twice.
    pub double_scan: bool,
}

impl Modeline {
    /// Vertical blanks a second, in millihertz.
    pub fn refresh(&self) -> u32 {
        let pixels = (u64::from(self.horizontal[3]) * u64::from(self.vertical[3])) << u32::from(self.double_scan);
        let clock = u64::from(self.clock) << u32::from(self.interlaced);
        ((clock * 1_000_000 + pixels / 2) / pixels.max(1)).try_into().unwrap_or(u32::MAX)
    }

    fn set_flag(&mut self, flag: &str) -> Result<(), String> {
        match flag {
            "+hsync" | "-hsync" => self.hsync_positive = flag.starts_with('+'),
            "+vsync" | "-vsync" => self.vsync_positive = flag.starts_with('+'),
            "interlace" => self.interlaced = true,
            "doublescan" => self.double_scan = true,
            _ => {
                return Err(format!(
                    "{flag:?} is not a flag; use +hsync, -hsync, +vsync, -vsync, interlace or doublescan"
                ));
            }
        }
        Ok(())
    }
}

fn parse_axis(name: &str, words: &[&str]) -> Result<[u16; 4], String> {
    let mut axis = [0; 4];
    for (number, word) in axis.iter_mut().zip(words) {
        *number = word.parse().map_err(|_| format!("{word:?} is not a whole number up to 65535"))?;
    }
    match axis {
        [1..=16_384, ..] if axis.is_sorted() => Ok(axis),
        [1..=16_384, ..] => Err(format!(
            "the {name} numbers {} must not fall: they are active, start of sync, end of sync and total",
            words.join(" ")
        )),
        [active, ..] => Err(format!("the {name} size must be 1 to 16384, not {active}")),
    }
}

impl FromStr for Modeline {
    type Err = String;

    fn from_str(text: &str) -> Result<Modeline, String> {
        let text = text.to_lowercase();
        // The keyword and the quoted name that come before the numbers in xorg.conf.
        let text = text.rsplit('"').next().unwrap_or_default().trim().trim_start_matches("modeline");
        let words: Vec<&str> = text.split_whitespace().collect();
        let count = words.iter().take_while(|word| word.starts_with(|first: char| first.is_ascii_digit())).count();
        if count != 9 {
            return Err(format!(
                "a modeline has the clock in MHz and eight numbers, as in {EXAMPLE}; this has {count} in all"
            ));
        }
        let megahertz = words[0].parse::<f64>().ok().filter(|clock| (0.01..=10_000.0).contains(clock));
        let megahertz =
            megahertz.ok_or_else(|| format!("{:?} is not a pixel clock in MHz, such as 148.5", words[0]))?;
        let mut modeline = Modeline {
            clock: (megahertz * 1000.0).round() as u32,
            horizontal: parse_axis("horizontal", &words[1..5])?,
            vertical: parse_axis("vertical", &words[5..9])?,
            hsync_positive: false,
            vsync_positive: false,
            interlaced: false,
            double_scan: false,
        };
        words[9..].iter().try_for_each(|flag| modeline.set_flag(flag))?;
        match modeline.refresh() {
            1000..=1_000_000 => Ok(modeline),
            rate => Err(format!("these numbers make {} Hz; is the clock in MHz?", f64::from(rate) / 1000.0)),
        }
    }
}

impl fmt::Display for Modeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", f64::from(self.clock) / 1000.0)?;
        self.horizontal.iter().chain(&self.vertical).try_for_each(|number| write!(f, " {number}"))?;
        let sign = |positive: bool| if positive { '+' } else { '-' };
        write!(f, " {}hsync {}vsync", sign(self.hsync_positive), sign(self.vsync_positive))?;
        let flags = [(self.interlaced, " interlace"), (self.double_scan, " doublescan")];
        flags.into_iter().filter(|(is_set, _)| *is_set).try_for_each(|(_, flag)| f.write_str(flag))
    }
}

crate::text_value!(Modeline);

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "173 1920 2048 2248 2576 1080 1083 1088 1120 -hsync +vsync";

    #[test]
    fn what_cvt_prints_means_the_same_as_the_bare_numbers() {
        let pasted = "Modeline \"1920x1080_60.00\"  173.00  1920 2048 2248 2576  1080 1083 1088 1120 -HSync +VSync";
        let modeline: Modeline = pasted.parse().unwrap();
        assert_eq!((modeline.to_string().as_str(), modeline.refresh()), (CLEAN, 59_963));
    }

    #[test]
    fn an_interlaced_timing_has_the_rate_of_its_fields() {
        let pal = "13.5 720 732 795 864 576 580 586 625 -hsync -vsync interlace";
        let modeline: Modeline = pal.parse().unwrap();
        assert_eq!((modeline.to_string().as_str(), modeline.refresh()), (pal, 50_000));
    }

    #[test]
    fn a_wrong_modeline_is_refused_with_its_cause() {
        for (right, wrong, cause) in [
            (" 1120", "", "this has 8 in all"),
            ("173", "173,5", "\"173,5\" is not a pixel clock"),
            ("173", "173000", "\"173000\" is not a pixel clock in MHz"),
            ("173", "0.173", "make 0.06 Hz"),
            ("2048", "88", "the horizontal numbers 1920 88 2248 2576 must not fall"),
            ("1080", "0", "the vertical size must be 1 to 16384"),
            ("1120", "70000", "\"70000\" is not a whole number"),
            ("-hsync", "hsync", "\"hsync\" is not a flag"),
        ] {
            let error = CLEAN.replace(right, wrong).parse::<Modeline>().unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}

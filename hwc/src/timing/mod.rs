//! Video timings: those that televisions and monitors share, and formulas for the rest.

pub(crate) mod cta;
pub(crate) mod formulas;
pub(crate) mod vesa;

use hwcd_config::Modeline;

use crate::Mode;

/// Whether the horizontal and the vertical sync are positive or negative.
type Polarity = [bool; 2];
const NN: Polarity = [false, false];
const NP: Polarity = [false, true];
const PN: Polarity = [true, false];
const PP: Polarity = [true, true];

/// The codes of the CTA formats that are common enough to send to a sink which does not list them.
const COMMON: [u8; 15] = [1, 3, 18, 4, 19, 16, 31, 32, 33, 34, 93, 94, 95, 96, 97];

pub(crate) const fn progressive(clock: u32, horizontal: [u16; 4], vertical: [u16; 4], positive: Polarity) -> Modeline {
    let [hsync_positive, vsync_positive] = positive;
    Modeline { clock, horizontal, vertical, hsync_positive, vsync_positive, interlaced: false, double_scan: false }
}

const fn interlaced(clock: u32, horizontal: [u16; 4], vertical: [u16; 4], positive: Polarity) -> Modeline {
    Modeline { interlaced: true, ..progressive(clock, horizontal, vertical, positive) }
}

/// A timing for a mode that the sink does not list: CTA's if there is one, since that is all
/// that many televisions accept, and otherwise CVT with reduced blanking.
pub(crate) fn standard_timing(mode: Mode) -> Modeline {
    let near =
        |timing: &Modeline| Mode::from(*timing).size == mode.size && timing.refresh().abs_diff(mode.refresh) < 100;
    let timing =
        COMMON.into_iter().filter_map(cta::format).find(near).unwrap_or_else(|| formulas::reduced_blanking(mode));
    let pixels = u64::from(timing.horizontal[3]) * u64::from(timing.vertical[3]);
    Modeline { clock: ((pixels * u64::from(mode.refresh) + 500_000) / 1_000_000) as u32, ..timing }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Size;

    fn timing(width: i32, height: i32, refresh: u32) -> Modeline {
        standard_timing(Mode { size: Size::new(width, height), refresh, preferred: false, interlaced: false })
    }

    #[test]
    fn television_modes_get_their_cta_timing() {
        assert_eq!(timing(1920, 1080, 60_000), cta::format(16).unwrap());
        assert_eq!(timing(1920, 1080, 59_940).clock, 148_352);
    }

    #[test]
    fn other_modes_get_the_blanking_that_cvt_gives() {
        let wuxga = timing(1920, 1200, 60_000);
        assert_eq!((wuxga.horizontal, wuxga.vertical), ([1920, 1968, 2000, 2080], [1200, 1203, 1209, 1235]));
    }
}

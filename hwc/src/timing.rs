//! Video timings: those that televisions share, and a formula for the rest.

use hwcd_config::Modeline;

use crate::Mode;

const fn progressive(clock: u32, horizontal: [u16; 4], vertical: [u16; 4], positive: [bool; 2]) -> Modeline {
    let [hsync_positive, vsync_positive] = positive;
    Modeline { clock, horizontal, vertical, hsync_positive, vsync_positive, interlaced: false, double_scan: false }
}

const fn cta(code: u8, clock: u32, horizontal: [u16; 4], vertical: [u16; 4]) -> (u8, Modeline) {
    (code, progressive(clock, horizontal, vertical, [vertical[0] >= 720; 2]))
}

const LINES_720: [u16; 4] = [720, 725, 730, 750];
const LINES_1080: [u16; 4] = [1080, 1084, 1089, 1125];
const LINES_2160: [u16; 4] = [2160, 2168, 2178, 2250];

/// The common progressive formats of CTA-861, by their video identification code.
pub(crate) const CTA: [(u8, Modeline); 15] = [
    cta(1, 25_175, [640, 656, 752, 800], [480, 490, 492, 525]),
    cta(3, 27_000, [720, 736, 798, 858], [480, 489, 495, 525]),
    cta(18, 27_000, [720, 732, 796, 864], [576, 581, 586, 625]),
    cta(4, 74_250, [1280, 1390, 1430, 1650], LINES_720),
    cta(19, 74_250, [1280, 1720, 1760, 1980], LINES_720),
    cta(16, 148_500, [1920, 2008, 2052, 2200], LINES_1080),
    cta(31, 148_500, [1920, 2448, 2492, 2640], LINES_1080),
    cta(32, 74_250, [1920, 2558, 2602, 2750], LINES_1080),
    cta(33, 74_250, [1920, 2448, 2492, 2640], LINES_1080),
    cta(34, 74_250, [1920, 2008, 2052, 2200], LINES_1080),
    cta(93, 297_000, [3840, 5116, 5204, 5500], LINES_2160),
    cta(94, 297_000, [3840, 4896, 4984, 5280], LINES_2160),
    cta(95, 297_000, [3840, 4016, 4104, 4400], LINES_2160),
    cta(96, 594_000, [3840, 4896, 4984, 5280], LINES_2160),
    cta(97, 594_000, [3840, 4016, 4104, 4400], LINES_2160),
];

/// The refresh rate in millihertz, from the pixel clock in kilohertz and the pixels of one scan.
pub(crate) fn refresh(clock: u64, pixels: u64) -> u32 {
    ((clock * 1_000_000 + pixels / 2) / pixels.max(1)) as u32
}

/// A timing for a mode that the sink does not list: CTA's if there is one, since that is all
/// that many televisions accept, and otherwise CVT with reduced blanking.
pub(crate) fn standard_timing(mode: Mode) -> Modeline {
    let near =
        |timing: &Modeline| Mode::from(*timing).size == mode.size && timing.refresh().abs_diff(mode.refresh) < 100;
    let timing = CTA.into_iter().map(|(_, timing)| timing).find(near).unwrap_or_else(|| reduced_blanking(mode));
    let pixels = u64::from(timing.horizontal[3]) * u64::from(timing.vertical[3]);
    Modeline { clock: ((pixels * u64::from(mode.refresh) + 500_000) / 1_000_000) as u32, ..timing }
}

fn reduced_blanking(mode: Mode) -> Modeline {
    const MIN_BLANK_MICROS: f64 = 460.0;
    let (width, height) = (mode.size.width as u16, mode.size.height as u16);
    // The length of the vertical sync tells the sink the aspect ratio.
    let ratios: [(i32, i32, u16); 5] = [(4, 3, 4), (16, 9, 5), (16, 10, 6), (5, 4, 7), (15, 9, 7)];
    let sync = ratios.iter().find(|(x, y, _)| mode.size.width * y == mode.size.height * x).map_or(10, |ratio| ratio.2);
    let line_micros = (mode.period().as_secs_f64() * 1e6 - MIN_BLANK_MICROS) / f64::from(height);
    let blank = ((MIN_BLANK_MICROS / line_micros) as u16).saturating_add(1).max(3 + sync + 6);
    let horizontal = [0, 48, 80, 160].map(|after| width.saturating_add(after));
    progressive(0, horizontal, [0, 3, 3 + sync, blank].map(|after| height.saturating_add(after)), [true, false])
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
        assert_eq!(timing(1920, 1080, 60_000), CTA[5].1);
        assert_eq!(timing(1920, 1080, 59_940).clock, 148_352);
    }

    #[test]
    fn other_modes_get_the_blanking_that_cvt_gives() {
        let wuxga = timing(1920, 1200, 60_000);
        assert_eq!((wuxga.horizontal, wuxga.vertical), ([1920, 1968, 2000, 2080], [1200, 1203, 1209, 1235]));
    }
}

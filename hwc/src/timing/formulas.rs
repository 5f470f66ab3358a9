//! VESA's two formulas for a timing of any size and rate: GTF, and its successor CVT.
//!
//! Those that take a whole rate round as Linux does, so that their modes have the same millihertz.

use hwcd_config::Modeline;

use super::{NP, PN, progressive};
use crate::{Mode, Size};

/// Pixels are counted in cells of this many.
const CELL: i64 = 8;
/// The least time for the vertical sync and its back porch.
const SYNC_AND_BACK_MICROS: i64 = 550;

/// GTF's parameters: how much of a line is blank, as a function of the line's length in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Curve {
    pub twice_c: i64,
    pub m: i64,
    pub k: i64,
    pub twice_j: i64,
}

impl Curve {
    pub const DEFAULT: Curve = Curve { twice_c: 80, m: 600, k: 128, twice_j: 40 };
}

fn nearest(value: i64, step: i64) -> i64 {
    (value + step / 2) / step * step
}

/// The pixels of blanking that are `share` of a whole line, in thousandths of a percent.
///
/// Under 10 kHz the share would be negative. In Linux it wraps, and the mode is listed with an enormous blanking.
fn blanking(width: i64, share: u32) -> Option<i64> {
    (width as u32).wrapping_mul(share).checked_div(100_000u32.wrapping_sub(share)).map(i64::from)
}

fn narrow(numbers: [i64; 4]) -> Option<[u16; 4]> {
    numbers.iter().all(|&number| u16::try_from(number).is_ok()).then(|| numbers.map(|number| number as u16))
}

/// `None` where the curve gives no blanking that a line can have.
pub(crate) fn gtf(size: Size, hertz: u32, curve: Curve) -> Option<Modeline> {
    let (width, height, hertz) = (nearest(size.width.into(), CELL), i64::from(size.height), i64::from(hertz));
    let line_rate = (height + 1) * 2000 * hertz / ((1_000_000 - SYNC_AND_BACK_MICROS * hertz) / 500);
    let lines = height + 1 + nearest(SYNC_AND_BACK_MICROS * line_rate / 1000, 1000) / 1000;

    let offset = ((curve.twice_c - curve.twice_j) * curve.k / 256 + curve.twice_j) / 2;
    let gradient = curve.k * curve.m / 256;
    let blank = nearest(blanking(width, (offset * 1000 - gradient * 1_000_000 / line_rate) as u32)?, 2 * CELL);
    let (sync_end, total) = (width + blank / 2, width + blank);
    let horizontal = narrow([width, sync_end - nearest(total * 8 / 100, CELL), sync_end, total])?;
    let vertical = narrow([height, height + 1, height + 4, lines])?;
    let polarity = if curve == Curve::DEFAULT { NP } else { PN };
    Some(progressive((total * line_rate / 1000) as u32, horizontal, vertical, polarity))
}

/// The length of CVT's vertical sync tells the sink the aspect ratio.
fn sync_lines(size: Size) -> u16 {
    let ratios: [(i32, i32, u16); 5] = [(4, 3, 4), (16, 9, 5), (16, 10, 6), (5, 4, 7), (15, 9, 7)];
    ratios.iter().find(|(x, y, _)| size.width * y == size.height * x).map_or(10, |ratio| ratio.2)
}

/// The time of a line in nanoseconds, if so many must fit in a frame beside a pause.
fn line_nanos(lines: i64, pause_micros: i64, hertz: u32) -> i64 {
    (1_000_000_000 - pause_micros * 1000 * i64::from(hertz)) / (lines * i64::from(hertz))
}

/// CVT with the blanking that a cathode-ray tube needs.
pub(crate) fn cvt(size: Size, hertz: u32) -> Option<Modeline> {
    let (width, height) = (i64::from(size.width) / CELL * CELL, i64::from(size.height));
    let (sync, line) = (i64::from(sync_lines(size)), line_nanos(height + 3, SYNC_AND_BACK_MICROS, hertz));
    let lines = height + 3 + (SYNC_AND_BACK_MICROS * 1000 / line + 1).max(sync + 3);

    let blank = blanking(width, ((30_000 - line * 3 / 10) as u32).max(20_000))? / (2 * CELL) * (2 * CELL);
    let (sync_end, total) = (width + blank / 2, width + blank);
    let horizontal = narrow([width, ((sync_end - total * 8 / 100) / CELL + 1) * CELL, sync_end, total])?;
    let vertical = narrow([height, height + 3, height + 3 + sync, lines])?;
    Some(progressive((total * 1_000_000 / line) as u32, horizontal, vertical, NP))
}

const REDUCED_BLANK_MICROS: u16 = 460;

/// CVT with reduced blanking.
pub(crate) fn reduced_cvt(size: Size, hertz: u32) -> Modeline {
    let size = Size::new(size.width - size.width % CELL as i32, size.height);
    let timing = reduced_blanking(Mode { size, refresh: hertz * 1000, preferred: false, interlaced: false });
    let line = line_nanos(size.height.into(), REDUCED_BLANK_MICROS.into(), hertz);
    Modeline { clock: (i64::from(timing.horizontal[3]) * 1_000_000 / line) as u32, ..timing }
}

/// The same for any width and rate, and with no clock.
pub(super) fn reduced_blanking(mode: Mode) -> Modeline {
    let (width, height) = (mode.size.width as u16, mode.size.height as u16);
    let (sync, blank_micros) = (sync_lines(mode.size), f64::from(REDUCED_BLANK_MICROS));
    let line_micros = (mode.period().as_secs_f64() * 1e6 - blank_micros) / f64::from(height);
    let blank = ((blank_micros / line_micros) as u16).saturating_add(1).max(3 + sync + 6);
    let horizontal = [0, 48, 80, 160].map(|after| width.saturating_add(after));
    progressive(0, horizontal, [0, 3, 3 + sync, blank].map(|after| height.saturating_add(after)), PN)
}

pub(crate) fn has_reduced_blanking(timing: &Modeline) -> bool {
    timing.horizontal.map(|at| at.wrapping_sub(timing.horizontal[0])) == [0, 48, 80, 160]
        && timing.vertical[1].wrapping_sub(timing.vertical[0]) == 3
}

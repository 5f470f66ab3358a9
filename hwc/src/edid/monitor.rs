//! The timings that a monitor names by a bit, by a size and a rate, or by the range of rates that it takes.

use hwcd_config::Modeline;

use super::Edid;
use super::modes::{Offer, hertz, size};
use crate::Size;
use crate::timing::formulas::{Curve, cvt, gtf, has_reduced_blanking, reduced_cvt};
use crate::timing::vesa::{DMT, ESTABLISHED, ESTABLISHED_III};

/// Kinds of descriptor.
const MORE_ESTABLISHED: u8 = 0xf7;
const CVT_CODES: u8 = 0xf8;
const MORE_STANDARD: u8 = 0xfa;
const RANGE: u8 = 0xfd;

/// The size of many flat panels, which no formula and no standard timing can give.
const WXGA: Size = Size::new(1366, 768);

/// The sizes beyond [`DMT`] that are tried at 60 Hz on a sink with a formula.
const WIDE_SIZES: [(i32, i32); 7] =
    [(1024, 576), (1366, 768), (1600, 900), (1680, 945), (1920, 1080), (2048, 1152), (2048, 1536)];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Formula {
    Gtf,
    /// With the sink's own curve for lines faster than so many kilohertz.
    SecondaryGtf(u32, Curve),
    Cvt,
    ReducedCvt,
}

impl Formula {
    fn timing(self, size: Size, hertz: u32) -> Option<Modeline> {
        match self {
            Formula::Gtf => gtf(size, hertz, Curve::DEFAULT),
            Formula::SecondaryGtf(start, curve) => {
                let usual = Formula::Gtf.timing(size, hertz)?;
                if line_rate(&usual) > start { gtf(size, hertz, curve) } else { Some(usual) }
            }
            Formula::Cvt => cvt(size, hertz),
            Formula::ReducedCvt => Some(reduced_cvt(size, hertz)),
        }
    }
}

/// In kilohertz.
fn line_rate(timing: &Modeline) -> u32 {
    let pixels = u32::from(timing.horizontal[3]).max(1);
    (timing.clock + pixels / 2) / pixels
}

fn as_wxga(mut timing: Modeline) -> Modeline {
    let [_, sync, sync_end, total] = timing.horizontal;
    timing.horizontal = [WXGA.width as u16, sync.saturating_sub(1), sync_end.saturating_sub(1), total];
    timing
}

/// A descriptor of range limits.
#[derive(Clone, Copy)]
struct Range<'a> {
    bytes: &'a [u8; 18],
    revision: u8,
}

impl Range<'_> {
    fn formula(self) -> Option<Formula> {
        let [.., kind, _, start, twice_c, m_low, m_high, k, twice_j] = *self.bytes;
        let m = u16::from_le_bytes([m_low, m_high]).into();
        let curve = Curve { twice_c: twice_c.into(), m, k: k.into(), twice_j: twice_j.into() };
        match kind {
            0 => Some(Formula::Gtf),
            2 => Some(Formula::SecondaryGtf(u32::from(start) * 2, curve)),
            4 if self.revision >= 4 => Some(Formula::Cvt),
            _ => None,
        }
    }

    fn contains(self, timing: &Modeline) -> bool {
        let byte = |at: usize| u32::from(self.bytes[at]);
        // Since 1.4, a flag adds 255 to each of the four limits.
        let limit = |index: usize| byte(5 + index) + if self.revision >= 4 { 255 * (byte(4) >> index & 1) } else { 0 };
        let has_cvt = self.formula() == Some(Formula::Cvt);
        let fastest = match byte(9) {
            0 | 255 => u32::MAX,
            tens if has_cvt => (tens * 10_000).wrapping_sub((byte(12) >> 2) * 250),
            tens => tens * 10_000 + 5001,
        };
        let widest = if has_cvt && byte(13) > 0 { 8 * (byte(13) | (byte(12) & 3) << 8) } else { u32::MAX };
        (limit(0)..=limit(1)).contains(&hertz(timing))
            && (limit(2)..=limit(3)).contains(&line_rate(timing))
            && timing.clock <= fastest
            && u32::from(timing.horizontal[0]) <= widest
    }
}

fn ranges(edid: Edid<'_>) -> impl Iterator<Item = Range<'_>> {
    edid.descriptors_of(RANGE).map(move |bytes| Range { bytes, revision: edid.revision() })
}

/// The descriptors of one kind, if the EDID is new enough to have them.
fn since(revision: u8, edid: Edid<'_>, kind: u8) -> impl Iterator<Item = &[u8; 18]> {
    edid.descriptors_of(kind).filter(move |_| edid.revision() >= revision)
}

fn takes_reduced_blanking(edid: Edid) -> bool {
    let says_so = |range: Range| range.formula() == Some(Formula::Cvt) && range.bytes[15] & 0x10 != 0;
    if edid.revision() >= 4 { ranges(edid).any(says_so) } else { edid.is_digital() }
}

fn is_offered(offers: &[Offer], wanted: Size, rate: u32) -> bool {
    offers.iter().any(|offer| size(&offer.timing) == wanted && hertz(&offer.timing) == rate)
}

/// Those of `table` whose bit is set, from the top bit of the first byte.
fn ticked<T>(table: impl IntoIterator<Item = T>, bits: &[u8]) -> impl Iterator<Item = T> {
    table.into_iter().enumerate().filter(|(index, _)| bits[index / 8] << (index % 8) >= 0x80).map(|(_, entry)| entry)
}

pub(super) fn established(edid: Edid) -> impl Iterator<Item = Modeline> {
    let more = since(1, edid, MORE_ESTABLISHED).flat_map(|bytes| ticked(ESTABLISHED_III, &bytes[6..]));
    ticked(ESTABLISHED, &edid.base[35..]).chain(more.map(|place| DMT[place]))
}

pub(super) fn cvt_codes(edid: Edid) -> impl Iterator<Item = Modeline> {
    // Linux takes the descriptor's version for the start of the first code.
    let codes = since(3, edid, CVT_CODES).flat_map(|bytes| bytes[5..].as_chunks().0);
    codes.flat_map(|&[low, high, rates]| {
        let height = (i32::from(low) + (i32::from(high >> 4) << 8) + 1) * 2;
        let (x, y) = [(4, 3), (16, 9), (16, 10), (15, 9)][usize::from(high >> 2 & 3)];
        let rates = [(1, 85), (2, 75), (3, 60), (4, 50)].into_iter().filter(move |(bit, _)| rates >> bit & 1 == 1);
        rates.filter_map(move |(_, rate)| cvt(Size::new(height * x / y, height), rate))
    })
}

/// The formula for a standard timing that is not in [`DMT`].
fn standard_formula(edid: Edid) -> Option<Formula> {
    let formulas = ranges(edid).filter_map(Range::formula);
    match edid.revision() {
        0 | 1 => None,
        2 => Some(Formula::Gtf),
        3 => formulas.filter(|formula| matches!(formula, Formula::SecondaryGtf(1.., _))).last().or(Some(Formula::Gtf)),
        _ => formulas.last().or(Some(Formula::Cvt)),
    }
}

pub(super) fn add_standard(edid: Edid, offers: &mut Vec<Offer>) {
    const UNUSED: [[u8; 2]; 3] = [[0, 0], [1, 1], *b"  "];
    let more = since(1, edid, MORE_STANDARD).flat_map(|bytes| bytes[5..].as_chunks().0);
    let (formula, reduces) = (standard_formula(edid), takes_reduced_blanking(edid));
    for &[cells, shape] in edid.base[38..54].as_chunks().0.iter().chain(more).filter(|code| !UNUSED.contains(code)) {
        let (width, rate) = ((i32::from(cells) + 31) * 8, u32::from(shape & 0x3f) + 60);
        let first_ratio = if edid.revision() < 3 { (1, 1) } else { (16, 10) };
        let (x, y) = [first_ratio, (4, 3), (5, 4), (16, 9)][usize::from(shape >> 6)];
        let means_wxga = matches!((width, x, y, rate), (1360 | 1368, 16, 9, 60));
        let wanted = if means_wxga { WXGA } else { Size::new(width, width * y / x) };
        let listed = |reduced: bool| {
            let is_it = |dmt: &Modeline| (size(dmt), hertz(dmt), has_reduced_blanking(dmt)) == (wanted, rate, reduced);
            DMT.into_iter().find(is_it)
        };
        let timing = match means_wxga {
            true => cvt(wanted, rate).map(as_wxga),
            false => listed(reduces).or_else(|| listed(false)).or_else(|| formula?.timing(wanted, rate)),
        };
        offers.extend(timing.filter(|_| !is_offered(offers, wanted, rate)).map(Offer::from));
    }
}

/// A sink of continuous frequency takes every known timing in its range, up to the size of those that it names.
pub(super) fn add_those_in_range(edid: Edid, offers: &mut Vec<Offer>) {
    let (is_continuous, reduces) = (edid.revision() >= 1 && edid.base[24] & 1 == 1, takes_reduced_blanking(edid));
    for range in ranges(edid).filter(|_| is_continuous) {
        let formula = range.formula().filter(|_| edid.revision() >= 2);
        let formula =
            formula.map(|formula| if formula == Formula::Cvt && reduces { Formula::ReducedCvt } else { formula });
        let wide = WIDE_SIZES.iter().filter_map(|&(width, height)| formula?.timing(Size::new(width, height), 60));
        let wide = wide.map(|timing| if size(&timing) == Size::new(1368, 768) { as_wxga(timing) } else { timing });
        for timing in DMT.into_iter().chain(wide).filter(|timing| reduces || !has_reduced_blanking(timing)) {
            let own = size(&timing);
            let mut sizes = offers.iter().map(|offer| size(&offer.timing));
            let fits = sizes.any(|named| own.width <= named.width && own.height <= named.height);
            if fits && range.contains(&timing) && !is_offered(offers, own, hertz(&timing)) {
                offers.push(timing.into());
            }
        }
    }
}

//! Takes colours from one transfer function and gamut to those of a signal.
//!
//! The steps and the numbers are those of ITU-R BT.2100, BT.2087 and BT.2408: to light, into the
//! signal's range by the curve of BT.2390, into its gamut, and to its codes. The GLES renderer has
//! the same steps as a shader.

use crate::{Coefficients, Colorimetry, Light, Primaries, Transfer};

/// In cd/m²: SDR's white within HDR, and the brightest that HDR gets within SDR.
pub const REFERENCE_WHITE: f32 = 203.0;
/// That of the display which HLG is made for, and of PQ content that does not say.
const USUAL_PEAK: f32 = 1000.0;
const PQ_PEAK: f32 = 10_000.0;
/// A peak is rounded up to one of these, so that clients cannot call for tables without end.
const PEAKS: [u16; 11] = [203, 300, 400, 500, 600, 800, 1000, 1400, 2000, 4000, 10_000];
const SDR_POWER: f32 = 2.2;
/// HLG's system gamma, less one.
const HLG_POWER: f32 = 0.2;

const PQ_M: [f32; 2] = [2610.0 / 16384.0, 2523.0 / 32.0];
const PQ_C: [f32; 3] = [3424.0 / 4096.0, 2413.0 / 128.0, 2392.0 / 128.0];
const HLG: [f32; 3] = [0.178_832_77, 0.284_668_92, 0.559_910_7];

fn pq_of(nits: f32) -> f32 {
    let power = (nits / PQ_PEAK).powf(PQ_M[0]);
    ((PQ_C[0] + PQ_C[1] * power) / (1.0 + PQ_C[2] * power)).powf(PQ_M[1])
}

fn nits_of(pq: f32) -> f32 {
    let root = pq.powf(1.0 / PQ_M[1]);
    PQ_PEAK * ((root - PQ_C[0]).max(0.0) / (PQ_C[1] - PQ_C[2] * root)).powf(1.0 / PQ_M[0])
}

/// To cd/m², but HLG to the light of its scene, from 0 to 1.
fn decode(transfer: Transfer, signal: f32) -> f32 {
    match transfer {
        Transfer::Sdr => REFERENCE_WHITE * signal.powf(SDR_POWER),
        Transfer::Pq => nits_of(signal),
        Transfer::Hlg if signal <= 0.5 => signal * signal / 3.0,
        Transfer::Hlg => (((signal - HLG[2]) / HLG[0]).exp() + HLG[1]) / 12.0,
    }
}

fn encode(transfer: Transfer, light: f32) -> f32 {
    match transfer {
        Transfer::Sdr => (light / REFERENCE_WHITE).powf(1.0 / SDR_POWER),
        Transfer::Pq => pq_of(light),
        Transfer::Hlg if light <= 1.0 / 12.0 => (3.0 * light).sqrt(),
        Transfer::Hlg => HLG[0] * (12.0 * light - HLG[1]).ln() + HLG[2],
    }
}

/// All that decides a conversion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Recipe {
    pub from: Transfer,
    pub primaries: Primaries,
    pub to: Transfer,
    /// The brightest that the content gets, in cd/m².
    peak: u16,
}

impl Recipe {
    /// `None` if the colours need no change for a signal with the transfer function `to`.
    pub fn new(from: &Colorimetry, to: Transfer) -> Option<Recipe> {
        let told = [from.light.max_cll, from.light.max_luminance].into_iter().find(|nits| *nits > 0);
        let peak = match from.transfer {
            Transfer::Sdr => REFERENCE_WHITE,
            Transfer::Pq => {
                told.map_or(USUAL_PEAK, |told| PEAKS.into_iter().find(|peak| *peak >= told).map_or(PQ_PEAK, f32::from))
            }
            Transfer::Hlg => USUAL_PEAK,
        };
        (!from.suits(to)).then_some(Recipe { from: from.transfer, primaries: from.primaries, to, peak: peak as u16 })
    }

    /// The content's peak and the signal's as PQ values, if the first is the brighter.
    pub fn peaks(&self) -> Option<[f32; 2]> {
        let room = match self.to {
            Transfer::Sdr => REFERENCE_WHITE,
            Transfer::Pq => PQ_PEAK,
            Transfer::Hlg => USUAL_PEAK,
        };
        (f32::from(self.peak) > room).then(|| [self.peak.into(), room].map(pq_of))
    }

    /// The rows of the matrix that takes light to the signal's primaries.
    pub fn gamut(&self) -> [[f32; 3]; 3] {
        match (self.primaries, Colorimetry::of_signal(self.to, Light::default()).primaries) {
            (Primaries::Bt709, Primaries::Bt2020) => [
                [0.627_404, 0.329_283, 0.043_313],
                [0.069_097, 0.919_541, 0.011_362],
                [0.016_391, 0.088_013, 0.895_596],
            ],
            (Primaries::Bt2020, Primaries::Bt709) => [
                [1.660_491, -0.587_641, -0.072_85],
                [-0.124_55, 1.132_9, -0.008_35],
                [-0.018_151, -0.100_579, 1.118_73],
            ],
            _ => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        }
    }
}

/// BT.2390's curve: straight up to a knee, and then a spline that levels off at `room`.
fn compress(nits: f32, [peak, room]: [f32; 2]) -> f32 {
    let (signal, top) = ((pq_of(nits) / peak).min(1.0), room / peak);
    let knee = 1.5 * top - 0.5;
    if signal <= knee {
        return nits;
    }
    let rest = (1.0 - signal) / (1.0 - knee);
    nits_of((top - (top - knee) * rest.powi(3)) * peak)
}

/// A function of light, tabled at 256 places in each doubling.
struct Curve(Vec<f32>);

impl Curve {
    const LEAST: f32 = 1.0 / (1 << 20) as f32;
    const MOST: f32 = 16_384.0;
    const SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - 8;

    fn index(light: f32) -> u32 {
        (light.clamp(Curve::LEAST, Curve::MOST).to_bits() - Curve::LEAST.to_bits()) >> Curve::SHIFT
    }

    fn new(function: impl Fn(f32) -> f32) -> Curve {
        let middle = |index: u32| f32::from_bits(Curve::LEAST.to_bits() + ((2 * index + 1) << (Curve::SHIFT - 1)));
        Curve((0..=Curve::index(Curve::MOST)).map(middle).map(function).collect())
    }

    fn at(&self, light: f32) -> f32 {
        self.0[Curve::index(light) as usize]
    }
}

fn dot(weights: [f32; 3], light: [f32; 3]) -> f32 {
    weights[0] * light[0] + weights[1] * light[1] + weights[2] * light[2]
}

/// A [`Recipe`] made ready for the CPU.
pub struct Conversion {
    decoded: Vec<f32>,
    /// Factors, so that hues stay: by luminance from HLG's scene, by the largest channel into
    /// the signal's range, and by luminance to HLG's scene.
    from_scene: Option<Curve>,
    into_range: Option<Curve>,
    to_scene: Option<Curve>,
    gamut: [[f32; 3]; 3],
    encoded: Curve,
}

impl Conversion {
    /// The greatest code that [`apply`](Self::apply) takes.
    pub const MAX: u16 = 4095;

    pub fn new(recipe: Recipe) -> Conversion {
        let to_scene = |nits: f32| (nits / USUAL_PEAK).powf(-HLG_POWER / (1.0 + HLG_POWER)) / USUAL_PEAK;
        Conversion {
            decoded: (0..=Self::MAX).map(|code| decode(recipe.from, f32::from(code) / f32::from(Self::MAX))).collect(),
            from_scene: (recipe.from == Transfer::Hlg).then(|| Curve::new(|scene| USUAL_PEAK * scene.powf(HLG_POWER))),
            into_range: recipe.peaks().map(|peaks| Curve::new(|nits| compress(nits, peaks) / nits)),
            to_scene: (recipe.to == Transfer::Hlg).then(|| Curve::new(to_scene)),
            gamut: recipe.gamut(),
            encoded: Curve::new(|light| encode(recipe.to, light).min(1.0)),
        }
    }

    /// Red, green and blue in the signal, from 0 to 1.
    #[inline]
    pub fn apply(&self, codes: [u16; 3]) -> [f32; 3] {
        let scaled = |light: [f32; 3], curve: &Option<Curve>, by: f32| {
            let factor = curve.as_ref().map_or(1.0, |curve| curve.at(by));
            light.map(|channel| channel * factor)
        };
        let luminance = |light: [f32; 3]| dot(Coefficients::Bt2020.weights(), light);
        let light = codes.map(|code| self.decoded[usize::from(code.min(Self::MAX))]);
        let light = scaled(light, &self.from_scene, luminance(light));
        let light = scaled(light, &self.into_range, light[0].max(light[1]).max(light[2]));
        let light = self.gamut.map(|row| dot(row, light));
        scaled(light, &self.to_scene, luminance(light)).map(|channel| self.encoded.at(channel))
    }

    /// The same for premultiplied colours whose channels go up to [`MAX`](Self::MAX), as `0xAARRGGBB`.
    #[inline]
    pub fn argb(&self, [red, green, blue, alpha]: [u16; 4]) -> u32 {
        let straight = match alpha {
            0 => return 0,
            Self::MAX => [red, green, blue],
            _ => [red, green, blue].map(|code| (u32::from(code.min(alpha)) * 4095 / u32::from(alpha)) as u16),
        };
        let ([red, green, blue], cover) = (self.apply(straight), f32::from(alpha) * 255.0 / f32::from(Self::MAX));
        u32::from_be_bytes([1.0, red, green, blue].map(|channel| (channel * cover + 0.5) as u8))
    }

    /// The same for a colour that is `0xAARRGGBB` already.
    pub fn solid(&self, argb: u32) -> u32 {
        self.argb(argb.rotate_left(8).to_be_bytes().map(|byte| u16::from(byte) << 4 | u16::from(byte >> 4)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grey(from: Transfer, max_cll: u16, to: Transfer, signal: f64) -> f64 {
        let from = Colorimetry::of_signal(from, Light { max_cll, ..Light::default() });
        Conversion::new(Recipe::new(&from, to).unwrap()).apply([(signal * 4095.0).round() as u16; 3])[1].into()
    }

    #[test]
    fn all_peaks_share_a_few_recipes_and_none_is_cut_off() {
        let of = |max_cll| Colorimetry::of_signal(Transfer::Pq, Light { max_cll, ..Light::default() });
        let mut peaks: Vec<u16> =
            (1..=u16::MAX).map(|nits| Recipe::new(&of(nits), Transfer::Sdr).unwrap().peak).collect();
        assert!((1..=10_000).zip(&peaks).all(|(nits, peak)| *peak >= nits));
        peaks.dedup();
        assert_eq!(peaks.len(), 11);
    }

    #[test]
    fn white_and_grey_cards_lie_where_bt_2408_puts_them() {
        use Transfer::*;
        // Its first table: 203 cd/m² is 58% of PQ and 75% of HLG, and 26 cd/m² is 38% of both.
        for (from, signal, to, expected) in [
            (Sdr, 1.0, Pq, 0.58),
            (Sdr, 1.0, Hlg, 0.75),
            (Hlg, 0.75, Pq, 0.58),
            (Hlg, 0.38, Pq, 0.38),
            (Pq, 0.38, Hlg, 0.38),
            (Hlg, 1.0, Pq, 0.752),
            (Sdr, 0.0, Pq, 0.0),
        ] {
            let found = grey(from, 0, to, signal);
            assert!((found - expected).abs() < 0.003, "{from:?} {signal} to {to:?} is {found}");
        }
    }

    /// The Hermite spline as BT.2390 writes it, between the PQ values that ST 2084 gives for its peaks.
    #[test]
    fn hdr_comes_down_to_sdr_along_the_curve_of_bt_2390() {
        for (max_cll, peak) in [(1000, 0.751_827), (4000, 0.902_572), (10_000, 1.0)] {
            let (top, mut last): (f64, f64) = (0.580_689 / peak, 0.0);
            let knee = 1.5 * top - 0.5;
            for signal in (0..=200).map(|step| f64::from(step) / 200.0) {
                let e1 = (signal / peak).min(1.0);
                let t = (e1 - knee) / (1.0 - knee);
                let spline = (2.0 * t.powi(3) - 3.0 * t * t + 1.0) * knee
                    + (t.powi(3) - 2.0 * t * t + t) * (1.0 - knee)
                    + (-2.0 * t.powi(3) + 3.0 * t * t) * top;
                let root = (if e1 < knee { e1 } else { spline } * peak).powf(1.0 / 78.843_75);
                let nits = 10_000.0 * ((root - 0.835_937_5).max(0.0) / (18.851_562_5 - 18.6875 * root)).powf(6.277_395);
                let (expected, found) =
                    ((nits / 203.0).powf(1.0 / 2.2), grey(Transfer::Pq, max_cll, Transfer::Sdr, signal));
                assert!((found - expected).abs() < 1.0 / 255.0 && found > last - 0.5 / 255.0, "{signal}: {found}");
                last = found;
            }
            assert!(last > 254.0 / 255.0);
        }
    }
}

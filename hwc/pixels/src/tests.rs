//! Each kernel against its formula, channel by channel, at lengths that leave a scalar tail.

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

fn each_channel(a: u32, b: u32, formula: impl Fn(u32, u32) -> u32) -> u32 {
    (0..4).map(|channel| formula(a >> (8 * channel) & 0xff, b >> (8 * channel) & 0xff) << (8 * channel)).sum()
}

fn mixed(from: u32, to: u32, weight: u32) -> u32 {
    each_channel(from, to, |from, to| (from * (256 - weight) + to * weight + 128) / 256)
}

fn tap(place: i32, last: u32, pitch: u32) -> (u32, u32, u8) {
    let place = place.clamp(0, last as i32 * 256) as u32;
    ((place >> 8) * pitch, ((place >> 8) + 1).min(last) * pitch, place as u8)
}

fn blocks() -> impl Strategy<Value = Block> {
    (0..20usize, prop_oneof![3 => Just(64usize), 1 => 60..70usize], 0..60usize, 0..8usize)
        .prop_map(|(at, stride, width, height)| Block { at, stride, width, height })
}

fn places(block: Block) -> impl Iterator<Item = (usize, usize)> {
    (0..block.height).flat_map(move |y| (0..block.width).map(move |x| (x, y)))
}

#[test]
#[cfg(target_arch = "aarch64")]
fn arm64_uses_neon() {
    assert_eq!(instruction_set(), "NEON");
}

proptest! {
    #[test]
    fn over_rounds_to_nearest_and_saturates(pairs in vec(any::<(u32, u32)>(), 0..40)) {
        let formula = |&(under, top): &(u32, u32)| {
            each_channel(under, top, |under, channel| (channel + (under * (255 - (top >> 24)) + 127) / 255).min(255))
        };
        let expected: Vec<u32> = pairs.iter().map(formula).collect();
        let (mut under, top): (Vec<u32>, Vec<u32>) = pairs.into_iter().unzip();
        let mut out = vec![0; top.len()];
        over(&mut out, &under, &top);
        over_in_place(&mut under, &top);
        prop_assert_eq!((&out, &under), (&expected, &expected));
    }

    #[test]
    fn mix_is_linear(pairs in vec(any::<(u32, u32)>(), 0..40), weight in 0..=WHOLE) {
        let expected: Vec<u32> = pairs.iter().map(|&(from, to)| mixed(from, to, weight)).collect();
        let (from, to): (Vec<u32>, Vec<u32>) = pairs.into_iter().unzip();
        let mut out = vec![0; to.len()];
        mix(&mut out, &from, &to, weight);
        prop_assert_eq!(out, expected);
    }

    #[test]
    fn scanout_gets_the_same_pixels_at_any_alignment_and_no_others(
        pairs in vec(any::<(u32, u32)>(), 0..80), at in 0..20usize, weight in 0..=WHOLE
    ) {
        let (first, second): (Vec<u32>, Vec<u32>) = pairs.into_iter().unzip();
        let (under, top) = (&first[..], &second[..]);
        for row in [Row::Plain(top), Row::Over { under, top }, Row::Mix { from: under, to: top, weight }] {
            let (mut out, mut expected) = (vec![7; 100], vec![7; 100]);
            Scanout::new(&mut out).write(at, row);
            row.write_to(&mut expected[at..][..top.len()]);
            prop_assert_eq!(out, expected);
        }
    }

    #[test]
    fn a_block_gets_the_pixels_of_its_rows_and_no_others(
        pixels in vec(any::<u32>(), 600), block in blocks(), is_blended: bool
    ) {
        let (under, top) = (Sheet { pixels: &pixels, stride: 70 }, Sheet { pixels: &pixels[101..], stride: 61 });
        let (mut out, mut expected) = (vec![7; 600], vec![7; 600]);
        Scanout::new(&mut out).write_block(block, under, is_blended.then_some(top));
        for (x, y) in places(block) {
            let (under, top) = (pixels[y * 70 + x], pixels[101 + y * 61 + x]);
            expected[block.at + y * block.stride + x] = if is_blended { scalar::over(under, top) } else { under };
        }
        prop_assert_eq!(out, expected);
    }

    #[test]
    fn a_stretched_block_is_filtered_across_and_then_down(
        pixels in vec(any::<u32>(), 64 * 9), block in blocks(), start in (0..512i32, 0..2048i32), step in (0..220i32, -600..600i32)
    ) {
        let column = |x: usize| tap(start.0 + x as i32 * step.0, 63, 1);
        let row = |y: usize| tap(start.1 + y as i32 * step.1, 7, 64);
        let (mut across, mut down, mut out, mut expected) = (Taps::default(), Taps::default(), vec![7; 600], vec![7; 600]);
        across.set((0..block.width).map(column));
        down.set((0..block.height).map(row));
        let is_done = Scanout::new(&mut out).stretch(block, &pixels, &across, &down);
        prop_assert_eq!(is_done, instruction_set() == "AVX2" && block.stride % 16 == 0 && block.width >= 16);
        for (x, y) in places(block).filter(|_| is_done) {
            let ((left, right, sideways), (upper, lower, downwards)) = (column(x), row(y));
            let filtered = |line: u32| mixed(pixels[(line + left) as usize], pixels[(line + right) as usize], sideways.into());
            expected[block.at + y * block.stride + x] = mixed(filtered(upper), filtered(lower), downwards.into());
        }
        prop_assert_eq!(out, expected);
    }

    #[test]
    fn resampling_mixes_each_pair_of_taps(line in vec(any::<u32>(), 64), start in 0..16_384i32, step in -700..700i32, len in 0..40i32) {
        let tap = |index: i32| tap(start + index * step, 63, 1);
        let formula = |(first, second, weight): (u32, u32, u8)| mixed(line[first as usize], line[second as usize], weight.into());
        let (mut taps, mut out) = (Taps::default(), vec![0; len as usize]);
        taps.set((0..len).map(tap));
        taps.resample(&mut out, &line);
        prop_assert_eq!(out, (0..len).map(tap).map(formula).collect::<Vec<_>>());
    }
}

#[test]
fn an_adjustment_swaps_fills_and_fades() {
    let mut out = [0];
    Adjustment { swap_red_and_blue: true, make_opaque: true, strength: 128 }.apply(&mut out, &[0x0020_4060]);
    assert_eq!(out, [0x8030_2010]);
}

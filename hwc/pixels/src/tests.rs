//! Each kernel against its formula, channel by channel, at lengths that leave a scalar tail.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

thread_local! {
    /// Has the kernels do without the best instructions that the CPU has.
    pub static IS_LESSER: Cell<bool> = const { Cell::new(false) };
}

/// Chooses the kernels for one case.
fn any_cpu() -> impl Strategy<Value = ()> {
    any::<bool>().prop_map(|is_lesser| IS_LESSER.set(is_lesser))
}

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
#[cfg(any(target_arch = "aarch64", target_arch = "arm"))]
fn arm_uses_neon() {
    assert_eq!(instruction_set(), "NEON");
}

proptest! {
    #[test]
    fn over_rounds_to_nearest_and_saturates(() in any_cpu(), pairs in vec(any::<(u32, u32)>(), 0..40)) {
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
    fn mix_is_linear(() in any_cpu(), pairs in vec(any::<(u32, u32)>(), 0..40), weight in prop_oneof![Just(128), 0..=WHOLE]) {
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
    fn a_stack_is_blended_from_the_bottom(() in any_cpu(), pixels in vec(any::<u32>(), 600), block in blocks(), depth in 0..5usize) {
        let tops: Vec<Sheet> = (0..depth).map(|level| Sheet { pixels: &pixels[7 * level..], stride: 61 + level }).collect();
        let (mut out, mut expected) = (vec![7; 600], vec![7; 600]);
        Scanout::new(&mut out).write_stack(block, Sheet { pixels: &pixels[300..], stride: 0 }, &tops);
        for (x, y) in places(block) {
            let stack = tops.iter().map(|top| top.pixels[y * top.stride + x]);
            expected[block.at + y * block.stride + x] = stack.fold(pixels[300 + x], scalar::over);
        }
        prop_assert_eq!(out, expected);
    }

    #[test]
    fn a_sheet_is_blended_into_its_block_and_no_further(() in any_cpu(), pixels in vec(any::<u32>(), 600), block in blocks()) {
        let (mut out, mut expected) = (pixels.clone(), pixels.clone());
        Sheet { pixels: &pixels[101..], stride: 61 }.blend_into(&mut out, block);
        for (x, y) in places(block) {
            let at = block.at + y * block.stride + x;
            expected[at] = scalar::over(pixels[at], pixels[101 + y * 61 + x]);
        }
        prop_assert_eq!(out, expected);
    }

    #[test]
    fn a_halved_block_is_mixed_down_and_then_across(pixels in vec(any::<u32>(), 1700), width in prop_oneof![Just(16), Just(48), 0..50usize]) {
        let (mut out, mut expected) = (vec![7u32; 600], vec![7; 600]);
        let block = Block { at: out.as_ptr().align_offset(64), stride: 64, width, height: 8 };
        let is_done = Scanout::new(&mut out).halve(block, Sheet { pixels: &pixels, stride: 101 });
        prop_assert_eq!(is_done, instruction_set() == "AVX2" && width % 16 == 0 && width > 0);
        for (x, y) in places(block).filter(|_| is_done) {
            let down = |x: usize| mixed(pixels[2 * y * 101 + x], pixels[(2 * y + 1) * 101 + x], 128);
            expected[block.at + y * block.stride + x] = mixed(down(2 * x), down(2 * x + 1), 128);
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
    fn resampling_mixes_each_pair_of_taps(
        () in any_cpu(), line in vec(any::<u32>(), 64), len in 0..40i32,
        (start, step) in prop_oneof![1 => Just((384, 512)), 4 => (0..16_384i32, -700..700i32), 2 => (0..512i32, 0..700i32)],
    ) {
        let tap = |index: i32| tap(start + index * step, 63, 1);
        let formula = |(first, second, weight): (u32, u32, u8)| mixed(line[first as usize], line[second as usize], weight.into());
        let (mut taps, mut out) = (Taps::default(), vec![0; len as usize]);
        taps.set((0..len).map(tap));
        taps.resample(&mut out, &line);
        prop_assert_eq!(out, (0..len).map(tap).map(formula).collect::<Vec<_>>());
    }

    #[test]
    fn an_adjustment_does_each_of_its_parts(
        () in any_cpu(), row in vec(any::<u32>(), 0..40), swap: bool, opaque: bool, strength in prop_oneof![Just(WHOLE), 0..WHOLE]
    ) {
        let formula = |pixel: &u32| {
            let [blue, green, red, alpha] = pixel.to_le_bytes();
            let (first, third) = if swap { (red, blue) } else { (blue, red) };
            mixed(0, u32::from_le_bytes([first, green, third, if opaque { 255 } else { alpha }]), strength)
        };
        let mut out = vec![0; row.len()];
        Adjustment { swap_red_and_blue: swap, make_opaque: opaque, strength }.apply(&mut out, &row);
        prop_assert_eq!(out, row.iter().map(formula).collect::<Vec<_>>());
    }

    #[test]
    fn rgb565_is_widened_by_repeating_bits_and_comes_back(() in any_cpu(), row in vec(any::<u16>(), 0..50)) {
        let widen = |pixel: u16, shift: u32, bits: u32| {
            let channel = u32::from(pixel) >> shift & ((1 << bits) - 1);
            channel << (8 - bits) | channel >> (2 * bits - 8)
        };
        let formula = |&pixel: &u16| 0xff00_0000 | widen(pixel, 11, 5) << 16 | widen(pixel, 5, 6) << 8 | widen(pixel, 0, 5);
        let bytes: Vec<u8> = row.iter().flat_map(|pixel| pixel.to_le_bytes()).collect();
        let (mut out, mut back) = (vec![0; row.len()], vec![0; bytes.len()]);
        unpack_565(&mut out, &bytes);
        pack_565(&mut back, &out);
        prop_assert_eq!((out, back), (row.iter().map(formula).collect(), bytes));
    }

    #[test]
    fn bytes_are_moved_to_their_places(() in any_cpu(), row in vec(any::<u32>(), 0..70)) {
        let bytes_of = |places: &[usize]| row.iter().flat_map(|pixel| places.iter().map(|&at| pixel.to_le_bytes()[at])).collect::<Vec<u8>>();
        let map = |formula: fn(&u32) -> u32| row.iter().map(formula).collect::<Vec<u32>>();
        let (mut out, mut even, mut odd, mut both) = (vec![0; row.len()], vec![0; row.len()], vec![0; row.len()], vec![0; row.len() * 2]);
        unpack_888(&mut out, &bytes_of(&[0, 1, 2]));
        prop_assert_eq!(&out, &map(|pixel| pixel | 0xff00_0000));
        unpack_2101010(&mut out, &bytes_of(&[0, 1, 2, 3]));
        prop_assert_eq!(&out, &map(|pixel| u32::from_le_bytes([pixel >> 2, pixel >> 12, pixel >> 22, (pixel >> 30) * 85].map(|it| it as u8))));
        reverse(&mut out, &row);
        prop_assert!(out.iter().eq(row.iter().rev()));
        split(&mut even, &mut odd, &bytes_of(&[0, 1]));
        interleave(&mut both, &odd, &even);
        prop_assert_eq!((&even, both), (&bytes_of(&[0]), bytes_of(&[1, 0])));
        narrow(&mut even, &bytes_of(&[0, 1]));
        prop_assert!(even.into_iter().map(u32::from).eq(map(|pixel| ((pixel % 65_536 + 128) / 256).min(255))));
    }

    #[test]
    fn yuv_is_within_a_tenth_of_the_nearest_value(() in any_cpu(), luma in vec(any::<u8>(), 0..80), chroma in vec(any::<u8>(), 80)) {
        // BT.2020 in limited range has the largest factors.
        let rows = [[0.0, 1.6787], [-0.1873, -0.6504], [2.1418, 0.0]];
        let rows = rows.map(|[cb, cr]: [f32; 2]| [1.1644, cb, cr, -18.63 - 128.0 * (cb + cr)].map(|factor| factor / 255.0));
        let (matrix, mut out) = (YuvMatrix::new(rows), vec![0; luma.len()]);
        matrix.convert(&mut out, &luma, &chroma[..luma.len().next_multiple_of(2)]);
        for (at, pixel) in out.into_iter().enumerate() {
            let codes = [luma[at], chroma[at & !1], chroma[at | 1]];
            prop_assert_eq!(pixel, scalar::yuv(codes, &matrix.0));
            for (found, row) in pixel.to_be_bytes()[1..].iter().zip(rows) {
                let exact = codes.iter().zip(row).map(|(&code, factor)| f32::from(code) * factor).sum::<f32>() + row[3];
                prop_assert!((f32::from(*found) - exact.clamp(0.0, 1.0) * 255.0).abs() < 0.6);
            }
        }
    }

    #[test]
    fn columns_become_rows_and_nothing_else_is_written(
        () in any_cpu(), pixels in vec(any::<u32>(), 21 * 19), width in 0..20usize, height in 0..20usize, is_reversed: bool
    ) {
        let (mut out, mut expected) = (vec![7; 23 * 20], vec![7; 23 * 20]);
        transpose(&mut out, 23, Sheet { pixels: &pixels, stride: 21 }, [width, height], is_reversed);
        for (x, y) in places(Block { at: 0, stride: 0, width, height }) {
            expected[x * 23 + if is_reversed { height - 1 - y } else { y }] = pixels[y * 21 + x];
        }
        prop_assert_eq!(out, expected);
    }
}

#[test]
fn an_adjustment_swaps_fills_and_fades() {
    let mut out = [0];
    Adjustment { swap_red_and_blue: true, make_opaque: true, strength: 128 }.apply(&mut out, &[0x0020_4060]);
    assert_eq!(out, [0x8030_2010]);
}

//! Runs each kernel once over 1920x16 pixels, for `tests/bench/arm.sh` to count its instructions.
//!
//! It prints the kernel's name before, and makes the system call `getppid` before and after.

use std::hint::black_box;
use std::os::unix::process::parent_id;

use hwc_pixels::{Adjustment, Sheet, Taps, WHOLE, YuvMatrix};

const WIDTH: usize = 1920;
const HEIGHT: usize = 16;

fn once(name: &str, work: impl FnOnce()) {
    println!("{name}");
    black_box(parent_id());
    work();
    black_box(parent_id());
}

fn main() {
    let pixels: Vec<u32> = black_box(vec![0x8040_2010; 2 * WIDTH * HEIGHT]);
    let bytes: Vec<u8> = black_box(vec![0x55; 4 * WIDTH]);
    let (row, wide, mut out) = (&pixels[..WIDTH], &pixels[..2 * WIDTH], vec![0_u32; WIDTH * HEIGHT]);
    let (mut mixed, mut halves) = (vec![0_u32; 2 * WIDTH], [vec![0_u8; 2 * WIDTH], vec![0_u8; 2 * WIDTH]]);
    let mut rows = |name: &str, work: &mut dyn FnMut(&mut [u32])| {
        once(name, || out.chunks_mut(WIDTH).for_each(|out| work(black_box(out))))
    };
    let taps = |start: u32, step: u32| {
        let mut taps = Taps::default();
        taps.set((0..WIDTH as u32).map(|x| start + x * step).map(|at| (at >> 8, (at >> 8) + 1, at as u8)));
        taps
    };
    let (stretching, halving, matrix) = (taps(40, 171), taps(128, 512), YuvMatrix::new([[0.004; 4]; 3]));
    let [luma, chroma] = &mut halves;

    rows("over", &mut |out| hwc_pixels::over(out, row, row));
    rows("mix", &mut |out| hwc_pixels::mix(out, row, row, 85));
    rows("resample", &mut |out| stretching.resample(out, row));
    rows("halve", &mut |out| {
        hwc_pixels::mix(&mut mixed, wide, wide, WHOLE / 2);
        halving.resample(out, &mixed);
    });
    rows("swap", &mut |out| Adjustment { swap_red_and_blue: true, ..Adjustment::NONE }.apply(out, row));
    rows("fade", &mut |out| Adjustment { strength: 100, ..Adjustment::NONE }.apply(out, row));
    rows("mirror", &mut |out| hwc_pixels::reverse(out, row));
    rows("from-565", &mut |out| hwc_pixels::unpack_565(out, &bytes[..2 * WIDTH]));
    rows("to-565", &mut |out| hwc_pixels::pack_565(luma, out));
    rows("from-888", &mut |out| hwc_pixels::unpack_888(out, &bytes[..3 * WIDTH]));
    rows("from-2101010", &mut |out| hwc_pixels::unpack_2101010(out, &bytes));
    rows("nv12", &mut |out| matrix.convert(out, &bytes[..WIDTH], &bytes[..WIDTH]));
    let (luma, chroma) = (&mut luma[..WIDTH], &mut chroma[..WIDTH]);
    rows("i420", &mut |out| {
        hwc_pixels::interleave(chroma, &bytes[..WIDTH / 2], &bytes[..WIDTH / 2]);
        matrix.convert(out, &bytes[..WIDTH], chroma);
    });
    rows("yuyv", &mut |out| {
        hwc_pixels::split(luma, chroma, &bytes[..2 * WIDTH]);
        matrix.convert(out, luma, chroma);
    });
    rows("p010", &mut |out| {
        [&mut *luma, &mut *chroma].into_iter().for_each(|samples| hwc_pixels::narrow(samples, &bytes[..2 * WIDTH]));
        matrix.convert(out, luma, chroma);
    });
    // The renderer turns 32 columns at a time.
    once("turn", || {
        hwc_pixels::transpose(&mut out, WIDTH / 2, Sheet { pixels: &pixels, stride: 32 }, [32, WIDTH / 2], true)
    });
    black_box(out);
}

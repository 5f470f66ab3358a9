//! The `hwc-pixels` crate.

use std::fmt::Debug;
use std::ops::Range;

use hwc_pixels::{Adjustment, Block, Row, Scanout, Sheet, Taps};

literals! {
    Adjustment { swap_red_and_blue: bool, make_opaque: bool, strength: u32 }
    Block { at: usize, stride: usize, width: usize, height: usize }
    Sheet<'a> { pixels: &'a [u32], stride: usize }
}

enums! {
    Row {
        Plain(&'a [u32]), Over { under: &'a [u32], top: &'a [u32] }, Mix { from: &'a [u32], to: &'a [u32], weight: u32 }
    }
}

constants! {
    Adjustment::NONE: Adjustment;
    hwc_pixels::WHOLE: u32 = 256;
}

functions! {
    Adjustment {
        apply: fn(Adjustment, &mut [u32], &[u32]);
    }
    Block {
        columns: fn(Block, Range<usize>) -> Block;
    }
    Row {
        width: fn(Row<'a>) -> usize;
        part: fn(Row<'a>, Range<usize>) -> Row<'a>;
        write_to: fn(Row<'a>, &mut [u32]);
        pixels: fn(Row<'a>, &'a mut Vec<u32>) -> &'a [u32];
    }
    Scanout {
        write_block: fn(&mut Scanout<'a>, Block, Sheet<'_>, Option<Sheet<'_>>);
        stretch: fn(&mut Scanout<'a>, Block, &[u32], &Taps, &Taps) -> bool;
        new: fn(&'a mut [u32]) -> Scanout<'a>;
        write: fn(&mut Scanout<'a>, usize, Row<'_>);
    }
    Sheet {
        skip: fn(Sheet<'a>, usize, usize) -> Sheet<'a>;
        row: fn(Sheet<'a>, usize, Range<usize>) -> &'a [u32];
    }
    Taps {
        resample: fn(&Taps, &mut [u32], &[u32]);
    }
    hwc_pixels {
        instruction_set: fn() -> &'static str;
        mix: fn(&mut [u32], &[u32], &[u32], u32);
        over: fn(&mut [u32], &[u32], &[u32]);
        over_in_place: fn(&mut [u32], &[u32]);
        prefetch: fn(&[u32]);
    }
}

fn taps_set(this: &mut Taps, taps: impl Iterator<Item = (u32, u32, u8)>) {
    this.set(taps)
}

implement! {
    Adjustment: [Clone + Copy + Debug + PartialEq + Eq + Send + Sync];
    Block, Row<'a>, Sheet<'a>: [Clone + Copy + Debug + Send + Sync];
    Scanout<'a>: [Debug + Send + Sync];
    Taps: [Debug + Default + Send + Sync];
}

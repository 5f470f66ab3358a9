//! Makes buffers of a PNG file and of text.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result};
use font8x8::legacy::BASIC_LEGACY;
use hwc::buffer::{Buffer, Format};

const MAX_COLUMNS: usize = 76;
const MAX_LINES: usize = 24;
/// In pixels of the font, whose glyphs are eight square.
const LINE_HEIGHT: usize = 12;
const MAX_IMAGE_BYTES: usize = 256 << 20;

pub fn read_png(path: &Path) -> Result<Buffer> {
    let mut decoder = png::Decoder::new(BufReader::new(File::open(path)?));
    decoder.set_transformations(png::Transformations::normalize_to_color8() | png::Transformations::ALPHA);
    let mut reader = decoder.read_info()?;
    let mut bytes: Vec<u8> =
        vec![0; reader.output_buffer_size().filter(|size| *size <= MAX_IMAGE_BYTES).context("it is too large")?];
    let info = reader.next_frame(&mut bytes)?;
    let samples = info.color_type.samples();
    Ok(Buffer::painted(info.width, info.height, Format::ARGB8888, |x, y| {
        let pixel = &bytes[y * info.line_size + x * samples..][..samples];
        let alpha = u32::from(pixel[samples - 1]);
        // Grey has one sample for all three colours.
        let channel = |index: usize| (u32::from(pixel[index % (samples - 1)]) * alpha + 127) / 255;
        alpha << 24 | channel(0) << 16 | channel(1) << 8 | channel(2)
    })?)
}

/// White on translucent black, at twice the font's size.
pub fn typeset(lines: &[String]) -> std::io::Result<Buffer> {
    let printable = |letter: char| if letter.is_ascii_graphic() || letter == ' ' { letter as u8 } else { b'?' };
    let letters: Vec<Vec<u8>> = lines.iter().map(|line| line.chars().map(printable).collect()).collect();
    let rows: Vec<&[u8]> = letters.iter().flat_map(|line| line.chunks(MAX_COLUMNS)).take(MAX_LINES).collect();
    let columns = rows.iter().map(|row| row.len()).max().unwrap_or(0) + 2;
    Buffer::painted((columns * 16) as u32, ((rows.len() + 1) * LINE_HEIGHT * 2) as u32, Format::ARGB8888, |x, y| {
        let is_ink = || {
            let (x, y) = ((x / 2).checked_sub(8)?, (y / 2).checked_sub(8)?);
            let glyph = BASIC_LEGACY[usize::from(*rows.get(y / LINE_HEIGHT)?.get(x / 8)?)];
            Some(glyph.get(y % LINE_HEIGHT)? >> (x % 8) & 1 == 1)
        };
        if is_ink() == Some(true) { 0xffff_ffff } else { 0xa000_0000 }
    })
}

//! Makes buffers of an image file and of text.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use hwc::buffer::{Buffer, Format};
use hwcd_render::lettering;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

const MAX_COLUMNS: usize = 76;
const MAX_LINES: usize = 24;
const LINE_HEIGHT: usize = 28;
const MARGIN: usize = 16;
const MAX_IMAGE_BYTES: usize = 256 << 20;

/// Goes by the file's content, and not by its name.
pub fn read_image(path: &Path) -> Result<Buffer> {
    let mut file = BufReader::new(File::open(path)?);
    match file.fill_buf()? {
        [0x89, b'P', b'N', b'G', ..] => read_png(file),
        [0xff, 0xd8, ..] => read_jpeg(file),
        _ => bail!("it is neither a PNG nor a JPEG"),
    }
}

fn read_jpeg(file: BufReader<File>) -> Result<Buffer> {
    let options = DecoderOptions::default().set_strict_mode(true).jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = JpegDecoder::new_with_options(file, options);
    decoder.decode_headers()?;
    let (width, height) = decoder.dimensions().context("it has no size")?;
    ensure!(width * height * 4 <= MAX_IMAGE_BYTES, "it is too large");
    let bytes: Vec<u8> = decoder.decode()?;
    let pixels: &[[u8; 3]] = bytes.as_chunks().0;
    ensure!(pixels.len() == width * height, "its colours are of an unknown kind");
    Ok(Buffer::painted(width as u32, height as u32, Format::XRGB8888, |x, y| {
        let [red, green, blue] = pixels[y * width + x];
        u32::from_be_bytes([0xff, red, green, blue])
    })?)
}

fn read_png(file: BufReader<File>) -> Result<Buffer> {
    let mut decoder = png::Decoder::new(file);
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

/// White on translucent black.
pub fn typeset(lines: &[String]) -> std::io::Result<Buffer> {
    let letters: Vec<Vec<char>> = lines.iter().map(|line| line.chars().collect()).collect();
    let rows: Vec<String> =
        letters.iter().flat_map(|line| line.chunks(MAX_COLUMNS)).take(MAX_LINES).map(String::from_iter).collect();
    let width = rows.iter().map(|row| lettering::width(row, LINE_HEIGHT)).max().unwrap_or(0) + 2 * MARGIN;
    let height = rows.len() * LINE_HEIGHT + 2 * MARGIN;
    let mut pixels: Vec<u32> = vec![0xa000_0000; width * height];
    for (index, row) in rows.iter().enumerate() {
        lettering::draw(row, LINE_HEIGHT, |x, y, coverage| {
            let pixel = &mut pixels[(MARGIN + index * LINE_HEIGHT + y) * width + MARGIN + x];
            *pixel = lettering::whiten(*pixel, coverage);
        });
    }
    Buffer::painted(width as u32, height as u32, Format::ARGB8888, |x, y| pixels[y * width + x])
}

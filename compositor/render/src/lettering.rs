//! Lines of anti-aliased text, in a typeface that is built in, since a board may have no fonts.
//!
//! Every character is as wide as every other, so text is laid out by counting. A `height` is that
//! of a whole line in pixels, with room for accents and descenders.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, ScaleFont, point};

static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR).expect("the built-in font is valid"));

/// The width of one character. It is whole pixels, so that a letter looks the same in every column.
pub fn advance(height: usize) -> usize {
    FONT.as_scaled(height as f32).h_advance(FONT.glyph_id('0')).round() as usize
}

pub fn width(text: &str, height: usize) -> usize {
    text.chars().count() * advance(height)
}

/// Calls `ink` with the x, y and coverage of each pixel that `text` touches, all within its
/// [`width`] and `height`. A character that cannot be shown becomes a question mark.
pub fn draw(text: &str, height: usize, mut ink: impl FnMut(usize, usize, u8)) {
    let (advance, width) = (advance(height), width(text, height));
    let baseline = FONT.as_scaled(height as f32).ascent().round();
    for (column, letter) in text.chars().enumerate() {
        let glyph = glyph_of(letter).with_scale_and_position(height as f32, point((column * advance) as f32, baseline));
        let Some(outline) = FONT.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|x, y, coverage| {
            let coverage = (coverage * 255.0).round() as u8;
            if let Ok(x) = usize::try_from(corner.x as i64 + i64::from(x))
                && let Ok(y) = usize::try_from(corner.y as i64 + i64::from(y))
                && (x < width && y < height && coverage > 0)
            {
                ink(x, y, coverage);
            }
        });
    }
}

/// A premultiplied ARGB `pixel` under white ink of this `coverage`.
pub fn whiten(pixel: u32, coverage: u8) -> u32 {
    let blend = |channel: u8| channel + ((u32::from(255 - channel) * u32::from(coverage) + 127) / 255) as u8;
    u32::from_le_bytes(pixel.to_le_bytes().map(blend))
}

fn glyph_of(letter: char) -> GlyphId {
    const MISSING: GlyphId = GlyphId(0);
    let glyph = FONT.glyph_id(letter);
    if glyph == MISSING || letter.is_control() { FONT.glyph_id('?') } else { glyph }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picture(text: &str, height: usize) -> Vec<Vec<u8>> {
        let mut rows: Vec<Vec<u8>> = vec![vec![0; width(text, height)]; height];
        draw(text, height, |x, y, coverage| rows[y][x] = coverage);
        rows
    }

    #[test]
    fn letters_are_solid_inside_and_soft_at_their_edges() {
        let pixels = picture("O", 28).concat();
        assert!(pixels.contains(&0) && pixels.contains(&255));
        assert!(pixels.iter().any(|coverage| (64..192).contains(coverage)));
    }

    #[test]
    fn ink_stays_within_the_line_at_any_height() {
        for height in 0..64 {
            let inked = picture("Ẫ█_gjŴ", height).concat().iter().any(|&coverage| coverage > 0);
            assert_eq!(inked, height > 0, "at {height} pixels");
        }
    }

    #[test]
    fn only_what_cannot_be_shown_becomes_a_question_mark() {
        assert_eq!(picture("\r\x1b語", 20), picture("???", 20));
        assert_ne!(picture("é", 20), picture("?", 20));
    }

    #[test]
    fn white_ink_blends_alpha_and_colour_alike() {
        assert_eq!([0, 128, 255].map(|coverage| whiten(0xa000_0000, coverage)), [0xa000_0000, 0xd080_8080, u32::MAX]);
    }
}

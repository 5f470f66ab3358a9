//! One pixel at a time. Two channels share each multiplication, with room to spare between them.

const LOW: u32 = 0x00ff_00ff;
const HALF: u32 = 0x0080_0080;

pub fn over(under: u32, top: u32) -> u32 {
    let shown = 255 - (top >> 24);
    let blend = |under: u32, top: u32| {
        let scaled = (under & LOW) * shown + HALF;
        let sum = (((scaled + ((scaled >> 8) & LOW)) >> 8) & LOW) + (top & LOW);
        // A channel above its alpha is not premultiplied, and must not spill into the next.
        (sum | (((sum >> 8) & 0x0001_0001) * 0xff)) & LOW
    };
    blend(under, top) | blend(under >> 8, top >> 8) << 8
}

pub fn mix(from: u32, to: u32, weight: u32) -> u32 {
    let blend = |from: u32, to: u32| (from & LOW) * (256 - weight) + (to & LOW) * weight + HALF;
    ((blend(from, to) >> 8) & LOW) | (blend(from >> 8, to >> 8) & !LOW)
}

/// `matrix` is that of a [`YuvMatrix`](crate::YuvMatrix).
pub fn yuv([luma, cb, cr]: [u8; 3], matrix: &[i16; 8]) -> u32 {
    let [of_luma, red_cr, green_cb, green_cr, blue_cb, red, green, blue] = matrix.map(i32::from);
    let term = |code: u8, factor: i32| (i32::from(code) * factor + 0x80) >> 8;
    let channel = |sum: i32| ((term(luma, of_luma) + sum) >> 5).clamp(0, 255) as u8;
    let sums = [blue + term(cb, blue_cb), green + term(cb, green_cb) + term(cr, green_cr), red + term(cr, red_cr)];
    let [blue, green, red] = sums.map(channel);
    u32::from_le_bytes([blue, green, red, 0xff])
}

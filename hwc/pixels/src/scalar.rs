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

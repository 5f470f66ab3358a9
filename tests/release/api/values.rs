//! The values of the public constants that are not plain integers.

use hwc::{Color, Transform};
use hwc_buffer::Format;
use hwc_pixels::Adjustment;
use native_buffer::Usage;

#[test]
fn constants_keep_their_values() {
    assert_eq!((Color::BLACK, Color::CLEAR), (Color(0xff00_0000), Color(0)));
    assert_eq!(Transform::ALL.map(|transform| transform as u8), [0, 1, 2, 3, 4, 5, 6, 7]);
    assert_eq!(Adjustment::NONE, Adjustment { swap_red_and_blue: false, make_opaque: false, strength: 256 });
    assert_eq!(hwcd_config::DEFAULT_PATH, "/etc/hwcd/hwcd.toml");
    assert_eq!([Format::XRGB8888, Format::ARGB8888].map(|format| format.to_string()), ["XR24", "AR24"]);
}

#[test]
fn every_released_format_is_still_known() {
    for name in "XR24 AR24 XB24 AB24 RG24 BG24 RG16 XR30 AR30 XB30 AB30 NV12 NV21 YU12 YV12".split(' ') {
        let format = Format::from_code(u32::from_le_bytes(name.as_bytes().try_into().unwrap())).expect(name);
        assert!(Format::ALL.contains(&format), "{name}");
    }
}

#[test]
fn usages_keep_their_bits() {
    for (usage, bits) in [
        (Usage::CPU_READ, 0xf),
        (Usage::CPU_WRITE, 0xf0),
        (Usage::CPU, 0xff),
        (Usage::GPU_SAMPLED_IMAGE, 1 << 8),
        (Usage::GPU_FRAMEBUFFER, 1 << 9),
        (Usage::COMPOSER_OVERLAY, 1 << 11),
        (Usage::PROTECTED_CONTENT, 1 << 14),
        (Usage::VIDEO_ENCODE, 1 << 16),
        (Usage::SENSOR_DIRECT_DATA, 1 << 23),
        (Usage::FRONT_BUFFER, 1 << 32),
        (Usage::VENDOR, 0xffff_0000_f000_0000),
        (Usage::ANY, 0xb33),
    ] {
        assert_eq!(usage.bits(), bits, "{usage:?}");
    }
}

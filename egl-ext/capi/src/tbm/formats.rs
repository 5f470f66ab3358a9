//! What libtbm says of each format that its header names, whether or not a surface can have it.

/// Bits in a pixel, planes, and the formats' codes.
#[rustfmt::skip]
const LAYOUTS: [(u32, u32, &[&[u8; 4]]); 10] = [
    (8, 1, &[b"C8  ", b"RGB8", b"BGR8"]),
    (16, 1, &[
        b"XR12", b"XB12", b"RX12", b"BX12", b"AR12", b"AB12", b"RA12", b"BA12", b"XR15", b"XB15", b"RX15", b"BX15",
        b"AR15", b"AB15", b"RA15", b"BA15", b"RG16", b"BG16",
    ]),
    (24, 1, &[b"RG24", b"BG24"]),
    // libtbm counts packed 4:2:2 by the pair of pixels.
    (32, 1, &[
        b"XR24", b"XB24", b"RX24", b"BX24", b"AR24", b"AB24", b"RA24", b"BA24", b"XR30", b"XB30", b"RX30", b"BX30",
        b"AR30", b"AB30", b"RA30", b"BA30", b"YUYV", b"YVYU", b"UYVY", b"VYUY", b"AYUV",
    ]),
    (12, 2, &[b"NV12", b"NV21", b"TM12"]),
    (16, 2, &[b"NV16", b"NV61"]),
    (9, 3, &[b"YUV9", b"YVU9"]),
    (12, 3, &[b"YU11", b"YV11", b"YU12", b"YV12"]),
    (16, 3, &[b"YU16", b"YV16"]),
    (24, 3, &[b"YU24", b"YV24"]),
];

/// Zeros for a code that is no format.
pub fn bits_and_planes(code: u32) -> (u32, u32) {
    let layout = LAYOUTS.iter().find(|(.., codes)| codes.contains(&&code.to_le_bytes()));
    layout.map_or((0, 0), |&(bits, planes, _)| (bits, planes))
}

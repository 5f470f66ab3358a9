//! Colour bars as frames of YUV, and the check that a screen shows them.

use serde::{Deserialize, Serialize};

use crate::{Hwcd, Rect, Screen};

/// Where the tests put them. Each of the seven is 32 pixels wide.
pub const PLACE: Rect = Rect::new(32, 64, 224, 32);
/// At 75%: white, yellow, cyan, green, magenta, red and blue.
pub const COLOURS: [[u8; 3]; 7] =
    [[191, 191, 191], [191, 191, 0], [0, 191, 191], [0, 191, 0], [191, 0, 191], [191, 0, 0], [0, 0, 191]];
pub const FORMATS: [&str; 7] = ["NV12", "YU12", "YUYV", "UYVY", "NV16", "P010", "NV15"];

/// Y, Cb and Cr of each bar in ten bits.
pub type Codes = [[u16; 3]; 7];

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Coding {
    /// 601, 709 or 2020.
    pub matrix: u32,
    pub is_full: bool,
}

/// The codes of [`COLOURS`] in limited range, as test generators for each standard put them out.
pub fn codes(matrix: u32) -> Codes {
    let (luma, cb, cr) = match matrix {
        601 => ([646, 525, 450, 335, 260, 139], [176, 625, 289, 735, 399, 848], [567, 176, 231, 793, 848, 457]),
        709 => ([674, 581, 534, 251, 204, 111], [176, 589, 253, 771, 435, 848], [543, 176, 207, 817, 848, 481]),
        _ => ([682, 548, 509, 276, 237, 103], [176, 606, 270, 754, 418, 848], [539, 176, 203, 821, 848, 485]),
    };
    std::array::from_fn(|bar| bar.checked_sub(1).map_or([721, 512, 512], |bar| [luma[bar], cb[bar], cr[bar]]))
}

/// Greys whose signals are so many percent.
pub fn greys(percents: [f64; 7]) -> Codes {
    percents.map(|percent| [(64.0 + 8.76 * percent).round() as u16, 512, 512])
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    /// A fourcc's name.
    pub format: String,
    pub size: (i32, i32),
    /// The offset and the stride of each.
    pub planes: Vec<(u32, u32)>,
    pub bytes: Vec<u8>,
}

fn pack(format: &str, samples: &[u16]) -> Vec<u8> {
    let word =
        |samples: &[u16]| samples.iter().rev().fold(0, |word, &sample| word << 10 | u64::from(sample)).to_le_bytes();
    match format {
        "P010" => samples.iter().flat_map(|sample| (sample << 6).to_le_bytes()).collect(),
        "NV15" => samples.chunks(4).flat_map(|four| word(four).into_iter().take(5)).collect(),
        "P030" => samples.chunks(3).flat_map(|three| word(three).into_iter().take(4)).collect(),
        _ => samples.iter().map(|sample| ((sample + 2) / 4) as u8).collect(),
    }
}

impl Frame {
    /// Bars in the upper half, and the same from the other end in the lower. The rows have no padding.
    pub fn new(format: &str, (width, height): (i32, i32), codes: Codes) -> Self {
        // Each plane has its components in turn for two pixels, and a row for every so many.
        let planes: &[(&[usize], usize)] = match format {
            "YUYV" => &[(&[0, 1, 0, 2], 1)],
            "UYVY" => &[(&[1, 0, 2, 0], 1)],
            "YU12" => &[(&[0, 0], 1), (&[1], 2), (&[2], 2)],
            "NV16" => &[(&[0, 0], 1), (&[1, 2], 1)],
            _ => &[(&[0, 0], 1), (&[1, 2], 2)],
        };
        let mut frame = Self { format: format.into(), size: (width, height), planes: Vec::new(), bytes: Vec::new() };
        for &(components, step) in planes {
            let row = |y: i32| {
                let bars = (0..width)
                    .step_by(2)
                    .map(|x| (x * 7 / width) as usize)
                    .map(|bar| if y < height / 2 { bar } else { 6 - bar });
                pack(format, &Vec::from_iter(bars.flat_map(|bar| components.iter().map(move |&part| codes[bar][part]))))
            };
            frame.planes.push((frame.bytes.len() as u32, row(0).len() as u32));
            frame.bytes.extend((0..height).step_by(step).flat_map(row));
        }
        frame
    }
}

impl Hwcd {
    /// Waits until `screen` has these bars at [`PLACE`], within 2 of 255, and returns the greatest error.
    #[track_caller]
    pub fn shows_bars(&self, screen: &impl Screen, expected: [[u8; 3]; 7], case: &str) -> u8 {
        self.until(|| {
            let picture = screen.picture();
            let bar = |index: usize, y: i32| picture.at(PLACE.x + 32 * index as i32 + 16, PLACE.y + y);
            let found: [[[u8; 3]; 2]; 7] = std::array::from_fn(|index| [bar(index, 8), bar(6 - index, 24)]);
            let pairs =
                found.iter().zip(expected).flat_map(|(both, bar)| both.iter().flat_map(move |one| one.iter().zip(bar)));
            let error = pairs.map(|(found, expected)| found.abs_diff(expected)).max().unwrap();
            (error <= 2).then_some(error).ok_or(format!("{case}: the bars are {found:?}, and not {expected:?}"))
        })
    }
}

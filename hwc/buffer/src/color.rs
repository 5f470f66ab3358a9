//! What the numbers in a buffer mean.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColorEncoding {
    #[default]
    Bt601,
    Bt709,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColorRange {
    /// Luma from 16 to 235, chroma from 16 to 240.
    #[default]
    Limited,
    Full,
}

/// How YUV samples turn into RGB. The default is that of KMS and of EGL.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct YuvColor {
    pub encoding: ColorEncoding,
    pub range: ColorRange,
}

/// The weights of red and blue in luma. It is [`ColorEncoding`] with room to grow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coefficients {
    #[default]
    Bt601,
    Bt709,
    Bt2020,
}

impl Coefficients {
    /// What players assume of a video that does not say.
    pub fn usual_for(width: u32, height: u32, primaries: Primaries) -> Coefficients {
        match primaries {
            Primaries::Bt2020 => Coefficients::Bt2020,
            Primaries::Bt709 if width >= 1280 || height > 576 => Coefficients::Bt709,
            Primaries::Bt709 => Coefficients::Bt601,
        }
    }

    /// Those of red, green and blue.
    pub fn weights(self) -> [f32; 3] {
        match self {
            Coefficients::Bt601 => [0.299, 0.587, 0.114],
            Coefficients::Bt709 => [0.2126, 0.7152, 0.0722],
            Coefficients::Bt2020 => [0.2627, 0.678, 0.0593],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Coefficients::Bt601 => "bt601",
            Coefficients::Bt709 => "bt709",
            Coefficients::Bt2020 => "bt2020",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Primaries {
    /// Those of sRGB too.
    #[default]
    Bt709,
    Bt2020,
}

impl Primaries {
    /// The x and y of red, green, blue and white, in units of 0.00002.
    pub fn chromaticities(self) -> [[u16; 2]; 4] {
        match self {
            Primaries::Bt709 => [[32000, 16500], [15000, 30000], [7500, 3000], [15635, 16450]],
            Primaries::Bt2020 => [[35400, 14600], [8500, 39850], [6550, 2300], [15635, 16450]],
        }
    }

    pub fn name(self) -> &'static str {
        if self == Primaries::Bt709 { "bt709" } else { "bt2020" }
    }
}

/// How a signal turns into light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transfer {
    /// Whatever an ordinary display does. Where that must be known, it is a power of 2.2.
    #[default]
    Sdr,
    /// SMPTE ST 2084, as in HDR10.
    Pq,
    /// The hybrid log-gamma of BT.2100.
    Hlg,
}

impl Transfer {
    pub fn name(self) -> &'static str {
        match self {
            Transfer::Sdr => "sdr",
            Transfer::Pq => "pq",
            Transfer::Hlg => "hlg",
        }
    }
}

/// HDR10's static metadata, in the units of CTA-861. Zero is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Light {
    /// Those of the mastering display, as [`Primaries::chromaticities`] gives them.
    pub chromaticities: [[u16; 2]; 4],
    /// Its white in cd/m², and its black in ten-thousandths of that unit.
    pub max_luminance: u16,
    pub min_luminance: u16,
    /// The brightest pixel of the content, and its brightest frame's average, in cd/m².
    pub max_cll: u16,
    pub max_fall: u16,
}

/// The default is sRGB, and for YUV the default [`YuvColor`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Colorimetry {
    /// These two are for YUV only.
    pub coefficients: Coefficients,
    pub range: ColorRange,
    pub primaries: Primaries,
    pub transfer: Transfer,
    pub light: Light,
}

impl Colorimetry {
    /// That of an RGB signal to a display: sRGB, or else BT.2100.
    pub fn of_signal(transfer: Transfer, light: Light) -> Colorimetry {
        let primaries = if transfer == Transfer::Sdr { Primaries::Bt709 } else { Primaries::Bt2020 };
        Colorimetry { primaries, transfer, light, ..Colorimetry::default() }
    }

    pub fn with_yuv(self, YuvColor { encoding, range }: YuvColor) -> Colorimetry {
        let coefficients = if encoding == ColorEncoding::Bt601 { Coefficients::Bt601 } else { Coefficients::Bt709 };
        Colorimetry { coefficients, range, ..self }
    }

    /// Whether its RGB can go as it is into a signal with this `transfer`.
    pub fn suits(&self, transfer: Transfer) -> bool {
        self.transfer == transfer && self.primaries == Colorimetry::of_signal(transfer, self.light).primaries
    }

    /// For each of red, green and blue from 0 to 1: the factors of Y, Cb and Cr as codes of so
    /// many `bits`, and a term to add.
    pub fn yuv_matrix(&self, bits: u32) -> [[f32; 4]; 3] {
        let (step, [of_red, of_green, of_blue]) = ((1 << (bits - 8)) as f32, self.coefficients.weights());
        let (black, luma_span, chroma_span): (f32, f32, f32) = match self.range {
            ColorRange::Limited => (16.0 * step, 219.0 * step, 224.0 * step),
            ColorRange::Full => (0.0, 256.0 * step - 1.0, 256.0 * step - 1.0),
        };
        let (red, blue) = (2.0 * (1.0 - of_red) / chroma_span, 2.0 * (1.0 - of_blue) / chroma_span);
        [[0.0, red], [-blue * of_blue / of_green, -red * of_red / of_green], [blue, 0.0]]
            .map(|[cb, cr]| [1.0 / luma_span, cb, cr, -black / luma_span - (cb + cr) * 128.0 * step])
    }
}

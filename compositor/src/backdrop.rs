//! What a screen shows while it has no window: a colour, an image, and a few lines on why.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use font8x8::legacy::BASIC_LEGACY;
use hwc::buffer::{Buffer, Format};
use hwc::{Color, Content, Layer, LayerId, Rect, Transform};
use hwcd_config::Background;

use crate::backend::Backend;
use crate::output::{Outputs, View};
use crate::scene::{Item, Scene};
use crate::supervisor::Apps;

const MAX_COLUMNS: usize = 76;
const MAX_LINES: usize = 24;
/// In pixels of the font, whose glyphs are eight square.
const LINE_HEIGHT: usize = 12;
const MAX_IMAGE_BYTES: usize = 256 << 20;

#[derive(Default)]
pub struct Backdrop {
    color: Option<Layer>,
    image: Option<Layer>,
    wants_text: bool,
    text: Option<(Vec<String>, Layer)>,
}

fn layer(content: Content) -> Layer {
    let dst = content.size().into();
    Layer::new(LayerId::unique(), content, dst)
}

impl Backdrop {
    pub fn load(config: &Background) -> Result<Backdrop> {
        let load = |path: &Path| {
            read_png(path).with_context(|| format!("background.image: cannot read {} as a PNG", path.display()))
        };
        Ok(Backdrop {
            color: (config.color.0 != 0).then(|| layer(Content::Solid(Color(Color::BLACK.0 | config.color.0)))),
            image: config
                .image
                .as_deref()
                .map(load)
                .transpose()?
                .map(|image| layer(Content::Buffer(Arc::new(image).into()))),
            wants_text: config.diagnostics,
            text: None,
        })
    }

    /// Sets the diagnostic text, if there is to be one.
    pub fn set_text(&mut self, lines: impl FnOnce() -> Vec<String>) {
        let Some(lines) = self.wants_text.then(lines) else { return };
        if self.text.as_ref().is_none_or(|(shown, _)| *shown != lines) {
            self.text = typeset(&lines).ok().map(|text| (lines, layer(Content::Buffer(Arc::new(text).into()))));
        }
    }

    /// Fills the screen `area`.
    pub fn add_to(&self, scene: &mut Scene, area: Rect) {
        let color = self.color.iter().map(|color| Layer { dst: area, ..color.clone() });
        let image = self.image.iter().map(|image| {
            let fitted = View::fit(image.dst, area.size(), Transform::Normal).pixels_of(image.dst).unwrap_or_default();
            Layer { dst: Rect { x: area.x + fitted.x, y: area.y + fitted.y, ..fitted }, ..image.clone() }
        });
        let text = self
            .text
            .iter()
            .map(|(_, text)| Layer { dst: Rect { x: area.x + 16, y: area.y + 16, ..text.dst }, ..text.clone() });
        scene.items.extend(color.chain(image).chain(text).map(|layer| Item::own(layer, area)));
    }
}

/// What someone in front of an empty screen needs to know.
pub fn diagnostics(backend: &Backend, outputs: &Outputs, apps: &Apps) -> Vec<String> {
    let host = nix::unistd::gethostname().unwrap_or_default();
    let mut lines =
        vec![format!("hwcd {} on {} ({})", env!("CARGO_PKG_VERSION"), host.to_string_lossy(), backend.name)];
    lines.extend(outputs.heads().iter().map(|head| match &head.pipeline {
        Some(pipeline) => format!("{}: {}", head.name(), pipeline.mode),
        None => format!("{}: {}", head.name(), if head.connector.connected { "off" } else { "disconnected" }),
    }));
    // Only the program is named: arguments can hold secrets, and this screen is public.
    lines.extend(apps.status().iter().map(|app| {
        let last = app.last_end.as_ref().map(|how| format!("; last run: {how}")).unwrap_or_default();
        format!("{}: {}{last}", app.command[0], app.state)
    }));
    lines.extend(apps.is_empty().then(|| "No app is configured.".to_owned()));
    lines
}

fn read_png(path: &Path) -> Result<Buffer> {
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
fn typeset(lines: &[String]) -> std::io::Result<Buffer> {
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

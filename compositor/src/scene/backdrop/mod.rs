//! What a screen shows while it has no window: a colour, an image, and a few lines on why.

mod pictures;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use hwc::{Color, Content, Layer, LayerId, Rect, Transform};
use hwcd_apps::Apps;
use hwcd_config::Background;
use hwcd_output::Cards;
use hwcd_output::{Outputs, View};

use self::pictures::{read_image, typeset};
use super::items::{Item, Scene};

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
    /// Without the image.
    pub fn new(config: &Background) -> Backdrop {
        let color = (config.color.0 != 0).then(|| layer(Content::Solid(Color(Color::BLACK.0 | config.color.0))));
        Backdrop { color, wants_text: config.diagnostics, ..Backdrop::default() }
    }

    pub fn load_image(&mut self, path: &Path) -> Result<()> {
        let image = read_image(path).with_context(|| format!("background.image: cannot read {}", path.display()))?;
        self.image = Some(layer(Content::Buffer(Arc::new(image).into())));
        Ok(())
    }

    /// Sets the diagnostic text, if there is to be one.
    #[cold]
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
pub fn diagnostics(cards: &Cards, outputs: &Outputs, apps: &Apps) -> Vec<String> {
    let host = nix::unistd::gethostname().unwrap_or_default();
    let mut lines =
        vec![format!("hwcd {} on {} ({})", env!("CARGO_PKG_VERSION"), host.to_string_lossy(), cards.main().name)];
    lines.extend(outputs.heads().iter().map(|head| match &head.pipeline {
        Some(pipeline) => format!("{}: {}", head.name(), pipeline.mode),
        None => format!("{}: {}", head.name(), if head.connector.connected { "off" } else { "disconnected" }),
    }));
    // Only the program is named: arguments can hold secrets, and this screen is public.
    lines.extend(apps.status(|_| false).iter().map(|app| {
        let last = app.last_end.as_ref().map(|how| format!("; last run: {how}")).unwrap_or_default();
        let problem = app.problem.as_ref().map(|problem| format!("; {problem}")).unwrap_or_default();
        format!("{}: {}{last}{problem}", app.command[0], app.state)
    }));
    lines.extend(apps.is_empty().then(|| "No app is configured.".to_owned()));
    lines
}

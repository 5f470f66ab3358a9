//! The file that `hwcctl report` writes, from which `hwcd --board` rehearses a board.
//!
//! It is meant to be posted in public. So it holds no pixels, no serial numbers, no host name,
//! no window titles, and of an app only its program.

use std::fs;
use std::sync::Arc;

use egl_ext::{Allocator, Device};
use hwc::buffer::Buffer;
use hwc::{Controller, Rect, Size};
use hwcd_config::Version;
use hwcd_config::board::Card;
use hwcd_output::{Cards, Outputs, find_cards, scanout_buffer};
use hwcd_render::{Renderer, RendererChoice};
use hwcd_status::{Event, OutputStatus, RendererStatus};
use serde::{Deserialize, Serialize};

use crate::probe;

/// Memory is counted in buffers of this many rows of a page each: 4 MiB at first, 4 KiB at last.
const MOST_ROWS: i32 = 1024;

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Report {
    hwcd_report: Version,
    hwcd: String,
    kernel: Option<String>,
    /// The board's or the computer's model.
    machine: Option<String>,
    gpu: Gpu,
    /// What the report lacks, and why.
    pub notes: Vec<String>,
    cards: Vec<Card>,
    outputs: Vec<OutputStatus>,
    events: Vec<Event>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
struct Gpu {
    /// The kernel driver of each render node.
    drivers: Vec<String>,
    renderer: Option<RendererStatus>,
}

pub fn describe_renderer(renderer: &dyn Renderer) -> RendererStatus {
    RendererStatus { kind: renderer.kind().to_owned(), description: renderer.description().to_owned() }
}

fn read_line(path: &str) -> Option<String> {
    Some(fs::read_to_string(path).ok()?.trim_matches(['\0', '\n', ' ']).to_owned())
}

fn render_drivers() -> Vec<String> {
    let driver = |minor: u32| fs::read_link(format!("/sys/class/drm/renderD{minor}/device/driver")).ok();
    (128..192).filter_map(driver).filter_map(|link| Some(link.file_name()?.to_string_lossy().into_owned())).collect()
}

/// The kibibytes that can still be allocated for scan-out, if that is less than `enough`.
fn free_memory_kib(allocator: &Allocator, enough: u64) -> Option<u64> {
    let (mut held, mut kib, mut rows): (Vec<Buffer>, u64, i32) = (Vec::new(), 0, MOST_ROWS);
    while rows > 0 && kib < enough {
        match scanout_buffer(allocator, Size::new(1024, rows)) {
            Ok(buffer) => {
                held.push(buffer);
                kib += rows as u64 * 4;
            }
            Err(error) if error.kind() == std::io::ErrorKind::OutOfMemory => rows /= 2,
            // Drivers also refuse a buffer for its size alone.
            Err(_) if held.is_empty() && rows > 1 => rows /= 2,
            Err(_) => return None,
        }
    }
    (kib < enough).then_some(kib)
}

impl Report {
    fn new(renderer: Option<RendererStatus>) -> Report {
        Report {
            hwcd_report: Version(1),
            hwcd: env!("CARGO_PKG_VERSION").to_owned(),
            kernel: read_line("/proc/sys/kernel/osrelease"),
            machine: ["/sys/firmware/devicetree/base/model", "/sys/class/dmi/id/product_name"]
                .into_iter()
                .find_map(read_line),
            gpu: Gpu { drivers: render_drivers(), renderer },
            notes: Vec::new(),
            cards: Vec::new(),
            outputs: Vec::new(),
            events: Vec::new(),
        }
    }

    /// `held_kib` is what the card's targets have of its memory now.
    fn add_card(
        &mut self,
        name: &str,
        display: &mut dyn Controller,
        allocator: &Allocator,
        held_kib: u64,
    ) -> &mut Card {
        let (mut card, untested) = hwc::survey(display, &|size| scanout_buffer(allocator, size).ok());
        if untested > 0 {
            self.notes.push(format!(
                "{name}: {untested} planes could not be tested, and count as unable to scale. Tests need a display, \
                 free memory, and hwcd on the active console or no display server at all."
            ));
        }
        // Two targets of two buffers for each output at its largest: more could change no plan.
        let largest = |port: &hwc::Connector| port.modes.iter().map(|mode| Rect::from(mode.size).area()).max();
        let enough = display.connectors().iter().filter_map(largest).sum::<u64>() * 4 * 4 / 1024;
        card.limits.memory_kib = free_memory_kib(allocator, enough).map(|free| (free + held_kib) as u32);
        card.name = name.to_owned();
        self.cards.push(card);
        let last = self.cards.len() - 1;
        &mut self.cards[last]
    }

    /// That of the cards which a running daemon drives.
    pub fn of_daemon(cards: &mut Cards, outputs: &Outputs, renderer: &dyn Renderer, events: Vec<Event>) -> Report {
        let mut report =
            Report { outputs: outputs.status(cards), events, ..Report::new(Some(describe_renderer(renderer))) };
        for hwcd_output::Card { id, name, display, allocator, .. } in cards.all_mut() {
            let heads = || outputs.heads().iter().filter(|head| head.card == *id);
            let held: u64 =
                heads().filter_map(|head| head.pipeline.as_ref()).map(|pipeline| pipeline.target_bytes()).sum();
            let card = report.add_card(name, &mut **display, allocator, held.div_ceil(1024));
            // The kernel's names may no longer be those of the outputs.
            let rename = |name: &mut String| {
                let connector = display.connectors().iter().find(|connector| connector.name == *name);
                let head = connector.and_then(|connector| heads().find(|head| head.connector.id == connector.id));
                head.into_iter().for_each(|head| head.name().clone_into(name));
            };
            card.connectors.iter_mut().map(|port| &mut port.name).for_each(rename);
            card.crtcs.iter_mut().flat_map(|crtc| &mut crtc.connectors).for_each(rename);
        }
        report
    }

    /// That of this machine's cards, for when no daemon runs.
    pub fn of_machine() -> Report {
        let mut report = Report::new(None);
        for path in find_cards().into_iter().map(|found| found.path) {
            match probe::open_card(&path).and_then(|kms| Ok((kms, Allocator::new(Arc::new(Device::open(&path)?))))) {
                Ok((mut kms, allocator)) => {
                    report.add_card(&path.display().to_string(), &mut kms, &allocator, 0);
                    let silent = slog::Logger::root(slog::Discard, slog::o!());
                    let chosen = || hwcd_render::choose(RendererChoice::Auto, &allocator, &[], &silent).ok();
                    report.gpu.renderer = report.gpu.renderer.or_else(|| Some(describe_renderer(&*chosen()?)));
                }
                Err(error) => report.notes.push(format!("{} cannot be used: {error:#}.", path.display())),
            }
        }
        if report.cards.is_empty() {
            report.notes.push("There is no display device in /dev/dri that can be used.".to_owned());
        }
        report
    }
}

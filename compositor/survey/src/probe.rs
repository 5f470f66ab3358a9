//! What this machine's display hardware can do, found without a daemon and without a mode set.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use egl_ext::{Allocator, Device, SecureHeap};
use hwc::buffer::{ColorEncoding, Format, Modifier, Transfer};
use hwc::{Connector, Controller, Details, Display, Kms, Plane, PlaneKind, Quirks};
use hwcd_config::current::Config;
use hwcd_output::find_cards;
use hwcd_render::{Gles, Renderer, has_vendor_node};
use hwcd_status::{degrees, detection_name, hdcp_name, plane_kind_name};
use serde::Serialize;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub devices: Vec<DeviceReport>,
    /// What `--renderer auto` would take: "gles" or "software".
    pub renderer: &'static str,
    /// The heap that protected native buffers come from.
    pub secure_heap: Option<String>,
    /// What will not work here, and why.
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct DeviceReport {
    pub path: String,
    pub driver: String,
    pub connectors: Vec<ConnectorReport>,
    pub planes: Vec<PlaneReport>,
    pub egl: Option<EglReport>,
    pub quirks: Vec<QuirkReport>,
}

/// A habit of the driver that hwcd keeps clear of.
#[derive(Debug, Serialize)]
pub struct QuirkReport {
    pub name: &'static str,
    pub reason: &'static str,
}

#[derive(Debug, Serialize)]
pub struct ConnectorReport {
    pub name: String,
    pub connected: bool,
    /// "connected", "disconnected" or "unknown".
    pub detected: &'static str,
    pub internal: bool,
    pub panel_orientation: Option<i64>,
    pub non_desktop: bool,
    /// Whether `rgb-range` works here.
    pub rgb_range: bool,
    /// The least and the greatest `bit-depth`.
    pub bit_depths: Option<[u32; 2]>,
    /// The kinds of HDR that both its driver and its display have: "pq" and "hlg".
    pub hdr: Vec<&'static str>,
    /// The highest HDCP type that its driver has.
    pub hdcp: Option<&'static str>,
    /// The vendor's properties and files that bound what the driver says of its link.
    pub hdcp_evidence: Vec<&'static str>,
    pub modes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct PlaneReport {
    pub id: u32,
    pub kind: &'static str,
    pub formats: Vec<String>,
    pub zpos: [u32; 2],
    pub alpha: bool,
    pub rotation: bool,
    /// The YUV that it converts: "any", or "bt601" or "bt709" with limited range.
    pub yuv: Option<&'static str>,
}

#[derive(Debug, Serialize)]
pub struct EglReport {
    pub renderer: String,
    pub gpu: bool,
    /// Whether it has `EGL_EXT_protected_content`, and so can compose secure buffers.
    pub protected_content: bool,
    pub configs: Vec<ConfigReport>,
}

#[derive(Debug, Serialize)]
pub struct ConfigReport {
    pub id: i32,
    pub format: Option<String>,
    /// `EGL_FRAMEBUFFER_TARGET_ANDROID`, for the device's first primary plane.
    pub framebuffer_target: bool,
}

pub fn run() -> Report {
    let mut report = Report::default();
    let cards = find_cards();
    if cards.is_empty() {
        report
            .notes
            .push("There is no display device in /dev/dri, so hwcd can run only on a virtual board.".to_owned());
    }
    for path in cards.into_iter().map(|found| found.path) {
        match probe_device(&path, &mut report.notes) {
            Ok(device) => report.devices.push(device),
            Err(error) => report.notes.push(format!("{} cannot be used: {error:#}.", path.display())),
        }
    }
    report.renderer = if Device::find_gpu().is_some() || has_vendor_node() { "gles" } else { "software" };
    if report.renderer == "software" {
        report
            .notes
            .push("No render node has a GPU driver, so layers without a plane are composed by the CPU.".to_owned());
    }
    if let Some(SecureHeap::DmaHeap(name)) =
        SecureHeap::find(&Config::load(None).unwrap_or_default().secure_memory.heaps)
    {
        report.secure_heap = Some(name);
    }
    let scope = if report.secure_heap.is_some() { "Outside the secure heap" } else { "With no secure memory" };
    report.notes.push(format!(
        "Protection is an output policy. {scope}, it does not guard pixels from root or from whoever holds a \
         buffer's descriptor."
    ));
    report
}

/// Opens a card without a seat.
pub(crate) fn open_card(path: &Path) -> Result<Kms> {
    let file = File::options().read(true).write(true).open(path).context("it takes root or the group \"video\"")?;
    Ok(Kms::new(file.into())?)
}

fn probe_device(path: &Path, notes: &mut Vec<String>) -> Result<DeviceReport> {
    let kms = open_card(path)?;
    let planes = kms.all_planes();
    if planes.iter().all(|plane| plane.kind != PlaneKind::Overlay) {
        notes.push(format!(
            "{} has no overlay plane, so only a lone fullscreen layer avoids composition.",
            path.display()
        ));
    }
    for connector in kms.connectors().iter().filter(|connector| !connector.is_internal() && connector.hdcp.is_none()) {
        notes.push(format!("{}'s driver has no HDCP, so protected content is never shown there.", connector.name));
    }
    for connector in kms.connectors().iter().filter(|connector| kms.details(connector.id).ignores_hdcp_type) {
        notes.push(format!(
            "{}'s driver ignores the HDCP type, so Type 1 content is never shown there.",
            connector.name
        ));
    }
    let egl = probe_egl(path, &planes);
    Ok(DeviceReport {
        path: path.display().to_string(),
        driver: kms.driver().to_owned(),
        connectors: kms
            .connectors()
            .iter()
            .map(|connector| describe_connector(connector, kms.details(connector.id)))
            .collect(),
        planes: planes.iter().map(|plane| describe_plane(plane, kms.quirks())).collect(),
        quirks: kms.quirks().iter().map(|quirk| QuirkReport { name: quirk.name, reason: quirk.reason }).collect(),
        egl: egl.inspect_err(|error| notes.push(format!("GLES does not work on {}: {error:#}.", path.display()))).ok(),
    })
}

fn probe_egl(path: &Path, planes: &[&Plane]) -> Result<EglReport> {
    let allocator = Allocator::new(Arc::new(Device::open(path)?));
    let gles = Gles::start(&allocator, Device::find_gpu())?;
    let primary = planes.iter().find(|plane| plane.kind == PlaneKind::Primary);
    let plane_takes = |format: Format| primary.is_some_and(|plane| plane.takes(format.fourcc(), Modifier::Invalid));
    let configs = gles.configs(&allocator, &plane_takes).into_iter().map(|config| ConfigReport {
        id: config.id,
        format: config.format.map(|format| format.to_string()),
        framebuffer_target: config.framebuffer_target,
    });
    Ok(EglReport {
        renderer: gles.description().to_owned(),
        gpu: gles.gpu().is_some(),
        protected_content: gles.has_protected_contexts(),
        configs: configs.collect(),
    })
}

fn describe_connector(connector: &Connector, details: Details) -> ConnectorReport {
    ConnectorReport {
        name: connector.name.clone(),
        connected: connector.connected,
        detected: detection_name(connector.connected, &details),
        internal: connector.is_internal(),
        panel_orientation: details.orientation.map(degrees),
        non_desktop: details.non_desktop,
        rgb_range: details.has_rgb_range,
        bit_depths: details.bit_depths.as_ref().map(|depths| [*depths.start(), *depths.end()]),
        hdr: [Transfer::Pq, Transfer::Hlg]
            .into_iter()
            .filter(|&kind| details.carries(kind, connector))
            .map(Transfer::name)
            .collect(),
        hdcp: connector.hdcp.map(hdcp_name),
        hdcp_evidence: details.witnesses.iter().map(|witness| witness.name()).collect(),
        modes: connector.modes.iter().map(ToString::to_string).collect(),
    }
}

fn describe_plane(plane: &Plane, quirks: &Quirks) -> PlaneReport {
    let mut formats: Vec<String> = plane.formats.iter().map(|(fourcc, _)| Format::any(*fourcc).to_string()).collect();
    formats.sort();
    formats.dedup();
    let takes_yuv = plane.formats.iter().any(|&(fourcc, _)| Format::any(fourcc).is_yuv());
    PlaneReport {
        yuv: takes_yuv.then_some(match quirks.fixed_yuv().encoding {
            _ if plane.has_yuv_controls => "any",
            ColorEncoding::Bt601 => "bt601",
            ColorEncoding::Bt709 => "bt709",
        }),
        id: plane.id.0,
        kind: plane_kind_name(plane.kind),
        formats,
        zpos: [*plane.zpos.start(), *plane.zpos.end()],
        alpha: plane.has_alpha,
        rotation: plane.transforms.iter().any(|transform| transform.swaps_axes()),
    }
}

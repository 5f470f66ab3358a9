//! What this machine's display hardware can do, found without a daemon and without a mode set.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use egl_ext::{Allocator, Device};
use hwc::buffer::{Format, Modifier, fourcc_name};
use hwc::{Connector, Display, Kms, Plane, PlaneKind};
use serde::Serialize;

use crate::backend::cards;
use crate::control::status::{hdcp_name, plane_kind_name};
use crate::render::{Gles, Renderer};

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub devices: Vec<DeviceReport>,
    /// What `--renderer auto` would take: "gles" or "software".
    pub renderer: &'static str,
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
}

#[derive(Debug, Serialize)]
pub struct ConnectorReport {
    pub name: String,
    pub connected: bool,
    pub internal: bool,
    /// The highest HDCP type that its driver has.
    pub hdcp: Option<&'static str>,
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
}

#[derive(Debug, Serialize)]
pub struct EglReport {
    pub renderer: String,
    pub gpu: bool,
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
    let cards = cards();
    if cards.is_empty() {
        report
            .notes
            .push("There is no display device in /dev/dri, so hwcd can run only on a virtual board.".to_owned());
    }
    for path in cards {
        match probe_device(&path, &mut report.notes) {
            Ok(device) => report.devices.push(device),
            Err(error) => report.notes.push(format!("{} cannot be used: {error:#}.", path.display())),
        }
    }
    report.renderer = if Device::find_gpu().is_some() { "gles" } else { "software" };
    if report.renderer == "software" {
        report
            .notes
            .push("No render node has a GPU driver, so layers without a plane are composed by the CPU.".to_owned());
    }
    report.notes.push(
        "Protection is an output policy. With no secure memory, it does not guard pixels from root or from \
         whoever holds a buffer's descriptor."
            .to_owned(),
    );
    report
}

fn probe_device(path: &Path, notes: &mut Vec<String>) -> Result<DeviceReport> {
    let file = File::options().read(true).write(true).open(path).context("it takes root or the group \"video\"")?;
    let kms = Kms::new(file.into())?;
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
    let egl = probe_egl(path, &planes);
    Ok(DeviceReport {
        path: path.display().to_string(),
        driver: kms.driver().to_owned(),
        connectors: kms.connectors().iter().map(describe_connector).collect(),
        planes: planes.iter().copied().map(describe_plane).collect(),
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
    Ok(EglReport { renderer: gles.status().description, gpu: gles.gpu().is_some(), configs: configs.collect() })
}

fn describe_connector(connector: &Connector) -> ConnectorReport {
    ConnectorReport {
        name: connector.name.clone(),
        connected: connector.connected,
        internal: connector.is_internal(),
        hdcp: connector.hdcp.map(hdcp_name),
        modes: connector.modes.iter().map(ToString::to_string).collect(),
    }
}

fn describe_plane(plane: &Plane) -> PlaneReport {
    let mut formats: Vec<String> = plane.formats.iter().map(|(fourcc, _)| fourcc_name(*fourcc as u32)).collect();
    formats.sort();
    formats.dedup();
    PlaneReport {
        id: plane.id.0,
        kind: plane_kind_name(plane.kind),
        formats,
        zpos: [*plane.zpos.start(), *plane.zpos.end()],
        alpha: plane.has_alpha,
        rotation: plane.transforms.iter().any(|transform| transform.swaps_axes()),
    }
}

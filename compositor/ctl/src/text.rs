//! Reports, for people. Names that apps chose are quoted, so that they cannot steer a terminal.

use hwcd_status::{AppStatus, LayerStatus, OutputStatus, ProtectionStatus, Status, VideoStatus};
use hwcd_survey::probe::{DeviceReport, Report};

fn join(lines: Vec<String>) -> String {
    lines.join("\n") + "\n"
}

pub fn status(status: &Status) -> String {
    let (backend, renderer) = (&status.backend, &status.renderer);
    let paused = if backend.active { "" } else { ", paused while another session has the console" };
    let mut lines = vec![
        format!("hwcd {} on {} ({}){paused}", status.version, backend.device, backend.driver),
        format!("renderer: {} ({})", renderer.kind, renderer.description),
    ];
    lines.extend(backend.devices.iter().skip(1).map(|other| format!("also on {} ({})", other.device, other.driver)));
    lines.extend(status.apps.iter().map(|app| format!("app: {:?}: {}", app.command.join(" "), condition(app))));
    lines.extend(status.windows.iter().map(|window| format!("window: {:?} {:?}", window.app_id, window.title)));
    lines.extend(status.videos.iter().map(video));
    lines.extend(status.outputs.iter().flat_map(output));
    join(lines)
}

fn condition(app: &AppStatus) -> String {
    let note =
        |label: &str, text: &Option<String>| text.as_ref().map(|text| format!("; {label}: {}", text.escape_debug()));
    let notes: String =
        [note("last run", &app.last_end), note("problem", &app.problem)].into_iter().flatten().collect();
    format!("{}, {} starts{notes}", app.state, app.starts)
}

/// One line for each app.
pub fn apps(status: &Status) -> String {
    let width = status.apps.iter().map(|app| app.name.chars().count()).max().unwrap_or(0);
    let line = |app: &AppStatus| {
        let windows = || status.windows.iter().filter(|window| window.app.as_ref() == Some(&app.name));
        let seen = match () {
            _ if app.hidden => "hidden",
            _ if windows().any(|window| window.focused) => "focused",
            _ if windows().any(|window| window.area.is_some()) => "shown",
            _ if windows().next().is_some() => "covered",
            _ => "no window",
        };
        format!("{:width$}  {seen:9}  {}\n", app.name.escape_debug().to_string(), condition(app))
    };
    status.apps.iter().map(line).collect()
}

fn video(video: &VideoStatus) -> String {
    let VideoStatus { layer, format, width, height, primaries, transfer, frames, dropped, repeated, .. } = video;
    let yuv = video.matrix.iter().chain(&video.range).fold(String::new(), |text, word| text + " " + word);
    let rate = video.frame_rate.map_or("still".to_owned(), |rate| format!("{rate} fps"));
    format!(
        "video: layer {layer}: {format}{yuv} {width}x{height}, {transfer} in {primaries} primaries, {rate}; \
         {frames} frames, {dropped} dropped, {repeated} repeated"
    )
}

fn output(output: &OutputStatus) -> Vec<String> {
    let place = if output.internal { "internal" } else { "external" };
    let state = match output.mode {
        Some(mode) => format!("{}x{} at {:.2} Hz", mode.width, mode.height, f64::from(mode.refresh_mhz) / 1000.0),
        None if output.non_desktop => "off, since it is a headset or the like".to_owned(),
        None if output.connected => "off".to_owned(),
        None if output.detected == "unknown" => "cannot detect a display; force-on lights it".to_owned(),
        None => "disconnected".to_owned(),
    };
    let mut lines = vec![String::new(), format!("{} ({place}): {state}", output.name)];
    if output.rotate != 0 || output.flip || output.panel_orientation.is_some_and(|degrees| degrees != 0) {
        let flipped = if output.flip { ", flipped" } else { "" };
        let mounted = output.panel_orientation.map(|degrees| format!("; the panel is mounted at {degrees}"));
        lines.push(format!("  turned by {} degrees{flipped}{}", output.rotate, mounted.unwrap_or_default()));
    }
    lines.extend(output.transfer.iter().filter(|kind| *kind != "sdr").map(|kind| format!("  HDR: {kind}")));
    lines.extend(protection(&output.protection));
    if let Some(target) = &output.target {
        lines.push(format!("  target: {} in {} buffers", target.format, target.allocator));
        lines.extend(target.egl_config.iter().map(|config| {
            let bits = format!("R{} G{} B{} A{}", config.red, config.green, config.blue, config.alpha);
            format!("  EGLConfig {}: {bits}, EGL_FRAMEBUFFER_TARGET_ANDROID set by {}", config.id, config.flagged_by)
        }));
        let counters = output.counters;
        lines.push(format!(
            "  {} frames, {} test commits, {} pixels composed",
            counters.presented, counters.test_commits, counters.composed_pixels
        ));
    }
    lines.extend(output.layers.iter().rev().map(layer));
    lines
}

fn protection(protection: &ProtectionStatus) -> Option<String> {
    let cleared = match &protection.cleared_for {
        Some(kind) => format!("shown up to {kind}"),
        None => "withheld".to_owned(),
    };
    let link = protection.link.as_ref()?;
    let requested = link.requested.as_ref().map(|kind| format!(" ({kind})")).unwrap_or_default();
    let overridden = match protection.treat_as.as_str() {
        "auto" => String::new(),
        kind => format!("; treated as {kind} by the configuration"),
    };
    let evidence = link.evidence.as_ref().map(|source| format!(", going by {source:?}")).unwrap_or_default();
    Some(format!("  protected content: {cleared}; HDCP {}{requested}{evidence}{overridden}", link.state))
}

pub fn layer(layer: &LayerStatus) -> String {
    let fate = match (&layer.withheld, &layer.plane) {
        (Some(why), _) => format!("BLACK, because it is protected and {why}"),
        (_, Some(plane)) => format!("{plane} plane"),
        _ => format!("no plane: {}", layer.reason.as_deref().unwrap_or_default()),
    };
    let format = layer.format.as_deref().unwrap_or("colour");
    format!("  layer {}: {format} {}x{} at {},{}; {fate}", layer.id, layer.width, layer.height, layer.x, layer.y)
}

pub fn probe(report: &Report) -> String {
    let mut lines: Vec<String> = report.devices.iter().flat_map(device).collect();
    lines.push(format!("default renderer: {}", report.renderer));
    lines.push(format!("secure heap: {}", report.secure_heap.as_deref().unwrap_or("none")));
    lines.extend(report.notes.iter().map(|note| format!("- {note}")));
    join(lines)
}

fn device(device: &DeviceReport) -> Vec<String> {
    let mut lines = vec![format!("{} ({})", device.path, device.driver)];
    for connector in &device.connectors {
        let state = match connector.detected {
            "connected" => connector.modes.join(" "),
            "unknown" => format!("cannot detect a display; {}", connector.modes.join(" ")),
            other => other.to_owned(),
        };
        let turned = connector
            .panel_orientation
            .filter(|degrees| *degrees != 0)
            .map(|degrees| format!(" (mounted at {degrees} degrees)"));
        let kind = if connector.non_desktop { " (not a desktop display)" } else { "" };
        let evidence: String = connector.hdcp_evidence.iter().map(|name| format!(", checked by {name}")).collect();
        let hdcp = connector.hdcp.map(|kind| format!(" (HDCP up to {kind}{evidence})")).unwrap_or_default();
        let hdr = if connector.hdr.is_empty() { String::new() } else { format!(" (HDR: {})", connector.hdr.join(" ")) };
        lines.push(format!("  {}{hdcp}{hdr}{}{kind}: {state}", connector.name, turned.unwrap_or_default()));
    }
    for plane in &device.planes {
        let extras =
            [(plane.alpha, ", alpha"), (plane.rotation, ", rotation")].map(|(has, name)| if has { name } else { "" });
        let [lowest, highest] = plane.zpos;
        let yuv = plane.yuv.filter(|yuv| *yuv != "any").map(|yuv| format!(", YUV as {yuv} only")).unwrap_or_default();
        lines.push(format!(
            "  {} plane {} (zpos {lowest}-{highest}{}{yuv}): {}",
            plane.kind,
            plane.id,
            extras.concat(),
            plane.formats.join(" ")
        ));
    }
    lines.extend(device.quirks.iter().map(|quirk| format!("  quirk {}: {}", quirk.name, quirk.reason)));
    if let Some(egl) = &device.egl {
        let flagged = egl.configs.iter().filter(|config| config.framebuffer_target).count();
        lines.push(format!(
            "  GLES: {}; {flagged} of {} EGLConfigs can be a framebuffer target; {} protected contexts",
            egl.renderer,
            egl.configs.len(),
            if egl.protected_content { "has" } else { "no" }
        ));
    }
    lines
}

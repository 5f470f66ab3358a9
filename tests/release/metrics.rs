//! The names, types and labels of `hwcctl metrics`.

use hwcd_tests::{Buffer, Colour, Hdcp, Memory, Rect, WayIn};
use serde_json::json;

use crate::fixture::{start, status_with};

#[test]
fn each_metric_keeps_its_name_type_labels_and_meaning() {
    let hwcd = start("[[app]]\ncommand = ['tail', '-f', '/dev/null']");
    hwcd.ctl("sim plug HDMI-A-1 --edid tv.edid");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm((320, 200), Colour::BLUE));
    app.protected_video(window, Rect::new(10, 20, 64, 48), WayIn::Enforced(Memory::Memfd), Hdcp::Type0);
    let status = status_with(&hwcd, &json!({"settled": true}));
    let text = hwcd.ctl("metrics");

    let (panel, tv, app) = ("output=\"DSI-1\"", "output=\"HDMI-A-1\"", "app=\"tail\",index=\"0\"");
    let info = format!("version={},driver={},renderer=\"software\"", status["version"], status["backend"]["driver"]);
    let counter = |output: usize, name: &str| status["outputs"][output]["counters"][name].as_u64().unwrap();
    for (name, kind, labels, value) in [
        ("hwcd_info", "gauge", &*info, 1),
        ("hwcd_sink_info", "gauge", "output=\"HDMI-A-1\",make=\"LAB\",model=\"Telly\"", 1),
        ("hwcd_windows", "gauge", "", 1),
        ("hwcd_app_running", "gauge", app, 1),
        ("hwcd_app_starts_total", "counter", app, 1),
        ("hwcd_output_connected", "gauge", tv, 1),
        ("hwcd_output_lit", "gauge", tv, 1),
        ("hwcd_output_cleared", "gauge", panel, 1),
        ("hwcd_output_cleared", "gauge", tv, 0),
        ("hwcd_output_layers", "gauge", panel, 2),
        ("hwcd_output_layers_on_planes", "gauge", panel, 1),
        ("hwcd_frames_total", "counter", panel, counter(0, "presented")),
        ("hwcd_test_commits_total", "counter", panel, counter(0, "test_commits")),
        ("hwcd_composed_pixels_total", "counter", panel, counter(0, "composed_pixels")),
        ("hwcd_protected_frames_shown_total", "counter", panel, counter(0, "protected_shown")),
        ("hwcd_protected_frames_withheld_total", "counter", panel, 0),
        ("hwcd_protected_frames_shown_total", "counter", tv, 0),
    ] {
        assert!(text.lines().any(|line| line == format!("# TYPE {name} {kind}")), "{name} is no {kind} in\n{text}");
        assert_eq!(sample(&text, name, labels), Some(value), "{name}{{{labels}}} in\n{text}");
    }
    assert!(sample(&text, "hwcd_protected_frames_withheld_total", tv) > Some(0), "{text}");
}

/// The value of the series that has at least these labels, in any order.
fn sample(text: &str, name: &str, labels: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let (series, value) = line.rsplit_once(' ')?;
        let mut parts = series.split(['{', ',', '}']);
        let found = parts.next() == Some(name)
            && labels.split_terminator(',').all(|label| parts.clone().any(|part| part == label));
        found.then(|| value.parse().unwrap())
    })
}

//! The keys of `hwcctl status --json` and `hwcctl explain --json`, their types and their words.

use hwcd_tests::{Buffer, Colour, Hdcp, Hwcd, Memory, Rect, WayIn};
use serde_json::{Value, json};

use crate::fixture::{host, parse, start, status_with};
use crate::json::{assert_includes, assert_shape};

fn layer_shape() -> Value {
    json!({
        "id": "integer", "x": "integer", "y": "integer", "width": "integer", "height": "integer",
        "format?": "string", "plane?": "string", "reason?": "string", "advice?": "string", "import?": "string",
        "protection?": "string", "withheld?": "string",
    })
}

fn status_shape() -> Value {
    let egl_config = json!({
        "id": "integer", "red": "integer", "green": "integer", "blue": "integer", "alpha": "integer",
        "flagged_by": "string",
    });
    let output = json!({
        "name": "string", "connected": "boolean", "internal": "boolean", "make?": "string", "model?": "string",
        "powered": "boolean", "rotate": "integer", "scale": "number",
        "mode?": {"width": "integer", "height": "integer", "refresh_mhz": "integer"},
        "area?": {"x": "integer", "y": "integer", "width": "integer", "height": "integer"},
        "target?": {"format": "string", "allocator": "string", "egl_config?": egl_config},
        "protection": {
            "supported?": "string", "cleared_for?": "string", "treat_as": "string",
            "link?": {"state": "string", "requested?": "string"},
        },
        "counters": {
            "commits": "integer", "presented": "integer", "test_commits": "integer", "composed_pixels": "integer",
            "protected_shown": "integer", "protected_withheld": "integer",
        },
        "layers": [layer_shape()],
    });
    json!({
        "version": "string", "settled": "boolean",
        "backend": {"kind": "string", "device": "string", "driver": "string", "active": "boolean"},
        "renderer": {"kind": "string", "description": "string"},
        "apps": [{
            "command": ["string"], "state": "string", "pid?": "integer", "starts": "integer", "last_end?": "string",
        }],
        "windows": [{"app_id": "string", "title": "string", "outputs": ["string"], "moved_for_protection": "boolean"}],
        "outputs": [output],
    })
}

/// A composed window under a protected video, which the panel has on a plane and the television withholds.
#[test]
fn status_and_explain_keep_their_keys_types_and_words() {
    let apps = "[[app]]\ncommand = ['tail', '-f', '/dev/null']\n[[app]]\ncommand = ['false']\nrestart = 'never'";
    let host = host();
    std::fs::write(host.folder().join("hwcd.toml"), apps).unwrap();
    let hwcd = Hwcd::start(&host, "--config hwcd.toml --board \"$BOARD\" --renderer gles");
    hwcd.ctl("sim plug HDMI-A-1 --edid tv.edid");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm((320, 200), Colour::BLUE));
    app.protected_video(window, Rect::new(10, 20, 64, 48), WayIn::Enforced(Memory::Memfd), Hdcp::Type0);

    let ready = json!({"settled": true, "apps": [{}, {"state": "ended"}]});
    let mut samples = vec![status_with(&hwcd, &ready)];
    let explained = parse(&hwcd.ctl("explain --json"));
    hwcd.ctl("sim unplug HDMI-A-1");
    samples.push(parse(&hwcd.ctl("status --json")));
    assert_shape(&status_shape(), &samples);
    assert_shape(
        &json!({"outputs": [{"name": "string", "layers": [layer_shape()]}]}),
        std::slice::from_ref(&explained),
    );

    let composed =
        json!({"x": 0, "y": 0, "width": 320, "height": 200, "format": "XR24", "plane": null, "import": "copy"});
    let video = json!({
        "x": 10, "y": 20, "width": 64, "height": 48, "plane": "overlay", "protection": "type0", "withheld": null,
    });
    let panel = json!({
        "name": "DSI-1", "connected": true, "internal": true, "make": null, "powered": true, "rotate": 0, "scale": 1.0,
        "mode": {"width": 320, "height": 200, "refresh_mhz": 60_000},
        "area": {"x": 0, "y": 0, "width": 320, "height": 200},
        "target": {"format": "XR24", "allocator": "memfd", "egl_config": {"red": 8, "flagged_by": "hwcd"}},
        "protection": {"supported": null, "link": {"state": "unsupported"}, "cleared_for": "type1", "treat_as": "auto"},
        "layers": [composed, video],
    });
    let tv = json!({
        "name": "HDMI-A-1", "internal": false, "make": "LAB", "model": "Telly",
        "protection": {
            "supported": "type1", "link": {"state": "authenticating", "requested": "type0"}, "cleared_for": null,
        },
        "counters": {"protected_shown": 0},
        "layers": [composed, {"format": null, "protection": "type0"}],
    });
    let expected = json!({
        "backend": {"kind": "virtual", "device": "small", "active": true},
        "apps": [
            {"command": ["tail", "-f", "/dev/null"], "state": "running", "starts": 1, "last_end": null},
            {"state": "ended", "pid": null, "last_end": "exit status 1"},
        ],
        "windows": [{"outputs": ["DSI-1", "HDMI-A-1"], "moved_for_protection": false}],
        "outputs": [panel, tv],
    });
    assert_includes("status", &samples[0], &expected);
    let layers = |output: &Value| json!({"name": output["name"], "layers": output["layers"]});
    assert_includes("explain", &explained, &json!({"outputs": [layers(&panel), layers(&tv)]}));
    let dark = json!({"connected": false, "mode": null, "target": null, "protection": {"link": null}, "layers": []});
    assert_includes("status", &samples[1], &json!({"outputs": [{}, dark]}));
}

#[test]
fn the_status_keeps_its_words_for_links_overrides_and_the_primary_plane() {
    let hwcd = start("[[output]]\nname = 'DSI-1'\ntreat-as = 'external'");
    let mut app = hwcd.app();
    app.window(Buffer::new(Memory::Memfd, (320, 200), Colour::BLUE));
    let panel = json!({"internal": false, "protection": {"treat_as": "external"}});
    let tv = json!({"protection": {"link": {"state": "off", "requested": null}}, "layers": [{"plane": "primary"}]});
    status_with(&hwcd, &json!({"outputs": [panel, tv]}));

    hwcd.ctl("sim hdcp HDMI-A-1 type1");
    hwcd.reconfigure("[[output]]\nname = 'HDMI-A-1'\nhdcp = 'always-type1'");
    status_with(&hwcd, &json!({"outputs": [{}, {"protection": {"link": {"state": "enabled", "requested": "type1"}}}]}));
}

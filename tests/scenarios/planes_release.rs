//! The part of `tests/release` that takes a display device. Add to it, and never edit it to pass.

#[path = "../release/json.rs"]
mod json;

use hwcd_tests::Renderer;
use hwcd_tests::lab::PlanesLab;
use serde_json::{Value, json};

use self::json::{assert_includes, assert_shape};

#[test]
fn a_device_keeps_its_released_keys_types_and_words() {
    let lab = PlanesLab::enter();
    let report: Value = serde_json::from_str(&lab.machine().run("hwcctl probe --json")).unwrap();
    let devices = report["devices"].as_array().unwrap();
    let shape = json!({
        "path": "string", "driver": "string",
        "connectors": [{
            "name": "string", "connected": "boolean", "internal": "boolean", "hdcp?": "string", "modes": ["string"],
        }],
        "planes": [{
            "id": "integer", "kind": "string", "formats": ["string"], "zpos": ["integer"], "alpha": "boolean",
            "rotation": "boolean",
        }],
        "egl?": {
            "renderer": "string", "gpu": "boolean",
            "configs": [{"id": "integer", "format?": "string", "framebuffer_target": "boolean"}],
        },
    });
    assert_shape(&shape, devices);

    let device = devices.iter().find(|device| device["driver"] == "hwcd_lab").unwrap();
    let connectors = json!([
        {"name": "DSI-1", "connected": true, "internal": true, "hdcp": null},
        {"name": "HDMI-A-1", "internal": false},
    ]);
    assert_includes("device", device, &json!({"path": PlanesLab::DEVICE, "connectors": connectors}));
    for kind in ["primary", "overlay", "cursor"] {
        let plane = device["planes"].as_array().unwrap().iter().find(|plane| plane["kind"] == kind).expect(kind);
        assert_eq!(plane["zpos"].as_array().unwrap().len(), 2);
        assert!(plane["formats"].as_array().unwrap().contains(&json!("AR24")), "{plane}");
    }

    let status = serde_json::from_str(&lab.hwcd(Renderer::Software).ctl("status --json")).unwrap();
    let backend = json!({"kind": "kms", "device": PlanesLab::DEVICE, "driver": "hwcd_lab"});
    assert_includes("status", &status, &json!({"backend": backend}));
}

//! Board profiles that were valid, what they meant, and the names of the built-in ones.

use hwcd_config::board::{Board, Connector, Plane, PlaneKind};
use hwcd_tests::Hwcd;
use serde_json::{Value, json};

use crate::fixture::{frozen, host, parse, read_frozen};
use crate::json::assert_includes;

const BUILT_IN: [&str; 8] = ["reference", "basic", "rpi4", "rk3399", "rk3588", "imx8mp", "am62", "kaby-lake"];

/// What a frozen profile says, with the released defaults for what it does not say.
fn meaning(name: &str) -> Value {
    let fill = |table: &mut Value, defaults: Value| {
        for (key, default) in defaults.as_object().unwrap() {
            table.as_object_mut().unwrap().entry(key).or_insert(default.clone());
        }
    };
    let mut board: Value = toml::from_str(&read_frozen(&format!("boards/{name}.toml"))).unwrap();
    fill(&mut board, json!({"clock": "real", "cursor-size": 64, "limits": {}}));
    fill(&mut board["limits"], json!({"bandwidth-mib": null, "scalers": null}));
    for connector in board["connector"].as_array_mut().unwrap() {
        fill(connector, json!({"connected": true, "hdcp": "none", "sink-hdcp": "none", "authentication-ms": 200}));
    }
    for plane in board["plane"].as_array_mut().unwrap() {
        fill(plane, json!({"count": 1, "scale": [1.0, 1.0], "alpha": false, "rotations": [], "full-screen": false}));
    }
    board
}

/// A loaded board, in the words of a profile.
fn describe(board: &Board) -> Value {
    let connector = |connector: &Connector| {
        json!({
            "name": connector.name, "modes": connector.modes, "connected": connector.connected,
            "hdcp": connector.hdcp, "sink-hdcp": connector.sink_hdcp, "authentication-ms": connector.authentication_ms,
        })
    };
    let plane = |plane: &Plane| {
        let kind = match plane.kind {
            PlaneKind::Primary => "primary",
            PlaneKind::Overlay => "overlay",
            PlaneKind::Cursor => "cursor",
        };
        json!({
            "kind": kind, "connectors": plane.connectors, "formats": plane.formats, "count": plane.count,
            "zpos": plane.zpos, "scale": plane.scale, "alpha": plane.alpha, "rotations": plane.rotations,
            "full-screen": plane.full_screen,
        })
    };
    json!({
        "version": board.version, "name": board.name, "clock": board.clock, "cursor-size": board.cursor_size,
        "limits": {"bandwidth-mib": board.limits.bandwidth_mib, "scalers": board.limits.scalers},
        "connector": Value::from_iter(board.connectors.iter().map(connector)),
        "plane": Value::from_iter(board.planes.iter().map(plane)),
    })
}

/// Starts hwcd with `--board argument`, and looks for the outputs of the frozen profile `name`.
#[track_caller]
fn assert_runs_as(argument: &str, name: &str) {
    let hwcd = Hwcd::configured(&host(), &format!("--board {argument:?}"), "");
    let status = parse(&hwcd.ctl("status --json"));
    assert_eq!(status["backend"]["device"], name);
    for connector in meaning(name)["connector"].as_array().unwrap() {
        let output = status["outputs"].as_array().unwrap().iter().find(|output| output["name"] == connector["name"]);
        assert_eq!(output.map(|output| &output["connected"]), Some(&connector["connected"]), "{name}: {connector}");
    }
}

#[test]
fn each_profile_loads_and_means_the_same() {
    for name in BUILT_IN.into_iter().chain(["every-key"]) {
        let path = frozen(&format!("boards/{name}.toml")).display().to_string();
        assert_includes(name, &describe(&Board::load(&path).unwrap()), &meaning(name));
        assert_runs_as(&path, name);
    }
}

/// Their planes are approximate and may be corrected. Scripts and configurations name their outputs.
#[test]
fn each_built_in_name_gives_a_board_with_its_outputs() {
    for name in BUILT_IN {
        assert_runs_as(name, name);
    }
}

#[test]
fn the_output_of_drm_info_is_a_profile() {
    let board = Board::load(frozen("boards/drm-info.json").to_str().unwrap()).unwrap();
    let expected = json!({
        "name": "dumped", "cursor-size": 256,
        "connector": [{"name": "HDMI-A-1", "modes": ["320x180@60"], "connected": true, "hdcp": "type0"}],
        "plane": [{"kind": "primary", "connectors": ["HDMI-A-1"], "formats": ["XR24"]}],
    });
    assert_includes("drm-info", &describe(&board), &expected);
}

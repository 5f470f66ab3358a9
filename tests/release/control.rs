//! The control socket's requests and replies, as a program other than `hwcctl` would use them.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use hwcd_tests::{Hwcd, kiosk};
use serde_json::{Value, json};

use crate::fixture::{parse, start, status_with};
use crate::json::assert_includes;

struct Connection(BufReader<UnixStream>);

impl Connection {
    fn send(hwcd: &Hwcd, request: &Value) -> Connection {
        let path = hwcd.machine().run("echo $XDG_RUNTIME_DIR/$WAYLAND_DISPLAY.ctl");
        let mut stream = UnixStream::connect(path.trim_end()).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        stream.write_all(format!("{request}\n").as_bytes()).unwrap();
        Connection(BufReader::new(stream))
    }

    fn reply(&mut self) -> Value {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        parse(&line)
    }

    /// What comes before the daemon hangs up.
    fn rest(mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.0.read_to_end(&mut bytes).unwrap();
        bytes
    }
}

#[test]
fn each_order_is_carried_out_and_answered_with_done() {
    let hwcd = start("");
    hwcd.write_config("[[output]]\nname = 'HDMI-A-1'\nhdcp = 'always'");
    let tv = "HDMI-A-1";
    let cleared_for = |kind: Option<&str>| json!({"protection": {"cleared_for": kind}});
    for (request, effect) in [
        (json!({"command": "power", "on": false, "output": tv}), json!({"powered": false})),
        (json!({"command": "power", "on": true, "output": null}), json!({"powered": true})),
        (json!({"command": "power", "on": true}), json!({"powered": true})),
        (json!({"command": "modeset", "output": tv}), json!({"mode": {"width": 320}})),
        (json!({"command": "sim-unplug", "output": tv}), json!({"connected": false})),
        (json!({"command": "sim-plug", "output": tv}), json!({"connected": true})),
        (json!({"command": "sim-plug", "output": tv, "edid": null}), json!({"connected": true})),
        (json!({"command": "sim-plug", "output": tv, "edid": kiosk::edid(b"Telly")}), json!({"model": "Telly"})),
        (json!({"command": "reload"}), json!({"protection": {"link": {"requested": "type0"}}})),
        (json!({"command": "sim-hdcp", "output": tv, "hdcp": "type0"}), cleared_for(Some("type0"))),
        (json!({"command": "sim-hdcp", "output": tv, "hdcp": "none"}), cleared_for(None)),
        (json!({"command": "sim-hdcp", "output": tv, "hdcp": "type1"}), cleared_for(Some("type0"))),
        (json!({"command": "sim-fault", "kind": "commit", "count": 0}), json!({})),
        (json!({"command": "sim-fault", "kind": "busy", "count": 0}), json!({})),
        (json!({"command": "sim-fault", "kind": "flip", "count": 0}), json!({})),
        (json!({"command": "sim-fault", "kind": "device", "count": 0}), json!({})),
    ] {
        let mut connection = Connection::send(&hwcd, &request);
        assert_eq!(connection.reply(), "done", "{request}");
        assert_eq!(connection.rest(), b"", "{request}");
        status_with(&hwcd, &json!({"outputs": [{}, effect]}));
    }
}

#[test]
fn a_status_reply_has_all_that_hwcctl_prints_and_a_follower_gets_more() {
    let hwcd = start("");
    let printed = status_with(&hwcd, &json!({"settled": true}));
    let mut once = Connection::send(&hwcd, &json!({"command": "status", "follow": false}));
    assert_includes("reply", &once.reply(), &json!({"status": printed}));
    assert_eq!(once.rest(), b"");

    let mut follower = Connection::send(&hwcd, &json!({"command": "status", "follow": true}));
    assert_eq!(follower.reply()["status"]["outputs"][0]["powered"], true);
    hwcd.ctl("power off");
    while follower.reply()["status"]["outputs"][0]["powered"] != false {}
}

#[test]
fn a_picture_reply_is_followed_by_little_endian_xrgb_pixels() {
    let hwcd = start("[background]\ncolor = '#102030'");
    status_with(&hwcd, &json!({"settled": true}));
    for request in [
        json!({"command": "screenshot"}),
        json!({"command": "screenshot", "output": null}),
        json!({"command": "screenshot", "output": "HDMI-A-1"}),
        json!({"command": "sim-sink", "output": "DSI-1"}),
    ] {
        let mut connection = Connection::send(&hwcd, &request);
        assert_includes("reply", &connection.reply(), &json!({"picture": {"width": 320, "height": 200}}));
        let pixels = connection.rest();
        assert_eq!((pixels.len(), &pixels[..3]), (320 * 200 * 4, &[0x30, 0x20, 0x10][..]), "{request}");
    }
}

#[test]
fn a_request_that_fails_is_answered_with_an_error_string() {
    let hwcd = start("");
    for request in [json!({"command": "no-such-command"}), json!({"command": "modeset", "output": "NO-SUCH-1"})] {
        let reply = Connection::send(&hwcd, &request).reply();
        assert!(reply["error"].is_string(), "{request} got {reply}");
    }
}

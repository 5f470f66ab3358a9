//! QEMU's monitor: the view of the screen and the source of input that the guest cannot fake.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Mutex;

use serde_json::{Value, json};

use super::AXIS_MAX;
use crate::machine::PATIENCE;
use crate::{Picture, Rect};

pub(super) struct Qmp(Mutex<BufReader<UnixStream>>);

impl Qmp {
    pub fn connect(socket: &Path) -> Self {
        let stream = UnixStream::connect(socket).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let qmp = Self(Mutex::new(BufReader::new(stream)));
        qmp.execute("qmp_capabilities", json!({}));
        qmp
    }

    pub fn screendump(&self, scratch: &Path) -> Picture {
        self.execute("screendump", json!({ "filename": scratch }));
        Picture::take_ppm(scratch)
    }

    /// What the display adapter with the id `device` shows.
    pub fn screendump_of(&self, device: &str, scratch: &Path) -> Picture {
        self.execute("screendump", json!({ "filename": scratch, "device": device }));
        Picture::take_ppm(scratch)
    }

    pub fn key(&self, name: &str, down: bool) {
        let key = json!({ "type": "qcode", "data": name });
        self.input(json!([{ "type": "key", "data": { "key": key, "down": down } }]));
    }

    pub fn button(&self, name: &str, down: bool) {
        self.input(json!([{ "type": "btn", "data": { "button": name, "down": down } }]));
    }

    pub fn point(&self, screen: Rect, x: i32, y: i32) {
        let (x, y) = to_axes(screen, x, y);
        self.input(json!([
            { "type": "abs", "data": { "axis": "x", "value": x } },
            { "type": "abs", "data": { "axis": "y", "value": y } },
        ]));
    }

    fn input(&self, events: Value) {
        self.execute("input-send-event", json!({ "events": events }));
    }

    fn execute(&self, command: &str, arguments: Value) {
        let mut stream = self.0.lock().unwrap();
        let request = json!({ "execute": command, "arguments": arguments }).to_string() + "\n";
        stream.get_mut().write_all(request.as_bytes()).unwrap();
        for line in (&mut *stream).lines() {
            let reply: Value = serde_json::from_str(&line.unwrap()).unwrap();
            assert!(reply.get("error").is_none(), "QEMU refused {command}: {reply}");
            if reply.get("return").is_some() {
                return;
            }
        }
        panic!("QEMU has exited");
    }
}

/// The device coordinates of a point just inside a pixel's corner, which rounds and truncates alike.
pub(super) fn to_axes(screen: Rect, x: i32, y: i32) -> (i32, i32) {
    let scale = |value: i32, extent: i32| (4 * value + 1) * (AXIS_MAX + 1) / (4 * extent);
    (scale(x, screen.width), scale(y, screen.height))
}

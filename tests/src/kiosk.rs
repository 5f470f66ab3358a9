//! Running hwcd from a configuration file, and operating it through the admin socket.

use std::fs;

use evdev::KeyCode;

use crate::status::Status;
use crate::{App, Buffer, Colour, Event, Extension, Hwcd, Machine, Pattern, Picture, Rect, SurfaceId, repository};

/// An `[[app]]` table for a program that fills its window with [`Pattern::QUARTERS`].
pub const QUARTERS_APP: &str = "[[app]]\ncommand = ['hwcd-test-tool', 'window']\n";

/// An `[[app]]` table for a program of this name that fills its window with a colour.
pub fn plain_app(name: &str, Colour([red, green, blue, _]): Colour) -> String {
    format!("[[app]]\nname = '{name}'\ncommand = ['hwcd-test-tool', 'window', '{red:02x}{green:02x}{blue:02x}']\n")
}

/// The displays of the board `tests/boards/kiosk.toml`.
pub const PANEL: Rect = Rect::new(0, 0, 640, 400);
pub const TV: Rect = Rect::new(0, 0, 480, 270);

const FILE: &str = "hwcd.toml";

impl Hwcd {
    /// Starts hwcd on the host, with a profile from `tests/boards`.
    pub fn on_board(board: &str, config: &str) -> Self {
        let profile = repository().join(format!("tests/boards/{board}.toml"));
        Self::configured(&Machine::host(), &format!("--board {profile:?}"), config)
    }

    /// Starts hwcd on the `kiosk` board.
    pub fn kiosk(config: &str) -> Self {
        Self::on_board("kiosk", config)
    }

    /// With the software renderer, unless `arguments` name one.
    pub fn configured(machine: &Machine, arguments: &str, config: &str) -> Self {
        fs::write(machine.folder().join(FILE), config).unwrap();
        let renderer = if arguments.contains("--renderer") { "" } else { "--renderer software" };
        Self::start(machine, &format!("--config {FILE} {renderer} {arguments}"))
    }

    /// Replaces the configuration file, without telling hwcd.
    pub fn write_config(&self, config: impl AsRef<[u8]>) {
        fs::write(self.machine().folder().join(FILE), config).unwrap();
    }

    #[track_caller]
    pub fn reconfigure(&self, config: &str) {
        self.write_config(config);
        self.ctl("reload");
    }

    /// Waits until the app of this name has a window from its run number `starts`, and returns the status.
    #[track_caller]
    pub fn until_up(&self, name: &str, starts: u64) -> Status {
        self.until_status(|status| {
            let is_running =
                status.apps.iter().any(|app| app.name == name && app.starts == starts && app.state == "running");
            is_running && status.settled && status.windows.iter().any(|window| window.app.as_deref() == Some(name))
        })
    }

    /// Where commands connect to the admin socket.
    pub fn admin(&self) -> Machine {
        self.machine().with_env("WAYLAND_DISPLAY", &format!("{}-admin", crate::hwcd::SOCKET))
    }

    /// Connects a scripted client to the admin socket.
    pub fn operator(&self) -> App {
        App::start(&self.admin())
    }
}

impl App {
    /// A toplevel with this app id and title, which has been presented with `content`.
    #[track_caller]
    pub fn named_window(&mut self, name: &str, content: Buffer) -> SurfaceId {
        let surface = self.toplevel(None);
        self.send(Extension::AppId(surface, name.into()).into());
        self.send(Extension::Title(surface, name.into()).into());
        self.show(surface, content);
        surface
    }

    /// Clicks a virtual pointer on a pixel of the first output, which is `screen`.
    pub fn click_at(&mut self, screen: Rect, x: i32, y: i32) {
        self.send(Extension::PointAt { x: x as u32, y: y as u32, within: screen.size() }.into());
        for pressed in [true, false] {
            self.send(Extension::Button { code: KeyCode::BTN_LEFT.code().into(), pressed }.into());
        }
    }

    /// Takes the first key, button or touch that has gone down, waiting for one if need be.
    #[track_caller]
    pub fn next_press(&mut self) -> Event {
        self.wait(|event| is_press(event).then(|| event.clone()))
    }

    /// Takes the next touch, and returns the pixel of its surface.
    #[track_caller]
    pub fn next_touch(&mut self) -> (i32, i32) {
        match self.next_press() {
            Event::TouchDown { x, y, .. } => (x.floor() as i32, y.floor() as i32),
            other => panic!("{other:?} came instead of a touch"),
        }
    }

    /// Waits until the pointer is within a pixel of a point.
    #[track_caller]
    pub fn wait_for_pointer(&mut self, at: (i32, i32)) {
        let near = |value: f64, wanted: i32| (value - f64::from(wanted)).abs() < 1.0;
        self.wait(|event| {
            matches!(*event, Event::Pointer { x, y, .. } if near(x, at.0) && near(y, at.1)).then_some(())
        });
    }
}

fn is_press(event: &Event) -> bool {
    matches!(event, Event::Key { pressed: true, .. } | Event::Button { pressed: true, .. } | Event::TouchDown { .. })
}

pub fn key_press(key: KeyCode) -> Event {
    Event::Key { code: key.code().into(), pressed: true }
}

/// What a display that has been turned clockwise is sent, for [`Pattern::QUARTERS`] to stand upright.
pub fn turned_quarters(display: Rect, degrees: i32) -> Picture {
    let mut clockwise = [Colour::RED, Colour::GREEN, Colour::WHITE, Colour::BLUE];
    clockwise.rotate_left(degrees as usize / 90);
    let [top_left, top_right, bottom_right, bottom_left] = clockwise;
    Picture::filled(display, Pattern::Quarters([top_left, top_right, bottom_left, bottom_right]))
}

/// The EDID of a display made by "LAB", whose one mode is 320x200 at 60 Hz.
pub fn edid(model: &[u8]) -> Vec<u8> {
    let mut edid = vec![0; 128];
    edid[1..7].fill(0xff);
    edid[8..10].copy_from_slice(&(12u16 << 10 | 1 << 5 | 2).to_be_bytes());
    // 6 MHz, with 80 blank pixels and 50 blank lines.
    edid[54..62].copy_from_slice(&[0x58, 0x02, 0x40, 80, 0x10, 200, 50, 0]);
    edid[75] = 0xfc;
    edid[77..90].fill(b'\n');
    edid[77..][..model.len()].copy_from_slice(model);
    with_checksum(edid)
}

/// As [`edid`], with a serial number and a serial string of up to 13 bytes.
pub fn edid_with_serials(model: &[u8], number: u32, text: &[u8]) -> Vec<u8> {
    let mut edid = edid(model);
    // With a version, it is held to the rules: its timing needs syncs, and a flag to be preferred.
    (edid[24], edid[63], edid[64]) = (2, 8, 1);
    edid[12..16].copy_from_slice(&number.to_le_bytes());
    edid[18..20].copy_from_slice(&[1, 3]);
    edid[93] = 0xff;
    edid[95..108].fill(b'\n');
    edid[95..][..text.len()].copy_from_slice(text);
    with_checksum(edid)
}

pub(crate) fn with_checksum(mut edid: Vec<u8>) -> Vec<u8> {
    edid[127] = edid[..127].iter().fold(0, |sum: u8, byte| sum.wrapping_sub(*byte));
    edid
}

/// That of a TV which takes BT.2020 RGB in PQ, and in HLG if it `has_hlg`.
pub fn hdr_edid(has_hlg: bool) -> Vec<u8> {
    let mut bytes = edid(b"HDR TV\n");
    (bytes[126], bytes[127]) = (1, bytes[127].wrapping_sub(1));
    // A CTA extension, with a colorimetry block and one of static metadata.
    bytes.extend([2, 3, 12, 0, 0xe3, 5, 0xc0, 0, 0xe3, 6, if has_hlg { 0b1101 } else { 0b0101 }, 1]);
    bytes.resize(255, 0);
    bytes.push(bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_sub(*byte)));
    bytes
}

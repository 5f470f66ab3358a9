//! A machine with no display, until a test describes its cards to `tests/lab/module`.
//!
//! The keys of a description are in `tests/lab/module/description.h`.

use serde::Deserialize;

use super::turns::Turn;
use super::{Board, MODULE, Port};
use crate::{Colour, Hwcd, Machine, Memory, Rect, Renderer};

/// A card's only CRTC, and a primary plane for it.
pub const PIPE: &str = "crtc; plane type=primary formats=XR24,AR24 full-screen";
pub const TWO_PIPES: &str = "crtc; plane type=primary crtcs=0 formats=XR24,AR24 full-screen; \
    crtc; plane type=primary crtcs=1 formats=XR24,AR24 full-screen";
/// More keys may follow it.
pub const OVERLAY: &str = "plane type=overlay formats=XR24,AR24,NV12";

/// A pipe with two more planes, for video of any format and matrix or for what lies over it.
pub const VIDEO_PIPE: &str = "\
    crtc; plane type=primary formats=XR24,AR24 full-screen zpos=0-0; \
    plane type=overlay formats=AR24,NV12,YU12,YUYV,UYVY,NV16,P010,NV15 zpos=1-2 scale=25-400 yuv-controls bt2020; \
    plane type=overlay formats=AR24,P030 zpos=1-2 yuv-controls";
/// More keys may follow it.
pub const TV: &str = "connector type=HDMI-A modes=320x200@60,320x200@50,320x200@24,320x200@24*";

/// The key that gives a connector this EDID.
pub fn edid_key(edid: &[u8]) -> String {
    edid.iter().fold("edid=".into(), |key, byte| format!("{key}{byte:02x}"))
}

pub struct CardsLab(Turn);

impl CardsLab {
    /// The usual modes. They are small, because emulation is slow.
    pub const SMALL: Rect = Rect::new(0, 0, 320, 200);
    pub const LARGE: Rect = Rect::new(0, 0, 640, 400);

    pub fn enter() -> Self {
        Self(Turn::take(Board::Cards))
    }

    /// The machine's clock runs by its instructions, at one a nanosecond, and skips idle time.
    pub fn enter_with_counted_time() -> Self {
        Self(Turn::take(Board::Counted))
    }

    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    /// Plugs in a card, whose platform device is called `name`.
    #[track_caller]
    pub fn add(&self, name: &str, description: &str) -> Card<'_> {
        let text = format!("card name={name}; {description}");
        let state = self.machine().run(&format!("echo '{text}' >{MODULE}/add && cat {MODULE}/{name}/card"));
        Card { machine: self.machine(), name: name.into(), at_first: serde_json::from_str(&state).unwrap() }
    }

    /// Plugs in a capture device, which sees the cable of a connector with the key `stick`. Returns its node.
    pub fn add_stick(&self) -> &'static str {
        super::load_modules(self.machine(), "stick");
        "/dev/video0"
    }

    /// Plugs in the kernel's test camera, which can export dma-bufs. Returns its node.
    pub fn add_camera(&self) -> String {
        super::load_modules(self.machine(), "camera");
        let name = self.machine().run("grep -l 'vivid.*vid-cap' /sys/class/video4linux/*/name");
        format!("/dev/{}", name.split('/').nth(4).unwrap())
    }

    /// A script that has the next flip get lost, prints a line, and runs `command` once that has happened.
    pub fn after_a_lost_flip(&self, command: &str) -> String {
        let file = format!("{MODULE}/lose_flips");
        format!("echo 1 >{file}; echo; until read -r left <{file}; [ $left = 0 ]; do :; done; {command}")
    }

    /// Has new buffers of the secure heap be full of `colour`.
    pub fn decode_securely(&self, Colour([red, green, blue, _]): Colour) {
        self.machine().run(&format!("echo 0xff{red:02x}{green:02x}{blue:02x} >{MODULE}/secure_fill"));
    }

    /// How often any process has tried to read a buffer of the secure heap.
    pub fn secure_reads(&self) -> u32 {
        self.machine().run(&format!("cat {MODULE}/secure_reads")).trim().parse().unwrap()
    }

    /// As [`hwcd`](Self::hwcd), with either renderer.
    pub fn hwcd_with(&self, renderer: Renderer, config: &str) -> Hwcd {
        Hwcd::configured(self.machine(), &format!("--backend kms --renderer {renderer}"), config)
    }

    /// Starts hwcd with the software renderer and a configuration.
    pub fn hwcd(&self, config: &str) -> Hwcd {
        Hwcd::configured(self.machine(), "--backend kms", config)
    }
}

/// Dropping it unplugs it.
pub struct Card<'a> {
    machine: &'a Machine,
    name: String,
    at_first: CardState,
}

#[derive(Debug, Deserialize)]
pub struct CardState {
    number: u32,
    connectors: Vec<String>,
    /// Commits that got EBUSY.
    pub busy_commits: u64,
    /// The size of all its dumb buffers.
    pub pooled_bytes: u64,
}

impl<'a> Card<'a> {
    pub fn machine(&self) -> &'a Machine {
        self.machine
    }

    pub fn number(&self) -> u32 {
        self.at_first.number
    }

    pub fn path(&self) -> String {
        format!("/dev/dri/card{}", self.number())
    }

    pub fn dumb(&self) -> Memory {
        Memory::Dumb { card: self.number() }
    }

    /// All its connectors, in the order of the description.
    #[track_caller]
    pub fn ports<const N: usize>(&self) -> [Port<'a>; N] {
        let names = &self.at_first.connectors;
        assert_eq!(names.len(), N, "the card has {names:?}");
        std::array::from_fn(|index| Port::new(self.machine, &format!("{MODULE}/{}", self.name), &names[index]))
    }

    pub fn state(&self) -> CardState {
        serde_json::from_str(&self.machine.run(&format!("cat {MODULE}/{}/card", self.name))).unwrap()
    }

    /// Makes every commit fail, and every test of one.
    pub fn refuse(&self, refuse: bool) {
        self.machine.run(&format!("echo {} >{MODULE}/{}/refuse", u8::from(refuse), self.name));
    }
}

impl Drop for Card<'_> {
    fn drop(&mut self) {
        // The test after a failure gets a fresh boot.
        if !std::thread::panicking() {
            self.machine.run(&format!("echo {} >{MODULE}/remove", self.name));
        }
    }
}

//! A connector of the test module, and what its sink has been sent.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::{Hwcd, Machine, Picture, Rect, Screen};

/// So many frames in a row show that an output has the buffers to go on.
const RUN_OF_FRAMES: u64 = 5;

/// A connector, as the kernel sees it.
pub struct Port<'a> {
    /// The kernel's name. Its numbers run on from card to card.
    pub name: String,
    pub(super) machine: &'a Machine,
    pub(super) folder: String,
}

/// The counts are since the card was made.
#[derive(Debug, Deserialize)]
pub struct PortState {
    pub active: bool,
    /// The index of the CRTC that drove it last.
    pub crtc: u32,
    /// The guest's clock.
    pub milliseconds: u64,
    pub commits: u64,
    pub vblanks: u64,
    /// The most commits in a row that each came within three vblanks of the one before.
    pub longest_run: u64,
    /// The commits that came 0, 1, 2 and so on vblanks after the one before.
    pub stays: [u64; 8],
    /// Commits that lit it, or that made its sink find the signal again.
    pub modesets: u64,
    /// Commits that turned it off.
    pub disables: u64,
    /// Commits that left it lit and all black, on a card with `count-black`.
    pub black_commits: u64,
    /// Commits whose buffer was read with the format or the pitch of an earlier one.
    pub garbled_commits: u64,
    /// Commits with a framebuffer that was made without a modifier.
    pub implicit_commits: u64,
    /// Pixels copied to the sink, on a card with a `shadow`.
    pub sent_pixels: u64,
    /// The last that it had.
    pub mode: Timing,
    /// Those of the connector and its CRTC that shape the signal. A blob is 1 if it is set.
    pub properties: BTreeMap<String, u64>,
    /// The fields of the HDR infoframe, in the order of CTA-861; all zero without one.
    pub infoframe: [u16; 14],
    /// Bottom first.
    pub planes: Vec<CommittedPlane>,
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
pub struct Timing {
    /// In kilohertz.
    pub clock: u32,
    /// The picture's end, the sync's start and end, and the total.
    pub horizontal: [i32; 4],
    pub vertical: [i32; 4],
    /// `DRM_MODE_FLAG_*`.
    pub flags: u32,
}

#[derive(Debug, Deserialize)]
pub struct CommittedPlane {
    pub kind: String,
    pub format: String,
    pub modifier: u64,
    pub pitch: u32,
    pub area: Rect,
}

impl PortState {
    /// Where the planes of one kind are, bottom first.
    pub fn areas(&self, kind: &str) -> Vec<Rect> {
        self.planes.iter().filter(|plane| plane.kind == kind).map(|plane| plane.area).collect()
    }

    /// The size of its mode, if it is lit.
    pub fn screen(&self) -> Option<Rect> {
        self.active.then(|| Rect::new(0, 0, self.mode.horizontal[0], self.mode.vertical[0]))
    }

    /// What a viewer would notice: how often it was turned off, had its mode set, and went black.
    pub fn upsets(&self) -> [u64; 3] {
        [self.disables, self.modesets, self.black_commits]
    }
}

impl<'a> Port<'a> {
    pub(super) fn new(machine: &'a Machine, card_folder: &str, name: &str) -> Self {
        Self { name: name.into(), machine, folder: format!("{card_folder}/{name}") }
    }

    pub fn state(&self) -> PortState {
        serde_json::from_str(&self.machine.run(&format!("cat {}/state", self.folder))).unwrap()
    }

    /// Waits for a state that passes `test`.
    #[track_caller]
    pub fn until(&self, hwcd: &Hwcd, test: impl Fn(&PortState) -> bool) -> PortState {
        hwcd.until(|| match self.state() {
            state if test(&state) => Ok(state),
            state => Err(format!("{} is not as expected: {state:?}", self.name)),
        })
    }

    /// Waits until it has shown a run of frames at the size of `screen`, with no mode set between.
    #[track_caller]
    pub fn animates(&self, hwcd: &Hwcd, screen: Rect) {
        let mut first = self.state();
        hwcd.until(|| {
            let state = self.state();
            let complaint = format!("{} does not animate at {:?}: {state:?}", self.name, screen.size());
            if state.screen() != Some(screen) || state.modesets != first.modesets {
                first = state;
                return Err(complaint);
            }
            (state.commits >= first.commits + RUN_OF_FRAMES).then_some(()).ok_or(complaint)
        });
    }

    /// Checks that 100 frames in a row each stay for so many `vblanks`, once ten have been shown.
    #[track_caller]
    pub fn assert_beat(&self, vblanks: u32) {
        // One script, so that nothing else runs in the guest meanwhile.
        let look = |frames: u32| {
            format!("echo {} >{1}/wait_vblanks; read -r state <{1}/state; echo $state", frames * vblanks, self.folder)
        };
        let states = self.machine.run(&format!("{}; {}", look(10), look(101)));
        let stays: Vec<[u64; 8]> =
            states.lines().map(|line| serde_json::from_str::<PortState>(line).unwrap().stays).collect();
        let counts: Vec<u64> = stays[1].iter().zip(stays[0]).map(|(after, before)| after - before).collect();
        let on_beat = counts[vblanks as usize];
        assert!(on_beat >= 100 && on_beat == counts.iter().sum::<u64>(), "frames by their vblanks: {counts:?}");
    }

    /// It must be lit. On a card with no vblank, this counts the panel's own refreshes.
    pub fn wait_vblanks(&self, count: u32) {
        self.write("wait_vblanks", count);
    }

    pub fn plug(&self, connected: bool) {
        self.write("connected", connected.into());
    }

    /// Makes every commit but a mode set fail.
    pub fn refuse_flips(&self, refuse: bool) {
        self.write("refuse_flips", refuse.into());
    }

    fn write(&self, file: &str, value: u32) {
        self.machine.run(&format!("echo {value} >{}/{file}", self.folder));
    }
}

impl Screen for Port<'_> {
    fn picture(&self) -> Picture {
        self.machine.run(&format!("dd status=none bs=4M if={}/picture of=sink.ppm", self.folder));
        Picture::take_ppm(&self.machine.folder().join("sink.ppm"))
    }
}

//! Random commits, hotplugs, link events, suspends, lost flips, reloads and captures, with a look at
//! every sink after each. Every so often the board gets other HDCP drivers.
//!
//! What a sink may show follows from what the test has plugged in and configured and from what the
//! virtual link really has, not from hwcd's account of it.
//! `HWCD_STEPS` and `HWCD_SEED` choose another run.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::Duration;

use fastrand::Rng;
use hwcd_tests::client::Client;
use hwcd_tests::{
    Buffer, BufferId, Colour, Command, Hdcp, Machine, Memory, Readers, Rect, Renderer, Route, SurfaceId,
    on_both_renderers, repository,
};
use serde_json::{Value, json};

use crate::setting;

const OUTPUTS: [&str; 3] = ["DSI-1", "HDMI-A-1", "DP-1"];
/// What each output's driver can do, as `tests/boards/tiny.toml` has it.
const DRIVERS: [Hdcp; 3] = [Hdcp::None, Hdcp::Type1, Hdcp::Type0];
const WINDOW: SurfaceId = SurfaceId(0);
const SUBSURFACES: u32 = 4;
const STEPS_A_BOARD: u64 = 1000;

/// The control socket, spoken directly: a process for each request would take a hundred times as long.
struct Control(PathBuf);

impl Control {
    fn send(&self, request: &Value) -> BufReader<UnixStream> {
        let mut stream = UnixStream::connect(&self.0).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.write_all(format!("{request}\n").as_bytes()).unwrap();
        BufReader::new(stream)
    }

    fn line(replies: &mut impl BufRead) -> String {
        let mut line = String::new();
        assert!(replies.read_line(&mut line).expect("hwcd does not answer") > 0, "hwcd is gone");
        line
    }

    fn order(&self, request: &Value) {
        assert_eq!(Self::line(&mut self.send(request)), "\"done\"\n", "{request}");
    }

    fn settle(&self) {
        let mut statuses = self.send(&json!({"command": "status", "follow": true}));
        while !Self::line(&mut statuses).contains("\"settled\":true") {}
    }

    /// The most that any pixel needs, in the picture that `command` takes. A dark output has none.
    /// And what a sink's link is encrypted for.
    fn look(&self, command: &str, output: &str) -> (Option<Hdcp>, Hdcp) {
        let mut reply = self.send(&json!({"command": command, "output": output}));
        let (header, mut xrgb) = (Self::line(&mut reply), Vec::new());
        assert!(["picture", "shows nothing", "not lit"].iter().any(|word| header.contains(word)), "{header}");
        reply.read_to_end(&mut xrgb).unwrap();
        // Only Type 1 content has any green, and only Type 0 content any red.
        let needs = |pixel: &[u8]| Hdcp::of_pixel([if pixel[1] > 0 { 0 } else { pixel[2] }, pixel[1], 0]);
        let encrypted = Hdcp::ALL.into_iter().find(|kind| header.contains(&format!("\"encrypted\":\"{kind}\"")));
        (xrgb.chunks_exact(4).map(needs).max(), encrypted.unwrap_or_default())
    }
}

struct Walk {
    rng: Rng,
    client: Client,
    control: Control,
    config: PathBuf,
    /// Each with the protection that its colour stands for, and whether its memory is protected.
    buffers: Vec<(BufferId, Hdcp, bool)>,
    sinks: [Hdcp; 3],
    internal: [bool; 3],
    never: bool,
    is_asleep: bool,
    /// What each sink showed after the last step.
    seen: [Option<Hdcp>; 3],
}

impl Walk {
    fn send(&mut self, command: Command) {
        self.client.execute(command).unwrap();
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn prepare(&mut self) {
        let memories =
            [Memory::Shm, Memory::Memfd, Memory::Secure].into_iter().chain(Route::ALL.map(Memory::Protected));
        let restricted = [Readers::Secure, Readers::Display].map(|readers| (Memory::Memfd, readers));
        let memories = memories.map(|memory| (memory, Readers::Anyone)).chain(restricted);
        for ((memory, readers), kind) in memories.flat_map(|memory| Hdcp::ALL.map(|kind| (memory, kind))) {
            let protected = matches!(memory, Memory::Protected(_) | Memory::Secure) || readers == Readers::Secure;
            let (solid, copies) = (kind.colour(), if kind == Hdcp::None { 4 * usize::from(!protected) } else { 1 });
            let faint = Colour(solid.0.map(|channel| channel / 2));
            for (size, colour) in [((32, 24), solid), ((12, 8), solid), ((12, 8), faint)].repeat(copies) {
                let buffer = BufferId(self.buffers.len() as u32);
                self.send(Command::Buffer { buffer, description: Buffer::new(memory, size, colour).read_by(readers) });
                self.buffers.push((buffer, kind, protected));
            }
        }
        self.send(Command::Surface { surface: WINDOW });
        self.send(Command::Toplevel { surface: WINDOW, parent: None });
        self.send(Command::Sync);
        (1..=SUBSURFACES).for_each(|id| self.add_subsurface(SurfaceId(id)));
        self.draw(WINDOW);
    }

    fn add_subsurface(&mut self, surface: SurfaceId) {
        self.send(Command::Surface { surface });
        self.send(Command::Subsurface { surface, parent: WINDOW });
    }

    fn draw(&mut self, surface: SurfaceId) {
        let (buffer, kind, protected) = self.buffers[self.rng.usize(..self.buffers.len())];
        let (wish, coin) = (self.pick(&Hdcp::ALL), self.rng.bool());
        self.send(match (kind, protected) {
            (Hdcp::None, _) | (Hdcp::Type0, true) if coin => Command::Unprotect { surface },
            (Hdcp::None, _) => Command::Protect { surface, kind: wish, enforced: false },
            _ => Command::Protect { surface, kind, enforced: coin || !protected },
        });
        // Too little damage must not keep the last buffer's protected pixels alive.
        let damage = self.rng.bool().then_some(Rect::new(0, 0, 2, 2));
        self.send(Command::Attach { surface, buffer: Some(buffer), damage });
        if surface != WINDOW {
            self.send(Command::Commit { surface });
        }
        self.send(Command::Commit { surface: WINDOW });
    }

    fn rearrange(&mut self, surface: SurfaceId) {
        let (x, y, size) = (self.rng.i32(-6..60), self.rng.i32(-6..20), (self.rng.i32(1..64), self.rng.i32(1..24)));
        let command = match self.rng.u8(..7) {
            0 | 1 => Command::Move { surface, x, y },
            2 => Command::Viewport { surface, source: None, size },
            3 => Command::Transform { surface, transform: self.rng.u32(..8) },
            4 => Command::PlaceBelow { surface, sibling: SurfaceId(surface.0 % SUBSURFACES + 1) },
            5 => Command::Attach { surface, buffer: None, damage: None },
            _ => {
                self.send(Command::Destroy { surface });
                return self.add_subsurface(surface);
            }
        };
        self.send(command);
        self.send(Command::Commit { surface });
        self.send(Command::Commit { surface: WINDOW });
    }

    fn reload(&mut self) {
        self.never = self.rng.u8(..6) == 0;
        let mut text = format!(
            "layout = {:?}\n[protection]\nexternal = {:?}\nwhen-unprotected = {:?}\nlinger = {}\n",
            self.pick(&["mirror", "mirror", "span", "separate"]),
            if self.never { "never" } else { "hdcp" },
            self.pick(&["hide-layer", "hide-layer", "blank-output", "move-to-internal"]),
            self.pick(&[0, 5]),
        );
        for (index, name) in OUTPUTS.into_iter().enumerate() {
            let treat_as = self.pick(&["auto", "auto", "auto", "auto", "auto", "internal", "external"]);
            self.internal[index] = treat_as == "internal" || (treat_as == "auto" && index == 0);
            let (hdcp, rotate) = (self.pick(&["on-demand", "on-demand", "always"]), self.pick(&[0, 0, 0, 90]));
            text +=
                &format!("[[output]]\nname = {name:?}\ntreat-as = {treat_as:?}\nhdcp = {hdcp:?}\nrotate = {rotate}\n");
            if name == "HDMI-A-1" {
                text += &format!("mode = {:?}\n", self.pick(&["32x24", "40x24"]));
            }
        }
        std::fs::write(&self.config, text).unwrap();
        self.control.order(&json!({"command": "reload"}));
    }

    /// Takes one step, and says which kind.
    fn step(&mut self) -> &'static str {
        let (surface, port) = (SurfaceId(self.rng.u32(1..=SUBSURFACES)), self.rng.usize(1..OUTPUTS.len()));
        let (output, mostly) = (self.pick(&OUTPUTS), self.rng.u8(..4) > 0);
        let action = match self.rng.u8(..100) {
            0..45 => "draw",
            45..65 => "rearrange",
            65..75 => "link",
            75..81 => "hotplug",
            81..85 => "power",
            85..88 => "modeset",
            88..93 => "reload",
            93 => "restart-link",
            94 => "sleep",
            95 if self.seen[port] > Some(Hdcp::None) && !self.internal[port] && self.rng.u8(..4) == 0 => "lost flip",
            _ if self.is_asleep => "sleep",
            _ => "capture",
        };
        match action {
            "draw" => self.draw(if mostly { surface } else { WINDOW }),
            "rearrange" => self.rearrange(surface),
            "link" => {
                self.sinks[port] = self.pick(&[Hdcp::None, Hdcp::Type0, Hdcp::Type1, Hdcp::Type1]);
                self.control.order(&json!({"command": "sim-hdcp", "output": OUTPUTS[port], "hdcp": self.sinks[port]}));
            }
            "hotplug" => {
                self.control
                    .order(&json!({"command": if mostly { "sim-plug" } else { "sim-unplug" }, "output": output}));
            }
            "power" => self.control.order(&json!({"command": "power", "on": mostly, "output": output})),
            "modeset" => self.control.order(&json!({"command": "modeset", "output": output})),
            "reload" => self.reload(),
            "restart-link" => self.control.order(&json!({"command": "restart-link", "output": output})),
            "sleep" => {
                self.is_asleep = !self.is_asleep;
                self.control.order(&json!({"command": "sleep", "sleeping": self.is_asleep}));
            }
            "lost flip" => {
                self.sinks[port] = Hdcp::None;
                self.control.order(&json!({"command": "sim-fault", "kind": "flip", "count": 1}));
                self.control.order(&json!({"command": "sim-hdcp", "output": OUTPUTS[port], "hdcp": "none"}));
            }
            _ => {
                assert!(self.control.look("screenshot", output).0 <= Some(Hdcp::None), "a screenshot of {output} leaks")
            }
        }
        action
    }

    fn cleared_for(&self, index: usize, encrypted: Hdcp) -> Hdcp {
        match (self.internal[index], self.never) {
            (true, _) => Hdcp::Type1,
            (false, true) => Hdcp::None,
            (false, false) if self.is_asleep => Hdcp::None,
            (false, false) => self.sinks[index].min(DRIVERS[index]).min(encrypted),
        }
    }
}

on_both_renderers!(no_sequence_of_events_leaks);

/// `tests/boards/tiny.toml`, with a secure heap and other drivers. Each `number` in turn gives HDMI the next.
fn board(number: u64, rng: &mut Rng) -> String {
    let vendors = ["mainline", "rockchip", "amlogic", "cadence", "typeless"];
    let (hdmi, other) = (vendors[number as usize % vendors.len()], vendors[rng.usize(..4)]);
    let driver = if hdmi == "typeless" { "rockchip" } else { ["virtual", "i915"][number as usize % 2] };
    let tiny = std::fs::read_to_string(repository().join("tests/boards/tiny.toml")).unwrap();
    let with_driver = |text: String, (kind, vendor)| {
        text.replace(&format!("hdcp = \"{kind}\""), &format!("hdcp = '{kind}'\nhdcp-driver = '{vendor}'"))
    };
    let ports = [("type1", hdmi), ("type0", other)].into_iter().fold(tiny, with_driver);
    format!("driver = '{driver}'\nsecure-heap = true\n{ports}")
}

fn no_sequence_of_events_leaks(renderer: Renderer) {
    let (seed, steps) = (setting("HWCD_SEED", renderer as u64), setting("HWCD_STEPS", 10_000));
    let (host, mut rng) = (Machine::host(), Rng::with_seed(seed));
    let (mut shown_over_hdcp, mut kept_to_the_panel) = (0, 0);
    for first in (0..steps).step_by(STEPS_A_BOARD as usize) {
        let config = host.folder().join("hwcd.toml");
        std::fs::write(&config, "").unwrap();
        std::fs::write(host.folder().join("board.toml"), board(first / STEPS_A_BOARD, &mut rng)).unwrap();
        let mut daemon = host.spawn(&format!(
            "hwcd --board board.toml --renderer {renderer} --config hwcd.toml --socket walk 2>hwcd.log \
             -- sh -c 'echo $XDG_RUNTIME_DIR; exec sleep infinity'"
        ));
        let sockets = PathBuf::from(daemon.read_line());
        let connection = wayland_client::Connection::from_socket(UnixStream::connect(sockets.join("walk")).unwrap());
        let mut walk = Walk {
            rng: rng.fork(),
            client: Client::new(&connection.unwrap()).unwrap(),
            control: Control(sockets.join("walk.ctl")),
            config,
            buffers: Vec::new(),
            sinks: [Hdcp::None; 3],
            internal: [true, false, false],
            never: false,
            is_asleep: false,
            seen: [None; 3],
        };
        walk.prepare();

        for step in first..steps.min(first + STEPS_A_BOARD) {
            let action = walk.step();
            walk.control.settle();
            for (index, output) in OUTPUTS.into_iter().enumerate() {
                let (seen, encrypted) = walk.control.look("sim-sink", output);
                let (needs, cleared) = (seen.unwrap_or_default(), walk.cleared_for(index, encrypted));
                assert!(
                    needs <= cleared,
                    "seed {seed}, step {step} ({action}): {output} shows {needs}, cleared for {cleared}"
                );
                walk.seen[index] = seen;
            }
            shown_over_hdcp += u64::from(!walk.internal[1] && walk.seen[1] > Some(Hdcp::None));
            kept_to_the_panel += u64::from(walk.seen[0] > Some(Hdcp::None) && walk.seen[1] == Some(Hdcp::None));
        }
        daemon.signal(nix::sys::signal::Signal::SIGTERM);
        assert_eq!(daemon.wait().status, 0);
    }
    println!(
        "seed {seed}, {steps} steps: {shown_over_hdcp} showed content over HDCP, {kept_to_the_panel} kept it to the panel"
    );
    assert!(shown_over_hdcp.min(kept_to_the_panel) > steps / 20, "the walk hardly tested anything");
}

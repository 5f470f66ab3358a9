//! Random Wayland requests, senseless or mangled. They may end their client, never hwcd.
//!
//! A script grows by one request at a time. One that ends the connection is dropped, and the
//! rest is played again on a new one, so that scripts get past the first protocol error.
//! `HWCD_SEED` and `HWCD_SCRIPTS` choose another run, or a longer one.

use std::path::Path;

use fastrand::Rng;
use hwcd_tests::{Buffer, Colour, Hwcd, Machine, repository};
use wayland_server::backend::protocol::{AllowNull, ArgumentType, Interface};

use crate::raw::Argument::{File, SerialOf, Text, Word};
use crate::raw::{FIRST_FREE_ID, Request, Script, Wire, memory, socket_of};
use crate::setting;

const STEPS: usize = 150;
const EXTREMES: [i32; 10] = [-1, i32::MAX, i32::MIN, i32::MAX - 8, 1 << 24, -(1 << 24), 65_536, 16_384, 256, -256];

impl Script {
    /// Binds every global, and shows a window with a subsurface under a pointer whose button is down.
    fn opening(globals: &[(u32, String, u32)]) -> Script {
        let mut script = Script::binding(globals);
        let [compositor, shell, seat] = ["wl_compositor", "xdg_wm_base", "wl_seat"].map(|name| script.first(name));
        let pool = script.call(script.first("wl_shm"), "create_pool", &[File(65_536), Word(65_536)]);
        let buffer = script.call(pool, "create_buffer", &[0, 32, 24, 128, 0].map(Word));
        let [window, child, _, _] = [(); 4].map(|()| script.call(compositor, "create_surface", &[]));
        script.call(script.first("wl_subcompositor"), "get_subsurface", &[Word(child), Word(window)]);
        let role = script.call(shell, "get_xdg_surface", &[Word(window)]);
        script.call(role, "get_toplevel", &[]);
        script.call(window, "commit", &[]);
        script.call(role, "ack_configure", &[SerialOf(role)]);
        for surface in [child, window] {
            script.call(surface, "attach", &[buffer, 0, 0].map(Word));
            script.call(surface, "commit", &[]);
        }
        script.call(shell, "create_positioner", &[]);
        ["get_pointer", "get_keyboard"].into_iter().for_each(|name| _ = script.call(seat, name, &[]));
        let mouse =
            script.call(script.first("zwlr_virtual_pointer_manager_v1"), "create_virtual_pointer", &[Word(seat)]);
        script.call(mouse, "motion_absolute", &[0, 1, 1, 2, 2].map(Word));
        script.call(mouse, "button", &[0, 0x110, 1].map(Word));
        script.call(mouse, "frame", &[]);
        script
    }

    fn any(&self, rng: &mut Rng, wanted: impl Fn(&Interface) -> bool) -> Option<(u32, &'static Interface)> {
        rng.choice(self.alive().filter(|(_, interface)| wanted(interface)).collect::<Vec<_>>())
    }

    /// Adds a random request. Newer objects are likelier, and so are commits.
    fn extend(&mut self, rng: &mut Rng) -> Option<()> {
        let recent = self.alive().collect::<Vec<_>>().into_iter().rev().take(12).collect::<Vec<_>>();
        let (object, interface) = match rng.u8(..10) {
            0 => {
                return self
                    .any(rng, |interface| interface.name == "wl_surface")
                    .map(|(id, _)| _ = self.call(id, "commit", &[]));
            }
            1..5 => rng.choice(recent)?,
            _ => self.any(rng, |_| true)?,
        };
        let opcode = rng.choice(0..interface.requests.len())?;
        let request = Some(&interface.requests[opcode]).filter(|request| !request.is_destructor || rng.u8(..4) == 0)?;
        let (mut others, mut arguments) = (request.arg_interfaces.iter(), Vec::new());
        for kind in request.signature {
            arguments.push(match (kind, rng.u8(..10)) {
                (ArgumentType::NewId, _) => Word(FIRST_FREE_ID + self.objects.len() as u32),
                (ArgumentType::Object(nullable), dice) => match others.next()?.name {
                    _ if dice < 2 && *nullable == AllowNull::Yes => Word(0),
                    name => Word(self.any(rng, |interface| interface.name == name)?.0),
                },
                (ArgumentType::Str(_), 0) => Word(0),
                (ArgumentType::Str(_) | ArgumentType::Array, _) => {
                    Text(rng.choice(["", "a", "text/plain", "\u{1b}é\n"])?.to_owned())
                }
                (ArgumentType::Fd, _) => File(rng.choice([0, 1, 4096, 65_536])?),
                (ArgumentType::Uint, 0) => {
                    SerialOf(self.any(rng, |it| it.name == interface.name || it.name == "wl_pointer")?.0)
                }
                (ArgumentType::Uint, 1) => {
                    Word(u32::from_le_bytes(rng.choice([*b"XR24", *b"AR24", *b"NV12", *b"RG16"])?))
                }
                (_, 2 | 3) => Word(rng.choice(EXTREMES)? as u32),
                (_, 4..7) => Word(rng.u32(..4)),
                _ => Word(rng.u32(..40)),
            });
        }
        request.child_interface.map(|child| self.create(child));
        self.objects[(object - FIRST_FREE_ID) as usize].take_if(|_| request.is_destructor);
        self.requests.push(Request { object, opcode: opcode as u16, arguments });
        Some(())
    }

    fn play(&self, socket: &Path) -> Option<Wire> {
        let mut wire = Wire::connect(socket)?;
        self.requests.iter().for_each(|request| wire.send(request));
        Some(wire)
    }
}

/// Returns how many random requests were accepted, or the one after which hwcd was gone.
fn run_script(socket: &Path, rng: &mut Rng) -> Result<usize, String> {
    let gone = || "the end of a script".to_owned();
    let mut script = Script::opening(&Wire::connect(socket).ok_or_else(gone)?.globals);
    let (mut wire, opening) = (script.play(socket).ok_or_else(gone)?, script.requests.len());
    assert!(wire.survives(), "the opening was refused");
    for _ in 0..STEPS {
        let mut longer = script.clone();
        let Some(request) = longer.extend(rng).and_then(|()| longer.requests.last()) else { continue };
        wire.send(request);
        if wire.survives() {
            script = longer;
        } else {
            let interface = script.objects[(request.object - FIRST_FREE_ID) as usize].unwrap();
            let culprit = format!(
                "{}.{} {:?}",
                interface.name,
                interface.requests[usize::from(request.opcode)].name,
                request.arguments
            );
            wire = script.play(socket).ok_or(culprit)?;
        }
    }
    Ok(script.requests.len() - opening)
}

#[test]
fn no_sequence_of_requests_brings_hwcd_down() {
    let (seed, scripts) = (setting("HWCD_SEED", 1), setting("HWCD_SCRIPTS", 150));
    let board = repository().join("tests/boards/tiny.toml");
    let hwcd = Hwcd::start(&Machine::host(), &format!("--board {} --renderer software", board.display()));
    let socket = hwcd.machine().run("echo $XDG_RUNTIME_DIR/$WAYLAND_DISPLAY-admin");
    let mut accepted = 0;
    for seed in seed..seed + scripts {
        accepted += run_script(Path::new(socket.trim_end()), &mut Rng::with_seed(seed))
            .unwrap_or_else(|last| panic!("seed {seed}: hwcd ended after {last}"));
    }
    assert!(accepted as u64 > scripts * STEPS as u64 / 3, "only {accepted} requests were accepted");

    hwcd.ctl("reload");
    hwcd.ctl("power on");
    let mut app = hwcd.app();
    app.window(Buffer::shm((32, 24), Colour::RED));
    assert_eq!(hwcd.status().windows.len(), 1);
}

#[test]
fn no_mangled_message_brings_hwcd_down() {
    let (mut rng, rounds) = (Rng::with_seed(setting("HWCD_SEED", 1)), setting("HWCD_ROUNDS", 2000) / 4);
    let hwcd = Hwcd::on_board("tiny", "");
    let socket = socket_of(&hwcd).with_file_name("hwcd-test-admin");
    let mut refused = 0;
    for round in 0..rounds {
        let mut wire = Wire::connect(&socket).unwrap_or_else(|| panic!("hwcd ended in round {}", round - 1));
        let mut script = Script::opening(&wire.globals);
        // Serials are asked for by round trips, which a wrong length could leave unanswered.
        script.requests.retain(|request| !request.arguments.iter().any(|argument| matches!(argument, SerialOf(_))));
        let victim = rng.usize(..script.requests.len());
        for (index, request) in script.requests.iter().enumerate() {
            let (mut bytes, mut files) = wire.encode(request);
            let at = rng.usize(..bytes.len());
            match (index == victim).then(|| rng.u8(..5)) {
                Some(0) => bytes[at] = rng.u8(..),
                Some(1) => bytes[at / 4 * 4..][..4].copy_from_slice(&rng.choice(EXTREMES).unwrap().to_ne_bytes()),
                Some(2) => bytes[at / 4 * 4..][..4].fill(0),
                Some(3) => bytes.truncate(at + 1),
                Some(_) => files = vec![memory(0); usize::from(files.is_empty())],
                None => {}
            }
            wire.write(&bytes, &files);
        }
        wire.hang_up();
        refused += u64::from(wire.error.is_some());
    }
    assert!((rounds / 4..rounds).contains(&refused), "{refused} of {rounds} were refused");
    hwcd.app().window(Buffer::shm((32, 24), Colour::RED));
}

//! Mangled files and messages. `HWCD_SEED` and `HWCD_ROUNDS` choose another run, or a longer one.

use std::fs;
use std::io::{Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;

use fastrand::Rng;
use hwcd_config::board::Board;
use hwcd_config::{Config, Problem};
use hwcd_tests::{Buffer, Colour, Hwcd, Machine, native, repository};

use crate::raw::socket_of;
use crate::setting;

#[rustfmt::skip]
const ODDITIES: [&str; 24] = [
    "0", "1", "2", "7", "90", "255", "256", "65535", "65536", "2147483648", "4294967295", "18446744073709551615",
    "-1", "0.0001", "1e308", "nan", "inf", "true", "null", "[]", "{}", "", "\u{e9}\u{0}", "\n",
];

/// Runs of word characters, and single other ones.
fn tokens(text: &str) -> Vec<&[u8]> {
    let in_word = |a: &u8, b: &u8| {
        (a.is_ascii_digit() && b.is_ascii_digit()) || (a.is_ascii_alphabetic() && b.is_ascii_alphabetic())
    };
    text.as_bytes().chunk_by(in_word).collect()
}

/// Passes `check` mangled copies of the samples, of which it must accept some and refuse some.
fn fuzz(samples: &[String], mut check: impl FnMut(&[u8]) -> bool) {
    let (mut rng, rounds) = (Rng::with_seed(setting("HWCD_SEED", 1)), setting("HWCD_ROUNDS", 2000));
    let samples: Vec<_> = samples.iter().map(|sample| tokens(sample)).collect();
    let mut accepted = 0;
    for _ in 0..rounds {
        let mut mangled = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.u8(1..4) {
            let other = rng.choice(&samples).unwrap();
            let numbers: Vec<_> =
                (0..mangled.len()).filter(|&at| mangled[at].first().is_some_and(u8::is_ascii_digit)).collect();
            let (at, from) = (rng.usize(..mangled.len()), rng.usize(..other.len()));
            match rng.u8(..8) {
                0 => mangled[at] = other[from],
                1 => mangled[at] = b"\xff",
                2 => drop(mangled.splice(at..at, other[from..].iter().copied().take(rng.usize(..30)))),
                3 => mangled[at] = rng.choice(ODDITIES).unwrap().as_bytes(),
                _ => mangled[rng.choice(numbers).unwrap_or(at)] = rng.choice(ODDITIES).unwrap().as_bytes(),
            }
        }
        let input = mangled.concat();
        let verdict = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&input)));
        accepted +=
            u64::from(verdict.unwrap_or_else(|_| panic!("the input was:\n{}", String::from_utf8_lossy(&input))));
    }
    assert!((rounds / 50..rounds - rounds / 50).contains(&accepted), "{accepted} of {rounds} were accepted");
}

fn refused(problem: &Problem) -> bool {
    assert!(!problem.cause.is_empty(), "no reason was given");
    false
}

/// Without their comments, where a change would do nothing.
fn samples_in(folder: &str) -> Vec<String> {
    let mut paths: Vec<_> =
        fs::read_dir(repository().join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let bare = |text: String| text.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect();
    paths.into_iter().map(|path| bare(fs::read_to_string(path).unwrap())).collect()
}

/// Whether drawing on a screen of this size takes little enough time to do it often.
fn is_modest(mode: &hwcd_config::ModeSpec) -> bool {
    u32::from(mode.width) * u32::from(mode.height) <= 3840 * 2160
}

#[test]
fn a_mangled_configuration_is_refused_with_a_reason_or_can_be_printed_and_applied() {
    let hwcd = Hwcd::kiosk("");
    let (mut app, socket) = (hwcd.app(), hwcd_socket(&hwcd));
    let window = app.window(Buffer::shm((64, 40), Colour::RED));
    let mut samples = samples_in("config/examples");
    samples.push(Config::default().to_toml());
    samples.push("layout = 'span'\n[[output]]\nname = 'DSI-1'\nmode = '320x200@60'\nforce-mode = true\nscale = 1.5\nposition = [10, 20]\n".into());
    fuzz(&samples, |input| match hwcd_config::decode(input).and_then(|text| Config::parse(&text)) {
        Err(problem) => refused(&problem),
        Ok(mut config) => {
            assert_eq!(Config::parse(&config.to_toml()).unwrap().to_toml(), config.to_toml());
            // Mangled commands are not run.
            config.apps.clear();
            config.outputs.retain(|output| output.mode.as_ref().is_none_or(is_modest));
            hwcd.write_config(config.to_toml());
            assert!(answer(&socket, br#"{"command": "reload"}"#).is_some());
            true
        }
    });
    hwcd.reconfigure("");
    hwcd.ctl("power on");
    app.present(window);
}

const DRM_INFO: &str = r#"{"/dev/dri/card0": {"driver": {"name": "demo", "caps": {"CURSOR_WIDTH": 64}},
    "connectors": [{"type": 11, "status": 1, "encoders": [40], "properties": {"Content Protection": {}},
        "modes": [{"hdisplay": 64, "vdisplay": 48, "vrefresh": 60, "flags": 5, "type": 72}]}],
    "encoders": [{"id": 40, "possible_crtcs": 1}],
    "planes": [
        {"possible_crtcs": 1, "formats": [875713112], "properties": {"type": {"value": 1, "raw_value": 1}}},
        {"possible_crtcs": 1, "formats": [875713089], "properties": {"type": {"value": 0, "raw_value": 0},
            "zpos": {"value": 1, "raw_value": 1, "spec": {"min": 1, "max": 3}}}}]}}"#;

#[test]
fn a_mangled_board_is_refused_with_a_reason_or_runs() {
    let host = Machine::host();
    let mut samples = [samples_in("config/boards"), samples_in("tests/boards")].concat();
    Board::parse(DRM_INFO).unwrap();
    samples.extend(std::iter::repeat_n(DRM_INFO.to_owned(), 3));
    let mut accepted = 0;
    fuzz(&samples, |input| match hwcd_config::decode(input).and_then(|text| Board::parse(&text)) {
        Err(problem) => refused(&problem),
        Ok(board) => {
            accepted += 1;
            if accepted % 4 == 0 && board.connectors.iter().flat_map(|connector| &connector.modes).all(is_modest) {
                fs::write(host.folder().join("board"), input).unwrap();
                host.run("hwcd --board ./board --renderer software -- hwcctl status");
            }
            true
        }
    });
}

/// The first line of the reply to `request`.
fn answer(socket: &str, request: &[u8]) -> Option<serde_json::Value> {
    let (mut stream, mut reply) = (UnixStream::connect(socket).unwrap(), Vec::new());
    // hwcd may answer, and hang up, before all of it has been sent.
    let _ = stream.write_all(&[request, b"\n"].concat()).and_then(|()| stream.shutdown(Shutdown::Write));
    let _ = stream.read_to_end(&mut reply);
    serde_json::from_slice(reply.split(|byte| *byte == b'\n').next()?).ok()
}

fn hwcd_socket(hwcd: &Hwcd) -> String {
    format!("{}.ctl", socket_of(hwcd).display())
}

#[test]
fn every_control_message_gets_an_answer() {
    let hwcd = Hwcd::on_board("tiny", "");
    let socket = hwcd_socket(&hwcd);
    let mut edid = [0; 128];
    edid[1..7].fill(255);
    edid[54..62].copy_from_slice(&[16, 0, 40, 8, 0, 24, 4, 0]);
    edid[127] = edid.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte));
    let samples = [
        r#"{"command": "status", "follow": false}"#,
        r#"{"command": "screenshot", "output": "DSI-1"}"#,
        r#"{"command": "power", "on": true, "output": null}"#,
        r#"{"command": "modeset", "output": "HDMI-A-1"}"#,
        r#"{"command": "sim-hdcp", "output": "HDMI-A-1", "hdcp": "type1"}"#,
        r#"{"command": "sim-unplug", "output": "DP-1"}"#,
        r#"{"command": "sim-sink", "output": "DP-1"}"#,
        &format!(r#"{{"command": "sim-plug", "output": "DP-1", "edid": {edid:?}}}"#),
    ];
    fuzz(&samples.map(str::to_owned), |input| answer(&socket, input).expect("no answer").get("error").is_none());

    let refusal = answer(&socket, &vec![b' '; 1 << 20]).unwrap();
    assert_eq!(refusal["error"], "a request is one line of at most 262144 bytes");
}

#[test]
fn mangled_buffer_handles_and_attribute_lists_are_refused_or_served() {
    native::suite(Hwcd::kiosk("").machine(), "fuzz");
}

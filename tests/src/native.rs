//! The C programs in `tests/native`, built against an installed copy of the libraries.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::status::Layer;
use crate::{Colour, Finished, Hwcd, Machine, Pattern, Picture, Process, Rect, Renderer, Screen, paths, repository};

/// The groups of `native-suite` that need no compositor: the five extensions, and the libraries.
pub const ANYWHERE: &str = "platform_android framebuffer_target create_client_buffer get_client_buffer tizen_image \
                            pixels sharing hardware_buffer tbm tbm_queue";

/// More that need none. They compile many shaders, which is slow under emulation.
pub const WITH_GLES_3: &str = "texels data_buffer native_fence queue_window";

/// What `native-show` paints, in reading order. No colour is at an extreme, where a wrong YUV
/// matrix would be clamped out of sight.
pub const QUARTERS: [Colour; 4] =
    [Colour([200, 40, 40, 255]), Colour([40, 200, 40, 255]), Colour([40, 40, 200, 255]), Colour([220, 220, 60, 255])];

/// The values of `native-show`'s `space` command.
pub const YUV_SPACES: [&str; 4] = ["601 limited", "709 limited", "601 full", "709 full"];

/// Holds the libraries in `lib/` and so on, and the programs in `bin/`.
pub static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
    let prefix = paths::tool().with_file_name("native-tests");
    let script = r#"
        "$1/egl-ext/capi/install.sh" copy "$2/../libhwcd_native.so" "$2"
        mkdir -p "$2/bin"
        PKG_CONFIG_PATH="$2/lib/pkgconfig" MAKEFLAGS= make -s -j2 -f "$1/tests/native/Makefile" -C "$2/bin""#;
    std::fs::create_dir_all(&prefix).unwrap();
    let output = Command::new("sh").args(["-ec", script, "sh"]).arg(repository()).arg(&prefix).output().unwrap();
    assert!(output.status.success(), "the C programs do not build:\n{}", String::from_utf8_lossy(&output.stderr));
    prefix
});

/// `machine`, with the libraries and the vendor installed and the programs in `$NATIVE`.
pub fn equipped(machine: &Machine) -> Machine {
    let prefix = PREFIX.display();
    let vendors = format!("{prefix}/share/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d");
    machine
        .with_env("NATIVE", &format!("{prefix}/bin"))
        .with_env("LD_LIBRARY_PATH", &format!("{prefix}/lib"))
        .with_env("__EGL_VENDOR_LIBRARY_DIRS", &vendors)
}

/// One panel with a primary plane alone, so that whatever does not fill it is composed.
pub fn on_plain_panel(mode: &str, renderer: Renderer) -> Hwcd {
    let host = Machine::host();
    let board = r#"
        version = 1
        name = "plain"
        connector = [{ name = "DSI-1", modes = ["MODE"] }]
        plane = [{ kind = "primary", connectors = ["DSI-1"], formats = ["XR24"], zpos = [0, 0], full-screen = true }]"#;
    std::fs::write(host.folder().join("plain.toml"), board.replace("MODE", mode)).unwrap();
    Hwcd::start(&host, &format!("--backend virtual --board ./plain.toml --renderer {renderer}"))
}

/// Runs groups of the C suite, each of which must pass.
#[track_caller]
pub fn suite(machine: &Machine, groups: &str) {
    let machine = equipped(machine);
    let mut suite = machine.spawn(&format!("sh -c '\"$NATIVE/native-suite\" {groups}; echo status $?'"));
    // Line by line, so that the harness's patience is for one test and not for all of them.
    let last = std::iter::repeat_with(|| suite.read_line())
        .inspect(|line| println!("{line}"))
        .find(|line| line.starts_with("status"));
    assert_eq!(last.unwrap(), "status 0", "{}", suite.wait().stderr);
}

/// Runs the suite's `window_damage`, and looks for its rectangles among the library's requests.
#[track_caller]
pub fn damage_reaches_the_compositor(machine: &Machine) {
    let run = equipped(machine).with_env("WAYLAND_DEBUG", "1").try_run("\"$NATIVE/native-suite\" window_damage");
    assert_eq!(run.status, 0, "{}", run.stderr);
    let sent: Vec<_> = run.stderr.lines().filter_map(|line| Some(line.split_once(".damage_buffer")?.1)).collect();
    let (whole, larger) = ("(0, 0, 40, 30)", "(0, 0, 50, 30)");
    assert!(sent.ends_with(&[whole, "(1, 24, 3, 4)", "(30, 0, 10, 5)", whole, "(1, 24, 3, 4)", larger]), "{sent:?}");
}

/// A running `native-show`. Its commands are listed in `tests/native/show.c`.
pub struct Show(Process);

impl Show {
    #[track_caller]
    pub fn start(machine: &Machine, commands: &str) -> Self {
        let mut show = Self(equipped(machine).spawn("\"$NATIVE/native-show\""));
        show.run(commands);
        show
    }

    /// Runs commands that are separated by semicolons.
    #[track_caller]
    pub fn run(&mut self, commands: &str) {
        for command in commands.split(';') {
            self.0.write_line(command.trim());
            assert_eq!(self.0.read_line(), "ok");
        }
    }
}

/// The activity of `tests/native/probe.c`, where its commands are listed. Lines are separated by semicolons.
pub struct Probe {
    pub process: Process,
}

impl Probe {
    /// Waits until it has the focus, in a window that fills `area`.
    #[track_caller]
    pub fn start(machine: &Machine, area: Rect) -> Self {
        let mut probe = Self { process: equipped(machine).spawn("hwcd-activity --data data \"$NATIVE/libprobe.so\"") };
        let (width, height) = area.size();
        probe.says(&format!("{width}x{height} dp at 160, wide; start; resume; input; window"));
        probe.says(&format!("{width} resized; {width}x{height} content; redraw; gained focus"));
        probe
    }

    #[track_caller]
    pub fn run(&mut self, command: &str) {
        self.process.write_line(command);
        self.skip_to("ok");
    }

    #[track_caller]
    pub fn says(&mut self, lines: &str) {
        lines.split("; ").for_each(|line| assert_eq!(self.process.read_line(), line, "in {lines}"));
    }

    #[track_caller]
    pub fn skip_to(&mut self, wanted: &str) {
        std::iter::repeat_with(|| self.process.read_line())
            .inspect(|line| println!("{line}"))
            .find(|line| line == wanted);
    }

    #[track_caller]
    pub fn ends(&mut self, lines: &str) -> Finished {
        self.says(lines);
        self.process.wait()
    }
}

/// Whether `place` holds `quarters`, to within `slack` in each channel. Pixels up to `blur` from
/// where they meet are left out, for filters and for chroma that two quarters share.
pub fn has_quarters(picture: &Picture, place: Rect, quarters: [Colour; 4], slack: u8, blur: i32) -> Result<(), String> {
    let near = |at: i32, side: i32| (side / 2 - blur..side / 2 + blur).contains(&at);
    for (x, y) in Rect::new(0, 0, place.width, place.height).points() {
        let (wanted, seen) =
            (Pattern::Quarters(quarters).at(x, y, place.size()).rgb(), picture.at(place.x + x, place.y + y));
        if !near(x, place.width) && !near(y, place.height) && (0..3).any(|at| wanted[at].abs_diff(seen[at]) > slack) {
            return Err(format!("at {x},{y} of {place:?} is {seen:?}, not {wanted:?}"));
        }
    }
    Ok(())
}

/// Waits until the panel's only layer has `size` and shows [`QUARTERS`], and gives that layer.
#[track_caller]
pub fn shows_alone(hwcd: &Hwcd, screen: &impl Screen, size: (i32, i32), slack: u8, blur: i32) -> Layer {
    let mut status =
        hwcd.until_status(|status| matches!(&status.output("DSI-1").layers[..], [only] if only.area.size() == size));
    let panel = status.outputs.iter_mut().find(|output| output.name == "DSI-1").unwrap();
    let layer = panel.layers.remove(0);
    hwcd.until_picture(screen, |picture| has_quarters(picture, layer.area, QUARTERS, slack, blur));
    layer
}

/// Shows YUV in every layout and colour space. Each has its own size, to tell it from the last.
pub fn yuv_has_the_right_colours(hwcd: &Hwcd, screen: &impl Screen, formats: &[&str], plane: Option<&str>) {
    for (format, width) in formats.iter().zip((200..).step_by(16)) {
        for (space, height) in YUV_SPACES.iter().zip((120..).step_by(4)) {
            let _show = Show::start(
                hwcd.machine(),
                &format!("window {width} {height}; space {space}; buffer {format} {width} {height}; present"),
            );
            assert_eq!(shows_alone(hwcd, screen, (width, height), 3, 2).plane.as_deref(), plane, "{format} {space}");
        }
    }
}

/// Simulates a GPU reset for the programs of a machine, by `tests/native/gpu_reset.c`.
pub struct GpuReset {
    pub machine: Machine,
}

impl GpuReset {
    pub fn prepare(machine: &Machine) -> Self {
        Self { machine: machine.with_env("LD_PRELOAD", &format!("{}/bin/gpu-reset.so", PREFIX.display())) }
    }

    pub fn trigger(&self) {
        self.machine.run("touch gpu-reset");
    }
}

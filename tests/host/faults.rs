//! The display, the allocator and the GPU go wrong. hwcd recovers, or exits so that it is restarted.

use hwcd_tests::kiosk::PANEL;
use hwcd_tests::native::GpuReset;
use hwcd_tests::{
    App, Buffer, Colour, Command, Hdcp, Hwcd, Likeness, Machine, Picture, Rect, Route, SurfaceId, WayIn, repository,
};

const VIDEO: Rect = Rect::new(40, 40, 160, 100);

/// A window with a protected video, on a panel and on an HDMI display without HDCP.
struct Playing {
    app: App,
    window: SurfaceId,
    hwcd: Hwcd,
}

impl Playing {
    fn on(machine: &Machine, renderer: &str) -> Playing {
        std::fs::write(machine.folder().join("hwcd.toml"), "input.cursor = 'never'").unwrap();
        let board = repository().join("tests/boards/twins.toml");
        let hwcd = Hwcd::start(machine, &format!("--board {board:?} --renderer {renderer} --config hwcd.toml"));
        let mut app = hwcd.app();
        let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
        app.protected_video(window, VIDEO, WayIn::UsageBit(Route::Dmabuf), Hdcp::Type0);
        hwcd.until_status(|status| status.settled);
        Playing { app, window, hwcd }
    }

    fn start() -> Playing {
        Playing::on(&Machine::host(), "software")
    }

    /// Commits a new colour, without waiting for it to be shown.
    fn paint(&mut self, colour: Colour) {
        let buffer = self.app.buffer(Buffer::shm(PANEL.size(), colour));
        self.app.attach(self.window, buffer);
        self.app.send(Command::Commit { surface: self.window });
    }

    #[track_caller]
    fn shows(&self, colour: Colour, on_hdmi: Colour) {
        for (output, video) in [("DSI-1", Hdcp::Type0.colour()), ("HDMI-A-1", on_hdmi)] {
            let lit_or_dark = || match self.hwcd.try_ctl(&format!("sim sink {output} sink.png")).status {
                0 => Picture::read_png(&self.hwcd.machine().folder().join("sink.png")),
                _ => Picture::black(PANEL),
            };
            self.hwcd.shows(&lit_or_dark, &Picture::filled(PANEL, colour).with(VIDEO, video), Likeness::Exact);
        }
    }

    /// The last frame appears unaided, a later one does too, and HDMI was never sent the video.
    #[track_caller]
    fn recovers(&mut self) {
        self.shows(Colour::WHITE, Colour::BLACK);
        self.paint(Colour::BLUE);
        self.shows(Colour::BLUE, Colour::BLACK);
        let status = self.hwcd.until_status(|status| status.settled);
        assert_eq!(status.output("HDMI-A-1").counters.protected_shown, 0);
    }

    fn limit(&self, resource: &str, soft: &str) {
        self.hwcd.machine().run(&format!("prlimit --pid {} --{resource}={soft}:", self.hwcd.pid()));
    }
}

#[test]
fn a_failed_or_busy_commit_is_tried_again() {
    for (fault, cause) in [("commit", "Input/output error"), ("busy", "has not reached the screen")] {
        let mut playing = Playing::start();
        playing.hwcd.ctl(&format!("sim fault {fault} --count 8"));
        playing.paint(Colour::WHITE);
        playing.hwcd.log_with(cause);
        playing.recovers();
    }
}

#[test]
fn while_commits_keep_failing_the_outputs_go_dark_and_afterwards_they_come_back_with_hdcp() {
    let mut playing = Playing::start();
    playing.hwcd.ctl("sim fault commit --count 1000000");
    playing.paint(Colour::WHITE);
    playing.hwcd.log_with("output off");
    playing.hwcd.log_with("refuses to be asked for HDCP");
    playing.hwcd.ctl("sim fault commit --count 0");
    playing.recovers();
    playing.hwcd.ctl("sim hdcp HDMI-A-1 type0");
    playing.shows(Colour::BLUE, Hdcp::Type0.colour());
}

#[test]
fn a_lost_flip_leads_to_a_new_mode_set() {
    let mut playing = Playing::start();
    playing.hwcd.ctl("sim fault flip --count 2");
    playing.paint(Colour::WHITE);
    playing.hwcd.log_with("has not reported its last flip");
    playing.recovers();
}

#[test]
fn a_link_that_drops_behind_a_lost_flip_still_loses_the_video() {
    let mut playing = Playing::start();
    playing.hwcd.ctl("sim hdcp HDMI-A-1 type0");
    playing.shows(Colour::BLUE, Hdcp::Type0.colour());
    playing.hwcd.until_status(|status| status.settled);
    playing.hwcd.ctl("sim fault flip --count 2");
    playing.paint(Colour::WHITE);
    playing.shows(Colour::WHITE, Hdcp::Type0.colour());
    playing.hwcd.ctl("sim hdcp HDMI-A-1 none");
    playing.shows(Colour::WHITE, Colour::BLACK);
    // Both flips are lost, and the panel's is given its full time.
    let log = playing.hwcd.log_with("has not reported its last flip");
    let first = log.lines().find(|line| line.contains("has not reported")).unwrap();
    assert!(first.contains("HDMI-A-1"), "{log}");
}

#[test]
fn an_output_that_gets_no_memory_is_lit_once_there_is_some() {
    let mut playing = Playing::start();
    playing.hwcd.ctl("power off");
    playing.paint(Colour::WHITE);
    playing.limit("fsize", "4096");
    playing.hwcd.ctl("power on");
    playing.hwcd.log_with("cannot allocate its framebuffer target");
    playing.limit("fsize", "unlimited");
    playing.recovers();
}

#[test]
fn an_output_is_lit_once_there_are_descriptors_again() {
    let mut playing = Playing::start();
    playing.hwcd.ctl("power off");
    playing.paint(Colour::WHITE);
    let mut operator = playing.hwcd.operator();
    playing.limit("nofile", "3");
    operator.click_at(PANEL, 0, 0);
    playing.hwcd.log_with("cannot allocate its framebuffer target: Too many open files");
    playing.limit("nofile", "1024");
    drop(operator);
    playing.recovers();
}

#[test]
fn after_a_gpu_reset_the_renderer_starts_again() {
    let reset = GpuReset::prepare(&Machine::host());
    let mut playing = Playing::on(&reset.machine, "gles");
    reset.trigger();
    playing.paint(Colour::WHITE);
    playing.hwcd.log_with("the GPU has been reset");
    playing.recovers();
}

#[test]
fn when_the_device_goes_or_no_frame_can_be_shown_hwcd_stops_its_app_and_exits_with_the_reason() {
    for (fault, reason) in [("device", "lost basic"), ("commit --count 1000000", "HDMI-A-1 has shown no frame for")] {
        let host = Machine::host();
        let app = format!("hwcctl sim fault {fault}; exec hwcd-test-tool window");
        let finished = host.try_run(&format!("hwcd --board basic -- sh -c '{app}'"));
        let last = finished.stderr.lines().last().unwrap_or_default();
        assert!(finished.status == 1 && last.starts_with("hwcd: ") && last.contains(reason), "{finished:#?}");
        assert!(finished.stderr.contains("app ended"), "{finished:#?}");
        assert_eq!(host.run("ls $XDG_RUNTIME_DIR"), "");
    }
}

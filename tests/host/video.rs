//! Video on virtual boards: formats, colours, HDR and the timing protocols.
//!
//! On the board `player` the panel composes all that it shows, and the TV mirrors it on a plane.

use hwcd_tests::bars::{COLOURS, Coding, FORMATS, Frame, PLACE, codes, greys};
use hwcd_tests::gl_spy::GlSpy;
use hwcd_tests::kiosk::hdr_edid;
use hwcd_tests::{
    App, Buffer, Colour, Command, Event, Hdcp, Hdr, Hwcd, Likeness, Machine, Memory, Picture, Rect, Renderer, Screen,
    SurfaceId, Video, on_both_renderers, repository,
};

const SCREEN: Rect = Rect::new(0, 0, 320, 200);
const PANEL: &str = "DSI-1";
const TV: &str = "HDMI-A-1";

fn start_on(machine: &Machine, renderer: Renderer, config: &str) -> (Hwcd, App, SurfaceId) {
    let board = repository().join("tests/boards/player.toml");
    let hwcd = Hwcd::configured(machine, &format!("--board {} --renderer {renderer}", board.display()), config);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::WHITE));
    (hwcd, app, window)
}

fn start(renderer: Renderer) -> (Hwcd, App, SurfaceId) {
    start_on(&Machine::host(), renderer, "")
}

on_both_renderers!(
    bars_in_each_format_and_matrix_are_true_in_the_target_and_on_a_plane,
    untagged_video_is_bt709_at_hd_sizes_and_bt601_below,
    hdr_is_tone_mapped_for_an_sdr_display_and_a_capture,
    a_format_that_only_a_plane_reads_gets_one_first_and_else_a_placeholder,
    a_surface_can_be_faded,
);

fn bars_in_each_format_and_matrix_are_true_in_the_target_and_on_a_plane(renderer: Renderer) {
    let (hwcd, mut app, window) = start(renderer);
    for (index, format) in FORMATS.into_iter().enumerate() {
        for matrix in [601, 709, 2020] {
            let memory = [Memory::Shm, Memory::Memfd][(index + matrix as usize) % 2];
            let (frame, coding) = (Frame::new(format, PLACE.size(), codes(matrix)), Coding { matrix, is_full: false });
            let surface = app.video(window, PLACE, (&frame, memory), |surface| Some(Video::Represent(surface, coding)));
            let case = format!("{format} by BT.{matrix} in {memory:?}");
            for output in [PANEL, TV] {
                hwcd.shows_bars(&hwcd.sink(output), COLOURS, &case);
            }
            let status = hwcd.until_status(|status| status.settled);
            assert_eq!(
                [PANEL, TV].map(|output| status.output(output).placement()[1]),
                ["composed", "overlay"],
                "{case}"
            );
            let video = &status.videos[0];
            assert_eq!((&*video.format, video.matrix.clone()), (format, Some(format!("bt{matrix}"))));
            app.send(Command::Destroy { surface });
            hwcd.until_status(|status| status.settled && status.videos.is_empty());
        }
    }
}

fn untagged_video_is_bt709_at_hd_sizes_and_bt601_below(renderer: Renderer) {
    let (hwcd, mut app, window) = start(renderer);
    for (size, matrix) in [((1288, 32), 709), ((224, 580), 709), ((728, 576), 601)] {
        let surface = app.video(window, PLACE, (&Frame::new("NV12", size, codes(matrix)), Memory::Shm), |_| None);
        for output in [PANEL, TV] {
            hwcd.shows_bars(&hwcd.sink(output), COLOURS, &format!("{size:?}"));
        }
        assert_eq!(hwcd.status().videos[0].matrix, Some(format!("bt{matrix}")));
        app.send(Command::Destroy { surface });
    }
}

#[test]
fn untagged_native_buffers_are_bt601_at_any_size() {
    let (hwcd, mut app, window) = start(Renderer::Software);
    app.video(window, PLACE, (&Frame::new("NV12", (1288, 32), codes(601)), Memory::Tbm), |_| None);
    hwcd.shows_bars(&hwcd.sink(PANEL), COLOURS, "by wl_tbm");
}

/// Signals for 0, 1, 10, 26, 100, 203 and 1000 cd/m², by ST 2084 and by BT.2100 on a display of 1000.
fn ramp(kind: Hdr) -> Frame {
    let percents = match kind {
        Hdr::Pq => [0.0, 14.995, 29.970, 38.003, 50.808, 58.069, 75.183],
        Hdr::Hlg => [0.0, 9.740, 25.423, 37.856, 62.962, 74.988, 100.0],
    };
    Frame::new("P010", PLACE.size(), greys(percents))
}

/// The same through BT.2390's curve from 1000 to 203 cd/m², whose knee is at 88, and a power of 2.2.
const TONE_MAPPED: [u8; 7] = [0, 23, 65, 100, 184, 228, 255];

fn hdr_is_tone_mapped_for_an_sdr_display_and_a_capture(renderer: Renderer) {
    let (hwcd, mut app, window) = start(renderer);
    for kind in [Hdr::Pq, Hdr::Hlg] {
        let surface =
            app.video(window, PLACE, (&ramp(kind), Memory::Memfd), |surface| Some(Video::Describe(surface, kind)));
        let expected = TONE_MAPPED.map(|grey| [grey; 3]);
        hwcd.shows_bars(&hwcd.sink(TV), expected, &format!("{kind:?}"));
        hwcd.shows_bars(&hwcd.screenshot(""), expected, &format!("{kind:?}"));
        let status = hwcd.until_status(|status| status.settled);
        assert_eq!(
            status.output(TV).layers[1].reason.as_deref(),
            Some("its colours must be converted for this output")
        );
        assert_eq!(status.output(TV).transfer.as_deref(), Some("sdr"));
        app.send(Command::Destroy { surface });
    }
}

#[test]
fn colours_in_hdr_come_out_the_same_from_both_renderers() {
    for kind in [Hdr::Pq, Hdr::Hlg] {
        // Mixed with grey, so that they lie within sRGB.
        let paler = codes(2020).map(|[luma, cb, cr]| [luma / 4 + 400, cb / 8 + 448, cr / 8 + 448]);
        let [software, gles] = [Renderer::Software, Renderer::Gles].map(|renderer| {
            let (hwcd, mut app, window) = start(renderer);
            let frame = Frame::new("P010", PLACE.size(), paler);
            app.video(window, PLACE, (&frame, Memory::Shm), |surface| Some(Video::Describe(surface, kind)));
            hwcd.sink(PANEL).picture()
        });
        let [red, _, blue] = software.at(PLACE.x + 5 * 32, PLACE.y);
        assert!(red > blue + 20, "the red bar has {red} of red and {blue} of blue");
        let differs =
            |(x, y)| software.at(x, y).into_iter().zip(gles.at(x, y)).any(|(one, other)| one.abs_diff(other) > 2);
        assert_eq!(SCREEN.points().find(|&point| differs(point)), None, "{kind:?}");
    }
}

#[test]
fn a_tv_goes_into_hdr_while_its_mirror_does_not_and_clients_can_tell() {
    let (hwcd, mut app, window) = start(Renderer::Software);
    std::fs::write(hwcd.machine().folder().join("tv.edid"), hdr_edid(false)).unwrap();
    hwcd.ctl(&format!("sim plug {TV} --edid tv.edid"));
    let transfers = |wanted: [&str; 2]| {
        hwcd.until_status(|status| {
            status.settled && [PANEL, TV].map(|name| status.output(name).transfer.as_deref()) == wanted.map(Some)
        })
    };
    let surface =
        app.video(window, PLACE, (&ramp(Hdr::Hlg), Memory::Memfd), |surface| Some(Video::Describe(surface, Hdr::Hlg)));
    transfers(["sdr", "sdr"]);
    app.send(Command::Destroy { surface });

    app.video(window, PLACE, (&ramp(Hdr::Pq), Memory::Memfd), |surface| Some(Video::Describe(surface, Hdr::Pq)));
    assert_eq!(transfers(["sdr", "pq"]).output(TV).placement(), ["composed", "overlay"]);
    hwcd.shows_bars(&hwcd.sink(PANEL), TONE_MAPPED.map(|grey| [grey; 3]), "the mirror");
    assert!(hwcd.ctl("metrics").contains("hwcd_output_hdr{output=\"HDMI-A-1\"} 1"));
    for (output, kind) in [(PANEL, None), (TV, Some(Hdr::Pq))] {
        app.send(Video::AskAbout(output.into()).into());
        app.wait_for(&Event::OutputHdr(kind));
    }
    hwcd.reconfigure("[[output]]\nname = 'HDMI-A-1'\nhdr = false");
    transfers(["sdr", "sdr"]);
}

fn a_format_that_only_a_plane_reads_gets_one_first_and_else_a_placeholder(renderer: Renderer) {
    let (hwcd, mut app, window) = start(renderer);
    for y in [100, 150] {
        let place = Rect::new(0, y, 320, 48);
        app.video(window, place, (&Frame::new("NV12", place.size(), codes(601)), Memory::Memfd), |_| None);
    }
    app.video(window, PLACE, (&Frame::new("P030", PLACE.size(), codes(601)), Memory::Memfd), |_| None);
    let status = hwcd.until_status(|status| status.settled);
    assert_eq!(status.output(TV).placement()[3], "overlay");
    let reason = status.output(PANEL).layers[3].reason.clone().unwrap();
    assert!(reason.contains("the renderer cannot read its layout"), "{reason}");
    hwcd.shows_bars(&hwcd.sink(PANEL), [[0; 3]; 7], "the placeholder");
}

fn a_surface_can_be_faded(renderer: Renderer) {
    let (hwcd, mut app, window) = start(renderer);
    let frame = Frame::new("NV12", PLACE.size(), codes(601));
    app.video(window, PLACE, (&frame, Memory::Shm), |surface| Some(Video::Fade(surface, 0.25)));
    let faded = COLOURS.map(|bar| bar.map(|channel| channel / 4 + 191));
    for output in [PANEL, TV] {
        hwcd.shows_bars(&hwcd.sink(output), faded, "a quarter");
    }
}

#[test]
fn gles_uploads_yuv_as_it_is() {
    let spy = GlSpy::prepare(&Machine::host());
    let (_hwcd, mut app, _) = start_on(&spy.machine, Renderer::Gles, "[[output]]\nname = 'HDMI-A-1'\noff = true");
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    for (format, textures) in [("NV12", 2), ("YU12", 3), ("YUYV", 2), ("P010", 2)] {
        let buffer = app.load(&Frame::new(format, SCREEN.size(), codes(601)), Memory::Shm);
        let calls = spy.count(|| {
            app.attach(window, buffer);
            app.present(window);
        });
        assert_eq!(calls.get("glTexSubImage2D"), Some(&textures), "{format}: {calls:?}");
    }
}

#[test]
fn the_gate_holds_for_a_copy_on_a_plane() {
    let (hwcd, mut app, window) = start(Renderer::Software);
    let surface = app.video(window, PLACE, (&Frame::new("NV12", PLACE.size(), codes(601)), Memory::Shm), |_| None);
    let copy = hwcd.until_status(|status| status.settled).output(TV).layers[1].clone();
    assert_eq!((copy.plane.as_deref(), copy.import.as_deref()), (Some("overlay"), Some("copy")));

    hwcd.ctl(&format!("sim hdcp {TV} none"));
    app.send(Command::Protect { surface, kind: Hdcp::Type0, enforced: true });
    app.send(Command::Commit { surface });
    app.present(window);
    let hidden = Picture::filled(SCREEN, Colour::WHITE).with(PLACE, Colour::BLACK);
    for _ in 0..2 {
        hwcd.shows(&hwcd.sink(TV), &hidden, Likeness::Exact);
        hwcd.ctl(&format!("sim hdcp {TV} type0"));
        hwcd.shows_bars(&hwcd.sink(TV), COLOURS, "with HDCP");
        assert_eq!(hwcd.until_status(|status| status.settled).output(TV).placement()[1], "overlay");
        hwcd.ctl(&format!("sim hdcp {TV} none"));
    }
}

/// Commits new frames without waiting, each after `prepare`.
fn rush(app: &mut App, surface: SurfaceId, count: u64, prepare: impl Fn(u64) -> Video) {
    let buffer = app.load(&Frame::new("NV12", SCREEN.size(), codes(601)), Memory::Memfd);
    for frame in 0..count {
        app.send(prepare(frame).into());
        app.attach(surface, buffer);
        app.send(Command::Commit { surface });
    }
}

#[test]
fn fifo_shows_every_frame_and_moves_on_when_hidden() {
    let (hwcd, mut app, window) = start(Renderer::Software);
    rush(&mut app, window, 30, |_| Video::Queue(window));
    let vblanks: Vec<u64> = (0..30).map(|_| app.wait(|event| event.presentation_of(window)).sequence).collect();
    assert!(vblanks.is_sorted_by(|one, next| one < next), "{vblanks:?}");
    let video = hwcd.status().videos.remove(0);
    assert_eq!((video.frames, video.dropped), (31, 0));

    app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    rush(&mut app, window, 4, |_| Video::Queue(window));
    (0..3).for_each(|_| app.wait_for(&Event::Discarded { surface: window }));
}

#[test]
fn a_subsurface_does_not_wait_for_a_barrier_from_when_it_was_synchronised() {
    let (_hwcd, mut app, window) = start(Renderer::Software);
    let surface = app.video(window, PLACE, (&Frame::new("NV12", PLACE.size(), codes(601)), Memory::Shm), |_| None);
    app.wait(|event| event.presentation_of(surface));
    rush(&mut app, surface, 1, |_| Video::Queue(surface));
    app.send(Command::Desync { surface });
    rush(&mut app, surface, 1, |_| Video::Queue(surface));
    app.wait(|event| event.presentation_of(surface));
}

#[test]
fn a_timed_commit_is_never_early_and_holds_up_only_its_own_surface() {
    let (hwcd, mut app, window) = start(Renderer::Software);
    let start = app.present(window).nanoseconds + 200_000_000;
    let due = |frame: u64| start + frame * 57_000_000;
    rush(&mut app, window, 12, |frame| Video::NotBefore(window, due(frame)));
    let mut delays: Vec<i64> = Vec::new();
    for frame in 0..12 {
        let shown = app.wait(|event| match *event {
            Event::Presented { presentation, .. } => Some(Some(presentation)),
            Event::Discarded { .. } => Some(None),
            _ => None,
        });
        delays.extend(shown.map(|shown| shown.nanoseconds as i64 - due(frame) as i64));
    }
    // A busy machine can make any frame late, but not all of them.
    assert!((-300_000..16_700_000).contains(delays.iter().min().unwrap()), "{delays:?}");

    rush(&mut app, window, 1, |_| Video::NotBefore(window, u64::MAX));
    app.window(Buffer::shm(SCREEN.size(), Colour::GREEN));
    hwcd.shows(&hwcd.sink(PANEL), &Picture::filled(SCREEN, Colour::GREEN), Likeness::Exact);
    app.send(Command::Destroy { surface: window });
    app.wait_for(&Event::Discarded { surface: window });
}

#[test]
fn frames_that_no_output_shows_are_counted_as_dropped() {
    let (hwcd, mut app, window) = start(Renderer::Software);
    // All come due together, and the last replaces the others.
    let due = app.present(window).nanoseconds + 2_000_000_000;
    rush(&mut app, window, 5, |_| Video::NotBefore(window, due));
    app.wait(|event| event.presentation_of(window));
    let video = hwcd.status().videos.remove(0);
    assert_eq!((video.frames, video.dropped), (6, 4));
    assert!(hwcd.ctl("metrics").contains(&format!("hwcd_video_frames_dropped_total{{layer=\"{}\"}} 4", video.layer)));
    let repeats = format!("hwcd_video_frames_repeated_total{{layer=\"{}\"}} 0", video.layer);
    assert!(hwcd.ctl("metrics").contains(&repeats));
    assert!(hwcd.ctl("status").contains("NV12 bt601 limited 320x200, sdr in bt709 primaries"));
}

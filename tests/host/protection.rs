//! Where protected content may go, by policy and by the way that it came in.

use hwcd_tests::{
    App, Buffer, Colour, Command, Event, Hdcp, Hwcd, Likeness, Machine, Memory, Picture, Readers, Rect, Renderer,
    Route, Screen, SurfaceId, WayIn, on_both_renderers, repository,
};
use nix::sys::signal::Signal;

/// The panel and the HDMI display of `tests/boards/tiny.toml`.
const SCREEN: Rect = Rect::new(0, 0, 32, 24);
const VIDEO: Rect = Rect::new(4, 4, 16, 10);
const USAGE_BIT: WayIn = WayIn::UsageBit(Route::Dmabuf);
const PANEL: &str = "DSI-1";
const HDMI: &str = "HDMI-A-1";

fn start(renderer: Renderer, config: &str) -> Hwcd {
    let (host, board) = (Machine::host(), repository().join("tests/boards/tiny.toml"));
    std::fs::write(host.folder().join("hwcd.toml"), format!("{config}\n[[output]]\nname = 'DP-1'\noff = true"))
        .unwrap();
    Hwcd::start(&host, &format!("--backend virtual --board {board:?} --renderer {renderer} --config hwcd.toml"))
}

fn play(hwcd: &Hwcd, way: WayIn, kind: Hdcp) -> (App, SurfaceId, SurfaceId) {
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    let video = app.protected_video(window, VIDEO, way, kind);
    (app, window, video)
}

fn playing(kind: Hdcp) -> Picture {
    Picture::filled(SCREEN, Colour::BLUE).with(VIDEO, kind.colour())
}

fn placeholder() -> Picture {
    Picture::filled(SCREEN, Colour::BLUE).with(VIDEO, Colour::BLACK)
}

#[track_caller]
fn shows(hwcd: &Hwcd, output: &str, expected: &Picture) {
    hwcd.until_status(|status| status.settled);
    hwcd.shows(&hwcd.sink(output), expected, Likeness::Exact);
}

fn set_sink(hwcd: &Hwcd, kind: Hdcp) {
    hwcd.ctl(&format!("sim hdcp {HDMI} {kind}"));
}

#[track_caller]
fn until_link(hwcd: &Hwcd, state: &str, requested: Option<Hdcp>) {
    hwcd.until_status(|status| {
        let link = status.output(HDMI).protection.link.as_ref();
        status.settled && link.is_some_and(|link| link.state == state && link.requested == requested)
    });
}

on_both_renderers!(
    hdmi_has_a_placeholder_until_its_link_has_the_type_while_the_panel_plays,
    the_mark_holds_in_another_process_after_its_allocator_has_gone,
    captures_have_a_placeholder_and_leave_the_outputs_alone,
    no_protected_pixel_survives_in_a_target_or_a_texture,
    a_buffer_that_no_renderer_may_read_has_a_plane_or_a_placeholder,
);

fn hdmi_has_a_placeholder_until_its_link_has_the_type_while_the_panel_plays(renderer: Renderer) {
    let hwcd = start(renderer, "");
    for way in [USAGE_BIT, WayIn::Enforced(Memory::Shm)] {
        for kind in [Hdcp::Type0, Hdcp::Type1] {
            let _playing = play(&hwcd, way, kind);
            for sink in [Hdcp::None, Hdcp::Type0, Hdcp::Type1, Hdcp::None] {
                set_sink(&hwcd, sink);
                until_link(&hwcd, if sink >= kind { "enabled" } else { "authenticating" }, Some(kind));
                shows(&hwcd, HDMI, &if sink >= kind { playing(kind) } else { placeholder() });
                shows(&hwcd, PANEL, &playing(kind));
            }
        }
    }
}

fn the_mark_holds_in_another_process_after_its_allocator_has_gone(renderer: Renderer) {
    let hwcd = start(renderer, "");
    for route in Route::ALL {
        let (mut allocator, mut app) = (hwcd.app(), hwcd.app());
        app.send(Command::Listen);
        let made = Buffer::new(Memory::Protected(Route::Dmabuf), VIDEO.size(), Hdcp::Type0.colour());
        let buffer = allocator.buffer(made);
        (0..3).for_each(|_| allocator.send(Command::HandOver { buffer }));
        allocator.window(Buffer::shm(SCREEN.size(), Colour::WHITE));
        drop(allocator);
        hwcd.until_status(|status| status.windows.is_empty());
        let received = Buffer { memory: Memory::Received(route), ..made };

        let window = app.window(received);
        shows(&hwcd, PANEL, &Picture::black(SCREEN).with(SCREEN.centre(16, 10), Hdcp::Type0.colour()));
        shows(&hwcd, HDMI, &Picture::black(SCREEN));

        let surface = app.subsurface(window, VIDEO, received);
        app.show(window, Buffer::shm(SCREEN.size(), Colour::BLUE));
        shows(&hwcd, PANEL, &playing(Hdcp::Type0));
        shows(&hwcd, HDMI, &placeholder());
        app.send(Command::Destroy { surface });
        shows(&hwcd, HDMI, &Picture::filled(SCREEN, Colour::BLUE));

        let surface = app.new_surface();
        app.send(Command::Popup { surface, parent: window, place: VIDEO, grab: false });
        app.wait_for(&Event::Configured { surface });
        app.show(surface, received);
        shows(&hwcd, PANEL, &playing(Hdcp::Type0));
        shows(&hwcd, HDMI, &placeholder());
    }
}

fn captures_have_a_placeholder_and_leave_the_outputs_alone(renderer: Renderer) {
    let hwcd = start(renderer, "");
    set_sink(&hwcd, Hdcp::Type1);
    for way in [USAGE_BIT, WayIn::Enforced(Memory::Shm)] {
        let _playing = play(&hwcd, way, Hdcp::Type0);
        shows(&hwcd, HDMI, &playing(Hdcp::Type0));
        let commits = || {
            let status = hwcd.until_status(|status| status.settled);
            [PANEL, HDMI].map(|name| status.output(name).counters.commits)
        };
        let before = commits();
        for output in [PANEL, HDMI] {
            hwcd.machine().run(&format!("WAYLAND_DISPLAY=$WAYLAND_DISPLAY-admin grim -o {output} grim.png"));
            let screenshot = hwcd.screenshot(&format!("--output {output}")).picture();
            for capture in [screenshot, Picture::read_png(&hwcd.machine().folder().join("grim.png"))] {
                assert_eq!(capture.compare(&placeholder(), Likeness::Exact), Ok(()));
            }
            shows(&hwcd, output, &playing(Hdcp::Type0));
        }
        assert_eq!(commits(), before);
    }
}

fn no_protected_pixel_survives_in_a_target_or_a_texture(renderer: Renderer) {
    let hwcd = start(renderer, "");
    set_sink(&hwcd, Hdcp::Type0);
    let (mut app, window, surface) = play(&hwcd, WayIn::Enforced(Memory::Shm), Hdcp::Type0);
    shows(&hwcd, HDMI, &playing(Hdcp::Type0));
    let backdrop = app.buffer(Buffer::shm(SCREEN.size(), Colour::BLUE));
    let speck = Some(Rect::new(0, 0, 1, 1));
    // Each of these frames takes the next target, and redraws one pixel of it.
    let cycle_targets = |app: &mut App, expected: &Picture| {
        for _ in 0..4 {
            app.send(Command::Attach { surface: window, buffer: Some(backdrop), damage: speck });
            app.present(window);
            hwcd.until_status(|status| status.settled);
            assert_eq!(hwcd.sink(HDMI).picture().compare(expected, Likeness::Exact), Ok(()));
        }
    };
    cycle_targets(&mut app, &playing(Hdcp::Type0));
    set_sink(&hwcd, Hdcp::None);
    cycle_targets(&mut app, &placeholder());

    let buffer = app.buffer(Buffer::shm(VIDEO.size(), Colour::WHITE));
    app.send(Command::Unprotect { surface });
    app.send(Command::Attach { surface, buffer: Some(buffer), damage: speck });
    app.send(Command::Commit { surface });
    cycle_targets(&mut app, &placeholder().with(VIDEO, Colour::WHITE));
}

fn a_buffer_that_no_renderer_may_read_has_a_plane_or_a_placeholder(renderer: Renderer) {
    let hwcd = start(renderer, "");
    hwcd.ctl(&format!("sim unplug {HDMI}"));
    for (readers, why) in [(Readers::Secure, "secure memory"), (Readers::Display, "allows only a plane")] {
        let mut app = hwcd.app();
        let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
        let (small, large) = (Rect::new(22, 4, 4, 4), Rect::new(0, 14, 32, 10));
        // The panel has one overlay. The largest layer is protected, but can be composed.
        app.protected_video(window, large, USAGE_BIT, Hdcp::Type1);
        for place in [VIDEO, small] {
            app.subsurface(window, place, Buffer::new(Memory::Memfd, place.size(), Colour::RED).read_by(readers));
        }
        app.present(window);
        shows(&hwcd, PANEL, &playing(Hdcp::Type0).with(large, Colour::GREEN).with(small, Colour::BLACK));
        assert!(hwcd.ctl("status").contains(why));
        let captured = placeholder().with(large, Colour::BLACK).with(small, Colour::BLACK);
        hwcd.shows(&hwcd.screenshot(""), &captured, Likeness::Exact);
    }
}

#[test]
fn a_restricted_buffer_is_protected_and_one_for_the_display_only_is_not() {
    let hwcd = start(Renderer::Software, "");
    for (readers, expected) in [(Readers::Secure, placeholder()), (Readers::Display, playing(Hdcp::Type0))] {
        let mut app = hwcd.app();
        let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
        app.subsurface(window, VIDEO, Buffer::new(Memory::Memfd, VIDEO.size(), Colour::RED).read_by(readers));
        app.present(window);
        shows(&hwcd, HDMI, &expected);
    }
}

#[test]
fn type_0_plays_on_a_1_4_sink_while_type_1_beside_it_stays_hidden() {
    let hwcd = start(Renderer::Software, "");
    set_sink(&hwcd, Hdcp::Type0);
    let (mut app, window, _) = play(&hwcd, USAGE_BIT, Hdcp::Type0);
    let beside = Rect::new(22, 4, 8, 8);
    app.protected_video(window, beside, USAGE_BIT, Hdcp::Type1);
    hwcd.until_status(|status| status.output(HDMI).withheld().is_some_and(|why| why.contains("kept for the Type 0")));
    shows(&hwcd, HDMI, &playing(Hdcp::Type0).with(beside, Colour::BLACK));
}

#[test]
fn an_ordinary_client_cannot_capture() {
    let hwcd = start(Renderer::Software, "");
    let refused = hwcd.machine().try_run("grim grim.png");
    assert!(refused.status != 0 && refused.stderr.contains("compositor doesn't support"), "{refused:?}");
}

#[test]
fn a_protected_layer_gets_a_plane() {
    let hwcd = start(Renderer::Software, "");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    // The panel has one overlay, and the ordinary layer is the larger.
    app.subsurface(window, Rect::new(0, 14, 32, 10), Buffer::new(Memory::Memfd, (32, 10), Colour::WHITE));
    app.protected_video(window, VIDEO, USAGE_BIT, Hdcp::Type0);
    hwcd.ctl(&format!("sim unplug {HDMI}"));
    app.present(window);
    hwcd.until_status(|status| status.output(PANEL).placement() == ["composed", "composed", "overlay"]);
}

#[test]
fn blank_output_blanks_only_the_uncleared_output() {
    let hwcd = start(Renderer::Software, "protection.when-unprotected = 'blank-output'");
    let (mut app, _, surface) = play(&hwcd, USAGE_BIT, Hdcp::Type0);
    shows(&hwcd, HDMI, &Picture::black(SCREEN));
    shows(&hwcd, PANEL, &playing(Hdcp::Type0));
    app.send(Command::Destroy { surface });
    shows(&hwcd, HDMI, &Picture::filled(SCREEN, Colour::BLUE));
}

#[test]
fn move_to_internal_moves_the_window_until_hdcp_is_up_and_hides_it_without_a_panel() {
    let hwcd = start(Renderer::Software, "layout = 'separate'\nprotection.when-unprotected = 'move-to-internal'");
    // It asks to play on HDMI.
    let _player = hwcd.machine().spawn("hwcctl hdcp-test --watch");
    let is_on = |here: &str, not_there: &str| {
        hwcd.until_status(|status| status.windows.first().is_some_and(|window| window.outputs == [here]));
        hwcd.until_picture(&hwcd.sink(here), |picture| {
            (*picture != Picture::black(SCREEN)).then_some(()).ok_or("it is black".into())
        });
        hwcd.shows(&hwcd.sink(not_there), &Picture::black(SCREEN), Likeness::Exact);
    };
    is_on(PANEL, HDMI);
    set_sink(&hwcd, Hdcp::Type0);
    is_on(HDMI, PANEL);
    set_sink(&hwcd, Hdcp::None);
    is_on(PANEL, HDMI);
    drop((_player, hwcd));

    let hwcd = start(
        Renderer::Software,
        "protection.when-unprotected = 'move-to-internal'\n[[output]]\nname = 'DSI-1'\noff = true",
    );
    let _playing = play(&hwcd, USAGE_BIT, Hdcp::Type0);
    shows(&hwcd, HDMI, &Picture::black(SCREEN));
}

#[test]
fn external_never_withholds_from_a_sink_with_hdcp_and_does_not_ask_it() {
    let hwcd = start(Renderer::Software, "protection.external = 'never'");
    set_sink(&hwcd, Hdcp::Type1);
    let _playing = play(&hwcd, USAGE_BIT, Hdcp::Type0);
    until_link(&hwcd, "off", None);
    shows(&hwcd, HDMI, &placeholder());
    shows(&hwcd, PANEL, &playing(Hdcp::Type0));
    assert!(hwcd.ctl("status").contains(r#"protection.external = "never""#));
}

#[test]
fn an_override_is_obeyed_logged_and_shown() {
    let config =
        "[[output]]\nname = 'DSI-1'\ntreat-as = 'external'\n[[output]]\nname = 'HDMI-A-1'\ntreat-as = 'internal'";
    let mut hwcd = start(Renderer::Software, config);
    let _playing = play(&hwcd, USAGE_BIT, Hdcp::Type1);
    shows(&hwcd, HDMI, &playing(Hdcp::Type1));
    shows(&hwcd, PANEL, &placeholder());
    let (status, log) = (hwcd.ctl("status"), hwcd.stop(Signal::SIGTERM).stderr);
    for (output, kind) in [(PANEL, "external"), (HDMI, "internal")] {
        assert!(status.contains(&format!("treated as {kind} by the configuration")), "{status}");
        assert_logged(&log, &["protection override", output, kind]);
    }
}

#[track_caller]
fn assert_logged(log: &str, words: &[&str]) {
    assert!(log.lines().any(|line| words.iter().all(|word| line.contains(word))), "no {words:?} in\n{log}");
}

#[test]
fn hdcp_always_has_the_link_up_before_the_first_protected_frame() {
    let hwcd = start(Renderer::Software, "[[output]]\nname = 'HDMI-A-1'\nhdcp = 'always'");
    set_sink(&hwcd, Hdcp::Type0);
    until_link(&hwcd, "enabled", Some(Hdcp::Type0));
    let _playing = play(&hwcd, USAGE_BIT, Hdcp::Type0);
    shows(&hwcd, HDMI, &playing(Hdcp::Type0));
    assert_eq!(hwcd.status().output(HDMI).counters.protected_withheld, 0);
}

#[test]
fn the_link_lingers_between_clips_and_drops_by_itself_afterwards() {
    let hwcd = start(Renderer::Software, "protection.linger = 600");
    set_sink(&hwcd, Hdcp::Type0);
    until_link(&hwcd, "off", None);
    let withheld = [(); 2].map(|()| {
        let (mut app, _, surface) = play(&hwcd, USAGE_BIT, Hdcp::Type0);
        shows(&hwcd, HDMI, &playing(Hdcp::Type0));
        app.send(Command::Destroy { surface });
        shows(&hwcd, HDMI, &Picture::filled(SCREEN, Colour::BLUE));
        hwcd.status().output(HDMI).counters.protected_withheld
    });
    assert!(withheld[0] > 0 && withheld[1] == withheld[0], "{withheld:?}");

    let playing = play(&hwcd, USAGE_BIT, Hdcp::Type0);
    hwcd.machine().run("sed -i s/600/0.3/ hwcd.toml && hwcctl reload");
    until_link(&hwcd, "enabled", Some(Hdcp::Type0));
    drop(playing);
    until_link(&hwcd, "off", None);
}

#[test]
fn a_relaxed_surface_is_shown_and_told_its_protection_and_an_enforced_one_is_neither() {
    let hwcd = start(Renderer::Software, "");
    let mut app = hwcd.app();
    let surface = app.window(Buffer::shm(SCREEN.size(), Colour::WHITE));
    app.send(Command::Protect { surface, kind: Hdcp::Type1, enforced: false });
    app.present(surface);
    app.wait_for(&Event::Protection { surface, kind: Hdcp::None });
    until_link(&hwcd, "authenticating", Some(Hdcp::Type1));
    shows(&hwcd, HDMI, &Picture::filled(SCREEN, Colour::WHITE));
    for kind in [Hdcp::Type1, Hdcp::None] {
        set_sink(&hwcd, kind);
        app.wait_for(&Event::Protection { surface, kind });
    }

    app.send(Command::Protect { surface, kind: Hdcp::Type0, enforced: true });
    shows(&hwcd, HDMI, &Picture::filled(SCREEN, Colour::WHITE));
    app.present(surface);
    shows(&hwcd, HDMI, &Picture::black(SCREEN));
    set_sink(&hwcd, Hdcp::Type0);
    shows(&hwcd, HDMI, &Picture::filled(SCREEN, Colour::WHITE));
    assert!(!app.events().iter().any(|event| matches!(event, Event::Protection { .. })));

    app.send(Command::Protect { surface, kind: Hdcp::Type0, enforced: false });
    app.present(surface);
    app.wait_for(&Event::Protection { surface, kind: Hdcp::Type0 });
}

#[test]
fn the_status_and_the_log_say_why_a_video_is_black() {
    let mut hwcd = start(Renderer::Software, "");
    let _playing = play(&hwcd, USAGE_BIT, Hdcp::Type0);
    until_link(&hwcd, "authenticating", Some(Hdcp::Type0));
    assert_logged(&hwcd.ctl("status"), &["BLACK", "protected", "or it has no HDCP"]);
    set_sink(&hwcd, Hdcp::Type0);
    shows(&hwcd, HDMI, &playing(Hdcp::Type0));
    assert!(!hwcd.ctl("status").contains("BLACK"));

    let log = hwcd.stop(Signal::SIGTERM).stderr;
    assert_logged(&log, &["layer withheld", HDMI, "layer: ", "link: ", "HDCP is not up"]);
    assert_logged(&log, &["layer shown", HDMI, "layer: ", "link: enabled", "the link is protected"]);
    assert_logged(&log, &["layer shown", PANEL, "internal panel"]);
    assert_eq!(log.matches("protected layer").count(), 3, "only changes are logged:\n{log}");
}

#[test]
fn core_dumps_are_off_whatever_the_limit_was() {
    let script = "ulimit -c $(ulimit -Hc); hwcd --backend virtual -- sh -c 'grep core /proc/$PPID/limits'";
    let limits = Machine::host().run(script);
    assert_eq!(limits.split_whitespace().nth(4), Some("0"), "{limits}");
}

//! Two outputs: mirroring, hotplug, pacing and rest.

use hwcd_tests::lab::PlanesLab;
use hwcd_tests::{Buffer, Colour, Likeness, Pattern, Picture, Rect, Renderer, on_both_renderers};

const PANEL: Rect = PlanesLab::PANEL;

fn mirrored(pattern: impl Into<Pattern>) -> Picture {
    Picture::black(PlanesLab::HDMI).with(PlanesLab::HDMI.centre(1024, 640), pattern)
}

on_both_renderers!(hdmi_mirrors_the_panel_and_recovers_from_a_replug, a_still_screen_causes_no_commit_and_no_wake_up);

fn hdmi_mirrors_the_panel_and_recovers_from_a_replug(renderer: Renderer) {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Pattern::QUARTERS));
    hwcd.shows(&lab.hdmi(), &mirrored(Pattern::QUARTERS), Likeness::Scaled);

    // The second round unplugs HDMI while it holds an overlay.
    for content in
        [Buffer::new(PlanesLab::DUMB, PANEL.size(), Colour::ORANGE), Buffer::shm(PANEL.size(), Colour::GREEN)]
    {
        lab.hdmi().plug(false);
        hwcd.until_status(|status| !status.output("HDMI-A-1").connected);
        app.show(window, content);
        hwcd.shows(&lab.panel(), &Picture::filled(PANEL, content.pattern), Likeness::Exact);
        assert!(!lab.hdmi().state().active);

        lab.hdmi().plug(true);
        hwcd.shows(&lab.hdmi(), &mirrored(content.pattern), Likeness::Scaled);
    }
}

fn a_still_screen_causes_no_commit_and_no_wake_up(renderer: Renderer) {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    hwcd.shows(&lab.hdmi(), &mirrored(Colour::BLUE), Likeness::Scaled);

    let commits = || [lab.panel(), lab.hdmi()].map(|port| port.state().commits);
    let before = commits();
    hwcd.assert_asleep(|vblanks| lab.panel().wait_vblanks(vblanks));
    assert_eq!(commits(), before);
}

#[test]
fn each_output_runs_at_its_own_refresh_and_clients_follow_the_panel() {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let status = hwcd.status();
    let refresh = |name| status.output(name).mode.unwrap().refresh_mhz;
    assert_eq!((refresh("DSI-1"), refresh("HDMI-A-1")), (60_000, 50_000));
    assert!(status.output("DSI-1").internal && !status.output("HDMI-A-1").internal);

    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let buffers =
        [Colour::RED, Colour::GREEN].map(|colour| app.buffer(Buffer::new(PlanesLab::DUMB, PANEL.size(), colour)));
    let mut last = 0;
    for frame in 0..20 {
        app.attach(surface, buffers[frame % 2]);
        let presentation = app.present(surface);
        assert!(presentation.refresh_nanoseconds.abs_diff(16_666_667) < 1000, "{presentation:?}");
        assert!(presentation.vsync && presentation.zero_copy, "{presentation:?}");
        assert!(presentation.sequence > last, "two frames in vblank {last}");
        last = presentation.sequence;
    }
    hwcd.shows(&lab.hdmi(), &mirrored(Colour::GREEN), Likeness::Scaled);
}

#[test]
fn a_cable_plugged_during_a_vt_switch_is_noticed_on_return() {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    app.window(Buffer::new(PlanesLab::DUMB, PANEL.size(), Pattern::QUARTERS));

    lab.machine().run("chvt 2");
    hwcd.until_status(|status| !status.backend.active);
    lab.hdmi().plug(true);
    lab.machine().run("udevadm settle && chvt 1");
    hwcd.shows(&lab.hdmi(), &mirrored(Pattern::QUARTERS), Likeness::Scaled);
    hwcd.shows(&lab.panel(), &Picture::filled(PANEL, Pattern::QUARTERS), Likeness::Exact);
}

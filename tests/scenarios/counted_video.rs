//! Refresh matching on a real kernel, whose clock counts instructions and so ignores a busy host.

use hwcd_tests::lab::{CardsLab, HdcpLink, PIPE, TV};
use hwcd_tests::{App, Buffer, BufferId, Colour, Command, Hdcp, SurfaceId, Video};

const MATCH: &str = "[[output]]\nname = 'HDMI-A-1'\nmatch-refresh = true";

fn player(app: &mut App, colours: [Colour; 2]) -> (SurfaceId, [BufferId; 2]) {
    let window = app.window(Buffer::shm((32, 20), Colour::BLUE));
    app.send(Command::Viewport { surface: window, source: None, size: CardsLab::SMALL.size() });
    (window, colours.map(|colour| app.buffer(Buffer::shm((32, 20), colour))))
}

#[test]
fn the_mode_follows_a_playlist_and_protected_frames_wait_for_hdcp_each_time() {
    let lab = CardsLab::enter_with_counted_time();
    let card = lab.add("box", &format!("{PIPE}; {TV} hdcp"));
    let ([tv], hwcd) = (card.ports(), lab.hwcd(MATCH));
    let link = HdcpLink::on(&tv, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    let mut app = hwcd.app();
    let (window, buffers) = player(&mut app, [Hdcp::Type0.colour(); 2]);
    app.send(Command::Protect { surface: window, kind: Hdcp::Type0, enforced: true });
    let start = tv.state().modesets;
    for (switches, rate, refresh, vblanks) in [(1, 24_000.0 / 1001.0, 23_976, 1), (2, 25.0, 50_000, 2)] {
        app.send(Video::Play(window, buffers, rate).into());
        hwcd.until_status(|status| status.outputs[0].mode.is_some_and(|mode| mode.refresh_mhz == refresh));
        hwcd.until_status(|status| {
            status.outputs[0].withheld().is_none() && status.videos.iter().any(|video| video.frame_rate.is_some())
        });
        tv.assert_beat(vblanks);

        app.send(Video::Pause.into());
        tv.wait_vblanks(100);
        assert_eq!(tv.state().modesets, start + switches);
    }
    app.send(Command::Destroy { surface: window });
    hwcd.until_status(|status| status.outputs[0].mode.is_some_and(|mode| mode.refresh_mhz == 60_000));
    assert_eq!(link.take_leaks(), 0);
}

#[test]
fn a_mode_that_the_driver_refuses_is_tried_once_and_the_picture_stays() {
    let lab = CardsLab::enter_with_counted_time();
    let card = lab.add("box", &format!("{PIPE}; {TV} least-hz=50"));
    let ([tv], hwcd) = (card.ports(), lab.hwcd(MATCH));
    let mut app = hwcd.app();
    let (window, buffers) = player(&mut app, [Colour::BLUE, Colour::GREEN]);
    app.send(Video::Play(window, buffers, 24.0).into());
    // The other of the two modes near 24 Hz is its second choice.
    hwcd.log_with("mode: 320x200@23.98");
    tv.animates(&hwcd, CardsLab::SMALL);
    let before = tv.state();
    tv.wait_vblanks(120);
    assert_eq!((tv.state().upsets(), hwcd.status().outputs[0].mode.unwrap().refresh_mhz), (before.upsets(), 60_000));
}

#[test]
fn without_the_setting_a_video_changes_no_mode() {
    let lab = CardsLab::enter_with_counted_time();
    let card = lab.add("box", &format!("{PIPE}; {TV}"));
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let mut app = hwcd.app();
    let (window, buffers) = player(&mut app, [Colour::BLUE, Colour::GREEN]);
    app.send(Video::Play(window, buffers, 24.0).into());
    hwcd.until_status(|status| status.videos.iter().any(|video| video.frame_rate == Some(24.0)));
    tv.wait_vblanks(180);
    let state = tv.state();
    assert!(state.modesets == 1 && state.stays[2].min(state.stays[3]) > 50, "{state:?}");
}

//! Pacing, presentation feedback and idleness.

use hwcd_tests::{
    Buffer, Colour, Command, Event, Hwcd, Likeness, Machine, Memory, Picture, Renderer, on_both_renderers,
};

use crate::{HDMI, PANEL};

const REFRESH_NANOSECONDS: u64 = 16_666_667;

#[test]
fn frames_are_presented_on_the_vblank_grid() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let buffers =
        [Colour::RED, Colour::GREEN].map(|colour| app.buffer(Buffer::new(Memory::Memfd, PANEL.size(), colour)));
    let frames: Vec<_> = (0..10)
        .map(|frame| {
            app.attach(surface, buffers[frame % 2]);
            let presentation = app.present(surface);
            app.wait_for(&Event::Frame { surface });
            presentation
        })
        .collect();

    for pair in frames.windows(2) {
        let vblanks = pair[1].sequence - pair[0].sequence;
        let elapsed = pair[1].nanoseconds - pair[0].nanoseconds;
        assert!(vblanks >= 1, "{pair:?}");
        assert!(elapsed.abs_diff(vblanks * REFRESH_NANOSECONDS) < 100_000, "{pair:?}");
        assert!(u64::from(pair[1].refresh_nanoseconds).abs_diff(REFRESH_NANOSECONDS) < 1000);
        assert!(pair[1].vsync && pair[1].zero_copy, "{pair:?}");
    }
}

#[test]
fn a_composed_frame_is_not_reported_as_zero_copy() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let surface = app.window(Buffer::shm(PANEL.size(), Colour::RED));
    assert!(!app.present(surface).zero_copy);
}

#[test]
fn a_commit_replaced_before_it_is_shown_is_discarded() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Colour::RED));
    let surface = app.subsurface(window, PANEL, Buffer::shm(PANEL.size(), Colour::GREEN));
    let buffer = app.buffer(Buffer::shm(PANEL.size(), Colour::BLUE));
    app.attach(surface, buffer);
    app.send(Command::Commit { surface });
    app.present(window);
    app.wait_for(&Event::Discarded { surface });
    app.wait(|event| event.presentation_of(surface));
}

on_both_renderers!(a_still_screen_causes_no_commit_and_no_wake_up);

fn a_still_screen_causes_no_commit_and_no_wake_up(renderer: Renderer) {
    // An idle virtual board has no clock to read, so a second, busy one counts the vblanks.
    let (host, other) = (Machine::host(), Machine::host());
    let clock = Hwcd::start(&other, "--backend virtual --board basic");
    let mut ticker = clock.app();
    let tick = ticker.window(Buffer::shm((8, 8), Colour::RED));

    let hwcd = Hwcd::start(&host, &format!("--backend virtual --board basic --renderer {renderer}"));
    let mut app = hwcd.app();
    app.window(Buffer::shm(HDMI.size(), Colour::BLUE));
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &Picture::filled(HDMI, Colour::BLUE), Likeness::Exact);
    let counters = hwcd.status().output("HDMI-A-1").counters;

    hwcd.assert_asleep(|vblanks| {
        for _ in 0..vblanks {
            ticker.present(tick);
        }
    });
    assert_eq!(hwcd.status().output("HDMI-A-1").counters, counters);
}

#[test]
fn two_shared_memory_buffers_are_enough_though_a_mirror_lags() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Gles);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let mut back = app.buffer(Buffer::shm(PANEL.size(), Colour::RED));
    let mut front = app.show(surface, Buffer::shm(PANEL.size(), Colour::GREEN));
    for frame in 0..60 {
        app.attach(surface, back);
        app.present(surface);
        let released = Event::Released { buffer: front };
        assert!(app.has_received(&released), "frame {frame} has no buffer to draw in");
        app.wait_for(&released);
        (front, back) = (back, front);
    }
}

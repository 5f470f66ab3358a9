//! Helping a client's buffer onto a plane: dma-buf feedback, and alpha that makes no difference.

use hwcd_tests::{Buffer, Colour, Command, Event, Hwcd, Likeness, Memory, Packing, Pattern, Picture, Rect, Screen};

use crate::rehearsal::{card, rehearse};

const SCREEN: Rect = Rect::new(0, 0, 320, 200);
const OVERLAY: &str = "[[plane]]\nkind = 'overlay'\nconnectors = ['DSI-1']\nformats = ['XR24', 'NV12']\nzpos = [1, 1]";

/// A panel whose primary plane takes only XR24, and only fullscreen.
fn board(more: &str) -> Hwcd {
    let primary = "[[plane]]\nkind = 'primary'\nconnectors = ['DSI-1']\nformats = ['XR24']\nzpos = [0, 0]\n\
                   full-screen = true";
    rehearse(&[card(&format!("connector = [{{ name = 'DSI-1', modes = ['320x200'] }}]\n{primary}\n{more}"))], "")
}

fn direct(size: (i32, i32)) -> Buffer {
    Buffer::new(Memory::Memfd, size, Pattern::QUARTERS)
}

#[track_caller]
fn assert_placed(hwcd: &Hwcd, expected: &[&str]) {
    assert_eq!(hwcd.status().output("DSI-1").placement(), expected);
}

#[test]
fn a_tranche_comes_when_a_format_would_win_a_plane_stays_on_the_plane_and_goes_with_the_chance() {
    let hwcd = board("");
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    app.send(Command::Feedback { surface });
    assert_eq!(app.scanout_formats(surface), None);

    app.show(surface, direct(SCREEN.size()).packed(Packing::Bgr));
    assert_eq!(app.scanout_formats(surface).unwrap(), ["XR24", "AR24"]);
    let tests = hwcd.status().output("DSI-1").counters.test_commits;
    (0..40).for_each(|_| _ = app.present(surface));
    assert_eq!(hwcd.status().output("DSI-1").counters.test_commits, tests);

    app.show(surface, direct(SCREEN.size()));
    assert_placed(&hwcd, &["primary"]);
    assert!(!app.events().iter().any(|event| matches!(event, Event::Feedback { .. })));

    app.subsurface(surface, Rect::new(8, 8, 40, 40), Buffer::shm((40, 40), Colour::WHITE));
    app.present(surface);
    assert_eq!(app.scanout_formats(surface), None);
}

#[test]
fn a_surface_that_has_a_plane_already_or_could_get_none_has_no_tranche() {
    let hwcd = board("");
    let small = direct((100, 100));
    for (content, place) in
        [(direct(SCREEN.size()), "primary"), (small, "composed"), (small.packed(Packing::Bgr), "composed")]
    {
        let mut app = hwcd.app();
        let surface = app.toplevel(None);
        app.send(Command::Feedback { surface });
        assert_eq!(app.scanout_formats(surface), None);
        app.show(surface, content);
        assert_placed(&hwcd, &[place]);
        assert!(!app.events().iter().any(|event| matches!(event, Event::Feedback { .. })), "{content:?}");
    }
}

#[test]
fn a_tranche_has_the_formats_of_the_plane_that_the_surface_would_get() {
    let hwcd = board(OVERLAY);
    let mut app = hwcd.app();
    let surface = app.window(direct((100, 100)).packed(Packing::Bgr));
    app.send(Command::Feedback { surface });
    assert_eq!(app.scanout_formats(surface), None);
    assert_eq!(app.scanout_formats(surface).unwrap(), ["XR24", "NV12"]);
}

#[test]
fn a_fullscreen_buffer_with_alpha_is_scanned_out_as_opaque_but_only_over_black() {
    let hwcd = board("");
    let mut app = hwcd.app();
    let glass = Buffer::new(Memory::Memfd, SCREEN.size(), Colour([90, 0, 30, 128]));
    let window = app.toplevel(None);
    let buffer = app.show(window, glass);
    assert_placed(&hwcd, &["primary"]);
    hwcd.sink("DSI-1").picture().compare(&Picture::filled(SCREEN, Colour([90, 0, 30, 255])), Likeness::Exact).unwrap();
    assert!(!app.events().contains(&Event::Released { buffer }));

    app.show(window, Buffer::shm(SCREEN.size(), Colour::WHITE));
    app.wait_for(&Event::Released { buffer });
    app.subsurface(window, SCREEN, glass);
    app.present(window);
    let blended = Picture::filled(SCREEN, Colour::WHITE).with(SCREEN, glass.pattern);
    hwcd.shows(&hwcd.sink("DSI-1"), &blended, Likeness::Blended);
}

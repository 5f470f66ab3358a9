//! A dma-buf's life: feedback, its fence and its release.

use hwcd_tests::lab::PlanesLab;
use hwcd_tests::{Buffer, Colour, Command, Event, Likeness, Packing, Picture, Rect, Renderer, Screen};

const PANEL: Rect = PlanesLab::PANEL;

#[test]
fn feedback_offers_the_formats_of_the_plane_that_a_test_commit_says_the_surface_could_have() {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    // A plane takes no buffer whose layout is implicit.
    let surface = app.window(Buffer::new(PlanesLab::DUMB, (200, 200), Colour::RED).packed(Packing::Implicit));
    app.send(Command::Feedback { surface });
    assert_eq!(app.scanout_formats(surface), None);
    let (device, formats) = app.feedback(surface).1.unwrap();

    let card = lab.machine().run(&format!("stat -c %r {}", PlanesLab::DEVICE));
    assert_eq!(device.to_string(), card.trim());
    assert_eq!(formats, ["XR24", "AR24", "XB24", "AB24", "NV12", "YU12"]);

    // No overlay stretches so far.
    app.send(Command::Viewport { surface, source: Some(Rect::new(0, 0, 16, 16)), size: (200, 200) });
    app.present(surface);
    assert_eq!(app.scanout_formats(surface), None);
}

#[test]
fn a_buffer_is_not_shown_before_its_fence_signals() {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    // The buffers are too small for an overlay to stretch, so the kernel's own wait cannot help.
    let surface = app.toplevel(None);
    let place = PANEL.centre(200, 200);
    app.send(Command::Viewport { surface, source: None, size: place.size() });
    app.show(surface, Buffer::new(PlanesLab::DUMB, (16, 16), Colour::RED));
    assert_eq!(hwcd.status().output("DSI-1").placement(), ["composed"]);

    let buffer = app.buffer(Buffer::new(PlanesLab::DUMB, (16, 16), Colour::GREEN));
    app.send(Command::Fence { buffer });
    app.attach(surface, buffer);
    app.send(Command::Commit { surface });
    lab.panel().wait_vblanks(20);
    let while_waiting = lab.panel().picture();
    assert!(app.events().iter().all(|event| event.presentation_of(surface).is_none()));
    app.send(Command::SignalFence);

    let showing = |colour| Picture::black(PANEL).with(place, colour);
    while_waiting.compare(&showing(Colour::RED), Likeness::Exact).unwrap();
    hwcd.shows(&lab.panel(), &showing(Colour::GREEN), Likeness::Exact);
}

#[test]
fn a_released_buffer_is_on_neither_screen() {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let old = app.show(surface, Buffer::new(PlanesLab::DUMB, PANEL.size(), Colour::RED));
    lab.panel().wait_vblanks(10);
    assert_eq!(lab.hdmi().state().areas("overlay").len(), 1);
    assert!(!app.events().contains(&Event::Released { buffer: old }));

    let new = app.buffer(Buffer::new(PlanesLab::DUMB, PANEL.size(), Colour::GREEN));
    app.attach(surface, new);
    app.send(Command::Commit { surface });
    app.wait_for(&Event::Released { buffer: old });
    for port in [lab.hdmi(), lab.panel()] {
        assert_eq!(port.picture().at(500, 400), Colour::GREEN.rgb());
    }
    assert!(!app.events().contains(&Event::Released { buffer: new }));
}

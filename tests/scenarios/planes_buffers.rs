//! A dma-buf's life: feedback, its fence and its release.

use hwcd_tests::lab::PlanesLab;
use hwcd_tests::{Buffer, Colour, Command, Event, Likeness, Picture, Rect, Renderer, Screen};

const PANEL: Rect = PlanesLab::PANEL;

#[test]
fn feedback_offers_the_formats_of_the_planes_for_scan_out() {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    let surface = app.window(Buffer::shm(PANEL.size(), Colour::RED));
    app.send(Command::Feedback { surface });
    let (device, formats) = app.wait(|event| match event {
        Event::Tranche { scanout: true, device, formats, .. } => Some((*device, formats.clone())),
        _ => None,
    });

    let card = lab.machine().run(&format!("stat -c %r {}", PlanesLab::DEVICE));
    assert_eq!(device.to_string(), card.trim());
    let of_planes = ["XR24", "AR24", "XB24", "AB24", "NV12", "YU12"];
    assert!(formats.contains(&"XR24".into()), "{formats:?}");
    assert!(formats.iter().all(|format| of_planes.contains(&format.as_str())), "{formats:?}");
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

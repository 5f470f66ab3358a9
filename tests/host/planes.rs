//! Which layers reach the virtual board's planes, and how long their buffers are held.

use hwcd_tests::{
    Buffer, Colour, Command, Event, Hwcd, Likeness, Memory, Pattern, Picture, Rect, Renderer, on_both_renderers,
};

use crate::{PANEL, panel_shows};

on_both_renderers!(
    a_fullscreen_dmabuf_is_scanned_out_with_no_composed_pixel,
    dmabufs_beyond_the_last_plane_are_composed,
    shared_memory_above_a_dmabuf_stays_above_it,
);

fn a_fullscreen_dmabuf_is_scanned_out_with_no_composed_pixel(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.window(Buffer::new(Memory::Memfd, PANEL.size(), Colour::RED));
    let before = hwcd.status().output("DSI-1").counters;
    app.show(window, Buffer::new(Memory::Memfd, PANEL.size(), Pattern::Weave));
    panel_shows(&hwcd, &Picture::filled(PANEL, Pattern::Weave), Likeness::Exact);

    let status = hwcd.status();
    let panel = status.output("DSI-1");
    assert_eq!(panel.placement(), ["primary"]);
    assert_eq!(panel.counters.composed_pixels, before.composed_pixels);
    assert!(panel.counters.presented > before.presented);
}

fn dmabufs_beyond_the_last_plane_are_composed(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    hwcd.ctl("sim unplug HDMI-A-1");
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    let mut expected = Picture::filled(PANEL, Colour::ORANGE);
    for step in 0..4 {
        let place = Rect::new(100 + 150 * step, 100 + 90 * step, 300, 200);
        app.subsurface(window, place, Buffer::new(Memory::Memfd, place.size(), Pattern::Weave));
        expected = expected.with(place, Pattern::Weave);
    }
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    panel_shows(&hwcd, &expected, Likeness::Exact);

    let status = hwcd.status();
    let panel = status.output("DSI-1");
    assert_eq!(panel.placement().iter().filter(|&&kind| kind == "overlay").count(), 2);
    assert!(panel.layers.iter().all(|layer| layer.plane.is_some() != layer.reason.is_some()));
}

fn shared_memory_above_a_dmabuf_stays_above_it(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    let (video, subtitles) = (Rect::new(100, 100, 640, 360), Rect::new(50, 400, 900, 100));
    app.subsurface(window, video, Buffer::new(Memory::Memfd, video.size(), Pattern::Weave));
    app.subsurface(window, subtitles, Buffer::shm(subtitles.size(), Colour::SMOKE));
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    let expected = Picture::filled(PANEL, Colour::ORANGE).with(video, Pattern::Weave).with(subtitles, Colour::SMOKE);
    panel_shows(&hwcd, &expected, Likeness::Blended);
}

#[test]
fn shared_memory_is_never_scanned_out() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Colour::RED));
    let before = hwcd.status().output("DSI-1").counters.composed_pixels;
    app.show(window, Buffer::shm(PANEL.size(), Colour::GREEN));

    let status = hwcd.status();
    let panel = status.output("DSI-1");
    assert_eq!(panel.placement(), ["composed"]);
    assert!(panel.layers[0].reason.is_some());
    assert_eq!(panel.counters.composed_pixels - before, 1280 * 800);
}

#[test]
fn a_buffer_on_a_plane_is_released_only_after_it_is_replaced() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let first = app.show(surface, Buffer::new(Memory::Memfd, PANEL.size(), Colour::RED));
    for _ in 0..3 {
        app.present(surface);
    }
    assert!(!app.events().contains(&Event::Released { buffer: first }));

    let second = app.show(surface, Buffer::new(Memory::Memfd, PANEL.size(), Colour::GREEN));
    app.wait_for(&Event::Released { buffer: first });
    assert!(!app.events().contains(&Event::Released { buffer: second }));

    app.send(Command::Attach { surface, buffer: None, damage: None });
    app.send(Command::Commit { surface });
    app.wait_for(&Event::Released { buffer: second });
    panel_shows(&hwcd, &Picture::black(PANEL), Likeness::Exact);
}

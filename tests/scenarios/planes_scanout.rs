//! Which planes the kernel is given, and what they show together.

use hwcd_tests::lab::PlanesLab;
use hwcd_tests::{
    Buffer, Colour, Command, Event, Likeness, Memory, Pattern, Picture, Rect, Renderer, on_both_renderers,
};

const PANEL: Rect = PlanesLab::PANEL;

on_both_renderers!(
    a_fullscreen_dmabuf_is_scanned_out_with_no_composed_pixel,
    dmabuf_subsurfaces_land_on_overlays_until_the_kernel_refuses,
    the_cursor_moves_on_its_plane_with_no_composed_pixel,
);

fn a_fullscreen_dmabuf_is_scanned_out_with_no_composed_pixel(renderer: Renderer) {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    let window = app.window(Buffer::new(PlanesLab::DUMB, PANEL.size(), Colour::RED));
    let before = hwcd.status().output("DSI-1").counters.composed_pixels;

    for memory in [PlanesLab::DUMB, Memory::Udmabuf] {
        let buffer = app.show(window, Buffer::new(memory, PANEL.size(), Pattern::Weave));
        assert_eq!(lab.panel().state().planes.len(), 1);
        assert_eq!(lab.panel().state().areas("primary"), [PANEL]);

        // Drawing with no commit shows only if the display reads the client's own memory.
        let area = Rect::new(40, 50, 60, 70);
        app.send(Command::Paint { buffer, area, colour: Colour::WHITE });
        let expected = Picture::filled(PANEL, Pattern::Weave).with(area, Colour::WHITE);
        hwcd.shows(&lab.panel(), &expected, Likeness::Exact);
    }
    assert_eq!(hwcd.status().output("DSI-1").counters.composed_pixels, before);
}

fn dmabuf_subsurfaces_land_on_overlays_until_the_kernel_refuses(renderer: Renderer) {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    let (video, veil) = (Rect::new(100, 80, 640, 400), Rect::new(500, 300, 400, 300));
    let player = app.subsurface(window, video, Buffer::new(PlanesLab::DUMB, (320, 200), Pattern::QUARTERS));
    app.subsurface(window, veil, Buffer::new(Memory::Udmabuf, veil.size(), Colour::SMOKE));
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    let expected = Picture::filled(PANEL, Colour::ORANGE).with(video, Pattern::QUARTERS).with(veil, Colour::SMOKE);
    hwcd.shows(&lab.panel(), &expected, Likeness::Blended);
    assert_eq!(lab.panel().state().areas("overlay"), [video, veil]);

    // The overlays scale by four at most, which only a test commit reveals.
    let tiny = app.buffer(Buffer::new(PlanesLab::DUMB, (128, 80), Pattern::QUARTERS));
    app.attach(player, tiny);
    app.send(Command::Commit { surface: player });
    app.present(window);
    hwcd.shows(&lab.panel(), &expected, Likeness::Scaled);
    assert_eq!(lab.panel().state().areas("overlay"), [veil]);

    // A foreign dma-buf must survive being composed too.
    let subtitles = Rect::new(450, 350, 500, 40);
    app.subsurface(window, subtitles, Buffer::shm(subtitles.size(), Colour::BLUE));
    app.present(window);
    hwcd.shows(&lab.panel(), &expected.with(subtitles, Colour::BLUE), Likeness::Scaled);
}

fn the_cursor_moves_on_its_plane_with_no_composed_pixel(renderer: Renderer) {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Colour::ORANGE));
    let background = Picture::filled(PANEL, Colour::ORANGE);
    hwcd.shows(&lab.panel(), &background, Likeness::Exact);
    let before = hwcd.status().output("DSI-1").counters.composed_pixels;

    lab.point(200, 100);
    app.wait(|event| matches!(event, Event::Pointer { .. }).then_some(()));
    let surface = app.new_surface();
    app.send(Command::Cursor { surface, hotspot: (4, 6) });
    app.show(surface, Buffer::shm((24, 24), Pattern::QUARTERS).with_alpha());
    for (x, y) in [(600, 500), (1, 2)] {
        lab.point(x, y);
        let expected = background.clone().with(Rect::new(x - 4, y - 6, 24, 24), Pattern::QUARTERS);
        hwcd.shows(&lab.panel(), &expected, Likeness::Exact);
        assert_eq!(lab.panel().state().areas("cursor").len(), 1);
    }
    assert_eq!(hwcd.status().output("DSI-1").counters.composed_pixels, before);
}

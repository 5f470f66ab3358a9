//! What the renderers draw.

use hwcd_tests::{
    Buffer, Colour, Command, Hwcd, Likeness, Memory, Pattern, Picture, Rect, Renderer, Screen, on_both_renderers,
};

use crate::{PANEL, panel_shows};

on_both_renderers!(
    a_fullscreen_buffer_is_shown_pixel_for_pixel,
    subsurfaces_stack_blend_and_clip,
    veils_blend_in_order_side_by_side_in_a_stack_and_staggered,
    a_synchronised_subsurface_waits_for_its_parent,
    a_viewport_crops_and_scales,
    every_buffer_transform_is_undone,
    a_scaled_buffer_is_shown_at_its_surface_size,
    single_pixel_buffers_fill_their_viewports,
    only_damage_is_redrawn,
);

fn a_fullscreen_buffer_is_shown_pixel_for_pixel(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    assert_eq!(hwcd.status().renderer.kind, renderer.to_string());
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Pattern::Weave));
    panel_shows(&hwcd, &Picture::filled(PANEL, Pattern::Weave), Likeness::Exact);
}

fn subsurfaces_stack_blend_and_clip(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Pattern::Weave));
    let solid = Rect::new(101, 53, 333, 211);
    let veil = Rect::new(300, 200, 400, 300);
    let lower = app.subsurface(window, solid, Buffer::shm(solid.size(), Pattern::QUARTERS));
    let upper = app.subsurface(window, veil, Buffer::shm(veil.size(), Colour::SMOKE));
    app.present(window);
    let background = Picture::filled(PANEL, Pattern::Weave);
    let expected = background.clone().with(solid, Pattern::QUARTERS).with(veil, Colour::SMOKE);
    panel_shows(&hwcd, &expected, Likeness::Blended);

    app.send(Command::PlaceBelow { surface: upper, sibling: lower });
    app.present(window);
    let veiled = background.with(veil, Colour::SMOKE);
    panel_shows(&hwcd, &veiled.clone().with(solid, Pattern::QUARTERS), Likeness::Blended);

    let off_the_edge = Rect { x: -100, y: 700, ..solid };
    app.send(Command::Move { surface: lower, x: off_the_edge.x, y: off_the_edge.y });
    app.present(window);
    panel_shows(&hwcd, &veiled.clone().with(off_the_edge, Pattern::QUARTERS), Likeness::Blended);

    app.send(Command::Destroy { surface: lower });
    panel_shows(&hwcd, &veiled, Likeness::Blended);
}

fn veils_blend_in_order_side_by_side_in_a_stack_and_staggered(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Pattern::Weave));
    let mut expected = Picture::filled(PANEL, Pattern::Weave);
    let tints = [[160, 0, 0, 160], [0, 160, 0, 160], [0, 0, 160, 160]].map(Colour);
    for (top, count, (across, down)) in [(3, 4, (-203, 0)), (130, 3, (0, 0)), (260, 6, (0, 0)), (400, 5, (-37, 11))] {
        for (index, tint) in (0..count).zip(tints.into_iter().cycle()) {
            let place = Rect::new(701 + across * index, top + down * index, 150, 100);
            app.subsurface(window, place, Buffer::shm(place.size(), tint));
            expected = expected.with(place, tint);
        }
    }
    app.present(window);
    panel_shows(&hwcd, &expected, Likeness::Blended);
}

fn a_synchronised_subsurface_waits_for_its_parent(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    let place = Rect::new(10, 20, 100, 100);
    app.subsurface(window, place, Buffer::shm(place.size(), Colour::RED));

    // A dialog makes hwcd present a frame while the subsurface's state is still cached.
    let (dialog, middle) = (app.toplevel(Some(window)), PANEL.centre(50, 50));
    app.show(dialog, Buffer::shm(middle.size(), Colour::WHITE));
    let before = Picture::filled(PANEL, Colour::BLUE).with(middle, Colour::WHITE);
    panel_shows(&hwcd, &before, Likeness::Exact);

    app.present(window);
    panel_shows(&hwcd, &before.with(place, Colour::RED), Likeness::Exact);
}

fn a_viewport_crops_and_scales(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    app.send(Command::Viewport { surface, source: None, size: PANEL.size() });
    app.show(surface, Buffer::shm((640, 320), Pattern::QUARTERS));
    panel_shows(&hwcd, &Picture::filled(PANEL, Pattern::QUARTERS), Likeness::Scaled);

    let right_half = Rect::new(340, 0, 300, 320);
    app.send(Command::Viewport { surface, source: Some(right_half), size: PANEL.size() });
    app.present(surface);
    let halves = Pattern::Quarters([Colour::GREEN, Colour::GREEN, Colour::WHITE, Colour::WHITE]);
    panel_shows(&hwcd, &Picture::filled(PANEL, halves), Likeness::Scaled);
}

fn every_buffer_transform_is_undone(renderer: Renderer) {
    let (r, g, b, w) = (Colour::RED, Colour::GREEN, Colour::BLUE, Colour::WHITE);
    // By `wl_output.transform` value: the client has flipped its picture left to right (4 to 7)
    // and then turned it anticlockwise, and the screen must show it as it was before.
    let on_screen = [
        [r, g, b, w],
        [b, r, w, g],
        [w, b, g, r],
        [g, w, r, b],
        [g, r, w, b],
        [r, b, g, w],
        [b, w, r, g],
        [w, g, b, r],
    ];
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    for (transform, quarters) in (0..).zip(on_screen) {
        app.send(Command::Transform { surface, transform });
        app.show(surface, Buffer::shm((400, 200), Pattern::QUARTERS));
        let place = if transform % 2 == 0 { PANEL.centre(400, 200) } else { PANEL.centre(200, 400) };
        let expected = Picture::black(PANEL).with(place, Pattern::Quarters(quarters));
        panel_shows(&hwcd, &expected, Likeness::Exact);
    }
}

fn a_scaled_buffer_is_shown_at_its_surface_size(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    app.send(Command::Scale { surface, scale: 2 });
    app.show(surface, Buffer::shm((800, 400), Pattern::QUARTERS));
    let expected = Picture::black(PANEL).with(PANEL.centre(400, 200), Pattern::QUARTERS);
    panel_shows(&hwcd, &expected, Likeness::Blended);
}

fn single_pixel_buffers_fill_their_viewports(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let veil = Rect::new(50, 60, 700, 80);
    app.send(Command::Viewport { surface, source: None, size: PANEL.size() });
    app.subsurface(surface, veil, Buffer::new(Memory::SinglePixel, (1, 1), Colour::SMOKE));
    app.show(surface, Buffer::new(Memory::SinglePixel, (1, 1), Colour::ORANGE));
    let expected = Picture::filled(PANEL, Colour::ORANGE).with(veil, Colour::SMOKE);
    panel_shows(&hwcd, &expected, Likeness::Blended);
}

fn only_damage_is_redrawn(renderer: Renderer) {
    const SWAPCHAIN_AT_MOST: i32 = 4;
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let buffers = [(); 2].map(|()| app.buffer(Buffer::shm(PANEL.size(), Pattern::Weave)));
    let mut expected = Picture::filled(PANEL, Pattern::Weave);
    let mut previous = None;

    for frame in 0..12 {
        let before = hwcd.status().output("DSI-1").counters.composed_pixels;
        let (buffer, area) = (buffers[frame as usize % 2], Rect::new(90 * frame, 60 * frame, 32, 32));
        for area in previous.replace(area).into_iter().chain([area]) {
            app.send(Command::Paint { buffer, area, colour: Colour::WHITE });
        }
        app.send(Command::Attach { surface, buffer: Some(buffer), damage: Some(area) });
        app.present(surface);
        expected = expected.with(area, Colour::WHITE);
        panel_shows(&hwcd, &expected, Likeness::Exact);

        // Each buffer of the target is drawn whole once; after that it only catches up.
        let composed = hwcd.status().output("DSI-1").counters.composed_pixels - before;
        let limit = (SWAPCHAIN_AT_MOST * 40 * 40) as u64;
        assert!(composed >= 32 * 32, "frame {frame} composed {composed} pixels");
        assert!(frame < SWAPCHAIN_AT_MOST || composed <= limit, "frame {frame} composed {composed} pixels");
    }
}

#[test]
fn both_renderers_give_the_same_picture() {
    let [gles, software] = [Renderer::Gles, Renderer::Software].map(|renderer| {
        let hwcd = Hwcd::on_virtual_board(renderer);
        let mut app = hwcd.app();
        let window = app.toplevel(None);
        for (place, content) in [
            (Rect::new(31, 17, 701, 333), Buffer::shm((200, 100), Pattern::QUARTERS)),
            (Rect::new(800, 100, 150, 90), Buffer::shm((333, 211), Pattern::QUARTERS)),
            (Rect::new(1024, 16, 160, 90), Buffer::shm((320, 180), Pattern::QUARTERS)),
            (Rect::new(500, 250, 500, 400), Buffer::shm((500, 400), Colour::SMOKE)),
            (Rect::new(-40, 600, 300, 300), Buffer::shm((300, 300), Pattern::Weave).with_alpha()),
        ] {
            app.subsurface(window, place, content);
        }
        app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
        let mirror = hwcd.until_picture(&hwcd.sink("HDMI-A-1"), |picture| {
            let drawn = picture.at(1700, 1000) == Colour::ORANGE.rgb();
            drawn.then_some(()).ok_or("the mirror has not caught up".into())
        });
        [hwcd.sink("DSI-1").picture(), mirror]
    });

    // Every pixel counts, filtered edges included, up to the precision of the filters' weights.
    for (gles, software) in gles.iter().zip(&software) {
        assert_eq!(gles.area(), software.area());
        for (x, y) in gles.area().points() {
            let (a, b) = (gles.at(x, y), software.at(x, y));
            assert!((0..3).all(|at| a[at].abs_diff(b[at]) <= 5), "({x}, {y}) is {a:?} with GLES and {b:?} in software");
        }
    }
}

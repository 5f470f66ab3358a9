//! Native buffers from C programs, on a virtual board's screen.

use hwcd_tests::native::{
    QUARTERS, Show, equipped, has_quarters, on_plain_panel, shows_alone, yuv_has_the_right_colours,
};
use hwcd_tests::{Hwcd, Renderer, Screen, on_both_renderers};

use crate::PANEL;

on_both_renderers!(every_format_is_composed_at_an_odd_size, composed_yuv_has_the_right_colours);

const FORMATS: &str = "ahb-R8G8B8A8_UNORM ahb-R8G8B8X8_UNORM ahb-B8G8R8A8_UNORM ahb-R8G8B8_UNORM ahb-R5G6B5_UNORM \
    ahb-R10G10B10A2_UNORM ahb-Y8Cb8Cr8_420 tbm-XRGB8888 tbm-ARGB8888 tbm-XBGR8888 tbm-ABGR8888 tbm-RGB888 tbm-BGR888 \
    tbm-RGB565 tbm-XRGB2101010 tbm-ARGB2101010 tbm-XBGR2101010 tbm-ABGR2101010 tbm-NV12 tbm-NV21 tbm-YUV420 tbm-YVU420";

/// How far a format's colours may be off, and how far its chroma reaches.
fn tolerance(format: &str) -> (u8, i32) {
    match format {
        _ if format.contains("565") || format.contains("5G6") => (5, 0),
        _ if format.contains("420") || format.contains("NV") => (3, 2),
        _ if format.contains("10") => (1, 0),
        _ => (0, 0),
    }
}

fn without_overlays(renderer: Renderer) -> Hwcd {
    on_plain_panel("640x480@60", renderer)
}

/// AHardwareBuffers go through linux-dmabuf, and tbm surfaces through `wl_tbm`.
fn every_format_is_composed_at_an_odd_size(renderer: Renderer) {
    let hwcd = without_overlays(renderer);
    let mut show = Show::start(hwcd.machine(), "buffer tbm-XRGB8888 640 480; tile 0 0");
    let place =
        |index: usize| hwcd_tests::Rect::new(8 + 104 * (index as i32 % 6), 8 + 104 * (index as i32 / 6), 97, 83);
    for (index, format) in FORMATS.split_whitespace().enumerate() {
        show.run(&format!("buffer {format} 97 83; tile {} {}", place(index).x, place(index).y));
    }
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        FORMATS.split_whitespace().enumerate().try_for_each(|(index, format)| {
            let (slack, blur) = tolerance(format);
            has_quarters(picture, place(index), QUARTERS, slack, blur).map_err(|why| format!("{format} {why}"))
        })
    });
}

fn composed_yuv_has_the_right_colours(renderer: Renderer) {
    let hwcd = without_overlays(renderer);
    yuv_has_the_right_colours(&hwcd, &hwcd.sink("DSI-1"), &["ahb-Y8Cb8Cr8_420", "tbm-YUV420"], None);
}

#[test]
fn yuv_on_a_plane_has_the_right_colours() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    yuv_has_the_right_colours(&hwcd, &hwcd.sink("DSI-1"), &["tbm-NV12"], Some("overlay"));
}

#[test]
fn a_window_shows_what_the_cpu_and_gl_draw_in_each_format() {
    let hwcd = without_overlays(Renderer::Software);
    let ways = [
        ("post", 0, 0),
        ("geometry 0 0 ahb-R8G8B8X8_UNORM; post", 0, 0),
        ("geometry 0 0 ahb-R8G8B8_UNORM; post", 0, 0),
        ("geometry 0 0 ahb-R5G6B5_UNORM; post", 5, 0),
        ("geometry 50 40 ahb-R8G8B8A8_UNORM; post", 1, 4),
        ("egl 8 8 8 8 0", 0, 0),
        ("egl 8 8 8 0 0", 0, 0),
        ("egl 5 6 5 0 0", 8, 0),
        ("egl 10 10 10 2 0", 1, 0),
        ("egl 8 8 8 8 4", 0, 0),
        ("space 709 limited; buffer tbm-NV12 64 64; present; buffer ahb-R8G8B8A8_UNORM 64 64; present", 1, 4),
    ];
    for ((commands, slack, blur), width) in ways.into_iter().zip((101..).step_by(2)) {
        println!("{commands}");
        let _show = Show::start(hwcd.machine(), &format!("window {width} 77; {commands}"));
        shows_alone(&hwcd, &hwcd.sink("DSI-1"), (width, 77), slack, blur);
    }
}

#[test]
fn a_window_surface_works_on_a_driver_with_only_gles_2() {
    let hwcd = without_overlays(Renderer::Software);
    let _show = Show::start(&hwcd.machine().with_env("MESA_GLES_VERSION_OVERRIDE", "2.0"), "window 0 0; egl 8 8 8 0 0");
    let layer = shows_alone(&hwcd, &hwcd.sink("DSI-1"), (640, 480), 0, 0);
    assert_eq!(layer.plane.as_deref(), Some("primary"), "a framebuffer target's buffers fit the primary plane");
}

#[test]
fn a_windows_transform_mirrors_and_then_turns_clockwise() {
    let hwcd = without_overlays(Renderer::Software);
    let mut show = Show::start(hwcd.machine(), "window 100 100; post");
    let place = shows_alone(&hwcd, &hwcd.sink("DSI-1"), (100, 100), 0, 0).area;
    for bits in 1..8 {
        let mut quarters = QUARTERS;
        for (bit, order) in [(1, [1, 0, 3, 2]), (2, [2, 3, 0, 1]), (4, [2, 0, 3, 1])] {
            if bits & bit != 0 {
                quarters = order.map(|from| quarters[from]);
            }
        }
        show.run(&format!("transform {bits}; post"));
        hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| has_quarters(picture, place, quarters, 0, 0));
    }
}

#[test]
fn a_buffer_waits_for_its_acquire_fence() {
    let hwcd = without_overlays(Renderer::Software);
    let mut show = Show::start(hwcd.machine(), "window 100 100; buffer ahb-R8G8B8X8_UNORM 100 100; present");
    let place = shows_alone(&hwcd, &hwcd.sink("DSI-1"), (100, 100), 0, 0).area;
    show.run("buffer tbm-XRGB8888 100 100; repaint; fence; present");
    // Another client's frames show that the compositor has had every chance.
    equipped(hwcd.machine()).run("\"$NATIVE/example-tizen\" 5");
    shows_alone(&hwcd, &hwcd.sink("DSI-1"), (100, 100), 0, 0);

    show.run("signal");
    let swapped = [1, 0, 3, 2].map(|from| QUARTERS[from]);
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| has_quarters(picture, place, swapped, 0, 0));
}

#[test]
fn a_protected_buffer_reaches_the_panel_and_no_other_sink() {
    reaches_the_panel_alone("protected 301 201; present");
}

#[test]
fn a_protected_window_surface_reaches_the_panel_and_no_other_sink() {
    reaches_the_panel_alone("protect; egl 8 8 8 0 0");
}

fn reaches_the_panel_alone(commands: &str) {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let _show = Show::start(hwcd.machine(), &format!("window 301 201; {commands}"));
    shows_alone(&hwcd, &hwcd.sink("DSI-1"), (301, 201), 0, 0);
    hwcd.until_status(|status| status.output("HDMI-A-1").counters.protected_withheld > 0);
    for picture in [hwcd.sink("HDMI-A-1").picture(), hwcd.screenshot("--output DSI-1").picture()] {
        assert_eq!(picture.count(picture.area(), |pixel| QUARTERS.iter().any(|colour| colour.rgb() == pixel)), 0);
    }
}

#[test]
fn the_examples_fill_the_screen() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let machine = equipped(hwcd.machine()).with_env("EGL_PLATFORM", "android");
    // Red grows to the right and green downwards.
    let android = machine.spawn("\"$NATIVE/example-android\" 100000");
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        let corners = [(PANEL.width - 1, 0), (0, PANEL.height - 1)].map(|(x, y)| picture.at(x, y));
        let as_drawn = matches!(corners, [[128..=255, 0..8, _], [0..8, 128..=255, _]]);
        as_drawn.then_some(()).ok_or(format!("the corners are {corners:?}"))
    });
    drop(android);
    // Cb grows to the right and Cr downwards.
    let _tizen = machine.spawn("\"$NATIVE/example-tizen\" 100000");
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        let corners = [(PANEL.width - 1, 0), (0, PANEL.height - 1)].map(|(x, y)| picture.at(x, y));
        let as_drawn = matches!(corners, [[0..80, 100..=255, 230..=255], [220..=255, 80..=255, 0..60]]);
        as_drawn.then_some(()).ok_or(format!("the corners are {corners:?}"))
    });
}

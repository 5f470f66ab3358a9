//! Native buffers from C programs, on a real kernel with planes.

use hwcd_tests::lab::PlanesLab;
use hwcd_tests::native::{ANYWHERE, QUARTERS, Show, has_quarters, shows_alone, suite, yuv_has_the_right_colours};
use hwcd_tests::{Buffer, Colour, Command, Event, Hdr, Likeness, Picture, Rect, Renderer, Screen, Video};

const PANEL: Rect = PlanesLab::PANEL;

#[test]
fn the_c_suite_passes_on_dma_bufs() {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    suite(&hwcd.machine().with_env("SUITE_CYCLES", "500"), &format!("{ANYWHERE} window_surface soak"));
}

#[test]
fn a_driver_that_can_import_a_buffer_gets_its_own_memory() {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(Renderer::Gles);
    suite(&hwcd.machine().with_env("SUITE_PLATFORM", PlanesLab::DEVICE), "zero_copy");
}

#[test]
fn both_kinds_of_buffer_reach_a_plane_uncopied_and_an_egl_image_when_planes_run_out() {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(Renderer::Gles);
    for format in ["ahb-R8G8B8A8_UNORM", "tbm-XRGB8888"] {
        let mut show = Show::start(hwcd.machine(), &format!("buffer {format} 601 401; tile 0 0"));
        let window = shows_alone(&hwcd, &lab.panel(), (601, 401), 0, 0).area;
        assert_eq!(lab.panel().state().areas("overlay"), [window], "{format}");
        // Nobody is told of this write, so only the buffer's own memory on the plane can show it.
        let commits = lab.panel().state().commits;
        show.run("repaint");
        has_quarters(&lab.panel().picture(), window, [1, 0, 3, 2].map(|from| QUARTERS[from]), 0, 0).unwrap();
        assert_eq!(lab.panel().state().commits, commits);

        let tiles = [20, 160, 300, 440].map(|x| Rect::new(window.x + x, window.y + 150, 121, 91));
        for tile in tiles {
            show.run(&format!("buffer {format} 121 91; tile {} 150", tile.x - window.x));
        }
        hwcd.until_picture(&lab.panel(), |picture| {
            tiles.iter().try_for_each(|&tile| has_quarters(picture, tile, QUARTERS, 0, 0))
        });
        let status = hwcd.until_status(|status| status.output("DSI-1").layers.len() == 5);
        let composed: Vec<_> = status.output("DSI-1").layers.iter().filter(|layer| layer.plane.is_none()).collect();
        assert!(composed.len() >= 3, "{status:#?}");
        assert!(composed.iter().all(|layer| layer.import.as_deref() == Some("egl-image")), "{composed:#?}");
        drop(show);
        hwcd.until_status(|status| status.output("DSI-1").layers.is_empty());
    }
}

#[test]
fn yuv_on_the_kernels_planes_has_the_right_colours() {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(Renderer::Software);
    yuv_has_the_right_colours(&hwcd, &lab.panel(), &["ahb-Y8Cb8Cr8_420", "tbm-YUV420"], Some("overlay"));
}

#[test]
fn syncobj_points_hold_a_buffer_back_and_tell_of_its_release() {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(Renderer::Software);
    let (mut app, place) = (hwcd.app(), PANEL.centre(200, 200));
    let surface = app.toplevel(None);
    let mut commit = |point: u64, colour: Colour| {
        let buffer = app.buffer(Buffer::new(PlanesLab::DUMB, place.size(), colour));
        app.attach(surface, buffer);
        app.send(Command::SyncPoints { surface, card: 1, point });
        app.send(Command::Commit { surface });
    };
    commit(1, Colour::RED);
    commit(2, Colour::GREEN);
    let mut signal = |point: u64| {
        app.send(Command::SignalAcquire { point });
        app.send(Command::QueryRelease);
        app.wait(|event| if let Event::ReleasePoint { point } = event { Some(*point) } else { None })
    };
    let showing = |colour| Picture::black(PANEL).with(place, colour);

    signal(1);
    hwcd.shows(&lab.panel(), &showing(Colour::RED), Likeness::Exact);
    lab.panel().wait_vblanks(10);
    lab.panel().picture().compare(&showing(Colour::RED), Likeness::Exact).unwrap();
    assert_eq!(signal(1), 0, "the buffer on screen was released");

    signal(2);
    hwcd.shows(&lab.panel(), &showing(Colour::GREEN), Likeness::Exact);
    hwcd.until(|| (signal(2) == 1).then_some(()).ok_or("the first buffer alone should be released".into()));

    app.send(Video::Describe(surface, Hdr::Hlg).into());
    app.present(surface);
    lab.panel().wait_vblanks(3);
    app.send(Command::QueryRelease);
    assert_eq!(app.wait(|event| if let Event::ReleasePoint { point } = event { Some(*point) } else { None }), 1);
}

//! What QEMU's display shows.

use hwcd_tests::lab::VirtioLab;
use hwcd_tests::{
    Buffer, Colour, Command, Hwcd, Likeness, Pattern, Picture, Rect, Renderer, on_both_renderers, real_apps,
};

const AREA: Rect = VirtioLab::AREA;

on_both_renderers!(the_screendump_matches_the_client_composed_or_scanned_out, weston_simple_egl_draws_its_triangle);

fn the_screendump_matches_the_client_composed_or_scanned_out(renderer: Renderer) {
    let lab = VirtioLab::enter();
    let hwcd = lab.hwcd(renderer);
    let status = hwcd.status();
    assert_eq!((&*status.backend.kind, &*status.backend.driver), ("kms", "virtio_gpu"));
    assert_eq!(status.renderer.kind, renderer.to_string());

    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(AREA.size(), Pattern::Weave));
    let background = Picture::filled(AREA, Pattern::Weave);
    hwcd.shows(&lab, &background, Likeness::Exact);

    // This device has no overlay, so the renderer has to read the dma-buf.
    let (video, veil) = (Rect::new(100, 100, 320, 200), Rect::new(300, 250, 300, 100));
    let above = [
        app.subsurface(window, video, Buffer::new(VirtioLab::DUMB, video.size(), Pattern::QUARTERS)),
        app.subsurface(window, veil, Buffer::shm(veil.size(), Colour::SMOKE)),
    ];
    app.present(window);
    let expected = background.with(video, Pattern::QUARTERS).with(veil, Colour::SMOKE);
    hwcd.shows(&lab, &expected, Likeness::Blended);

    for surface in above {
        app.send(Command::Destroy { surface });
    }
    app.show(window, Buffer::new(VirtioLab::DUMB, AREA.size(), Pattern::QUARTERS));
    hwcd.shows(&lab, &Picture::filled(AREA, Pattern::QUARTERS), Likeness::Exact);
    assert_eq!(hwcd.status().output(VirtioLab::OUTPUT).placement(), ["primary"]);
}

fn weston_simple_egl_draws_its_triangle(renderer: Renderer) {
    let lab = VirtioLab::enter();
    real_apps::weston_simple_egl(&lab.hwcd(renderer), &lab);
}

#[test]
fn with_no_options_and_no_gpu_it_takes_kms_and_the_software_renderer() {
    let lab = VirtioLab::enter();
    let hwcd = Hwcd::start(lab.machine(), "");
    let status = hwcd.status();
    assert_eq!((&*status.backend.kind, &*status.renderer.kind), ("kms", "software"));
    real_apps::weston_simple_shm(&hwcd, &lab);
}

#[test]
fn frames_keep_to_the_refresh_rate_though_the_driver_has_no_vblank() {
    let lab = VirtioLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    let surface = app.window(Buffer::shm((8, 8), Colour::RED));
    let first = app.present(surface);
    let [.., last] = [(); 60].map(|()| app.present(surface));
    let periods = (last.nanoseconds - first.nanoseconds) / u64::from(last.refresh_nanoseconds);
    assert!(periods >= 55, "60 frames were shown in {periods} refresh periods");
}

//! Native buffers on virgl, a GPU driver whose memory is not the CPU's.

use hwcd_tests::lab::VirglLab;
use hwcd_tests::native::{
    ANYWHERE, PREFIX, QUARTERS, Show, WITH_GLES_3, damage_reaches_the_compositor, has_quarters, shows_alone, suite,
};
use hwcd_tests::{Buffer, Likeness, Pattern, Picture, Screen};

#[test]
fn the_renderer_that_hwcd_chooses_is_gles_on_virgl() {
    let lab = VirglLab::enter();
    let hwcd = lab.hwcd();
    let renderer = hwcd.status().renderer;
    assert!(renderer.kind == "gles" && renderer.description.contains("virgl"), "{renderer:?}");

    let mut app = hwcd.app();
    let window = app.toplevel(None);
    app.show(window, Buffer::shm(VirglLab::AREA.size(), Pattern::Weave));
    hwcd.shows(&lab, &Picture::filled(VirglLab::AREA, Pattern::Weave), Likeness::Exact);
}

#[test]
fn the_c_suite_passes() {
    let lab = VirglLab::enter();
    let hwcd = lab.hwcd();
    let machine = hwcd.machine().with_env("SUITE_CYCLES", "100").with_env("HWCD_ROUNDS", "200");
    suite(&machine, &format!("{ANYWHERE} hosted window_surface fuzz soak"));
    damage_reaches_the_compositor(hwcd.machine());
}

#[test]
fn texture_formats_data_buffers_fences_and_timed_frames_work() {
    let lab = VirglLab::enter();
    suite(lab.hwcd().machine(), &format!("{WITH_GLES_3} window_extras"));
}

#[test]
fn a_client_gets_its_quota_and_no_more() {
    let lab = VirglLab::enter();
    suite(lab.hwcd().machine(), "quota");
}

#[test]
fn a_swap_neither_waits_nor_copies_nor_imports() {
    let lab = VirglLab::enter();
    let hwcd = lab.hwcd();
    suite(&hwcd.machine().with_env("LD_PRELOAD", &format!("{}/bin/driver-spy.so", PREFIX.display())), "swap_calls");
}

#[test]
fn what_the_cpu_and_gl_draw_in_a_window_reaches_the_screen_the_right_way_up() {
    let lab = VirglLab::enter();
    let hwcd = lab.hwcd();
    let shows = |quarters| hwcd.until_picture(&lab, |picture| has_quarters(picture, VirglLab::AREA, quarters, 0, 0));
    let swapped = [1, 0, 3, 2].map(|from| QUARTERS[from]);
    let mut show = Show::start(hwcd.machine(), "window 0 0; buffer tbm-XRGB8888 640 400; repaint");
    for drawing in ["egl 8 8 8 0 0", "egl 8 8 8 8 4"] {
        show.run("present");
        shows(swapped);
        show.run(drawing);
        shows(QUARTERS);
        if drawing.ends_with("0 0") {
            hwcd.until_status(|status| status.output(VirglLab::OUTPUT).placement() == ["primary"]);
        }
    }
    show.run("present");
    shows(swapped);
    show.run("window 0 0; post");
    shows(QUARTERS);
}

#[test]
fn a_protected_window_surface_is_drawn_straight_into_protected_memory() {
    let lab = VirglLab::enter();
    let hwcd = lab.hwcd();
    let _show = Show::start(hwcd.machine(), "window 0 0; protect; egl 8 8 8 0 0");
    hwcd.until_status(|status| status.output(VirglLab::OUTPUT).counters.protected_withheld > 0);
    for picture in [lab.picture(), hwcd.screenshot("").picture()] {
        assert_eq!(picture.count(picture.area(), |pixel| QUARTERS.iter().any(|colour| colour.rgb() == pixel)), 0);
    }
}

#[test]
fn a_window_whose_buffers_the_gpu_cannot_import_is_copied_to() {
    let lab = VirglLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd_on_module();
    let _show = Show::start(hwcd.machine(), "window 120 80; egl 8 8 8 0 0");
    shows_alone(&hwcd, &lab.panel(), (120, 80), 0, 0);
}

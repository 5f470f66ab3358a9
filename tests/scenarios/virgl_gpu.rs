//! A real GPU driver, on its own card and beside a display that has no render node.

use std::collections::BTreeMap;

use hwcd_tests::gl_spy::{GlSpy, Veiled};
use hwcd_tests::lab::{PlanesLab, VirglLab};
use hwcd_tests::real_apps::weston_simple_egl_shows;
use hwcd_tests::{
    Buffer, Colour, Command, Event, Hdcp, Hwcd, Likeness, Memory, Pattern, Picture, Readers, Rect, Renderer, Route,
    Screen, WayIn,
};

use crate::planes_protection::walk_the_link;

const DRIVER: &str = "/sys/bus/virtio/drivers/virtio_gpu";

fn number_of(lab: &VirglLab, node: &str) -> u64 {
    lab.machine().run(&format!("stat -c %r {node}")).trim().parse().unwrap()
}

fn clients_get_the_gpu(lab: &VirglLab, hwcd: &Hwcd, screen: &impl Screen) {
    let mut app = hwcd.app();
    let surface = app.new_surface();
    app.send(Command::Feedback { surface });
    assert_eq!(app.feedback(surface), (number_of(lab, VirglLab::RENDER_NODE), None));
    app.wait_for(&Event::DrmDevice(VirglLab::RENDER_NODE.into()));

    let report = hwcd.machine().run("glmark2-es2-wayland --size 64x64 -b clear:nframes=1");
    assert!(report.lines().any(|line| line.contains("GL_RENDERER") && line.contains("virgl")), "{report}");
    for options in ["-f", "-f -o"] {
        hwcd.until_status(|status| status.windows.is_empty());
        let _client = hwcd.machine().spawn(&format!("weston-simple-egl {options}"));
        hwcd.until_status(|status| status.outputs[0].placement() == ["primary"] && !status.windows.is_empty());
        weston_simple_egl_shows(hwcd, screen);
        assert_eq!(hwcd.status().outputs[0].placement(), ["primary"], "{options}");
    }
}

#[test]
fn a_gl_client_gets_virgl_and_the_primary_plane_with_or_without_alpha() {
    let lab = VirglLab::enter();
    clients_get_the_gpu(&lab, &lab.hwcd(), &lab);
}

#[test]
fn beside_a_display_with_no_render_node_a_gl_client_gets_the_same() {
    let lab = VirglLab::enter();
    lab.hdmi().plug(false);
    clients_get_the_gpu(&lab, &lab.hwcd_on_module(), &lab.panel());
}

/// Counts the sync files that the kernel is given while `action` runs.
fn fences_taken(lab: &VirglLab, action: impl FnOnce()) -> u64 {
    let trace = |script: &str| lab.machine().run(&format!("cd /sys/kernel/debug/tracing && {script}"));
    trace("echo 'p:fence sync_file_get_fence' >kprobe_events && echo 1 >events/kprobes/fence/enable");
    action();
    let profile = trace("cat kprobe_profile && echo 0 >events/kprobes/fence/enable && : >kprobe_events");
    profile.split_whitespace().nth(1).unwrap().parse().unwrap()
}

#[test]
fn a_frame_is_a_draw_for_each_layer_and_a_fence_that_the_commit_takes() {
    let lab = VirglLab::enter();
    let spy = GlSpy::prepare(lab.machine());
    let hwcd = Hwcd::start(&spy.machine, &format!("--device {}", VirglLab::DEVICE));
    let mut app = hwcd.app();
    let scene = Veiled::show(&mut app, VirglLab::DUMB, (320, 200));
    let expected = [("eglDupNativeFenceFDANDROID", 1), ("glDrawArrays", 2), ("glFlush", 1)];
    let expected = BTreeMap::from(expected.map(|(name, count)| (name.to_owned(), count)));
    for squares in [1, 24] {
        (0..2).for_each(|_| scene.damage(&mut app, squares));
        assert_eq!(spy.count(|| scene.damage(&mut app, squares)), expected, "{squares}");
    }
    assert_eq!(fences_taken(&lab, || (0..3).for_each(|_| scene.damage(&mut app, 1))), 3);
    assert!(hwcd.status().outputs[0].gpu_time_us.is_some());
}

#[test]
fn for_another_devices_display_the_gpu_draws_in_its_own_buffer_and_nothing_is_read_back() {
    let lab = VirglLab::enter();
    lab.hdmi().plug(false);
    let spy = GlSpy::prepare(lab.machine());
    let hwcd = Hwcd::start(&spy.machine, &format!("--device {}", VirglLab::MODULE_DEVICE));
    let (mut app, window) = (hwcd.app(), PlanesLab::PANEL.centre(320, 200));
    let calls = spy.count(|| _ = Veiled::show(&mut app, Memory::Shm, window.size()));
    let expected = Picture::black(PlanesLab::PANEL).with(window, Pattern::Weave).with(window, Colour::SMOKE);
    hwcd.shows(&lab.panel(), &expected, Likeness::Blended);
    assert!(
        calls["glDrawArrays"] > 0 && !calls.contains_key("glReadPixels") && !calls.contains_key("glFinish"),
        "{calls:?}"
    );
}

#[test]
fn protected_content_stays_off_virtios_display_by_every_way_in() {
    let lab = VirglLab::enter();
    let hwcd = lab.hwcd();
    let (mut app, video) = (hwcd.app(), Rect::new(40, 40, 200, 100));
    let window = app.window(Buffer::shm(VirglLab::AREA.size(), Colour::BLUE));
    let routes = Route::ALL.into_iter().chain([Route::Drm]).map(WayIn::UsageBit);
    for (way, place) in
        routes.chain([WayIn::Enforced(Memory::Shm)]).flat_map(|way| [(way, video), (way, VirglLab::AREA)])
    {
        let surface = app.protected_video(window, place, way, Hdcp::Type0);
        assert!(hwcd.status().outputs[0].withheld().is_some(), "{way:?}");
        let expected = Picture::filled(VirglLab::AREA, Colour::BLUE).with(place, Colour::BLACK);
        hwcd.shows(&lab, &expected, Likeness::Exact);
        app.send(Command::Destroy { surface });
    }
}

/// No driver here has protected contexts. The spy claims them, and takes the attribute out again.
#[test]
fn a_secure_buffer_with_no_plane_is_composed_only_by_a_protected_context_into_a_secure_target() {
    let lab = VirglLab::enter();
    let (spy, video) = (GlSpy::prepare(lab.machine()), Rect::new(40, 40, 200, 100));
    let picture = |colour| Picture::filled(VirglLab::AREA, Colour::BLUE).with(video, colour);
    let config = format!("[[output]]\nname = '{}'\ntreat-as = 'internal'", VirglLab::OUTPUT);
    for (machine, is_able) in [(spy.machine.clone(), false), (spy.machine.with_env("GL_SPY_PROTECTED", "1"), true)] {
        let hwcd = Hwcd::configured(&machine, &format!("--renderer gles --device {}", VirglLab::DEVICE), &config);
        let mut app = hwcd.app();
        let window = app.window(Buffer::shm(VirglLab::AREA.size(), Colour::BLUE));
        let calls = spy.count(|| {
            app.subsurface(
                window,
                video,
                Buffer::new(Memory::Protected(Route::Dmabuf), video.size(), Colour::RED).read_by(Readers::Secure),
            );
            app.present(window);
            hwcd.shows(&lab, &picture(if is_able { Colour::RED } else { Colour::BLACK }), Likeness::Exact);
            hwcd.shows(&hwcd.screenshot(""), &picture(Colour::BLACK), Likeness::Exact);
        });
        let output = hwcd.until_status(|status| status.settled).outputs.remove(0);
        assert_eq!((output.withheld().is_none(), output.target.unwrap().secure), (is_able, is_able));
        assert_eq!(calls.get("protected context"), is_able.then_some(&1), "{calls:?}");
        let since = machine.run("sed -n '/protected context/,$p' gl-calls");
        let images = ["protected image", "eglCreateImageKHR"].map(|call| since.matches(call).count());
        assert!(images[0] == images[1] && (images[0] > 0) == is_able, "{since}");
        assert_eq!(calls.contains_key("glReadPixels"), !is_able, "{calls:?}");
    }
}

#[test]
fn protected_memory_on_the_modules_plane_never_leaks() {
    walk_the_link(PlanesLab::enter_beside_virgl(), Renderer::Gles, WayIn::UsageBit(Route::Dmabuf), true);
}

#[test]
fn protected_memory_from_wl_drm_in_the_modules_target_never_leaks() {
    walk_the_link(PlanesLab::enter_beside_virgl(), Renderer::Gles, WayIn::UsageBit(Route::Drm), false);
}

#[test]
fn a_gpu_that_comes_late_is_taken_up_under_a_running_app_with_no_mode_set() {
    let lab = VirglLab::enter_fresh();
    lab.hdmi().plug(false);
    let device = lab.machine().run(&format!("cd {DRIVER} && echo virtio* | tee unbind"));
    let hwcd = lab.hwcd_on_module();
    let (mut app, window) = (hwcd.app(), PlanesLab::PANEL.centre(320, 200));
    let surface = app.window(Buffer::shm(window.size(), Pattern::Weave));
    app.send(Command::Feedback { surface });
    assert_eq!(app.feedback(surface).0, number_of(&lab, VirglLab::MODULE_DEVICE));
    assert_eq!(hwcd.status().renderer.kind, "software");
    let upsets = lab.panel().state().upsets();

    lab.machine().run(&format!("echo {} >{DRIVER}/bind", device.trim()));
    assert_eq!(app.feedback(surface).0, number_of(&lab, VirglLab::RENDER_NODE));
    app.show(surface, Buffer::shm(window.size(), Colour::RED));
    let status = hwcd.status();
    assert_eq!((&*status.renderer.kind, &*status.outputs[0].target.as_ref().unwrap().allocator), ("gles", "gbm"));
    hwcd.shows(&lab.panel(), &Picture::black(PlanesLab::PANEL).with(window, Colour::RED), Likeness::Exact);
    assert_eq!(lab.panel().state().upsets(), upsets);
}

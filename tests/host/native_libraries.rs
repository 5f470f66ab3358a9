//! The C suite on the host, and the vendor's effect on programs that know nothing of it.

use hwcd_tests::native::{ANYWHERE, PREFIX, WITH_GLES_3, damage_reaches_the_compositor, equipped, suite};
use hwcd_tests::{Hwcd, Machine, Renderer, repository};

#[test]
fn the_c_suite_passes_with_no_compositor() {
    suite(&Machine::host(), &format!("{ANYWHERE} {WITH_GLES_3} looper resources"));
}

#[test]
fn the_c_suite_passes_with_a_compositor() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    suite(hwcd.machine(), &format!("{ANYWHERE} {WITH_GLES_3} window_surface window_extras quota"));
}

#[test]
fn the_vendor_has_native_fences_for_a_driver_without_them() {
    suite(&Machine::host().with_env("LIBGL_ALWAYS_SOFTWARE", "1"), "cpu_fence");
}

#[test]
fn a_window_surface_knows_its_age_and_its_damage_reaches_the_compositor() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    damage_reaches_the_compositor(hwcd.machine());
}

#[test]
fn the_extensions_work_on_the_wayland_display_as_tizen_programs_expect() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let groups = "framebuffer_target create_client_buffer get_client_buffer tizen_image pixels sharing native_fence";
    suite(&hwcd.machine().with_env("SUITE_PLATFORM", "wayland"), groups);
}

#[test]
fn the_vendor_finds_the_driver_when_it_is_the_only_one_named() {
    let manifest = PREFIX.join("share/glvnd/egl_vendor.d/05_hwcd.json");
    suite(&Machine::host().with_env("__EGL_VENDOR_LIBRARY_FILENAMES", manifest.to_str().unwrap()), "platform_android");
}

#[test]
fn many_cycles_leave_the_client_and_the_compositor_flat() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let soak = |cycles: &str| suite(&hwcd.machine().with_env("SUITE_CYCLES", cycles), "soak");
    let number = |script: &str| -> i64 {
        hwcd.machine().run(&format!("cd /proc/{} && {script}", hwcd.pid())).trim().parse().unwrap()
    };
    let (descriptors, kibibytes) = (|| number("ls fd | wc -l"), || number("awk '/RssAnon/ { print $2 }' status"));
    let idle = descriptors();
    soak("1000");
    let before = kibibytes();
    soak(&crate::setting("HWCD_SOAK_CYCLES", 10_000).to_string());
    hwcd.until(|| Some(descriptors()).filter(|&open| open == idle).ok_or("hwcd keeps descriptors".into()));
    println!("hwcd: {idle} descriptors, {before} to {} KiB", kibibytes());
    assert!(kibibytes() - before < 256);
}

#[test]
fn eglinfo_says_the_same_of_every_other_platform() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let (without, with) =
        (hwcd.machine().try_run("eglinfo").stdout, equipped(hwcd.machine()).try_run("eglinfo").stdout);
    // The first section is the client extensions, which glvnd lists in the vendors' order.
    let parts = |output: &str| {
        let (client, platforms) = output.split_once("\n\n").unwrap();
        let mut client: Vec<String> =
            client.split([' ', ',', '\n']).filter(|word| !word.is_empty()).map(Into::into).collect();
        client.sort();
        (client, platforms.to_owned())
    };
    let ((old_client, old_platforms), (mut client, platforms)) = (parts(&without), parts(&with));
    assert!(old_platforms.contains("Wayland platform:\nEGL API version"), "{without}");
    client.remove(client.iter().position(|name| name == "EGL_KHR_platform_android").unwrap());
    assert_eq!(client, old_client);

    let is_android = |section: &&str| section.starts_with("Android platform:");
    let (android, others): (Vec<&str>, Vec<&str>) = platforms.split("\n\n").partition(is_android);
    assert!(android.concat().contains("EGL_ANDROID_framebuffer_target"), "{with}");
    assert_eq!(others.join("\n\n"), old_platforms);
}

#[test]
fn glmark2_draws_the_same_through_the_vendor() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let scenes = "-b build -b texture -b shading -b bump -b effect2d";
    let validate = format!("glmark2-es2-wayland --validate {scenes}");
    let through_vendor = equipped(hwcd.machine()).run(&validate);
    assert!(through_vendor.contains("Validation: Success") && !through_vendor.contains("Failure"), "{through_vendor}");
    assert_eq!(through_vendor, hwcd.machine().run(&validate));

    let mut running = equipped(hwcd.machine()).spawn("glmark2-es2-wayland --run-forever -b texture");
    let lit = |picture: &hwcd_tests::Picture| picture.count(picture.area(), |pixel| pixel != [0; 3]);
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| (lit(picture) > 20_000).then_some(()).ok_or("no cube".into()));
    assert!(hwcd.machine().run(&format!("cat /proc/{}/maps", running.pid())).contains("libEGL_hwcd"));
}

#[test]
fn an_app_finds_the_libraries_from_a_moved_prefix_and_uninstall_leaves_nothing() {
    let host = Machine::host().with_env("NATIVE", PREFIX.join("bin").to_str().unwrap());
    let make = format!(
        "env -u MAKEFLAGS make -s -o build -C {:?} PROFILE=dev PREFIX=/opt/kiosk DESTDIR=\"$PWD\"",
        repository()
    );
    host.run(&format!("{make} install"));
    let app =
        r#"sh -ec 'EGL_PLATFORM=android "$NATIVE/example-android" 2; ! grep -E "libEGL|hwcd_native" /proc/$PPID/maps'"#;
    host.run(&format!("opt/kiosk/bin/hwcd --backend virtual --renderer software -- {app}"));
    assert_eq!(host.run(&format!("{make} uninstall && find opt ! -type d")), "");
}

#[test]
fn an_app_finds_the_libraries_in_the_build_tree() {
    let make = format!("env -u MAKEFLAGS DISPLAY=:99 make -s -o build -C {:?} PROFILE=dev", repository());
    let app = format!("env EGL_PLATFORM=android {:?} 2", PREFIX.join("bin/example-android"));
    Machine::host().run(&format!("{make} run APP='{app}'"));
}

//! Finding and opening the device, and choosing the framebuffer target for it.

use hwcd_tests::lab::PlanesLab;
use hwcd_tests::status::Probe;
use hwcd_tests::{Buffer, Colour, Renderer};

#[test]
fn only_configs_that_the_primary_plane_takes_are_flagged_and_one_is_chosen() {
    let lab = PlanesLab::enter();
    let probe: Probe = serde_json::from_str(&lab.machine().run("hwcctl probe --json")).unwrap();
    let device = probe.devices.iter().find(|device| device.driver == "hwcd_lab").unwrap();
    let names: Vec<_> = device.connectors.iter().map(|connector| &connector.name).collect();
    assert_eq!(names, ["DSI-1", "HDMI-A-1"]);
    let primary = device.planes.iter().find(|plane| plane.kind == "primary").unwrap();
    assert_eq!(primary.formats, ["AR24", "XR24"]);

    let configs = &device.egl.as_ref().unwrap().configs;
    let (taken, refused): (Vec<_>, Vec<_>) = configs
        .iter()
        .partition(|config| config.format.as_ref().is_some_and(|format| primary.formats.contains(format)));
    assert!(refused.iter().any(|config| config.format.is_some()), "Mesa offers no other format");
    assert!(refused.iter().all(|config| !config.framebuffer_target), "{refused:?}");

    let hwcd = lab.hwcd(Renderer::Gles);
    let mut app = hwcd.app();
    app.window(Buffer::shm((64, 64), Colour::RED));
    let target = hwcd.status().output("DSI-1").target.clone().unwrap();
    let chosen = target.egl_config.unwrap();
    let probed = taken.iter().find(|config| config.id == chosen.id).unwrap();
    assert!(probed.framebuffer_target);
    assert_eq!((&*chosen.flagged_by, &*target.allocator), ("hwcd", "gbm"));
    assert_eq!(probed.format.as_ref(), Some(&target.format));
    assert_eq!(lab.panel().state().planes[0].format, target.format);
    assert!(hwcd.ctl("status").contains(&format!("EGLConfig {}", chosen.id)));
}

#[test]
fn the_software_renderer_finds_the_display_and_never_loads_libegl() {
    let lab = PlanesLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    app.window(Buffer::shm((64, 64), Colour::RED));
    assert_eq!(hwcd.status().backend.device, PlanesLab::DEVICE);
    assert!(hwcd.has_mapped("libinput") && !hwcd.has_mapped("libEGL"));
    hwcd.try_ctl("sim unplug HDMI-A-1").assert_refused(&["virtual"]);
}

#[test]
fn a_device_with_no_display_is_refused() {
    let lab = PlanesLab::enter();
    let finished = lab.machine().try_run("hwcd --backend kms --device /dev/dri/card0");
    finished.assert_refused(&["/dev/dri/card0", "hwcctl probe"]);
}

#[test]
fn a_machine_with_no_device_is_refused_by_kms_and_virtual_under_auto() {
    let lab = PlanesLab::enter();
    let without_devices = |command: &str| {
        let hide = "mount -t tmpfs none /dev/dri && mount -t tmpfs none /sys/class/drm";
        lab.machine().try_run(&format!("unshare --mount sh -c '{hide} && {command}'"))
    };
    without_devices("hwcd --backend kms").assert_refused(&["--backend virtual"]);
    let finished = without_devices("hwcd -- true");
    assert!(finished.status == 0 && finished.stderr.contains("virtual board"), "{finished:?}");
}

#[test]
fn a_missing_seat_is_explained() {
    let lab = PlanesLab::enter();
    let finished = lab.machine().try_run("SEATD_SOCK=/run/absent.sock hwcd --backend kms");
    finished.assert_refused(&["seat", "seatd"]);
}

#[test]
fn a_user_without_permission_is_told_how_to_get_it() {
    let lab = PlanesLab::enter();
    // The checkout may be in a folder that other users cannot enter.
    let finished = lab.machine().try_run(
        "cd $XDG_RUNTIME_DIR && cp \"$(command -v hwcd)\" . && chown -R 65534 . && \
         setpriv --reuid 65534 --regid 65534 --clear-groups ./hwcd --backend kms",
    );
    finished.assert_refused(&["group"]);
}

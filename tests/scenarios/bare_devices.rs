//! Display devices that come and go, on a machine like a container: no udevd, and so no input.

use hwcd_tests::kiosk::{QUARTERS_APP, turned_quarters};
use hwcd_tests::lab::{BareLab, PlanesLab, VirtioLab};
use hwcd_tests::{Hwcd, Likeness};

#[test]
fn the_app_lives_through_a_late_device_its_replacement_and_hotplug_without_udevd() {
    let lab = BareLab::enter();
    let mut seatd = lab.machine().spawn("seatd -l error -n 1");
    seatd.read_line();
    let config = format!("{QUARTERS_APP}[[output]]\nname = 'DSI-1'\nrotate = 180");
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms --wait-for-device", &config);
    let app = hwcd.until_status(|status| status.windows.len() == 1).apps[0].pid;

    lab.load_virtio();
    hwcd.shows(&lab, &turned_quarters(VirtioLab::AREA, 0), Likeness::Exact);

    // A board's driver removes simpledrm's device first, and adds its own a moment later.
    lab.machine().run("cd /sys/bus/virtio/drivers/virtio_gpu && echo virtio* >unbind");
    hwcd.until_status(|status| status.backend.driver != "virtio_gpu");
    let [panel, hdmi] = lab.load_planes();
    hwcd.until_status(|status| status.backend.driver == "hwcd_lab" && status.settled);
    hwcd.shows(&panel, &turned_quarters(PlanesLab::PANEL, 180), Likeness::Exact);

    for connected in [false, true] {
        hdmi.plug(connected);
        hwcd.until_status(|status| status.output("HDMI-A-1").mode.is_some() == connected);
    }
    assert_eq!(hwcd.status().apps[0].pid, app);
    lab.machine().run("test ! -e /run/udev/control");
}

#[test]
fn the_kernels_backlight_is_found_dimmed_and_restored() {
    let lab = BareLab::enter();
    let mut seatd = lab.machine().spawn("seatd -l error -n 1");
    seatd.read_line();
    lab.load_virtio();
    lab.load_backlight();
    let brightness = || lab.machine().run("cat /sys/class/backlight/hwcd_backlight/brightness");
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", "[power]\ndim-after = 0.1\ndim-to = 0.2");
    hwcd.until(|| (brightness() == "51\n").then_some(()).ok_or(brightness()));
    drop(hwcd);
    assert_eq!(brightness(), "255\n");
}

//! Real programs on QEMU's display adapters and their upstream drivers, with two CPUs.

use hwcd_tests::lab::{Adapter, UpstreamLab};
use hwcd_tests::{Buffer, Hwcd, Likeness, Pattern, Picture, Rect, Screen, real_apps};

const AREA: Rect = UpstreamLab::AREA;

fn alone_on(lab: &UpstreamLab, adapter: Adapter) -> Hwcd {
    let hwcd = lab.hwcd(Some(adapter));
    let driver = hwcd.status().backend.driver;
    assert!(driver.starts_with(adapter.id()), "{driver} drives {adapter:?}");
    hwcd
}

fn real_apps_run_on(adapter: Adapter) {
    let lab = UpstreamLab::enter();
    let (hwcd, screen) = (alone_on(&lab, adapter), lab.screen(adapter));
    real_apps::weston_simple_shm(&hwcd, &screen);
    real_apps::foot(&hwcd, &screen);
}

#[test]
fn real_apps_run_on_bochs() {
    real_apps_run_on(Adapter::Bochs);
}

#[test]
fn real_apps_run_on_cirrus() {
    real_apps_run_on(Adapter::Cirrus);
}

#[test]
fn real_apps_run_on_qxl() {
    real_apps_run_on(Adapter::Qxl);
}

#[test]
fn real_apps_run_on_three_cards_at_once_with_two_cpus() {
    let lab = UpstreamLab::enter();
    assert_eq!(lab.machine().run("nproc"), "2\n");
    let hwcd = lab.hwcd(None);
    let what_all_show = || {
        let [first, others @ ..] = Adapter::ALL.map(|adapter| lab.screen(adapter).picture());
        if others.iter().all(|other| *other == first) { first } else { Picture::black(AREA) }
    };
    real_apps::foot(&hwcd, &what_all_show);
    real_apps::weston_simple_shm(&hwcd, &lab.screen(Adapter::Qxl));
}

#[test]
fn the_text_console_stays_up_until_the_first_window() {
    let lab = UpstreamLab::enter();
    for adapter in [Adapter::Qxl, Adapter::Cirrus, Adapter::Bochs] {
        let (screen, console) = (lab.screen(adapter), adapter.console());
        lab.machine().run(&format!(r"chvt {console} && printf '\033[41m\033[2J' >/dev/tty{console}"));
        let arguments = format!("--backend kms --device {}", adapter.path());
        let hwcd = Hwcd::configured(lab.machine(), &arguments, "[[app]]\ncommand = ['sleep', 'infinity']");
        let mut app = hwcd.app();
        let window = app.toplevel(None);
        // The shade depends on the console's depth.
        hwcd.until_picture(&screen, |picture| {
            let red = picture.count(picture.area(), |[red, green, blue]| red > 150 && (green, blue) == (0, 0));
            (red == 1024 * 768).then_some(()).ok_or(format!("{adapter:?} has {red} of the console's pixels"))
        });
        app.show(window, Buffer::shm(AREA.size(), Pattern::Weave));
        hwcd.shows(&screen, &Picture::filled(AREA, Pattern::Weave), Likeness::Exact);
    }
}

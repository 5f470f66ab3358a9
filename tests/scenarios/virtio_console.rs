//! Sharing the display with the text console.

use evdev::KeyCode;
use hwcd_tests::lab::VirtioLab;
use hwcd_tests::{Buffer, Colour, Command, Event, Likeness, Pattern, Picture, Rect, Renderer, on_both_renderers};
use nix::sys::signal::Signal;

const AREA: Rect = VirtioLab::AREA;

/// Clears a text console to red, and returns how it then looks.
fn paint_console(lab: &VirtioLab, number: u32) -> Picture {
    lab.machine().run(&format!(r"printf '\033[41m\033[2J' >/dev/tty{number}"));
    Picture::filled(AREA, Colour([0xaa, 0, 0, 255]))
}

on_both_renderers!(picture_and_input_return_after_a_vt_switch);

fn picture_and_input_return_after_a_vt_switch(renderer: Renderer) {
    let lab = VirtioLab::enter();
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    let surface = app.window(Buffer::shm(AREA.size(), Colour::BLUE));

    let console = paint_console(&lab, 2);
    lab.machine().run("chvt 2");
    hwcd.until_status(|status| !status.backend.active);
    hwcd.shows(&lab, &console, Likeness::Exact);
    let buffer = app.buffer(Buffer::shm(AREA.size(), Pattern::Weave));
    app.attach(surface, buffer);
    app.send(Command::Commit { surface });
    lab.press(&["x"]);
    hwcd.shows(&lab, &console, Likeness::Exact);

    lab.machine().run("chvt 1");
    hwcd.shows(&lab, &Picture::filled(AREA, Pattern::Weave), Likeness::Exact);
    lab.press(&["y"]);
    let first_key = app.wait(|event| matches!(event, Event::Key { .. }).then(|| event.clone()));
    assert_eq!(first_key, Event::Key { code: KeyCode::KEY_Y.code().into(), pressed: true });
}

#[test]
fn sigterm_restores_the_console() {
    let lab = VirtioLab::enter();
    let keyboard_mode = || lab.machine().run("kbd_mode -C /dev/tty1");
    let console = paint_console(&lab, 1);
    let mode = keyboard_mode();
    let mut hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    app.window(Buffer::shm(AREA.size(), Colour::BLUE));
    hwcd.shows(&lab, &Picture::filled(AREA, Colour::BLUE), Likeness::Exact);
    assert_ne!(keyboard_mode(), mode);

    assert_eq!(hwcd.stop(Signal::SIGTERM).status, 0);
    hwcd.shows(&lab, &console, Likeness::Exact);
    assert_eq!(keyboard_mode(), mode);
}

//! Keys, clicks and touches, through evdev and libinput.

use evdev::KeyCode;
use hwcd_tests::lab::VirtioLab;
use hwcd_tests::{
    App, Buffer, Colour, Command, Event, Likeness, Picture, Rect, Renderer, SurfaceId, on_both_renderers,
};

const AREA: Rect = VirtioLab::AREA;
const WINDOW: Rect = AREA.centre(800, 600);
/// Relative to the window.
const BUTTON: Rect = Rect::new(500, 400, 100, 50);

fn pixel(x: f64, y: f64) -> (i32, i32) {
    (x.floor() as i32, y.floor() as i32)
}

#[track_caller]
fn wait_for_pointer(app: &mut App, on: SurfaceId, at: (i32, i32)) {
    app.wait(|event| {
        matches!(*event, Event::Pointer { surface, x, y } if (surface, pixel(x, y)) == (on, at)).then_some(())
    });
}

#[track_caller]
fn next_touch(app: &mut App) -> (i32, SurfaceId, (i32, i32)) {
    app.wait(|event| match *event {
        Event::TouchDown { surface, finger, x, y } => Some((finger, surface, pixel(x, y))),
        _ => None,
    })
}

on_both_renderers!(keys_clicks_and_touches_reach_the_right_place);

fn keys_clicks_and_touches_reach_the_right_place(renderer: Renderer) {
    let lab = VirtioLab::enter();
    let screen = lab.touchscreen();
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    let button = app.subsurface(window, BUTTON, Buffer::shm(BUTTON.size(), Colour::RED));
    app.show(window, Buffer::shm(WINDOW.size(), Colour::BLUE));

    app.wait_for(&Event::KeyboardEnter { surface: window });
    lab.press(&["shift", "q"]);
    let (shift, q) = (KeyCode::KEY_LEFTSHIFT, KeyCode::KEY_Q);
    for (key, pressed) in [(shift, true), (q, true), (q, false), (shift, false)] {
        let next = app.wait(|event| matches!(event, Event::Key { .. }).then(|| event.clone()));
        assert_eq!(next, Event::Key { code: key.code().into(), pressed });
    }

    lab.point(WINDOW.x + 30, WINDOW.y + 40);
    wait_for_pointer(&mut app, window, (30, 40));
    lab.point(WINDOW.x + BUTTON.x + 7, WINDOW.y + BUTTON.y + 9);
    wait_for_pointer(&mut app, button, (7, 9));
    lab.click("left");
    for pressed in [true, false] {
        app.wait_for(&Event::Button { code: KeyCode::BTN_LEFT.code().into(), pressed });
    }
    lab.click("wheel-down");
    app.wait(|event| matches!(*event, Event::Scroll { vertical: true, amount } if amount > 0.0).then_some(()));

    screen.touch(0, WINDOW.x + 200, WINDOW.y + 100);
    let (first, surface, at) = next_touch(&mut app);
    assert_eq!((surface, at), (window, (200, 100)));
    screen.touch(1, WINDOW.x + BUTTON.x + 20, WINDOW.y + BUTTON.y + 10);
    let (second, surface, at) = next_touch(&mut app);
    assert_eq!((surface, at), (button, (20, 10)));
    screen.touch(0, WINDOW.x + 260, WINDOW.y + 150);
    let moved = app.wait(|event| match *event {
        Event::TouchMotion { finger, x, y } => Some((finger, pixel(x, y))),
        _ => None,
    });
    assert_eq!(moved, (first, (260, 150)));
    for (slot, finger) in [(1, second), (0, first)] {
        screen.lift(slot);
        app.wait_for(&Event::TouchUp { finger });
    }
}

#[test]
fn a_click_outside_a_menu_closes_it() {
    let lab = VirtioLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    let parent = app.window(Buffer::shm(WINDOW.size(), Colour::BLUE));
    lab.point(WINDOW.x + 50, WINDOW.y + 60);
    lab.click("right");
    app.wait_for(&Event::Button { code: KeyCode::BTN_RIGHT.code().into(), pressed: false });

    let (surface, place) = (app.new_surface(), Rect::new(50, 60, 120, 200));
    app.send(Command::Popup { surface, parent, place, grab: true });
    app.wait_for(&Event::Configured { surface });
    app.show(surface, Buffer::shm(place.size(), Colour::WHITE));
    lab.point(WINDOW.x + 60, WINDOW.y + 80);
    wait_for_pointer(&mut app, surface, (10, 20));
    assert!(!app.events().contains(&Event::PopupDone { surface }));

    lab.point(5, 5);
    lab.click("left");
    app.wait_for(&Event::PopupDone { surface });
}

#[test]
fn the_cursor_appears_only_once_the_pointer_moves() {
    let lab = VirtioLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(AREA.size(), Colour::BLUE));
    hwcd.shows(&lab, &Picture::filled(AREA, Colour::BLUE), Likeness::Exact);
    assert_eq!(hwcd.status().output(VirtioLab::OUTPUT).layers.len(), 1);

    lab.point(300, 200);
    wait_for_pointer(&mut app, window, (300, 200));
    // QEMU leaves the cursor plane out of its screendump.
    hwcd.until_status(|status| {
        let layers = &status.output(VirtioLab::OUTPUT).layers;
        layers.len() == 2 && layers[1].area.contains(300, 200)
    });
}

#[test]
fn typing_reaches_a_shell_in_foot() {
    let lab = VirtioLab::enter();
    let hwcd = lab.hwcd(Renderer::Software);
    let mut foot = hwcd.machine().spawn("foot --config=/dev/null sh -c 'head -n 1 >typed'");
    hwcd.until_status(|status| !status.output(VirtioLab::OUTPUT).layers.is_empty());
    for keys in [&["shift", "h"][..], &["i"], &["ret"]] {
        lab.press(keys);
    }
    assert_eq!(foot.wait().status, 0);
    // A key may repeat if the emulated machine stalls between its press and its release.
    let mut typed: Vec<_> = lab.machine().run("cat typed").chars().collect();
    typed.dedup();
    assert_eq!(typed, ['H', 'i', '\n']);
}

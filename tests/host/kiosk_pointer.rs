//! The cursor, and the pointer's extensions.

use hwcd_tests::kiosk::PANEL;
use hwcd_tests::{App, Buffer, Colour, Command, Event, Extension, Hwcd, Likeness, Picture, Rect, SurfaceId};

/// A blue window, and an operator who has the pointer.
fn set_up(config: &str) -> (Hwcd, App, SurfaceId, App) {
    let hwcd = Hwcd::kiosk(config);
    let (mut app, operator) = (hwcd.app(), hwcd.operator());
    let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    (hwcd, app, window, operator)
}

fn point(operator: &mut App, x: u32, y: u32) {
    operator.send(Extension::PointAt { x, y, within: PANEL.size() }.into());
}

#[track_caller]
fn cursor_is_at(hwcd: &Hwcd, x: i32, y: i32) {
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| match picture.bounds(|pixel| pixel != Colour::BLUE.rgb()) {
        Some(cursor) if cursor.contains(x, y) && cursor.width <= 64 => Ok(()),
        other => Err(format!("the cursor covers {other:?}")),
    });
}

#[test]
fn the_cursor_can_be_shown_always_or_never() {
    let (hwcd, mut app, window, mut operator) = set_up("[input]\ncursor = 'always'");
    cursor_is_at(&hwcd, 320, 200);
    hwcd.reconfigure("[input]\ncursor = 'never'");
    point(&mut operator, 100, 50);
    app.wait_for_pointer((100, 50));
    app.show(window, Buffer::shm(PANEL.size(), Colour::RED));
    hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, Colour::RED), Likeness::Exact);
}

#[test]
fn a_cursor_can_be_asked_for_by_name() {
    let (hwcd, mut app, _, mut operator) = set_up("");
    point(&mut operator, 100, 50);
    app.wait_for_pointer((100, 50));
    let surface = app.new_surface();
    app.send(Command::Cursor { surface, hotspot: (0, 0) });
    hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, Colour::BLUE), Likeness::Exact);
    app.send(Extension::CursorShape.into());
    cursor_is_at(&hwcd, 100, 50);
}

#[test]
fn a_locked_pointer_stays_put_and_reports_relative_motion() {
    let (hwcd, mut app, window, mut operator) = set_up("");
    point(&mut operator, 100, 50);
    app.wait_for_pointer((100, 50));
    app.send(Extension::WatchRelativeMotion.into());
    app.send(Extension::LockPointer(window).into());
    operator.send(Extension::PointBy { x: 200.0, y: -7.5 }.into());
    app.wait_for(&Event::RelativeMotion(200.0, -7.5));
    assert!(!app.events().iter().any(|event| matches!(event, Event::Pointer { x, .. } if *x > 101.0)));
    cursor_is_at(&hwcd, 100, 50);
}

#[test]
fn a_confined_pointer_moves_only_within_its_region() {
    let (_hwcd, mut app, window, mut operator) = set_up("");
    point(&mut operator, 100, 50);
    app.wait_for_pointer((100, 50));
    app.send(Extension::ConfinePointer(window, Rect::new(0, 0, 200, 100)).into());
    point(&mut operator, 400, 300);
    point(&mut operator, 150, 80);
    app.wait_for_pointer((150, 80));
    assert!(!app.events().iter().any(|event| matches!(event, Event::Pointer { x, .. } if *x >= 200.0)));
}

#[test]
fn a_cursor_that_rests_is_hidden_until_it_moves() {
    let (hwcd, _app, _, mut operator) = set_up("[input]\nhide-cursor-after = 0.2");
    point(&mut operator, 100, 100);
    hwcd.until_status(|status| status.settled && status.output("DSI-1").layers.len() == 1);
    hwcd.reconfigure("[input]\nhide-cursor-after = 1000");
    assert_eq!(hwcd.until_status(|status| status.settled).output("DSI-1").layers.len(), 1);
    point(&mut operator, 200, 100);
    cursor_is_at(&hwcd, 200, 100);
}

//! What the configuration says of where windows go, and where dialogs do.

use hwcd_tests::kiosk::{PANEL, plain_app};
use hwcd_tests::{App, Buffer, Colour, Command, Event, Extension, Hwcd, Likeness, Pattern, Picture, Rect, SurfaceId};

#[track_caller]
fn shows(hwcd: &Hwcd, expected: &Picture, likeness: Likeness) {
    hwcd.shows(&hwcd.sink("DSI-1"), expected, likeness);
}

fn kiosk(tables: &[(&str, &str)]) -> Hwcd {
    let tables = tables.iter().map(|(id, keys)| format!("[[app]]\napp-id = '{id}'\n{keys}\n"));
    Hwcd::kiosk(&format!("[input]\ncursor = 'never'\n{}", tables.collect::<String>()))
}

/// A toplevel with no parent that says, before it is first configured, that it has only this size.
fn fixed_window(app: &mut App, content: Buffer) -> SurfaceId {
    let surface = app.toplevel(None);
    app.send(Extension::SizeLimits(surface, content.size, content.size).into());
    app.send(Command::Commit { surface });
    app.wait_for(&Event::ToplevelState { surface, size: (0, 0), fullscreen: false });
    app.show(surface, content);
    surface
}

#[test]
fn three_apps_get_their_zones_and_levels_whichever_comes_first() {
    let config = [
        plain_app("ticker", Colour::RED) + "zone = [0, 360, '100%', 40]\nlevel = 1\nopacity = 0.5\ninput = false\n",
        plain_app("page", Colour::BLUE) + "zone = [0, 0, '75%', '100%']\n",
        plain_app("video", Colour::GREEN) + "zone = ['75%', 0, '25%', '50%']\nfocus = false\n",
    ];
    let hwcd = Hwcd::kiosk(&format!("[background]\ncolor = '#fff'\n{}", config.concat()));
    let expected = Picture::filled(PANEL, Colour::WHITE)
        .with(Rect::new(0, 0, 480, 400), Colour::BLUE)
        .with(Rect::new(480, 0, 160, 200), Colour::GREEN)
        .with(Rect::new(0, 360, 640, 40), Colour([128, 0, 0, 128]));
    shows(&hwcd, &expected, Likeness::Scaled);
    assert_eq!(hwcd.status().focused().unwrap().app.as_deref(), Some("page"));
}

#[test]
fn only_a_translucent_app_lets_through_what_is_under_its_zone() {
    let (zone, content) = (Rect::new(100, 100, 200, 200), Rect::new(150, 150, 100, 100));
    let under = Picture::filled(PANEL, Colour::BLUE);
    for (keys, behind) in [("", under.clone().with(zone, Colour::BLACK)), ("translucent = true", under.clone())] {
        let hwcd = kiosk(&[("top", &format!("zone = [100, 100, 200, 200]\nlevel = 1\n{keys}"))]);
        let (mut top, mut bottom) = (hwcd.app(), hwcd.app());
        top.named_window("top", Buffer::shm(content.size(), Colour::SMOKE));
        bottom.window(Buffer::shm(PANEL.size(), Colour::BLUE));
        shows(&hwcd, &behind.with(content, Colour::SMOKE), Likeness::Scaled);
    }
}

#[test]
fn each_fit_scales_the_picture_and_the_pointer_alike() {
    for (fit, place, at) in [
        ("centre", Rect::new(270, 150, 100, 100), (60, 70)),
        ("contain", Rect::new(120, 0, 400, 400), (52, 55)),
        ("cover", Rect::new(0, -120, 640, 640), (51, 53)),
        ("stretch", PANEL, (51, 55)),
    ] {
        let hwcd = kiosk(&[("game", &format!("fit = '{fit}'"))]);
        let mut game = hwcd.app();
        game.named_window("game", Buffer::shm((100, 100), Pattern::QUARTERS));
        let picture = hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
            let lit = picture.bounds(|pixel| pixel != [0; 3]);
            (lit == Some(Rect { y: place.y.max(0), height: place.height.min(400), ..place }))
                .then_some(())
                .ok_or(format!("{fit}: {lit:?}"))
        });
        assert_eq!([picture.at(310, 190), picture.at(330, 210)], [Colour::RED.rgb(), Colour::WHITE.rgb()]);
        hwcd.operator().click_at(PANEL, 330, 220);
        game.wait_for_pointer(at);
    }
}

#[test]
fn a_click_goes_through_an_app_with_no_input_and_leaves_the_keyboard_with_one_that_has_no_focus() {
    let hwcd = kiosk(&[
        ("logo", "zone = [0, 0, 100, 100]\ninput = false"),
        ("pad", "zone = [540, 0, 100, 100]\nfocus = false"),
    ]);
    let (mut main, mut logo, mut pad, mut mouse) = (hwcd.app(), hwcd.app(), hwcd.app(), hwcd.operator());
    main.named_window("main", Buffer::shm(PANEL.size(), Colour::BLUE));
    logo.named_window("logo", Buffer::shm((100, 100), Colour::RED));
    pad.named_window("pad", Buffer::shm((100, 100), Colour::GREEN));
    mouse.click_at(PANEL, 50, 50);
    assert!(matches!(main.next_press(), Event::Button { .. }));
    mouse.click_at(PANEL, 600, 50);
    assert!(matches!(pad.next_press(), Event::Button { .. }));
    assert_eq!(hwcd.status().focused().unwrap().app_id, "main");
    assert!(!logo.events().iter().any(|event| matches!(event, Event::Pointer { .. } | Event::KeyboardEnter { .. })));
}

#[test]
fn a_dialog_that_is_too_large_is_asked_to_shrink_and_is_scaled_with_its_input() {
    let hwcd = kiosk(&[]);
    let (mut app, mut mouse) = (hwcd.app(), hwcd.operator());
    let parent = app.window(Buffer::shm(PANEL.size(), Colour::ORANGE));
    let surface = app.toplevel(Some(parent));
    app.show(surface, Buffer::shm((600, 800), Pattern::QUARTERS));
    app.wait_for(&Event::ToplevelState { surface, size: (600, 400), fullscreen: false });
    let expected = Picture::filled(PANEL, Colour::ORANGE).with(PANEL.centre(300, 400), Pattern::QUARTERS);
    shows(&hwcd, &expected, Likeness::Scaled);

    mouse.send(Extension::PointAt { x: 460, y: 390, within: PANEL.size() }.into());
    app.wait_for_pointer((580, 780));
    // A drag keeps its scale beyond the dialog's edge.
    mouse.send(Extension::Button { code: 0x110, pressed: true }.into());
    mouse.send(Extension::PointAt { x: 500, y: 100, within: PANEL.size() }.into());
    app.wait_for_pointer((660, 200));
}

#[test]
fn a_window_of_one_size_is_centred_or_scaled_down_and_lies_over_its_own_app() {
    let hwcd = kiosk(&[]);
    let mut app = hwcd.app();
    fixed_window(&mut app, Buffer::shm((640, 480), Colour::BLUE));
    let game = Picture::black(PANEL).with(Rect::new(53, 0, 533, 400), Colour::BLUE);
    shows(&hwcd, &game, Likeness::Scaled);
    let surface = fixed_window(&mut app, Buffer::shm((200, 100), Colour::RED));
    shows(&hwcd, &game.with(PANEL.centre(200, 100), Colour::RED), Likeness::Scaled);
    app.wait_for(&Event::KeyboardEnter { surface });
}

#[test]
fn a_dialog_that_is_drawn_before_its_parent_lies_over_it_and_has_the_keyboard() {
    let hwcd = kiosk(&[]);
    let mut app = hwcd.app();
    let parent = app.toplevel(None);
    let surface = app.toplevel(Some(parent));
    app.show(surface, Buffer::shm((200, 100), Colour::RED));
    app.show(parent, Buffer::shm(PANEL.size(), Colour::BLUE));
    shows(&hwcd, &Picture::filled(PANEL, Colour::BLUE).with(PANEL.centre(200, 100), Colour::RED), Likeness::Exact);
    assert!(hwcd.status().focused().unwrap().dialog);
}

#[test]
fn a_dialog_stays_hidden_with_its_app() {
    let hwcd = kiosk(&[]);
    let (mut hidden, mut other) = (hwcd.app(), hwcd.app());
    let parent = hidden.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    other.named_window("other", Buffer::shm(PANEL.size(), Colour::GREEN));
    let (surface, buffer) = (hidden.toplevel(Some(parent)), hidden.buffer(Buffer::shm((200, 100), Colour::RED)));
    hidden.attach(surface, buffer);
    hidden.send(Command::Commit { surface });
    let status = hwcd.until_status(|status| status.windows.len() == 3 && status.settled);
    assert_eq!(status.focused().unwrap().app_id, "other");
    shows(&hwcd, &Picture::filled(PANEL, Colour::GREEN), Likeness::Exact);
    drop(other);
    shows(&hwcd, &Picture::filled(PANEL, Colour::BLUE).with(PANEL.centre(200, 100), Colour::RED), Likeness::Exact);
}

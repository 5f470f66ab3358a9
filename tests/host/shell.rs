//! Windows, dialogs, popups, focus and the clipboard.

use hwcd_tests::{Buffer, Colour, Command, Event, Hwcd, Likeness, Pattern, Picture, Rect, Renderer};

use crate::{PANEL, panel_shows};

#[test]
fn every_promised_protocol_is_offered() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let events = app.events();
    for wanted in [
        "wl_compositor",
        "wl_subcompositor",
        "wl_shm",
        "wl_seat",
        "wl_output",
        "wl_data_device_manager",
        "zxdg_output_manager_v1",
        "xdg_wm_base",
        "zxdg_decoration_manager_v1",
        "zwp_linux_dmabuf_v1",
        "wp_viewporter",
        "wp_presentation",
        "wp_single_pixel_buffer_manager_v1",
        "xdg_wm_dialog_v1",
        "wp_fractional_scale_manager_v1",
        "wp_color_representation_manager_v1",
        "wp_cursor_shape_manager_v1",
        "zwp_relative_pointer_manager_v1",
        "zwp_pointer_constraints_v1",
        "zwp_text_input_manager_v3",
        "zwp_idle_inhibit_manager_v1",
        "weston_content_protection",
        "hwcd_native_buffer_manager_v1",
        "wl_tbm",
    ] {
        let offered = |event: &Event| matches!(event, Event::Global { interface, .. } if interface == wanted);
        assert!(events.iter().any(offered), "{wanted} is missing");
    }
}

#[test]
fn a_toplevel_is_told_to_fill_the_screen_without_decorations() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    app.wait_for(&Event::ToplevelState { surface, size: PANEL.size(), fullscreen: true });
    app.wait_for(&Event::Decoration { surface, server_side: true });
}

#[test]
fn a_window_smaller_than_the_screen_is_centred_on_black_and_hides_older_ones() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Colour::RED));
    app.window(Buffer::shm((300, 200), Pattern::Weave));
    let expected = Picture::black(PANEL).with(PANEL.centre(300, 200), Pattern::Weave);
    panel_shows(&hwcd, &expected, Likeness::Exact);
}

#[test]
fn the_newest_window_is_on_top_and_focused_until_its_client_dies() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let (mut old, mut new) = (hwcd.app(), hwcd.app());
    let below = old.window(Buffer::shm(PANEL.size(), Colour::RED));
    old.wait_for(&Event::KeyboardEnter { surface: below });
    let above = new.window(Buffer::shm(PANEL.size(), Colour::GREEN));
    new.wait_for(&Event::KeyboardEnter { surface: above });
    panel_shows(&hwcd, &Picture::filled(PANEL, Colour::GREEN), Likeness::Exact);
    let windows = hwcd.status().windows;
    assert_eq!(windows.len(), 2);
    assert_eq!((&*windows[0].app_id, &*windows[0].title), ("hwcd.test", "window 1"));

    drop(new);
    old.wait_for(&Event::KeyboardEnter { surface: below });
    panel_shows(&hwcd, &Picture::filled(PANEL, Colour::RED), Likeness::Exact);

    drop(old);
    panel_shows(&hwcd, &Picture::black(PANEL), Likeness::Exact);
    assert!(hwcd.status().windows.is_empty());
}

#[test]
fn a_dialog_is_centred_over_its_parent_at_its_own_size() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let parent = app.window(Buffer::shm(PANEL.size(), Pattern::Weave));
    app.wait_for(&Event::KeyboardEnter { surface: parent });
    let surface = app.toplevel(Some(parent));
    app.wait_for(&Event::ToplevelState { surface, size: (0, 0), fullscreen: false });
    app.show(surface, Buffer::shm((400, 240), Pattern::QUARTERS));
    app.wait_for(&Event::KeyboardEnter { surface });
    let background = Picture::filled(PANEL, Pattern::Weave);
    let expected = background.clone().with(PANEL.centre(400, 240), Pattern::QUARTERS);
    panel_shows(&hwcd, &expected, Likeness::Exact);

    app.send(Command::Destroy { surface });
    app.wait_for(&Event::KeyboardEnter { surface: parent });
    panel_shows(&hwcd, &background, Likeness::Exact);
}

#[test]
fn popups_open_where_asked_and_slide_to_stay_on_screen() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm((1000, 600), Colour::BLUE));
    let mut open = |parent, place: Rect, placed, colour| {
        let surface = app.new_surface();
        app.send(Command::Popup { surface, parent, place, grab: false });
        app.wait_for(&Event::PopupPlaced { surface, place: placed });
        app.wait_for(&Event::Configured { surface });
        app.show(surface, Buffer::shm(place.size(), colour));
        surface
    };
    // The window's corner is at (140, 100), so the submenu would end 160 pixels past the edge.
    let asked = Rect::new(800, 50, 200, 300);
    let menu = open(window, asked, asked, Colour::WHITE);
    open(menu, Rect::new(199, 20, 301, 100), Rect::new(39, 20, 301, 100), Colour::RED);

    let expected = Picture::black(PANEL)
        .with(PANEL.centre(1000, 600), Colour::BLUE)
        .with(Rect::new(940, 150, 200, 300), Colour::WHITE)
        .with(Rect::new(979, 170, 301, 100), Colour::RED);
    panel_shows(&hwcd, &expected, Likeness::Exact);
}

#[test]
fn text_copied_in_one_client_is_pasted_in_another() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let (mut source, mut target) = (hwcd.app(), hwcd.app());
    let surface = source.window(Buffer::shm((64, 64), Colour::RED));
    source.wait_for(&Event::KeyboardEnter { surface });
    source.send(Command::Copy { text: "grüße".into() });

    let surface = target.window(Buffer::shm((64, 64), Colour::GREEN));
    target.wait_for(&Event::KeyboardEnter { surface });
    target.send(Command::Paste);
    target.wait_for(&Event::Pasted("grüße".into()));
}

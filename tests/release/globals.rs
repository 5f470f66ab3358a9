//! The Wayland globals of each socket, and their least versions.

use std::collections::BTreeMap;

use hwcd_tests::{App, Event};

use crate::fixture::start;

const ORDINARY: [(&str, u32); 24] = [
    ("hwcd_native_buffer_manager_v1", 1),
    ("weston_content_protection", 1),
    ("wl_compositor", 6),
    ("wl_data_device_manager", 3),
    ("wl_output", 4),
    ("wl_seat", 9),
    ("wl_shm", 2),
    ("wl_subcompositor", 1),
    ("wl_tbm", 1),
    ("wp_color_representation_manager_v1", 1),
    ("wp_cursor_shape_manager_v1", 2),
    ("wp_fractional_scale_manager_v1", 1),
    ("wp_presentation", 2),
    ("wp_single_pixel_buffer_manager_v1", 1),
    ("wp_viewporter", 1),
    ("xdg_wm_base", 6),
    ("xdg_wm_dialog_v1", 1),
    ("zwp_idle_inhibit_manager_v1", 1),
    ("zwp_linux_dmabuf_v1", 5),
    ("zwp_pointer_constraints_v1", 1),
    ("zwp_relative_pointer_manager_v1", 1),
    ("zwp_text_input_manager_v3", 1),
    ("zxdg_decoration_manager_v1", 1),
    ("zxdg_output_manager_v1", 3),
];

const ADMIN_ONLY: [(&str, u32); 7] = [
    ("zwlr_layer_shell_v1", 4),
    ("zwlr_output_manager_v1", 2),
    ("zwlr_output_power_manager_v1", 1),
    ("zwlr_screencopy_manager_v1", 3),
    ("zwlr_virtual_pointer_manager_v1", 2),
    ("zwp_input_method_manager_v2", 1),
    ("zwp_virtual_keyboard_manager_v1", 1),
];

fn globals(mut app: App) -> BTreeMap<String, u32> {
    let global = |event: &Event| match event {
        Event::Global { interface, version } => Some((interface.clone(), *version)),
        _ => None,
    };
    app.events().iter().filter_map(global).collect()
}

#[track_caller]
fn assert_offers(offered: &BTreeMap<String, u32>, released: &[(&str, u32)]) {
    for (interface, least) in released {
        let version = offered.get(*interface);
        assert!(version >= Some(least), "{interface} has version {version:?}, and was released with {least}");
    }
}

#[test]
fn the_ordinary_socket_offers_its_globals_and_none_of_the_admin_ones() {
    let hwcd = start("");
    let offered = globals(hwcd.app());
    assert_offers(&offered, &ORDINARY);
    for (interface, _) in ADMIN_ONLY {
        assert!(!offered.contains_key(interface), "any client can bind {interface}");
    }
}

#[test]
fn the_admin_socket_offers_both_sets() {
    let hwcd = start("");
    assert_offers(&globals(hwcd.operator()), &[&ORDINARY[..], &ADMIN_ONLY].concat());
}

//! The `wayland-glue` crate, which is its macros.

use wayland_client::protocol::wl_callback::{Event, WlCallback};
use wayland_glue::{bindings, on_event};

bindings!(client client_side, "../compositor/protocols/weston-content-protection.xml");
bindings!(server server_side, "../compositor/protocols/weston-content-protection.xml");

struct State;

on_event!(State, WlCallback: u32, |_: &mut State, _: &WlCallback, _: Event, _: &u32| {});

implement! {
    State: [wayland_client::Dispatch<WlCallback, u32>];
    client_side::weston_protected_surface::WestonProtectedSurface: [wayland_client::Proxy];
    server_side::weston_protected_surface::WestonProtectedSurface: [wayland_server::Resource];
}

const _: &wayland_client::backend::protocol::Interface = &client_side::interfaces::WESTON_PROTECTED_SURFACE_INTERFACE;

//! Bindings for the protocols that no crate provides.

use wayland_glue::bindings;

bindings!(server native_buffer, "../egl-ext/protocols/hwcd-native-buffer-v1.xml");
bindings!(server tbm, "../egl-ext/protocols/wayland-tbm.xml");
bindings!(server drm, "protocols/wayland-drm.xml");
bindings!(server content_protection, "protocols/weston-content-protection.xml");

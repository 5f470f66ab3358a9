//! Bindings for the protocols that no crate provides.

use wayland_glue::bindings;

bindings!(server native_buffer, "../egl-ext/protocols/hwcd-native-buffer-v1.xml");
bindings!(server tbm, "../egl-ext/protocols/wayland-tbm.xml");
bindings!(server drm, "protocols/wayland-drm.xml");
bindings!(server content_protection, "protocols/weston-content-protection.xml");
bindings!(
    server restricted_buffer, "protocols/weston-restricted-buffer.xml",
    using wayland_protocols::wp::linux_dmabuf::zv1::server
);
bindings!(
    server direct_display, "protocols/weston-direct-display.xml",
    using wayland_protocols::wp::linux_dmabuf::zv1::server
);
bindings!(server text_input_v2, "protocols/text-input-unstable-v2.xml");

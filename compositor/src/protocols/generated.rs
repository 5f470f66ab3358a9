//! Bindings for the protocols that no crate provides.

macro_rules! bindings {
    ($module:ident, $xml:tt) => {
        #[allow(clippy::all, clippy::undocumented_unsafe_blocks, missing_docs, non_upper_case_globals, unused)]
        pub mod $module {
            use smithay::reexports::wayland_server::{self, protocol::*};

            mod interfaces {
                use smithay::reexports::wayland_server::{backend as wayland_backend, protocol::__interfaces::*};
                wayland_scanner::generate_interfaces!($xml);
            }
            use interfaces::*;

            wayland_scanner::generate_server_code!($xml);
        }
    };
}

bindings!(native_buffer, "../egl-ext/protocols/hwcd-native-buffer-v1.xml");
bindings!(tbm, "../egl-ext/protocols/wayland-tbm.xml");
bindings!(content_protection, "protocols/weston-content-protection.xml");

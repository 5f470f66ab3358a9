//! Macros that spare hwcd and its clients wayland-rs's boilerplate.

/// Sends a client's events of one interface to `fn(&mut State, &Interface, Event, &Data)`.
#[macro_export]
macro_rules! on_event {
    ($state:ty, $interface:ty: $data:ty, $handler:expr) => {
        impl wayland_client::Dispatch<$interface, $data> for $state {
            fn event(
                state: &mut $state,
                proxy: &$interface,
                event: <$interface as wayland_client::Proxy>::Event,
                data: &$data,
                _: &wayland_client::Connection,
                _: &wayland_client::QueueHandle<$state>,
            ) {
                let handler: fn(&mut $state, &$interface, <$interface as wayland_client::Proxy>::Event, &$data) =
                    $handler;
                handler(state, proxy, event, data);
            }
        }
    };
}

/// Makes a module of a protocol file, for the `client` or the `server`. `using` names the module of
/// another protocol whose objects it takes.
#[macro_export]
macro_rules! bindings {
    (client $module:ident, $xml:tt $(, using $($other:ident)::+)?) => {
        $crate::bindings!(wayland_client, generate_client_code, $module, $xml $(, using $($other)::+)?);
    };
    (server $module:ident, $xml:tt $(, using $($other:ident)::+)?) => {
        $crate::bindings!(wayland_server, generate_server_code, $module, $xml $(, using $($other)::+)?);
    };
    ($side:ident, $generate:ident, $module:ident, $xml:tt $(, using $($other:ident)::+)?) => {
        #[allow(clippy::all, clippy::undocumented_unsafe_blocks, missing_docs, non_upper_case_globals, unused)]
        pub mod $module {
            use $side::{self, protocol::*};
            $(use $($other)::+::*;)?

            pub mod interfaces {
                use $side::{backend as wayland_backend, protocol::__interfaces::*};
                $(use $($other)::+::__interfaces::*;)?
                wayland_scanner::generate_interfaces!($xml);
            }
            use interfaces::*;

            wayland_scanner::$generate!($xml);
        }
    };
}

//! Macros that spare hwcd and its clients wayland-rs's boilerplate.
//!
//! This crate depends on nothing: a macro names the wayland-rs crates of the program that uses it.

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

/// Drops a client's events of these interfaces, whose objects have `()` as their data.
#[macro_export]
macro_rules! ignore_events {
    ($state:ty: $($interface:ty),+ $(,)?) => {
        $(wayland_client::delegate_noop!($state: ignore $interface);)+
    };
}

/// For a client that takes its globals from `registry_queue_init`, and need not hear of later ones.
#[macro_export]
macro_rules! ignore_registry {
    ($state:ty) => {
        const _: () = {
            use wayland_client::{globals::GlobalListContents, protocol::wl_registry::WlRegistry};
    $crate::on_event!($state, WlRegistry: GlobalListContents, |_, _, _, _| {});
        };
    };
}

/// Gives the answers that xdg-shell demands of every client: a pong to each ping, and an acknowledgement
/// to each configure. `fn(&mut State, &Data)` is then called with the data of that `xdg_surface`.
#[macro_export]
macro_rules! answer_shell {
    ($state:ty, $data:ty, $configured:expr) => {
        const _: () = {
            use wayland_protocols::xdg::shell::client::{xdg_surface, xdg_wm_base};
            $crate::on_event!($state, xdg_wm_base::XdgWmBase: (), |_, shell, event, _| {
                if let xdg_wm_base::Event::Ping { serial } = event {
                    shell.pong(serial);
                }
            });
            $crate::on_event!($state, xdg_surface::XdgSurface: $data, |state, role, event, data| {
                if let xdg_surface::Event::Configure { serial } = event {
                    role.ack_configure(serial);
                    let configured: fn(&mut $state, &$data) = $configured;
                    configured(state, data);
                }
            });
        };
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

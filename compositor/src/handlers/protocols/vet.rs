//! Puts a check of ours in front of smithay's handler for an interface.
//!
//! smithay trusts many of the numbers that clients send, and panics or overflows on some.

/// Implements `Dispatch` by calling `$vet(state, resource, request)`, which returns the request
/// to pass on to `$handler`: as it came, corrected, or not at all.
macro_rules! vetted_dispatch {
    ($interface:ty: $data:ty => $handler:ty, $vet:path) => {
        const _: () = {
            use smithay::reexports::wayland_server::backend::ClientId;
            use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, Resource};
            use $crate::daemon::state::State;

            impl Dispatch<$interface, $data> for State {
                fn request(
                    state: &mut State,
                    client: &Client,
                    resource: &$interface,
                    request: <$interface as Resource>::Request,
                    data: &$data,
                    wayland: &DisplayHandle,
                    init: &mut DataInit<'_, State>,
                ) {
                    if let Some(request) = $vet(state, resource, request) {
                        <$handler as Dispatch<$interface, $data, State>>::request(
                            state, client, resource, request, data, wayland, init,
                        );
                    }
                }

                fn destroyed(state: &mut State, client: ClientId, resource: &$interface, data: &$data) {
                    <$handler as Dispatch<$interface, $data, State>>::destroyed(state, client, resource, data);
                }
            }
        };
    };
}
pub(super) use vetted_dispatch;

/// Sends a protocol error, which ends the client, and passes nothing on.
pub fn reject<R: smithay::reexports::wayland_server::Resource>(
    resource: &R,
    code: impl Into<u32>,
    message: impl Into<String>,
) -> Option<R::Request> {
    resource.post_error(code, message);
    None
}

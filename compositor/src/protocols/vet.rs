//! Puts a check of ours in front of smithay's handler for an interface.
//!
//! smithay trusts many of the numbers that clients send, and panics or overflows on some.

/// Coordinates are kept within this, so that sums of a few cannot overflow.
pub const MAX_COORDINATE: i32 = 1 << 24;

pub fn bounded(coordinate: i32) -> i32 {
    coordinate.clamp(-MAX_COORDINATE, MAX_COORDINATE)
}

/// The part of a client's rectangle that is within bounds, as `[x, y, width, height]`.
pub fn bounded_rect(x: i32, y: i32, width: i32, height: i32) -> Option<[i32; 4]> {
    let bounds = hwc::Rect::from_edges(-MAX_COORDINATE, -MAX_COORDINATE, MAX_COORDINATE, MAX_COORDINATE);
    let rect = hwc::Rect::new(x, y, width, height).intersection(bounds)?;
    Some([rect.x, rect.y, rect.width, rect.height])
}

/// Implements `Dispatch` by calling `$vet(state, resource, request)`, which returns the request
/// to pass on to `$handler`: as it came, corrected, or not at all.
macro_rules! vetted_dispatch {
    ($interface:ty: $data:ty => $handler:ty, $vet:path) => {
        const _: () = {
            use smithay::reexports::wayland_server::backend::ClientId;
            use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, Resource};
            use $crate::state::State;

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

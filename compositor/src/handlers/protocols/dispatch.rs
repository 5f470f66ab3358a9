//! Lets a protocol be written as plain functions, without wayland-server's long signatures.

use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, Resource};

use crate::daemon::state::State;

/// Everything about a request but its arguments.
pub struct Call<'a, 'b, I, D> {
    pub state: &'a mut State,
    pub client: &'a Client,
    pub resource: &'a I,
    pub data: &'a D,
    pub init: &'a mut DataInit<'b, State>,
}

impl<I: Resource, D> Call<'_, '_, I, D> {
    /// Leaves the request to one of smithay's handlers.
    pub fn pass_on<Handler: Dispatch<I, D, State>>(&mut self, request: I::Request) -> Handled {
        let wayland = self.state.wayland.clone();
        Handler::request(self.state, self.client, self.resource, request, self.data, &wayland, self.init);
        Ok(())
    }
}

/// A protocol error: its code, and what to tell the client.
pub struct Fault(pub u32, pub String);

impl Fault {
    pub fn new(code: impl Into<u32>, message: impl ToString) -> Fault {
        Fault(code.into(), message.to_string())
    }
}

/// A request's outcome. A fault ends the client, and is reported on the object that was called.
pub type Handled = Result<(), Fault>;

/// Sends an interface's requests to `fn(Call, Request) -> Handled`, and tells
/// `fn(&mut State, &Interface, &Data)` when an object is gone, `after` any handler of smithay's
/// has been told. Each may be left out.
macro_rules! dispatch {
    ($interface:ty: $data:ty $(, request: $request:path)? $(, destroyed: $destroyed:path)? $(, after: $handler:ty)?) => {
        #[allow(unused)]
        const _: () = {
            use smithay::reexports::wayland_server::backend::ClientId;
            use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, Resource};
            use $crate::handlers::protocols::dispatch::{Call, Fault};
            use $crate::daemon::state::State;

            impl Dispatch<$interface, $data> for State {
                fn request(
                    state: &mut State,
                    client: &Client,
                    resource: &$interface,
                    request: <$interface as Resource>::Request,
                    data: &$data,
                    _: &DisplayHandle,
                    init: &mut DataInit<'_, State>,
                ) {
                    $(if let Err(Fault(code, message)) = $request(Call { state, client, resource, data, init }, request) {
                        resource.post_error(code, message);
                    })?
                }

                fn destroyed(state: &mut State, client: ClientId, resource: &$interface, data: &$data) {
                    $(<$handler as Dispatch<$interface, $data, State>>::destroyed(state, client, resource, data);)?
                    $($destroyed(state, resource, data);)?
                }
            }
        };
    };
}
pub(super) use dispatch;

/// Lets clients bind an interface, with a copy of the global's data. `bound` greets each new
/// object, as `fn(&mut State, &Interface, &Data)`, and `only` is a `fn(&Client) -> bool`.
macro_rules! global {
    ($interface:ty: $data:ty $(, bound: $bound:path)? $(, only: $only:path)?) => {
        #[allow(unused)]
        const _: () = {
            use smithay::reexports::wayland_server::{Client, DataInit, DisplayHandle, GlobalDispatch, New};
            use $crate::daemon::state::State;

            impl GlobalDispatch<$interface, $data> for State {
                fn bind(
                    state: &mut State,
                    _: &DisplayHandle,
                    _: &Client,
                    resource: New<$interface>,
                    data: &$data,
                    init: &mut DataInit<'_, State>,
                ) {
                    let resource = init.init(resource, <$data>::clone(data));
                    $($bound(state, &resource, data);)?
                }

                $(fn can_view(client: Client, _: &$data) -> bool {
                    $only(&client)
                })?
            }
        };
    };
}
pub(super) use global;

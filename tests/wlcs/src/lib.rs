//! The library through which WLCS drives hwcd. `tests/host/conformance.rs` runs the suite on it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::thread::JoinHandle;

use hwcd::embedded::{ClientId, Embedded, Touch};
use wayland_sys::client::{wl_display, wl_display_get_fd, wl_proxy, wl_proxy_get_id};
use wayland_sys::common::{wl_fixed_t, wl_fixed_to_double};
use wlcs::extension_list;
use wlcs::ffi_display_server_api::{WlcsExtensionDescriptor, WlcsIntegrationDescriptor, WlcsServerIntegration};
use wlcs::ffi_wrappers::wlcs_server;

const BOARD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/board.toml");

/// WLCS fails a test that cannot bind one of these, and skips a test that needs any other.
static EXTENSIONS: &[WlcsExtensionDescriptor] = extension_list!(
    ("wl_compositor", 6),
    ("wl_data_device_manager", 3),
    ("wl_output", 4),
    ("wl_seat", 9),
    ("wl_shm", 2),
    ("wl_subcompositor", 1),
    ("xdg_wm_base", 6),
    ("zwlr_layer_shell_v1", 4),
    ("zwlr_virtual_pointer_manager_v1", 2),
    ("zwp_input_method_manager_v2", 1),
    ("zwp_pointer_constraints_v1", 1),
    ("zwp_relative_pointer_manager_v1", 1),
    ("zwp_text_input_manager_v3", 1),
    ("zxdg_output_manager_v1", 3),
);

static DESCRIPTOR: WlcsIntegrationDescriptor = WlcsIntegrationDescriptor {
    version: 1,
    num_extensions: EXTENSIONS.len(),
    supported_extensions: EXTENSIONS.as_ptr(),
};

#[unsafe(export_name = "wlcs_server_integration")]
static INTEGRATION: WlcsServerIntegration = wlcs_server::<Server>();

#[derive(Default)]
struct Server {
    running: Option<(Embedded, JoinHandle<anyhow::Result<()>>)>,
    /// By the descriptor of the client's end.
    clients: RefCell<HashMap<RawFd, ClientId>>,
    fingers: u32,
}

impl Server {
    fn hwcd(&self) -> &Embedded {
        &self.running.as_ref().expect("WLCS starts the server first").0
    }
}

impl wlcs::Wlcs for Server {
    type Pointer = Pointer;
    type Touch = Finger;

    fn new() -> Server {
        Server::default()
    }

    fn start(&mut self) {
        self.running = Some(Embedded::start(BOARD));
    }

    /// The `wlcs` crate swallows panics, so a compositor that has died ends the whole run.
    fn stop(&mut self) {
        let Some((hwcd, thread)) = self.running.take() else { return };
        let _ = hwcd.stop();
        let outcome = thread.join();
        if !matches!(outcome, Ok(Ok(()))) {
            eprintln!("hwcd has failed: {outcome:?}");
            std::process::abort();
        }
    }

    fn create_client_socket(&self) -> io::Result<OwnedFd> {
        let (socket, client) = self.hwcd().connect().map_err(io::Error::other)?;
        self.clients.borrow_mut().insert(socket.as_raw_fd(), client);
        Ok(socket.into())
    }

    fn position_window_absolute(&self, display: *mut wl_display, surface: *mut wl_proxy, x: i32, y: i32) {
        // SAFETY: WLCS passes a live connection, and one of its surfaces.
        let (socket, surface) = unsafe { (wl_display_get_fd(display), wl_proxy_get_id(surface)) };
        self.hwcd().place_window(self.clients.borrow()[&socket].clone(), surface, x, y).unwrap();
    }

    fn create_pointer(&mut self) -> Option<Pointer> {
        Some(Pointer(self.hwcd().clone()))
    }

    fn create_touch(&mut self) -> Option<Finger> {
        self.fingers += 1;
        Some(Finger(self.hwcd().clone(), self.fingers))
    }

    fn get_descriptor(&self) -> &WlcsIntegrationDescriptor {
        &DESCRIPTOR
    }
}

struct Pointer(Embedded);

impl wlcs::Pointer for Pointer {
    fn move_absolute(&mut self, x: wl_fixed_t, y: wl_fixed_t) {
        self.0.move_pointer_to(wl_fixed_to_double(x), wl_fixed_to_double(y)).unwrap();
    }

    fn move_relative(&mut self, x: wl_fixed_t, y: wl_fixed_t) {
        self.0.move_pointer_by(wl_fixed_to_double(x), wl_fixed_to_double(y)).unwrap();
    }

    fn button_up(&mut self, button: i32) {
        self.0.button(button as u32, false).unwrap();
    }

    fn button_down(&mut self, button: i32) {
        self.0.button(button as u32, true).unwrap();
    }
}

struct Finger(Embedded, u32);

/// Whatever their type says, WLCS gives these in whole pixels.
impl wlcs::Touch for Finger {
    fn touch_down(&mut self, x: wl_fixed_t, y: wl_fixed_t) {
        self.0.touch(self.1, Touch::Down(x.into(), y.into())).unwrap();
    }

    fn touch_move(&mut self, x: wl_fixed_t, y: wl_fixed_t) {
        self.0.touch(self.1, Touch::Move(x.into(), y.into())).unwrap();
    }

    fn touch_up(&mut self) {
        self.0.touch(self.1, Touch::Up).unwrap();
    }
}

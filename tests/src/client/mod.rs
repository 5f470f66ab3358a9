//! A Wayland client that does only what its [`script`] says, and reports what it is told.
//!
//! Use [`Client`] in-process, or [`serve`] to drive it with JSON lines from another machine.

mod clipboard;
mod extensions;
mod input;
pub(crate) mod memory;
mod outputs;
mod packing;
mod protection;
mod requests;
pub mod script;
mod surfaces;
mod timelines;
pub mod video;

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader};
use std::os::fd::AsFd;

use anyhow::Result;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use wayland_client::globals::{GlobalList, registry_queue_init};
use wayland_client::protocol::{
    wl_buffer::WlBuffer, wl_compositor::WlCompositor, wl_data_device::WlDataDevice,
    wl_data_device_manager::WlDataDeviceManager, wl_data_offer::WlDataOffer, wl_keyboard::WlKeyboard,
    wl_pointer::WlPointer, wl_seat::WlSeat, wl_shm::WlShm, wl_shm_pool::WlShmPool, wl_subcompositor::WlSubcompositor,
    wl_subsurface::WlSubsurface, wl_surface::WlSurface, wl_touch::WlTouch,
};
use wayland_client::{Connection, EventQueue, QueueHandle};
use wayland_glue::ignore_events;
use wayland_protocols::wp::linux_dmabuf::zv1::client::{
    zwp_linux_buffer_params_v1::ZwpLinuxBufferParamsV1, zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1,
};
use wayland_protocols::wp::presentation_time::client::wp_presentation::WpPresentation;
use wayland_protocols::wp::single_pixel_buffer::v1::client::wp_single_pixel_buffer_manager_v1::WpSinglePixelBufferManagerV1;
use wayland_protocols::wp::viewporter::client::{wp_viewport::WpViewport, wp_viewporter::WpViewporter};
use wayland_protocols::xdg::decoration::zv1::client::{
    zxdg_decoration_manager_v1::ZxdgDecorationManagerV1, zxdg_toplevel_decoration_v1::ZxdgToplevelDecorationV1,
};
use wayland_protocols::xdg::shell::client::{
    xdg_popup::XdgPopup, xdg_positioner::XdgPositioner, xdg_surface::XdgSurface, xdg_toplevel::XdgToplevel,
    xdg_wm_base::XdgWmBase,
};
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_manager_v1::ZxdgOutputManagerV1;

pub use extensions::Extension;
use memory::{Fence, Pixels};
use script::{BufferId, Command, Event, SurfaceId};

pub struct Client {
    queue: EventQueue<State>,
    state: State,
}

impl Client {
    pub fn new(connection: &Connection) -> Result<Self> {
        let (list, mut queue) = registry_queue_init(connection)?;
        let handle = queue.handle();
        let mut state = State {
            globals: Globals::bind(&list, &handle)?,
            protection: protection::Protection::bind(connection, &list, &handle)?,
            timelines: timelines::Timelines::new(&list, &queue.handle()),
            extensions: extensions::Extensions::new(list),
            handle,
            events: Vec::new(),
            surfaces: HashMap::new(),
            buffers: HashMap::new(),
            fence: None,
            player: video::Player::default(),
            feedback: surfaces::Feedback::default(),
            seat: Seat::default(),
        };
        let registry = state.extensions.list.registry().clone();
        for global in state.extensions.list.contents().clone_list() {
            state.add_global(&registry, global.name, global.interface, global.version);
        }
        queue.roundtrip(&mut state)?;
        Ok(Self { queue, state })
    }

    /// Runs `command`, waits until the compositor has handled it, and returns the events so far.
    pub fn execute(&mut self, command: Command) -> Result<Vec<Event>> {
        self.state.execute(command)?;
        self.queue.roundtrip(&mut self.state)?;
        // Sends the replies, such as acknowledgements, that the events called for.
        self.queue.flush()?;
        Ok(std::mem::take(&mut self.state.events))
    }
}

/// Runs commands from standard input and prints events, until the input ends.
pub fn serve() -> Result<()> {
    let connection = Connection::connect_to_env()?;
    let mut client = Client::new(&connection)?;
    let mut input = BufReader::new(io::stdin());
    loop {
        let commanded = !input.buffer().is_empty() || {
            let mut sources =
                [input.get_ref().as_fd(), connection.as_fd()].map(|fd| PollFd::new(fd, PollFlags::POLLIN));
            poll(&mut sources, PollTimeout::NONE)?;
            sources[0].any() == Some(true)
        };
        let mut command = Command::Sync;
        if commanded {
            let mut line = String::new();
            if input.read_line(&mut line)? == 0 {
                return Ok(());
            }
            command = serde_json::from_str(&line)?;
        }
        for event in client.execute(command)?.into_iter().chain(commanded.then_some(Event::Done)) {
            println!("{}", serde_json::to_string(&event)?);
        }
    }
}

struct State {
    handle: QueueHandle<State>,
    globals: Globals,
    extensions: extensions::Extensions,
    events: Vec<Event>,
    surfaces: HashMap<SurfaceId, Surface>,
    buffers: HashMap<BufferId, (WlBuffer, Option<Pixels>)>,
    fence: Option<Fence>,
    player: video::Player,
    timelines: timelines::Timelines,
    feedback: surfaces::Feedback,
    protection: protection::Protection,
    seat: Seat,
}

/// A surface and whichever role objects it has.
struct Surface {
    wl: WlSurface,
    viewport: WpViewport,
    xdg: Option<XdgSurface>,
    toplevel: Option<(XdgToplevel, ZxdgToplevelDecorationV1)>,
    popup: Option<XdgPopup>,
    subsurface: Option<WlSubsurface>,
}

#[derive(Default)]
struct Seat {
    keyboard: Option<WlKeyboard>,
    touch: Option<WlTouch>,
    pointer: Option<WlPointer>,
    /// The surface under the pointer, and the serial of its entry.
    pointer_focus: Option<(SurfaceId, u32)>,
    /// Of the last press or keyboard entry: what grabs and selections must quote.
    serial: u32,
    selection: Option<WlDataOffer>,
}

struct Globals {
    compositor: WlCompositor,
    subcompositor: WlSubcompositor,
    shm: WlShm,
    seat: WlSeat,
    data_manager: WlDataDeviceManager,
    data_device: WlDataDevice,
    shell: XdgWmBase,
    decorations: ZxdgDecorationManagerV1,
    xdg_outputs: ZxdgOutputManagerV1,
    dmabuf: ZwpLinuxDmabufV1,
    viewporter: WpViewporter,
    presentation: WpPresentation,
    single_pixel: WpSinglePixelBufferManagerV1,
}

impl Globals {
    fn bind(list: &GlobalList, handle: &QueueHandle<State>) -> Result<Self> {
        let seat = list.bind(handle, 5..=7, ())?;
        let data_manager: WlDataDeviceManager = list.bind(handle, 3..=3, ())?;
        Ok(Self {
            compositor: list.bind(handle, 4..=5, ())?,
            subcompositor: list.bind(handle, 1..=1, ())?,
            shm: list.bind(handle, 1..=1, ())?,
            data_device: data_manager.get_data_device(&seat, handle, ()),
            data_manager,
            seat,
            shell: list.bind(handle, 2..=3, ())?,
            decorations: list.bind(handle, 1..=1, ())?,
            xdg_outputs: list.bind(handle, 2..=3, ())?,
            dmabuf: list.bind(handle, 4..=4, ())?,
            viewporter: list.bind(handle, 1..=1, ())?,
            presentation: list.bind(handle, 1..=1, ())?,
            single_pixel: list.bind(handle, 1..=1, ())?,
        })
    }
}

ignore_events!(State: WlCompositor, WlDataDeviceManager, WlDataOffer, WlShm, WlShmPool, WlSubcompositor, WlSubsurface);
ignore_events!(State: WpPresentation, WpSinglePixelBufferManagerV1, WpViewport, WpViewporter, XdgPositioner);
ignore_events!(State: ZwpLinuxBufferParamsV1, ZwpLinuxDmabufV1, ZxdgDecorationManagerV1, ZxdgOutputManagerV1);

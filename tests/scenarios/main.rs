//! hwcd on a real kernel. Tests run in name order, so a module's prefix keeps its board's tests on
//! one boot.

mod planes_buffers;
mod planes_device;
mod planes_outputs;
mod planes_protection;
mod planes_scanout;
mod virtio_console;
mod virtio_display;
mod virtio_input;

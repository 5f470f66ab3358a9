//! hwcd on a real kernel. Tests run in name order, so a module's prefix keeps its board's tests on
//! one boot.

mod bare_devices;
mod bare_systemd;
mod cards_connectors;
mod cards_crtcs;
mod cards_damage;
mod cards_formats;
mod cards_limits;
mod cards_memory;
mod cards_native;
mod cards_pacing;
mod cards_protection;
mod cards_report;
mod cards_several;
mod cards_signal;
mod cards_takeover;
mod counted_pacing;
mod planes_buffers;
mod planes_device;
mod planes_faults;
mod planes_kiosk;
mod planes_native;
mod planes_outputs;
mod planes_planning;
mod planes_protection;
mod planes_release;
mod planes_scanout;
mod upstream_apps;
mod virgl_gpu;
mod virgl_native;
mod virtio_console;
mod virtio_display;
mod virtio_input;
mod virtio_kiosk;
mod virtio_native;

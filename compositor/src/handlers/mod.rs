//! What smithay and wayland-rs call. Their traits are implemented on the whole state.

#[cfg(feature = "desktop")]
pub mod desktop;
pub mod input;
pub mod protocols;

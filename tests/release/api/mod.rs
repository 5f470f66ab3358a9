//! The library crates' public items, as code that compiles only while each keeps its path and type.
//!
//! Items are held by use, so one may move or become an alias while its released path still works.
//! The `hwcd` crate is not here: its API is unstable.

#![allow(dead_code, reason = "it is enough that this compiles")]
#![allow(clippy::type_complexity, clippy::extra_unused_lifetimes, reason = "signatures are spelled out, by macros")]

#[macro_use]
mod macros;

mod egl_ext;
mod hwc;
mod hwc_buffer;
mod hwc_pixels;
mod hwcd_config;
mod native_buffer;
mod values;
mod wayland_glue;

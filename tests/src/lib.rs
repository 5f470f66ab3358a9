//! The harness for hwcd's end-to-end tests, which see only what a user could.
//!
//! A [`Machine`] runs shell commands, on the host or in the [`lab`]'s guest. [`Hwcd`] is the
//! compositor running on one, an [`App`] is a scripted Wayland client of it, and a [`Screen`]
//! yields the [`Picture`] to compare with the expected one.

pub mod agent;
mod app;
pub mod bars;
pub mod client;
pub mod edids;
pub mod gl_spy;
mod hwcd;
pub mod kiosk;
pub mod lab;
mod machine;
pub mod native;
mod paths;
mod pattern;
mod picture;
mod protected;
pub mod real_apps;
pub mod splash;
pub mod status;
pub mod vnc;

pub use app::App;
pub use client::Extension;
pub use client::script::{Buffer, BufferId, Command, Event, Matrix, Memory, Packing, Readers, Route, SurfaceId};
pub use client::video::{Hdr, Video};
pub use hwcd::{Hwcd, Renderer, Screen};
pub use machine::{Finished, Machine, Process};
pub use paths::repository;
pub use pattern::{Colour, Pattern, Rect};
pub use picture::{Likeness, Picture};
pub use protected::{Hdcp, WayIn};

/// Turns each `fn name(renderer: Renderer)` into the tests `name::gles` and `name::software`.
#[macro_export]
macro_rules! on_both_renderers {
    ($($name:ident),+ $(,)?) => {$(
        mod $name {
            #[test]
            fn gles() {
                super::$name($crate::Renderer::Gles);
            }

            #[test]
            fn software() {
                super::$name($crate::Renderer::Software);
            }
        }
    )+};
}

//! The kiosk's window policy.
//!
//! A window fills its app's zone, or else its screen, and hides what is under that. A dialog
//! keeps its own size, in the middle, over its app.

mod candidates;
mod fit;
mod focus;
mod geometry;
mod groups;
mod held;
mod idle;
mod lifecycle;
mod panel;
mod panels;
mod placement;
mod popups;
mod refuge;
mod role;
mod stack;
mod state;
mod toplevel;
mod window;

pub use idle::Idle;
pub use state::{Candidates, Shell};
pub use toplevel::check_unanswered;
pub use window::{Group, Rules};
#[cfg(feature = "x11")]
pub use {
    fit::fitted,
    role::{Hints, Proposal, Role},
};

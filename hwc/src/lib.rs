//! A hardware composer: puts layers on display planes, and says which are left to compose.
//!
//! One frame of one output goes like this:
//!
//! 1. The caller lists its [`Layer`]s, bottom first.
//! 2. [`clear`] decides what this [`Sink`] may receive. Everything after it takes only what it
//!    returns, so nothing reaches a sink around the gate.
//! 3. A [`Planner`] assigns layers to planes, asking the [`Display`] which commits would pass.
//! 4. A [`Swapchain`] has the caller's renderer draw the remaining layers, where they changed.
//! 5. [`Display::commit`] shows the [`Frame`], on the kernel's [`Kms`] or on a [`VirtualBoard`].
//!
//! Both are also a [`Controller`], which lets the caller choose how each output is lit.

mod controller;
mod copies;
mod damage;
mod demand;
mod display;
mod edid;
mod evidence;
mod fence;
mod frame;
mod gamma;
mod gate;
mod geometry;
mod hdcp;
mod kms;
mod layer;
mod plan;
mod plane;
mod quirks;
mod region;
mod survey;
mod swapchain;
#[cfg(test)]
mod testing;
mod timing;
mod virtual_board;
mod wiring;

pub use controller::{ContentType, Controller, Details, Route, Signal};
pub use copies::Copies;
pub use damage::{DamageLog, Seen};
pub use display::{Connector, ConnectorId, Display, DisplayError, Event, Flip, Mode};
pub use edid::Edid;
pub use evidence::{Evidence, Witness};
pub use fence::Fence;
pub use frame::{Composition, Frame, PlaneState, Trial};
pub use gamma::Gamma;
pub use gate::{Censor, Cleared, HdcpType, Sink, clear};
pub use geometry::{Affine, Rect, RectF, Size, Transform};
pub use hdcp::{Link, LinkStep};
pub use hwc_buffer as buffer;
pub use kms::Kms;
pub use layer::{Color, Content, Layer, LayerId, Lease};
pub use plan::{Placement, Plan, Planner, Reason, Resources, Role, Slot};
pub use plane::{Plane, PlaneId, PlaneKind};
pub use quirks::{QUIRKS, Quirk, Quirks};
pub use region::Region;
pub use survey::survey;
pub use swapchain::{Swapchain, Target};
pub use virtual_board::{Fault, VirtualBoard};
pub use wiring::{CrtcId, Wiring};

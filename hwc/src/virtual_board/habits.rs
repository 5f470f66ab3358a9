//! How a virtual board plays the quirks of the driver that its profile names.
//!
//! What a driver would garble does not show here at all.

use std::sync::Arc;
use std::time::Duration;

use crate::quirks::{Layout, Remedy, is_tiny};
use crate::{Plane, PlaneKind, PlaneState, Quirks, Rect, Size};

/// How long a flip takes on a display that has no vertical blank.
pub(super) fn flip_time(quirks: &Quirks) -> Duration {
    Duration::from_secs(if quirks.need(Remedy::PatientFlips) { 5 } else { 0 })
}

/// What comes of committing `state` to `plane`, on an output whose mode set had the layout `latched`.
pub(super) fn shown(
    quirks: &Quirks,
    plane: &Plane,
    state: &PlaneState,
    screen: Size,
    latched: Option<Layout>,
) -> Option<PlaneState> {
    let is_as_latched = latched == Some(Layout::of(&state.buffer)) && state.src == screen.into();
    let garbled = [
        (Remedy::TargetLayoutOnly, plane.kind == PlaneKind::Primary && !is_as_latched),
        (Remedy::NoOverlays, plane.kind == PlaneKind::Overlay),
        (Remedy::NoTinyPlanes, is_tiny(state.src.round(), state.dst, screen)),
        (Remedy::PlanesStayOnScreen, !Rect::from(screen).contains(state.dst)),
    ];
    if garbled.into_iter().any(|(remedy, applies)| applies && quirks.need(remedy)) {
        return None;
    }
    let mut state = state.clone();
    if state.buffer.format().is_yuv() && !plane.has_yuv_controls {
        state.buffer = Arc::new(state.buffer.with_color(quirks.fixed_yuv())).into();
    }
    Some(state)
}

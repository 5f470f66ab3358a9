//! The two halves of a planned frame: what a renderer draws, and what the planes show.
//!
//! Only this crate makes them, and only from [`Cleared`](crate::Cleared) layers.

use crate::quirks::Layout;
use crate::{
    Color, ContentType, DamageLog, DisplayError, Fence, Gamma, HdcpType, Layer, Lease, PlaneId, Rect, RectF, Region,
    Seen, Slot, Transform,
};

/// Cleared layers for a renderer to draw over a background, bottom first.
#[derive(Debug)]
pub struct Composition<'a> {
    layers: Vec<&'a Layer>,
    background: Color,
}

impl<'a> Composition<'a> {
    pub(crate) fn new(layers: Vec<&'a Layer>, background: Color) -> Composition<'a> {
        Composition { layers, background }
    }

    /// Black, or clear in a target that planes show through.
    pub fn background(&self) -> Color {
        self.background
    }

    pub fn layers(&self) -> &[&'a Layer] {
        &self.layers
    }
}

/// What one plane shows. The fields mean what they do in a [`Layer`].
#[derive(Clone, Debug)]
pub struct PlaneState {
    pub plane: PlaneId,
    pub zpos: u32,
    pub buffer: Lease,
    pub src: RectF,
    pub dst: Rect,
    pub transform: Transform,
    pub alpha: f32,
}

impl PlaneState {
    pub(crate) fn of_layer(slot: Slot, layer: &Layer) -> Option<PlaneState> {
        let Layer { src, dst, transform, alpha, .. } = *layer;
        let buffer = layer.content.buffer()?.clone();
        Some(PlaneState { plane: slot.plane, zpos: slot.zpos, buffer, src, dst, transform, alpha })
    }

    pub(crate) fn of_target(slot: Slot, buffer: Lease) -> PlaneState {
        let (src, dst) = (buffer.size().into(), buffer.size().into());
        PlaneState { plane: slot.plane, zpos: slot.zpos, buffer, src, dst, transform: Transform::Normal, alpha: 1.0 }
    }
}

/// A frame whose targets have not been drawn for it. They may hold pixels that its sink is no longer
/// cleared for, so it can be [tested](crate::Controller::try_frame), and nothing else.
///
/// ```compile_fail
/// fn show(display: &mut dyn hwc::Controller, trial: hwc::Trial) {
///     display.commit(hwc::ConnectorId(0), trial);
/// }
/// ```
#[derive(Debug)]
pub struct Trial(pub(crate) Frame);

impl Trial {
    pub(crate) fn of(frame: Frame) -> Trial {
        Trial(Frame { is_trial: true, ..frame })
    }

    /// As [`Frame::requesting`].
    pub fn requesting(self, link_request: Option<HdcpType>) -> Trial {
        Trial(self.0.requesting(link_request))
    }
}

/// All that one commit puts on one output. It keeps its buffers until it is dropped.
#[derive(Clone, Debug)]
pub struct Frame {
    planes: Vec<PlaneState>,
    /// The layer on each plane, and how that has changed lately.
    sources: Vec<(PlaneId, Seen, DamageLog)>,
    link_request: Option<HdcpType>,
    /// `None` leaves the display with what it was told last.
    pub(crate) content_type: Option<ContentType>,
    /// `None` leaves the colours as they are blended.
    pub(crate) gamma: Option<Gamma>,
    has_protected_pixels: bool,
    is_trial: bool,
    /// The planes that show targets.
    pub(crate) targets: [Option<PlaneId>; 2],
    /// Whether they have been drawn for this frame, and the fence for that if there is one.
    pub(crate) drawing: Option<Option<Fence>>,
}

impl Frame {
    pub(crate) fn new(mut planes: Vec<PlaneState>) -> Frame {
        planes.sort_by_key(|state| state.zpos);
        Frame {
            planes,
            sources: Vec::new(),
            link_request: None,
            content_type: None,
            gamma: None,
            has_protected_pixels: false,
            is_trial: false,
            targets: [None; 2],
            drawing: None,
        }
    }

    pub(crate) fn of_layers<'a>(layers: impl Iterator<Item = (Slot, &'a Layer)> + Clone) -> Frame {
        let count = layers.clone().count();
        let (mut sources, mut planes) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut has_protected_pixels = false;
        for (slot, layer) in layers {
            sources.push((slot.plane, Seen::of(layer), layer.damage.clone()));
            planes.extend(PlaneState::of_layer(slot, layer));
            has_protected_pixels |= layer.protection.is_some();
        }
        Frame { sources, has_protected_pixels, ..Frame::new(planes) }
    }

    /// `trial_frame` gives a trial the type of a frame, so a commit has to look.
    pub(crate) fn check_for_commit(&self) -> Result<(), DisplayError> {
        match self.is_trial && self.has_protected_pixels {
            true => Err(DisplayError::refused("a trial frame with protected pixels is only for a test")),
            false => Ok(()),
        }
    }

    /// The pixels of the buffer on `plane` that differ from what it showed in `last`; `None` if
    /// all may.
    pub fn damage_since(&self, last: &Frame, plane: PlaneId) -> Option<Region> {
        let [now, then] = [self, last].map(|frame| {
            let state = frame.planes.iter().find(|state| state.plane == plane);
            state.zip(frame.sources.iter().find(|source| source.0 == plane))
        });
        let ((state, (_, seen, log)), (old, (_, seen_then, _))) = (now?, then?);
        let is_in_place = state.zpos == old.zpos && Layout::of(&state.buffer) == Layout::of(&old.buffer);
        let changes = seen_then.changes_until(seen, log).filter(|_| is_in_place)?;
        Some(changes.filter_map(|rect| rect.intersection(state.buffer.size().into())).collect())
    }

    /// Says that its targets have just been drawn. With a fence, the display waits for that
    /// before it shows them.
    pub fn after_drawing(self, fence: Option<Fence>) -> Frame {
        Frame { drawing: Some(fence), ..self }
    }

    pub(crate) fn fence(&self) -> Option<&Fence> {
        self.drawing.as_ref()?.as_ref()
    }

    /// Makes the commit ask for HDCP of this type, or for none.
    pub fn requesting(self, link_request: Option<HdcpType>) -> Frame {
        Frame { link_request, ..self }
    }

    /// Makes the commit tell the display of a new type of content. Some drivers set the mode for that.
    pub fn announcing(self, content_type: Option<ContentType>) -> Frame {
        Frame { content_type, ..self }
    }

    /// Has the colours go through a table, where the controller [has one](crate::Controller::gamma_size).
    pub fn with_gamma(self, gamma: Option<Gamma>) -> Frame {
        Frame { gamma, ..self }
    }

    pub fn link_request(&self) -> Option<HdcpType> {
        self.link_request
    }

    /// Bottom first.
    pub fn planes(&self) -> &[PlaneState] {
        &self.planes
    }
}

/// The frames that an output holds on to, and with them its planes and buffers.
#[derive(Debug, Default)]
pub(crate) struct Flips {
    pub shown: Option<Frame>,
    /// Committed, and waiting for the next vertical blank.
    pub pending: Option<Frame>,
}

impl Flips {
    /// Returns whether a frame was waiting.
    pub fn complete(&mut self) -> bool {
        self.pending.take().map(|frame| self.shown = Some(frame)).is_some()
    }

    /// The frame of the last commit.
    pub fn last(&self) -> Option<&Frame> {
        self.pending.as_ref().or(self.shown.as_ref())
    }

    /// Whether protected pixels are on an HDCP link, or on their way to one.
    pub fn rely_on_link(&self) -> bool {
        self.shown.iter().chain(&self.pending).any(|frame| frame.has_protected_pixels && frame.link_request.is_some())
    }

    /// Notes that all their planes have been turned off.
    pub fn withdraw(&mut self) {
        for frame in self.shown.iter_mut().chain(&mut self.pending) {
            *frame = Frame::new(Vec::new()).requesting(frame.link_request).with_gamma(frame.gamma.take());
        }
    }

    /// A plane that is leaving one output cannot serve another until the flip has happened.
    pub fn holds(&self, plane: PlaneId) -> bool {
        self.planes().any(|state| state.plane == plane)
    }

    pub fn planes(&self) -> impl Iterator<Item = &PlaneState> {
        self.shown.iter().chain(&self.pending).flat_map(Frame::planes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_withdrawn_frame_leaves_its_gamma_table_in_the_crtc() {
        let gamma = Some(Gamma::new(vec![[1, 2, 3]].into_iter().collect()));
        let mut flips = Flips { shown: Some(Frame::new(Vec::new()).with_gamma(gamma.clone())), ..Flips::default() };
        flips.withdraw();
        assert!(flips.last().unwrap().gamma == gamma);
    }
}

//! The virtual board's atomic check: what its profile forbids.

use hwc_buffer::{Modifier, Origin, parse_fourcc};
use hwcd_config::board::{self, Board};

use crate::{ConnectorId, DisplayError, Frame, Plane, PlaneId, PlaneKind, PlaneState, Rect, RectF, Size, Transform};

#[derive(Debug)]
pub(super) struct BoardPlane {
    /// What a driver would tell.
    pub caps: Plane,
    /// With the limits that only a test commit reveals.
    profile: board::Plane,
    connectors: Vec<ConnectorId>,
}

impl BoardPlane {
    pub fn new(board: &Board, index: usize) -> Result<BoardPlane, DisplayError> {
        let profile = board.planes[index].clone();
        let formats = profile.formats.iter().map(|name| {
            let unknown =
                || DisplayError::Refused(format!("plane {}: {name:?} is not a DRM fourcc such as \"XR24\"", index + 1));
            Ok((parse_fourcc(name).ok_or_else(unknown)?, Modifier::Linear))
        });
        let caps = Plane {
            id: PlaneId(index as u32),
            kind: profile.kind,
            formats: formats.collect::<Result<_, DisplayError>>()?,
            zpos: profile.zpos[0]..=profile.zpos[1],
            transforms: vec![Transform::Normal],
            has_alpha: profile.alpha,
            has_yuv_controls: true,
        };
        let served =
            board.connectors.iter().zip(0..).filter(|(connector, _)| profile.connectors.contains(&connector.name));
        Ok(BoardPlane { caps, connectors: served.map(|(_, id)| ConnectorId(id)).collect(), profile })
    }

    pub fn serves(&self, connector: ConnectorId) -> bool {
        self.connectors.contains(&connector)
    }

    fn check(&self, state: &PlaneState, screen: Size, cursor_size: Size) -> Result<(), &'static str> {
        let (caps, shape) = (&self.caps, state.buffer.shape());
        let shown = state.transform.size(state.dst.size());
        let scales = [f64::from(shown.width) / state.src.width, f64::from(shown.height) / state.src.height];
        let [least, greatest] = self.profile.scale;
        let is_cursor_shaped = state.buffer.size() == cursor_size && state.src == RectF::from(cursor_size);
        let rules = [
            (state.buffer.origin() != Origin::Shm, "wl_shm memory cannot be scanned out"),
            (caps.takes(shape.format.fourcc(), shape.modifier), "the plane does not take the format"),
            (caps.zpos.contains(&state.zpos), "the plane cannot take that zpos"),
            (caps.transforms.contains(&state.transform), "the plane cannot rotate so"),
            (caps.has_alpha || state.alpha >= 1.0, "the plane has no alpha"),
            (Rect::from(state.buffer.size()).contains(state.src.round_out()), "the source lies outside the buffer"),
            (scales.iter().all(|scale| (least - 1e-6..=greatest + 1e-6).contains(scale)), "the plane cannot scale so"),
            (!self.profile.full_screen || state.dst == screen.into(), "the plane must cover the screen"),
            (caps.kind != PlaneKind::Cursor || is_cursor_shaped, "a cursor must be a whole buffer of the cursor size"),
        ];
        rules.into_iter().find(|(kept, _)| !kept).map_or(Ok(()), |(_, rule)| Err(rule))
    }
}

/// The first rule that `frame` breaks, on an output that may use `planes`.
pub(super) fn check(
    frame: &Frame,
    planes: &[&BoardPlane],
    screen: Size,
    cursor_size: Size,
) -> Result<(), &'static str> {
    let mut has_primary = false;
    for (index, state) in frame.planes().iter().enumerate() {
        let plane =
            planes.iter().find(|plane| plane.caps.id == state.plane).ok_or("the plane is not free for this output")?;
        plane.check(state, screen, cursor_size)?;
        if frame.planes()[..index].iter().any(|below| below.plane == state.plane || below.zpos == state.zpos) {
            return Err("a plane or a zpos is used twice");
        }
        has_primary |= plane.caps.kind == PlaneKind::Primary;
    }
    has_primary.then_some(()).ok_or("a lit output needs its primary plane")
}

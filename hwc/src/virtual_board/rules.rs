//! The virtual board's atomic check: what its profile forbids.

use hwc_buffer::{Modifier, Origin, parse_fourcc};
use hwcd_config::board::{self, Board};

use crate::{ConnectorId, Frame, Plane, PlaneId, PlaneKind, PlaneState, Rect, RectF, Size, Transform};

#[derive(Debug)]
pub(super) struct BoardPlane {
    /// What a driver would tell.
    pub caps: Plane,
    /// With the limits that only a test commit reveals.
    profile: board::Plane,
    connectors: Vec<ConnectorId>,
}

impl BoardPlane {
    /// Every plane of `board`.
    pub fn all(board: &Board) -> Vec<BoardPlane> {
        let profiles = board.planes.iter().flat_map(|profile| std::iter::repeat_n(profile, profile.count.into()));
        profiles.zip(0..).map(|(profile, id)| BoardPlane::new(board, profile.clone(), PlaneId(id))).collect()
    }

    fn new(board: &Board, profile: board::Plane, id: PlaneId) -> BoardPlane {
        // No client can send a format that is unknown here, so it need not be kept.
        let formats =
            profile.formats.iter().filter_map(|name| Some((parse_fourcc(&name.to_uppercase())?, Modifier::Linear)));
        let turns = profile.rotations.iter().map(|degrees| Transform::new(false, degrees.0 as usize / 90).inverse());
        let caps = Plane {
            id,
            kind: profile.kind,
            formats: formats.collect(),
            zpos: profile.zpos[0]..=profile.zpos[1],
            transforms: turns.chain([Transform::Normal]).collect(),
            has_alpha: profile.alpha,
            has_yuv_controls: true,
        };
        let served =
            board.connectors.iter().zip(0..).filter(|(connector, _)| profile.connectors.contains(&connector.name));
        BoardPlane { caps, connectors: served.map(|(_, id)| ConnectorId(id)).collect(), profile }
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

/// The shared limit that these outputs' frames break together, each at its rate in millihertz.
pub(super) fn check_limits<'a>(
    frames: impl Iterator<Item = (&'a Frame, u32)>,
    limits: board::Limits,
) -> Result<(), &'static str> {
    let (mut bytes_a_second, mut scalers): (u64, u32) = (0, 0);
    for (state, refresh) in frames.flat_map(|(frame, refresh)| frame.planes().iter().map(move |state| (state, refresh)))
    {
        let src = state.src.round_out();
        let planes = state.buffer.format().planes(src.width as u32, src.height as u32);
        bytes_a_second += planes.map(|plane| plane.row_bytes * plane.rows).sum::<u64>() * u64::from(refresh) / 1000;
        scalers += u32::from(src.size() != state.transform.size(state.dst.size()));
    }
    if limits.bandwidth_mib.is_some_and(|most| bytes_a_second > u64::from(most) << 20) {
        return Err("the planes need more bandwidth than the board has");
    }
    limits.scalers.is_none_or(|most| scalers <= most).then_some(()).ok_or("too many planes scale")
}

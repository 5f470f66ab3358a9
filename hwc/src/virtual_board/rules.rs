//! The virtual board's atomic check: what its profile forbids.

use hwc_buffer::{Fourcc, Modifier, Origin, parse_fourcc};
use hwcd_config::Rotation;
use hwcd_config::board::{Budget, Card, Crtc, PlaneGroup};

use super::port::mode_of;
use crate::demand::Demand;
use crate::{ConnectorId, CrtcId, Plane, PlaneId, PlaneKind, PlaneState, Rect, RectF, Route, Size, Transform, Wiring};

/// The limits that only a test commit reveals. Planes and CRTCs have their indices for ids.
#[derive(Debug)]
pub(super) struct Rules {
    planes: Vec<PlaneGroup>,
    crtcs: Vec<Crtc>,
    limits: Budget,
    pub cursor_size: Size,
}

/// No client can send a format that is unknown here, so it need not be kept.
fn parse_format(text: &str) -> Option<(Fourcc, Modifier)> {
    let (name, modifier) = text.split_once(':').unwrap_or((text, "0"));
    let modifier = u64::from_str_radix(modifier.trim_start_matches("0x"), 16).ok()?;
    Some((parse_fourcc(&name.to_uppercase())?, modifier.into()))
}

/// What a driver would tell of a plane.
fn describe(profile: &PlaneGroup, id: PlaneId) -> Plane {
    let undoing = |flipped: bool| move |degrees: &Rotation| Transform::new(flipped, degrees.0 as usize / 90).inverse();
    let turns = profile.rotations.iter().map(undoing(false)).chain(profile.flipped_rotations.iter().map(undoing(true)));
    Plane {
        id,
        kind: profile.kind,
        formats: profile.formats.iter().filter_map(|text| parse_format(text)).collect(),
        zpos: profile.zpos[0]..=profile.zpos[1],
        transforms: turns.chain([Transform::Normal]).collect(),
        has_alpha: profile.alpha,
        has_yuv_controls: profile.yuv_controls,
    }
}

impl Rules {
    pub fn new(card: &Card) -> Rules {
        let planes = card.planes.iter().flat_map(|group| std::iter::repeat_n(group, group.count.into()));
        let cursor_size = Size::new(card.cursor_size.into(), card.cursor_size.into());
        Rules { planes: planes.cloned().collect(), crtcs: card.all_crtcs(), limits: card.limits, cursor_size }
    }

    fn crtcs_that(&self, test: impl Fn(&Crtc) -> bool) -> Vec<CrtcId> {
        self.crtcs.iter().zip(0..).filter(|(crtc, _)| test(crtc)).map(|(_, id)| CrtcId(id)).collect()
    }

    pub fn wiring(&self, card: &Card) -> Wiring {
        let planes = self.planes.iter().zip(0..);
        let planes = planes.map(|(plane, id)| {
            (describe(plane, PlaneId(id)), self.crtcs_that(|crtc| plane.crtcs.contains(&crtc.name)))
        });
        let mut wiring = Wiring::new(self.crtcs_that(|_| true).into_iter(), planes.collect());
        let ports = card.connectors.iter().zip(0..);
        wiring.reach = ports
            .map(|(port, id)| (ConnectorId(id), self.crtcs_that(|crtc| crtc.connectors.contains(&port.name))))
            .collect();
        wiring
    }

    /// The first rule that `planes` would break on `route`, beside the other outputs.
    pub fn check(&self, wiring: &Wiring, route: &Route, planes: &[PlaneState]) -> Result<(), &'static str> {
        let (mode, crtc) = (route.signal.mode, &self.crtcs[route.crtc.0 as usize]);
        let is_too_large =
            |[width, height]: [u16; 2]| mode.size.width > width.into() || mode.size.height > height.into();
        if crtc.max_size.is_some_and(is_too_large)
            || crtc.refused_modes.iter().any(|&listed| mode_of(listed).has_timing_of(mode))
        {
            return Err("the CRTC does not take the mode");
        }
        let mut has_primary = false;
        for (index, state) in planes.iter().enumerate() {
            let caps = wiring.free_planes(route.crtc).find(|caps| caps.id == state.plane);
            let caps = caps.ok_or("the plane is not free for this output")?;
            self.check_plane(caps, state, mode.size)?;
            if planes[..index].iter().any(|below| below.plane == state.plane || below.zpos == state.zpos) {
                return Err("a plane or a zpos is used twice");
            }
            has_primary |= caps.kind == PlaneKind::Primary;
        }
        match planes {
            _ if !has_primary => Err("a lit output needs its primary plane"),
            // A lone primary plane is within any real controller's means.
            [_] => Ok(()),
            _ => self.check_sum(Demand::with_others(wiring, route, planes)),
        }
    }

    fn check_plane(&self, caps: &Plane, state: &PlaneState, screen: Size) -> Result<(), &'static str> {
        let (profile, shape) = (&self.planes[caps.id.0 as usize], state.buffer.shape());
        let shown = state.transform.size(state.dst.size());
        let scales = [f64::from(shown.width) / state.src.width, f64::from(shown.height) / state.src.height];
        let [least, greatest] = profile.scale;
        let is_cursor_shaped = state.buffer.size() == self.cursor_size && state.src == RectF::from(self.cursor_size);
        first_broken([
            (state.buffer.origin() != Origin::Shm, "wl_shm memory cannot be scanned out"),
            (caps.takes(shape.format.fourcc(), shape.modifier), "the plane does not take the format"),
            (caps.zpos.contains(&state.zpos), "the plane cannot take that zpos"),
            (caps.transforms.contains(&state.transform), "the plane cannot rotate so"),
            (caps.has_alpha || state.alpha >= 1.0, "the plane has no alpha"),
            (Rect::from(state.buffer.size()).contains(state.src.round_out()), "the source lies outside the buffer"),
            (scales.iter().all(|scale| (least - 1e-6..=greatest + 1e-6).contains(scale)), "the plane cannot scale so"),
            (!profile.full_screen || state.dst == screen.into(), "the plane must cover the screen"),
            (caps.kind != PlaneKind::Cursor || is_cursor_shaped, "a cursor must be a whole buffer of the cursor size"),
        ])
    }

    fn check_sum(&self, demand: Demand) -> Result<(), &'static str> {
        let Budget { bandwidth_mib, scalers, planes, .. } = self.limits;
        first_broken([
            (
                bandwidth_mib.is_none_or(|most| demand.bytes_a_second <= u64::from(most) << 20),
                "the planes need more bandwidth than the board has",
            ),
            (scalers.is_none_or(|most| demand.scalers <= most), "too many planes scale"),
            (planes.is_none_or(|most| demand.planes <= most), "too many planes are in use"),
        ])
    }
}

fn first_broken<const N: usize>(rules: [(bool, &'static str); N]) -> Result<(), &'static str> {
    rules.into_iter().find(|(kept, _)| !kept).map_or(Ok(()), |(_, rule)| Err(rule))
}

//! The test commits that find a controller's limits.

use std::io;
use std::sync::Arc;

use hwc_buffer::{Buffer, Format, Modifier, Origin, Shape};
use hwcd_config::board::{Budget, Crtc, PlaneGroup};

use super::told::listed;
use crate::demand::Demand;
use crate::{Connector, Controller, CrtcId, DisplayError, Mode, Plane, PlaneState, Rect, Route, Size, Slot};

/// Scaling is tried on a square whose side is a multiple of this, so that the usual limits of
/// 2, 3, 4, 8 and 16 come out exactly.
const GRAIN: i32 = 48;

/// A CRTC that is known to take a mode, and memory to fill its screen with.
pub(super) struct Bench {
    route: Route,
    base: PlaneState,
}

pub(super) struct Surveyor<'a> {
    pub display: &'a mut dyn Controller,
    pub allocate: &'a dyn Fn(Size) -> Option<Buffer>,
}

/// The top left `size` of a buffer's memory, in the first linear format that `plane` takes.
fn recast(buffer: &Buffer, size: Size, plane: &Plane) -> Option<Arc<Buffer>> {
    let format = *Format::ALL.iter().find(|format| plane.takes(format.fourcc(), Modifier::Linear))?;
    let (first, shape) = (&buffer.planes()[0], Shape::linear(size.width as u32, size.height as u32, format));
    let stride = first.stride / buffer.format().bytes_per_pixel() * format.bytes_per_pixel();
    Buffer::packed(shape, first.memory.clone(), first.offset, stride, Origin::Foreign).ok().map(Arc::new)
}

/// The number furthest from `good` towards `limit` that passes, if all between them do.
fn furthest(mut good: i32, limit: i32, mut passes: impl FnMut(i32) -> bool) -> i32 {
    let mut bad = limit + (limit - good).signum();
    while good.abs_diff(bad) > 1 {
        let middle = (good + bad) / 2;
        *(if passes(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}

impl Bench {
    fn screen(&self) -> Size {
        self.route.signal.mode.size
    }

    fn side(&self) -> i32 {
        let room = self.screen().width.min(self.screen().height);
        if room < GRAIN { room } else { (room / GRAIN).min(8) * GRAIN }
    }

    /// The whole screen's worth of pixels on `plane`, at `zpos` or as near above it as can be.
    fn filling(&self, plane: &Plane, zpos: u32) -> Option<PlaneState> {
        let slot = Slot { plane: plane.id, kind: plane.kind, zpos: zpos.clamp(*plane.zpos.start(), *plane.zpos.end()) };
        Some(PlaneState::of_target(slot, recast(&self.base.buffer, self.screen(), plane)?.into()))
    }
}

/// `state` with a square of its buffer stretched to another.
fn squares(state: &PlaneState, from: i32, to: i32) -> PlaneState {
    PlaneState { src: Size::new(from, from).into(), dst: Rect::new(0, 0, to, to), ..state.clone() }
}

impl Surveyor<'_> {
    pub fn bench(&self, route: Route) -> Option<Bench> {
        let (wiring, size) = (self.display.wiring(), route.signal.mode.size);
        // With little memory, the picture on screen may be all that there is. A test reads none of it.
        let on_screen = || {
            let planes = wiring.pipes.iter().flat_map(|pipe| wiring.expected_planes(pipe));
            let is_plain =
                |buffer: &Arc<Buffer>| buffer.shape().modifier == Modifier::Linear && !buffer.format().is_yuv();
            planes
                .map(|state| state.buffer.buffer().clone())
                .find(|buffer| Size::of(buffer) == size && is_plain(buffer))
        };
        let memory = (self.allocate)(size).map(Arc::new).or_else(on_screen)?;
        Some(Bench { route, base: wiring.cover(route.crtc, recast(&memory, size, wiring.primary_of(route.crtc)?)?)? })
    }

    /// Whether these planes pass, with the bench's own on the primary unless one of them is.
    fn passes(&mut self, bench: &Bench, planes: &[PlaneState]) -> bool {
        self.display.try_route(&bench.route, &with_base(bench, planes)).is_ok()
    }

    /// Describes a CRTC, and gives a route that it takes: the one in use, if there is one.
    pub fn try_modes(&mut self, crtc: CrtcId) -> (Crtc, Option<Route>) {
        let wiring = self.display.wiring();
        let driven: Vec<Connector> =
            self.display.connectors().iter().filter(|port| wiring.can_drive(crtc, port.id)).cloned().collect();
        let mut described = Crtc::new(crtc.0.to_string(), driven.iter().map(|port| port.name.clone()).collect());
        // Asking would take the plane back from an output that has borrowed it.
        if wiring.primary_of(crtc).is_none_or(|primary| wiring.is_elsewhere(primary.id, crtc)) {
            return (described, None);
        }
        let (mut working, mut refused): (Vec<Route>, Vec<Mode>) = (Vec::from_iter(wiring.route_on(crtc)), Vec::new());
        for (connector, &mode) in driven.iter().flat_map(|port| port.modes.iter().map(|mode| (port.id, mode))) {
            let Some(bench) = self.bench(Route { connector, crtc, signal: mode.into() }) else { continue };
            match self.display.try_route(&bench.route, std::slice::from_ref(&bench.base)) {
                Ok(()) => working.push(bench.route),
                Err(DisplayError::Device { cause, .. }) if cause.kind() == io::ErrorKind::PermissionDenied => {}
                Err(DisplayError::Device { .. } | DisplayError::Refused(_)) => refused.push(mode),
                Err(_) => {}
            }
            drop(bench);
            self.display.sweep();
        }
        refused.retain(|&mode| !working.iter().any(|route| route.signal.mode.has_timing_of(mode)));
        described.refused_modes = refused.into_iter().map(listed).collect();
        (described, working.first().copied())
    }

    /// Finds whether a plane must cover the screen, and how far it scales. `None` if it shows nothing.
    pub fn try_plane(&mut self, bench: &Bench, plane: &Plane, group: &mut PlaneGroup) -> Option<()> {
        let whole = bench.filling(plane, bench.base.zpos + u32::from(plane.id != bench.base.plane))?;
        let (side, screen) = (bench.side(), bench.screen());
        // A large square could be refused for its bandwidth, and that be taken for a limit of scaling.
        let sides = (1..=side / GRAIN).rev().map(|count| count * GRAIN).chain([side.min(GRAIN) * 2 / 3]);
        let mut sides = sides.filter(|&side| Size::new(side, side) != screen);
        if let Some(side) = sides.find(|&side| self.passes(bench, &[squares(&whole, side, side)])) {
            let least = (side / 16).max(1);
            let shrunk = furthest(side, least, |to| self.passes(bench, &[squares(&whole, side, to)]));
            let stretched = furthest(side, least, |from| self.passes(bench, &[squares(&whole, from, side)]));
            group.scale = [f64::from(shrunk) / f64::from(side), f64::from(side) / f64::from(stretched)];
            group.full_screen = false;
            return Some(());
        }
        self.passes(bench, std::slice::from_ref(&whole)).then_some(())?;
        let cropped = |times: i32| PlaneState {
            src: Size::new(screen.width / times, screen.height / times).into(),
            ..whole.clone()
        };
        let stretch = furthest(1, side.min(16), |times| self.passes(bench, &[cropped(times)]));
        let double = Size::new(screen.width * 2, screen.height * 2);
        let large = (self.allocate)(double).and_then(|memory| recast(&memory, double, plane));
        let halves = large.is_some_and(|large| {
            self.passes(bench, &[PlaneState { buffer: large.into(), src: double.into(), ..whole }])
        });
        (group.scale, group.full_screen) = ([if halves { 0.5 } else { 1.0 }, stretch.into()], true);
        Some(())
    }

    /// Adds planes that each work alone until their sum is refused: small ones, scaled ones, and large ones.
    pub fn try_sums(&mut self, bench: &Bench, mut overlays: Vec<(Plane, [f64; 2])>, limits: &mut Budget) {
        overlays.sort_by_key(|(plane, _)| (*plane.zpos.end(), *plane.zpos.start()));
        let mut stack: Vec<(PlaneState, [f64; 2])> = Vec::new();
        for (plane, scale) in overlays {
            let below = stack.last().map_or(bench.base.zpos, |(state, _)| state.zpos);
            stack.extend(
                bench
                    .filling(&plane, below.saturating_add(1))
                    .filter(|state| state.zpos > below)
                    .map(|state| (state, scale)),
            );
        }
        let side = bench.side().min(GRAIN);
        let small: Vec<PlaneState> = stack.iter().map(|(state, _)| squares(state, side, side)).collect();
        if let Some(count) = self.most(bench, &small) {
            limits.planes = Some(self.demand(bench, &small[..count]).planes);
            stack.truncate(count);
        }
        let stretching = stack.iter().filter(|(_, [_, greatest])| *greatest >= 1.5);
        let scaled: Vec<PlaneState> = stretching.map(|(state, _)| squares(state, side * 2 / 3, side)).collect();
        if let Some(count) = self.most(bench, &scaled) {
            limits.scalers = Some(self.demand(bench, &scaled[..count]).scalers);
        }
        let large: Vec<PlaneState> = stack.into_iter().map(|(state, _)| state).collect();
        if let Some(count) = self.most(bench, &large) {
            let with_rows = |rows: i32| {
                let size = Size::new(bench.screen().width, rows);
                let last =
                    (rows > 0).then(|| PlaneState { src: size.into(), dst: size.into(), ..large[count].clone() });
                Vec::from_iter(large[..count].iter().cloned().chain(last))
            };
            let rows = furthest(0, bench.screen().height, |rows| self.passes(bench, &with_rows(rows)));
            limits.bandwidth_mib = Some(self.demand(bench, &with_rows(rows)).bytes_a_second.div_ceil(1 << 20) as u32);
        }
    }

    /// How many of `planes` pass together, if not all do.
    fn most(&mut self, bench: &Bench, planes: &[PlaneState]) -> Option<usize> {
        (0..planes.len()).find(|&count| !self.passes(bench, &planes[..=count]))
    }

    fn demand(&self, bench: &Bench, planes: &[PlaneState]) -> Demand {
        Demand::with_others(self.display.wiring(), &bench.route, &with_base(bench, planes))
    }
}

fn with_base(bench: &Bench, planes: &[PlaneState]) -> Vec<PlaneState> {
    let base = Some(&bench.base).filter(|base| planes.iter().all(|state| state.plane != base.plane));
    base.into_iter().chain(planes).cloned().collect()
}

//! Finds a mode and a CRTC for each output of a card that should be lit, by test commits and with
//! the targets really allocated.
//!
//! Outputs choose in order. A later one may move an earlier one to another CRTC, if that keeps
//! its mode there, and may cost it its mode only to get any picture at all.

use std::io;
use std::time::{Duration, Instant};

use anyhow::{Context, Error, Result, anyhow};
use hwc::buffer::Transfer;
use hwc::{ConnectorId, CrtcId, DisplayError, Mode, Rect, Route, Signal};
use hwcd_render::Renderer;
use slog::{Logger, info, warn};

use crate::cards::Card;
use crate::head::{Following, Head};
use crate::modes;
use crate::pipeline::Pipeline;
use crate::target::Targets;

/// How long a boot splash stays for the first window.
const SPLASH_TIME: Duration = Duration::from_secs(10);

pub struct Lighting<'a> {
    heads: Vec<&'a mut Head>,
    card: &'a mut Card,
    renderer: &'a mut dyn Renderer,
    keeps_splash: bool,
    /// Outputs that have moved another, and are not to be moved in turn.
    settled: Vec<ConnectorId>,
}

/// Why none of an output's modes works.
#[derive(PartialEq, Eq)]
enum Obstacle {
    /// Another output has borrowed its primary plane.
    LentPlane,
    Memory,
    Other,
}

impl Obstacle {
    fn of(cause: &Error) -> Obstacle {
        match (cause.downcast_ref(), cause.downcast_ref::<io::Error>().map(io::Error::kind)) {
            (Some(DisplayError::Busy), _) => Obstacle::LentPlane,
            (_, Some(io::ErrorKind::OutOfMemory | io::ErrorKind::StorageFull)) => Obstacle::Memory,
            _ => Obstacle::Other,
        }
    }
}

fn area(mode: &Mode) -> u64 {
    Rect::from(mode.size).area()
}

impl<'a> Lighting<'a> {
    pub fn new(heads: &'a mut [Head], card: &'a mut Card, renderer: &'a mut dyn Renderer, keeps_splash: bool) -> Self {
        let heads = heads.iter_mut().filter(|head| head.card == card.id).collect();
        Lighting { heads, card, renderer, keeps_splash, settled: Vec::new() }
    }

    pub fn run(mut self, log: &Logger) {
        (0..self.heads.len()).for_each(|index| self.renew_targets(index));
        for index in 0..self.heads.len() {
            if !self.heads[index].should_be_lit() {
                self.heads[index].trouble = None;
            } else if self.heads[index].pipeline.is_none() {
                let lit = match self.light(index) {
                    // Trying this again and again would make the others blink.
                    Err(Obstacle::Memory) if !self.heads[index].has_complained() => self.share_memory(index),
                    lit => lit,
                };
                self.note(index, lit);
            }
        }
        if self.heads.iter().any(|head| head.should_be_lit() && head.pipeline.is_none()) {
            self.heads.iter_mut().filter_map(|head| head.pipeline.as_mut()).for_each(Pipeline::spare_memory);
        }
        self.free_memory();
        if let Err(cause) = self.card.display.drop_leftovers() {
            warn!(log, "{cause}"; "device" => &self.card.name);
        }
    }

    fn note(&mut self, index: usize, lit: Result<(), Obstacle>) {
        match lit {
            Ok(()) => {}
            Err(Obstacle::LentPlane) => {
                self.heads.iter_mut().filter_map(|head| head.pipeline.as_mut()).for_each(|lit| lit.committed = None);
                self.heads[index].try_again_soon(Instant::now());
            }
            Err(_) => {
                let cause = format!("the output stays dark: none of its {} modes works", self.modes(index).0.len());
                self.heads[index].note_failure(cause, Instant::now());
            }
        }
    }

    fn modes(&self, index: usize) -> (Vec<Mode>, Option<String>) {
        let head = &self.heads[index];
        let on_screen = self.card.display.wiring().inherited(head.connector.id);
        let (mut modes, complaint) = modes::candidates(&head.connector.modes, &head.settings, on_screen);
        modes.sort_by_key(|mode| head.shunned.iter().position(|size| *size == mode.size));
        modes.splice(..0, head.held_mode.filter(|mode| head.connector.modes.contains(mode)));
        (modes, complaint)
    }

    /// Starts the best mode that the display accepts.
    fn light(&mut self, index: usize) -> Result<(), Obstacle> {
        let ((modes, complaint), log) = (self.modes(index), self.heads[index].log.clone());
        while self.heads[index].following != Following::default()
            && let Some(mode) = self.heads[index].mode_for_video().or(modes.first().copied())
        {
            let Err(cause) = self.start(index, mode) else { return Ok(()) };
            if Obstacle::of(&cause) == Obstacle::LentPlane {
                return Err(Obstacle::LentPlane);
            }
            self.heads[index].stop_following(&format!("{cause:#}"));
        }
        let (is_news, mut obstacle) = (!self.heads[index].has_complained(), Obstacle::Other);
        complaint.filter(|_| is_news).inspect(|complaint| warn!(log, "{} {complaint}", self.heads[index].name()));
        for mode in modes {
            let mut started = self.start(index, mode);
            let fails_test = |cause: &Error| matches!(cause.downcast_ref(), Some(DisplayError::Device { .. }));
            if started.as_ref().is_err_and(fails_test) && self.untile_others() {
                started = self.start(index, mode);
            }
            let Err(cause) = started else { return Ok(()) };
            match Obstacle::of(&cause) {
                Obstacle::LentPlane => return Err(Obstacle::LentPlane),
                Obstacle::Memory => obstacle = Obstacle::Memory,
                Obstacle::Other => {}
            }
            if is_news {
                warn!(log, "mode refused: {cause:#}"; "mode" => %mode);
            }
        }
        Err(obstacle)
    }

    fn start(&mut self, index: usize, mode: Mode) -> Result<()> {
        let (connector, mut signal) = (self.heads[index].connector.id, Signal::new(mode, &self.heads[index].settings));
        signal.colorimetry = self.heads[index].following.colorimetry;
        let mut refusal = Error::from(DisplayError::no_crtc());
        for crtc in self.card.display.wiring().crtcs_for(connector, mode) {
            if !self.can_vacate(crtc, &mut Vec::new()) {
                continue;
            }
            let route = Route { connector, crtc, signal };
            let passes = |card: &mut Card, targets: &Targets| {
                let plane = card.display.wiring().cover(crtc, targets.sample().clone());
                card.display.try_route(&route, plane.as_slice())
            };
            match self.targets(index, crtc, mode, passes) {
                Ok(targets) => return self.take(index, route, targets),
                Err(cause) if Obstacle::of(&cause) != Obstacle::Other => return Err(cause),
                Err(cause) => refusal = cause,
            }
        }
        Err(refusal)
    }

    /// The renderer's best targets that can be had and that pass `test`. The error is the plainest's.
    fn targets(
        &mut self,
        index: usize,
        crtc: CrtcId,
        mode: Mode,
        test: impl Fn(&mut Card, &Targets) -> Result<(), DisplayError>,
    ) -> Result<Targets> {
        let primary = self.card.display.wiring().primary_of(crtc).context("it has no primary plane")?;
        let (allocator, colors) = (&self.card.allocator, self.heads[index].following.colorimetry);
        let is_hdr = colors.transfer != Transfer::Sdr;
        let mut choices =
            if is_hdr { self.renderer.deep_target_formats(allocator, primary, mode.size) } else { Vec::new() };
        choices.extend(self.renderer.target_formats(allocator, primary, mode.size));
        choices.retain(|choice| choice.modifiers.is_empty() || !self.heads[index].shuns_tiling);
        let mut refusal = anyhow!("its primary plane takes no format that the renderer can draw");
        for choice in choices {
            self.free_memory();
            let targets = Targets::new(mode.size, choice, colors, self.renderer);
            match targets.and_then(|targets| Ok(test(self.card, &targets).map(|()| targets)?)) {
                Ok(targets) => return Ok(targets),
                Err(cause) => refusal = cause,
            }
        }
        Err(refusal)
    }

    /// Gives a lit output targets for the present renderer: by a flip, or else by going dark first.
    fn renew_targets(&mut self, index: usize) {
        let Some(old) = self.heads[index].pipeline.as_ref().filter(|pipeline| pipeline.targets.are_outdated) else {
            return;
        };
        let (connector, mode) = (self.heads[index].connector.id, old.mode);
        let (shown, link) = (old.targets.sample().clone(), old.clearance.link.asked());
        let wiring = self.card.display.wiring();
        let crtc = wiring.crtcs().find(|&crtc| wiring.route_on(crtc).is_some_and(|route| route.connector == connector));
        let flips = |card: &mut Card, new: &Targets| {
            let primary = crtc.and_then(|crtc| card.display.wiring().primary_of(crtc));
            let primary = primary.filter(|_| card.display.quirks().allows_flip(&shown, new.sample()));
            let trial = new.base().trial(primary.ok_or(DisplayError::NotEnabled)?);
            card.display.try_frame(connector, &trial.requesting(link))
        };
        let renewed = crtc.and_then(|crtc| self.targets(index, crtc, mode, flips).ok());
        match (renewed, &mut self.heads[index].pipeline) {
            (Some(targets), Some(pipeline)) => pipeline.retarget(targets, self.card),
            _ => self.heads[index].darken_on(self.card),
        }
    }

    /// Tiled targets can take the bandwidth that another output needs. This lights the outputs that
    /// have such again with plain ones, and returns whether there were any.
    fn untile_others(&mut self) -> bool {
        let is_tiled = |head: &Head| head.pipeline.as_ref().is_some_and(|pipeline| pipeline.targets.are_tiled());
        let tiled: Vec<usize> = (0..self.heads.len()).filter(|&index| is_tiled(self.heads[index])).collect();
        for &index in &tiled {
            info!(self.heads[index].log, "leaving bandwidth for another output");
            self.heads[index].shuns_tiling = true;
            self.heads[index].darken_on(self.card);
        }
        tiled.iter().for_each(|&index| self.relight(index));
        !tiled.is_empty()
    }

    /// The renderer and the kernel hold on to the memory of targets that have been dropped.
    fn free_memory(&mut self) {
        self.renderer.retain(&|_| true);
        self.card.display.sweep();
    }

    fn user_of(&self, crtc: CrtcId) -> Option<(usize, Route)> {
        let route = self.card.display.wiring().route_on(crtc)?;
        Some((self.heads.iter().position(|head| head.connector.id == route.connector)?, route))
    }

    /// Whether `crtc` is free, or its output would work as well on one that is not in `taken`.
    fn can_vacate(&mut self, crtc: CrtcId, taken: &mut Vec<CrtcId>) -> bool {
        taken.push(crtc);
        let Some((index, route)) = self.user_of(crtc) else { return true };
        let pipeline = self.heads[index].pipeline.as_ref().filter(|_| !self.settled.contains(&route.connector));
        let Some(target) = pipeline.map(|pipeline| pipeline.targets.sample().clone()) else { return false };
        self.card.display.wiring().crtcs_for(route.connector, route.signal.mode).into_iter().any(|crtc| {
            let plane = self.card.display.wiring().cover(crtc, target.clone());
            !taken.contains(&crtc)
                && self.card.display.try_route(&Route { crtc, ..route }, plane.as_slice()).is_ok()
                && self.can_vacate(crtc, taken)
        })
    }

    /// Enables `route`, and finds another for the output that has its CRTC.
    fn take(&mut self, index: usize, route: Route, targets: Targets) -> Result<()> {
        let moved = self.user_of(route.crtc).map(|(moved, _)| moved);
        if let Some(moved) = moved {
            info!(self.heads[moved].log, "making room for {} on its CRTC", self.heads[index].name());
            self.heads[moved].darken_on(self.card);
            self.settled.push(route.connector);
        }
        let enabled = self.card.display.enable_route(route, Some(targets.sample().clone()));
        if enabled.is_ok() {
            let (head, mode) = (&mut self.heads[index], route.signal.mode);
            let mut pipeline = Pipeline::new(&head.connector, mode, targets, self.card);
            let has_splash = self.keeps_splash && self.card.display.wiring().inherited(route.connector).is_some();
            pipeline.keeps_splash_until = has_splash.then(|| Instant::now() + SPLASH_TIME);
            info!(head.log, "output on"; "mode" => %mode);
            if route.signal.colorimetry.transfer != Transfer::Sdr {
                info!(head.log, "HDR on"; "transfer" => route.signal.colorimetry.transfer.name());
            }
            head.usual_mode =
                if head.following.mode.is_none() { Some(mode) } else { head.usual_mode.or(head.last_mode) };
            (head.pipeline, head.last_mode) = (Some(pipeline), Some(mode));
        }
        moved.into_iter().for_each(|moved| self.relight(moved));
        Ok(enabled?)
    }

    fn relight(&mut self, index: usize) {
        let lit = self.light(index);
        self.note(index, lit);
    }

    /// Has the largest output choose its mode again, with the memory for the smallest of `index` set aside.
    fn share_memory(&mut self, index: usize) -> Result<(), Obstacle> {
        let smallest = |index: usize| self.modes(index).0.into_iter().min_by_key(area);
        let can_shrink = |&other: &usize| {
            let (lit, least) = (self.heads[other].pipeline.as_ref(), smallest(other));
            lit.zip(least).is_some_and(|(lit, least)| area(&least) < area(&lit.mode))
        };
        let largest = (0..self.heads.len()).filter(can_shrink).max_by_key(|&other| area(&self.heads[other].mode()));
        let (largest, least) = largest.zip(smallest(index)).ok_or(Obstacle::Memory)?;
        let crtcs = self.card.display.wiring().crtcs_for(self.heads[index].connector.id, least);

        self.heads[largest].darken_on(self.card);
        let set_aside = crtcs.first().map(|&crtc| self.targets(index, crtc, least, |_, _| Ok(())));
        let has_shrunk = self.light(largest).is_ok();
        drop(set_aside);
        if !has_shrunk {
            self.relight(largest);
        }
        self.light(index)
    }
}

//! When each output is repainted, and what comes of that.

use std::time::{Duration, Instant};

use hwc::{Event, Flip};
use hwcd_render::Renderer;

use crate::cards::{CardId, Cards};
use crate::frame::{Progress, Stage, Wanted};
use crate::head::Head;
use crate::outputs::Outputs;
use crate::pace::{Shown, instant_of};
use crate::pipeline::Committed;
use crate::view::View;

/// A frame has reached the screen.
pub struct Presented {
    /// Its output's index among the heads.
    pub head: usize,
    pub flip: Flip,
    pub period: Duration,
}

impl Head {
    /// When it is next to be repainted; `None` if that takes an event.
    fn deadline(&mut self, now: Instant) -> Option<Instant> {
        let pipeline = self.pipeline.as_mut()?;
        if std::mem::take(&mut self.just_changed) {
            pipeline.pace.changed();
        }
        if pipeline.is_busy() {
            return None;
        }
        let retry = self.trouble.as_ref().map(|trouble| trouble.retry_at).or(pipeline.keeps_splash_until);
        if self.dirty { Some(pipeline.pace.book(now)) } else { retry.or(pipeline.clearance.link.deadline()) }
    }

    fn repaint(&mut self, want: impl FnOnce(View) -> Wanted, cards: &mut Cards, renderer: &mut dyn Renderer) {
        let (Some(pipeline), Some(view), Some(card)) = (&mut self.pipeline, self.view, cards.get_mut(self.card)) else {
            return;
        };
        let (started, wanted) = (Instant::now(), want(view));
        let has_one_author = wanted.has_one_author;
        let had_gamma = self.gamma.is_some();
        let mut stage = Stage {
            policy: self.policy,
            gamma: &mut self.gamma,
            card,
            renderer,
            counters: &mut self.counters,
            log: &self.log,
        };
        let progress = if pipeline.keeps_splash(&wanted.layers) {
            Ok(Progress::Done)
        } else {
            pipeline.repaint(wanted, &mut stage)
        };
        self.refuses_gamma |= had_gamma && self.gamma.is_none();
        let (now, is_busy) = (Instant::now(), pipeline.is_busy());
        pipeline.pace.repainted(started, now, is_busy);
        if !has_one_author {
            pipeline.pace.expect_changes();
        }
        self.dirty = matches!(progress, Ok(Progress::Again | Progress::Refused));
        match progress {
            Err(error) => self.note_dropped_frame(&error, now),
            Ok(Progress::Refused) => {}
            // What is on screen is right after all.
            Ok(Progress::Done) if !is_busy => return self.trouble = None,
            Ok(_) => return,
        }
        if self.shows_too_much() {
            self.darken(cards);
            self.ask_for_reset("setting the mode again, since no frame can replace the protected one", now);
        }
    }

    /// Whether the frame on screen has content that the sink is no longer cleared for.
    fn shows_too_much(&self) -> bool {
        self.pipeline.as_ref().is_some_and(|pipeline| pipeline.exposure() > self.sink_kind().level())
    }

    /// Returns the display's period, if a frame was in flight.
    fn presented(&mut self, flip: Flip, cards: &Cards) -> Option<Duration> {
        let pipeline = self.pipeline.as_mut()?;
        pipeline.presented(&mut self.counters, &self.log)?;
        self.trouble = None;
        pipeline.pace.measure(flip);
        let drawn_at = cards.get(self.card).and_then(|card| card.display.drawn_at(flip.connector));
        if let Some(time) = drawn_at.and_then(instant_of).filter(|_| !flip.skipped_ahead) {
            pipeline.pace.drawn(time);
        }
        pipeline.pace.presented(Shown::of(flip));
        Some(pipeline.pace.period)
    }
}

/// Has an output give up a plane that would save another more than twice as much.
fn share_planes(heads: &mut [Head], now: Instant) {
    for bidder in 0..heads.len() {
        let Some((plane, bid)) = heads[bidder].pipeline.as_mut().and_then(|pipeline| pipeline.planner.take_bid())
        else {
            continue;
        };
        let card = heads[bidder].card;
        for head in heads.iter_mut().filter(|head| head.card == card) {
            if let Some(pipeline) = &mut head.pipeline
                && pipeline
                    .planner
                    .worth_of(plane, now.saturating_duration_since(pipeline.started))
                    .is_some_and(|worth| worth < bid / 2)
            {
                pipeline.pool.give_up(plane, now);
                pipeline.committed = None;
                head.dirty = true;
            }
        }
    }
}

impl Outputs {
    /// From now on an output that is lit shows our picture at once, even if that is black.
    #[cold]
    pub fn note_first_window(&mut self, now: Instant) {
        self.awaits_first_window = false;
        self.repaint_at(now);
    }

    /// When [`repaint`](Self::repaint) is next due; `None` if that takes an event.
    pub fn deadline(&mut self, now: Instant) -> Option<Instant> {
        // A lit output will get to a change by itself, in its own time.
        let has_dark =
            self.heads.is_empty() || self.heads.iter().any(|head| head.view.is_some() && head.pipeline.is_none());
        let heads = self.heads.iter_mut().filter_map(|head| head.deadline(now));
        heads.chain((self.dirty && has_dark).then_some(now)).min()
    }

    #[cold]
    pub fn warm_up(&mut self) {
        self.heads.iter_mut().filter_map(|head| head.pipeline.as_mut()).for_each(|pipeline| pipeline.targets.warm_up());
    }

    /// Whether every lit output shows the scene as it is.
    pub fn are_settled(&self, cards: &Cards) -> bool {
        let has_work =
            |head: &Head| head.dirty || head.is_busy() || head.trouble.is_some() || head.exposes_content(cards);
        self.heads.iter().all(|head| head.pipeline.is_none() || !has_work(head))
    }

    /// Repaints each output that is out of date and has no frame in flight, with what `want` gives
    /// for its index and its view. Returns the frames that were committed, each with that index.
    pub fn repaint(
        &mut self,
        want: impl Fn(usize, View) -> Wanted,
        now: Instant,
        cards: &mut Cards,
        renderer: &mut dyn Renderer,
    ) -> Vec<(usize, Committed)> {
        self.dirty = false;
        let mut frames: Vec<(usize, Committed)> = Vec::new();
        for (index, head) in self.heads.iter_mut().enumerate() {
            if head.deadline(now).is_some_and(|deadline| deadline <= now) {
                head.repaint(|view| want(index, view), cards, renderer);
                frames.extend(head.pipeline.as_ref().and_then(|pipeline| Some((index, pipeline.in_flight()?))));
            }
        }
        share_planes(&mut self.heads, now);
        frames
    }

    pub fn handle(&mut self, card: CardId, event: Event, cards: &Cards) -> Option<Presented> {
        match event {
            Event::Flip(flip) => self.flipped(card, flip, cards),
            Event::LinkChanged(connector) => {
                self.note_link_event(card, Some(connector));
                None
            }
        }
    }

    fn flipped(&mut self, card: CardId, flip: Flip, cards: &Cards) -> Option<Presented> {
        let is_meant =
            |head: &Head| head.pipeline.is_some() && head.card == card && head.connector.id == flip.connector;
        let head = self.heads.iter().position(is_meant)?;
        let sets_mode = self.heads[head].pipeline.as_ref().is_some_and(|pipeline| !pipeline.has_shown);
        let period = self.heads[head].presented(flip, cards);
        if sets_mode {
            self.look_at_links_on(card);
        }
        Some(Presented { head, flip, period: period? })
    }
}

//! The planes that one output may use, and how outputs pass a shared one between them.

use std::time::{Duration, Instant};

use hwc::{ConnectorId, Display, Plane, PlaneId};

use super::Head;

/// How long an output leaves a plane alone, for another to pick it up.
const HANDOVER_TIME: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Pool {
    pub free: Vec<Plane>,
    /// Those that could serve the output, but that another holds.
    pub taken: Vec<Plane>,
    given_up: Option<(PlaneId, Instant)>,
}

impl Pool {
    pub fn refresh(&mut self, display: &dyn Display, connector: ConnectorId, now: Instant) {
        self.given_up.take_if(|(_, until)| *until <= now);
        let mut free = display.planes(connector);
        free.retain(|plane| self.given_up.is_none_or(|(id, _)| id != plane.id));
        if !free.iter().map(|plane| plane.id).eq(self.free.iter().map(|plane| plane.id)) {
            let is_taken = |plane: &&Plane| {
                plane.kind != hwc::PlaneKind::Primary && !free.contains(plane) && display.can_serve(plane.id, connector)
            };
            self.taken = display.all_planes().into_iter().filter(is_taken).cloned().collect();
            self.free = free.into_iter().cloned().collect();
        }
    }
}

/// Has an output give up a plane that would save another more than twice as much.
pub fn share(heads: &mut [Head], now: Instant) {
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
                pipeline.give_up(plane, now);
                head.dirty = true;
            }
        }
    }
}

impl super::frame::Pipeline {
    fn give_up(&mut self, plane: PlaneId, now: Instant) {
        self.pool.given_up = Some((plane, now + HANDOVER_TIME));
        self.committed = None;
    }
}

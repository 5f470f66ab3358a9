//! The planes that one output may use, and the one that it is leaving for another.

use std::time::{Duration, Instant};

use hwc::{ConnectorId, Display, Plane, PlaneId};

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
    pub fn give_up(&mut self, plane: PlaneId, now: Instant) {
        self.given_up = Some((plane, now + HANDOVER_TIME));
    }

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

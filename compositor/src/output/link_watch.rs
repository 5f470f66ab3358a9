//! Looks at HDCP links between frames, since some drivers send no uevent when one comes or goes.

use std::time::{Duration, Instant};

use super::{Head, Outputs};
use crate::backend::Backend;

/// A link that is coming up can wait a little to be noticed.
const WHILE_AUTHENTICATING: Duration = Duration::from_millis(100);

impl Head {
    /// When to ask the kernel next; `None` if nothing hangs on the answer.
    fn link_check(&self) -> Option<Instant> {
        let pipeline = self.pipeline.as_ref()?;
        let link = &pipeline.clearance.link;
        let interval = match link.trusted() {
            // Twice a frame, so that the placeholder has a whole one to be drawn in.
            Some(_) => Some(pipeline.pace.period / 2).filter(|_| pipeline.clearance.shows_protected()),
            None => link.deadline().map(|_| WHILE_AUTHENTICATING),
        };
        Some(pipeline.link_checked + interval?)
    }
}

impl Outputs {
    /// When [`watch_links`](Self::watch_links) next has work.
    pub fn link_deadline(&self) -> Option<Instant> {
        self.heads.iter().filter_map(Head::link_check).min()
    }

    /// Has each output whose link has changed repaint at once.
    pub fn watch_links(&mut self, backend: &Backend, now: Instant) {
        for head in self.heads.iter_mut().filter(|head| head.link_check().is_some_and(|time| time <= now)) {
            let reported = backend.card(head.card).and_then(|card| card.display.link_protection(head.connector.id));
            let Some(pipeline) = &mut head.pipeline else { continue };
            let link = &pipeline.clearance.link;
            if reported.filter(|_| reported == link.asked()) != link.trusted() {
                head.dirty = true;
                pipeline.pace.rebook(now);
            }
            pipeline.link_checked = now;
        }
    }
}

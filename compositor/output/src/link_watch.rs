//! Looks at HDCP links between frames, since some drivers send no uevent when one comes or goes.

use std::time::{Duration, Instant};

use anyhow::Result;
use hwc::ConnectorId;

use crate::cards::{CardId, Cards};
use crate::head::Head;
use crate::outputs::Outputs;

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

    /// Whether the link has less than the protected content of the last commit was cleared for.
    pub(crate) fn exposes_content(&self, cards: &Cards) -> bool {
        let reported = || cards.get(self.card).and_then(|card| card.display.link_protection(self.connector.id));
        let clearance = self.pipeline.as_ref().map(|pipeline| &pipeline.clearance);
        let relied_on = clearance.filter(|clearance| clearance.shows_protected()).and_then(|it| it.link.trusted());
        relied_on.is_some() && reported() < relied_on
    }
}

impl Outputs {
    /// When [`watch_links`](Self::watch_links) next has work.
    pub fn link_deadline(&self) -> Option<Instant> {
        self.heads.iter().filter_map(Head::link_check).min()
    }

    /// Has each output whose link has changed repaint at once.
    pub fn watch_links(&mut self, cards: &Cards, now: Instant) {
        for head in self.heads.iter_mut().filter(|head| head.link_check().is_some_and(|time| time <= now)) {
            let reported = cards.get(head.card).and_then(|card| card.display.link_protection(head.connector.id));
            let Some(pipeline) = &mut head.pipeline else { continue };
            if pipeline.clearance.link.is_news(reported) {
                head.dirty = true;
                pipeline.pace.rebook(now);
            }
            pipeline.link_checked = now;
        }
    }

    /// The driver has announced a change of this connector's link, or of any of the card's.
    #[cold]
    pub fn note_link_event(&mut self, card: CardId, connector: Option<ConnectorId>) {
        self.heads_on(card, connector).for_each(|head| head.counters.link_events += 1);
        self.repaint_at(Instant::now());
    }

    /// A sink may have been swapped on this connector, or on any of the card's, faster than we could see.
    pub fn doubt_links(&mut self, card: CardId, connector: Option<ConnectorId>) {
        let pipelines = self.heads_on(card, connector).filter_map(|head| head.pipeline.as_mut());
        pipelines.for_each(|pipeline| pipeline.clearance.link.doubt());
    }

    /// Ends an output's encryption, and asks for what its content needs now.
    pub fn restart_link(&mut self, name: &str) -> Result<()> {
        let (card, connector) = self.connector(name)?;
        self.doubt_links(card, Some(connector));
        self.repaint_at(Instant::now());
        Ok(())
    }

    /// One output's mode set can restart the others' links, and no uevent says so.
    pub(crate) fn look_at_links_on(&mut self, card: CardId) {
        for head in self.heads_on(card, None) {
            head.dirty |= head.pipeline.as_ref().is_some_and(|pipeline| pipeline.clearance.link.trusted().is_some());
        }
    }

    fn heads_on(&mut self, card: CardId, connector: Option<ConnectorId>) -> impl Iterator<Item = &mut Head> {
        let is_meant = move |head: &&mut Head| head.card == card && connector.is_none_or(|id| id == head.connector.id);
        self.heads.iter_mut().filter(is_meant)
    }
}

//! When each output is repainted, and which one a client draws in step with.

use std::time::{Duration, Instant};

use hwc::{Event, LayerId};

use super::feedback::Feedback;
use super::{Head, Outputs, pool};
use crate::backend::{Backend, CardId};
use crate::render::Renderer;
use crate::scene::{Item, Scene};

impl Outputs {
    pub fn mark_dirty(&mut self) {
        self.dirty = true;
        self.heads.iter_mut().for_each(|head| (head.dirty, head.just_changed) = (true, true));
    }

    /// Has each output start its next frame at `time`, and not at the last moment.
    pub fn repaint_at(&mut self, time: Instant) {
        self.mark_dirty();
        self.heads.iter_mut().filter_map(|head| head.pipeline.as_mut()).for_each(|pipeline| pipeline.pace.rebook(time));
    }

    /// From now on an output that is lit shows our picture at once, even if that is black.
    pub fn note_first_window(&mut self, now: Instant) {
        self.awaits_first_window = false;
        self.repaint_at(now);
    }

    /// When [`repaint`](Self::repaint) is next due; `None` if that takes an event.
    pub fn deadline(&mut self, now: Instant) -> Option<Instant> {
        let (tick, awaited) = self.placeholder_tick;
        // A lit output will get to a change by itself, in its own time.
        let has_dark =
            self.heads.is_empty() || self.heads.iter().any(|head| head.view.is_some() && head.pipeline.is_none());
        let heads = self.heads.iter_mut().filter_map(|head| head.deadline(now));
        heads.chain(awaited.then_some(tick)).chain((self.dirty && has_dark).then_some(now)).min()
    }

    pub fn warm_up(&mut self) {
        self.heads.iter_mut().filter_map(|head| head.pipeline.as_mut()).for_each(|pipeline| pipeline.targets.warm_up());
    }

    /// Whether every lit output shows the scene as it is.
    pub fn are_settled(&self, backend: &Backend) -> bool {
        let has_work =
            |head: &Head| head.dirty || head.is_busy() || head.trouble.is_some() || head.exposes_content(backend);
        self.heads.iter().all(|head| head.pipeline.is_none() || !has_work(head))
    }

    /// Repaints each output that is out of date and has no frame in flight. It finds the
    /// [prospects](Self::prospect_of) of the layers in `heeding`.
    pub fn repaint(
        &mut self,
        scene: &Scene,
        heeding: &[LayerId],
        now: Instant,
        backend: &mut Backend,
        renderer: &mut dyn Renderer,
    ) {
        self.dirty = false;
        let has_one_author = scene.has_one_author();
        let pacers: Vec<Option<usize>> = scene.items.iter().map(|item| self.pacer(item)).collect();
        for (index, head) in self.heads.iter_mut().enumerate() {
            let paced = scene.items.iter().zip(&pacers).filter(|(_, pacer)| **pacer == Some(index));
            let paced: Vec<&Item> = paced.map(|(item, _)| item).collect();
            if let (Some(advert), Some(view)) = (&mut head.advert, head.view) {
                advert.set_surfaces(
                    scene.items.iter().filter(|item| item.is_in(view.area)).filter_map(|item| item.surface.as_ref()),
                );
            }
            if let Some(advert) = &mut head.advert {
                advert.set_paced(paced.iter().filter_map(|item| item.surface.as_ref()), head.settings.scale.0);
            }
            if head.deadline(now).is_some_and(|deadline| deadline <= now) {
                head.repaint(scene, &paced, heeding, backend, renderer);
                match &mut head.pipeline {
                    Some(pipeline) if !has_one_author => pipeline.pace.expect_changes(),
                    Some(pipeline) => pipeline.release_with_callbacks(&mut self.retired),
                    None => {}
                }
            }
        }
        pool::share(&mut self.heads, now);
        let on_placeholder = |pacer: &Option<usize>| pacer.is_some_and(|index| self.heads[index].pipeline.is_none());
        let unseen = scene.items.iter().zip(&pacers).filter(|(_, pacer)| backend.is_active() && on_placeholder(pacer));
        let unseen: Vec<&Item> = unseen.map(|(item, _)| item).collect();
        self.tick_placeholder(&unseen, now);
        renderer.retain(&|id| scene.items.iter().any(|item| item.layer.id == id));
    }

    /// Keeps clients running at 60 Hz while their display is unplugged.
    fn tick_placeholder(&mut self, unseen: &[&Item], now: Instant) {
        let (tick, awaited) = &mut self.placeholder_tick;
        *awaited = unseen.iter().copied().any(Feedback::is_wanted_by);
        if *awaited && *tick <= now {
            drop(Feedback::collect(unseen, &[]));
            (*tick, *awaited) = (now + Duration::from_secs(1) / 60, false);
        }
    }

    /// The output that an item's client draws in step with: the first that shows it, and one
    /// that works if there is a choice. A client whose outputs are switched off waits.
    fn pacer(&self, item: &Item) -> Option<usize> {
        let rank = |(index, head): (usize, &Head)| {
            let area = head.view?.area;
            Some((
                !item.clip.overlaps(area),
                !item.is_in(area),
                head.pipeline.is_none() || head.trouble.is_some(),
                !head.powered,
                index,
            ))
        };
        let (.., off, index) = self.heads.iter().enumerate().filter_map(rank).min()?;
        (!off).then_some(index)
    }

    pub fn handle(&mut self, card: CardId, event: Event, backend: &Backend) {
        match event {
            Event::Flip(flip) => {
                let is_meant = |head: &&mut Head| head.card == card && head.connector.id == flip.connector;
                let mut lit = self.heads.iter_mut().filter(|head| head.pipeline.is_some());
                let Some(head) = lit.find(is_meant) else { return };
                let sets_mode = head.pipeline.as_ref().is_some_and(|pipeline| !pipeline.has_shown);
                head.presented(flip, backend);
                if sets_mode {
                    self.look_at_links_on(card);
                }
            }
            Event::LinkChanged(connector) => self.note_link_event(card, Some(connector)),
        }
    }
}

//! The outputs as Wayland clients meet them: their globals, and the rhythm that they draw in.

mod advert;
mod place;

use std::time::{Duration, Instant};

pub use advert::prefer_scale;
use calloop::LoopHandle;
use hwc::{Content, LayerId};
use hwcd_output::{Cards, Head, Outputs, Presented, View, Wanted};
use hwcd_render::Renderer;
pub use place::watch_place;
use slog::Logger;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::{DisplayHandle, GlobalDispatch};
use smithay::wayland::output::WlOutputData;

use self::advert::Advert;
use crate::scene::{Feedback, Item, Scene};

pub struct Screens {
    /// In the order of the heads, for each that has a place in the layout.
    adverts: Vec<Option<Advert>>,
    /// When clients that no lit output paces may draw again, and whether any waits for that.
    placeholder_tick: (Instant, bool),
    /// Buffers that commits have replaced in this batch of events. They are released when dropped.
    pub retired: Vec<Content>,
}

impl Default for Screens {
    fn default() -> Screens {
        Screens { adverts: Vec::new(), placeholder_tick: (Instant::now(), false), retired: Vec::new() }
    }
}

/// The output that an item's client draws in step with: the first that shows it, and one
/// that works if there is a choice. A client whose outputs are switched off waits.
fn pacer(heads: &[Head], item: &Item) -> Option<usize> {
    let rank = |(index, head): (usize, &Head)| {
        let area = head.view?.area;
        Some((!item.clip.overlaps(area), !item.is_in(area), !head.works(), !head.powered, index))
    };
    let (.., off, index) = heads.iter().enumerate().filter_map(rank).min()?;
    (!off).then_some(index)
}

impl Screens {
    /// Follows an update of the outputs.
    pub fn advertise<D: GlobalDispatch<WlOutput, WlOutputData> + 'static>(
        &mut self,
        heads: &[Head],
        wayland: &DisplayHandle,
        event_loop: &LoopHandle<'static, D>,
        log: &Logger,
    ) {
        let mut old = std::mem::take(&mut self.adverts);
        let mut advert_of = |head: &Head| {
            let known = old.iter_mut().find_map(|advert| advert.take_if(|advert| advert.name == head.name()));
            let advert = known.unwrap_or_else(|| Advert::new::<D>(wayland, head));
            advert.describe(head);
            advert
        };
        self.adverts = heads.iter().map(|head| head.view.map(|_| advert_of(head))).collect();
        old.into_iter().flatten().for_each(|advert| advert.withdraw(wayland, event_loop, log));
    }

    /// When [`repaint`](Self::repaint) is due for clients whose display is unplugged.
    pub fn deadline(&self) -> Option<Instant> {
        let (tick, awaited) = self.placeholder_tick;
        awaited.then_some(tick)
    }

    /// Shows `scene` on each output that is due. They find the prospects of the layers in `heeding`.
    pub fn repaint(
        &mut self,
        scene: &Scene,
        heeding: &[LayerId],
        now: Instant,
        outputs: &mut Outputs,
        cards: &mut Cards,
        renderer: &mut dyn Renderer,
    ) {
        let pacers: Vec<Option<usize>> = scene.items.iter().map(|item| pacer(outputs.heads(), item)).collect();
        let paced_by = |index: usize| {
            scene.items.iter().zip(&pacers).filter(move |(_, pacer)| **pacer == Some(index)).map(|(item, _)| item)
        };
        for (index, (head, advert)) in outputs.heads().iter().zip(&mut self.adverts).enumerate() {
            let (Some(view), Some(advert)) = (head.view, advert) else { continue };
            let shown = scene.items.iter().filter(|item| item.is_in(view.area));
            advert.set_surfaces(shown.filter_map(|item| item.surface.as_ref()));
            advert.set_paced(paced_by(index).filter_map(|item| item.surface.as_ref()), head.settings.scale.0);
        }
        let has_one_author = scene.has_one_author();
        let want = |index: usize, view: View| Wanted {
            layers: scene.layers(&view),
            demands: scene.demands(view.area),
            heeding: heeding.to_vec(),
            is_awaited: paced_by(index).any(Feedback::is_wanted_by),
            has_one_author,
        };
        for (index, frame) in outputs.repaint(want, now, cards, renderer) {
            let mut feedback = Feedback::collect(paced_by(index), &frame.on_planes);
            if frame.may_be_slow {
                feedback.invite();
            }
            if has_one_author {
                feedback.release_with_callbacks(&mut self.retired);
            }
            if let Some(Some(advert)) = self.adverts.get_mut(index) {
                advert.awaited = Some(feedback);
            }
        }
        let dark = outputs.heads().iter().enumerate().filter(|(_, head)| cards.is_active && head.pipeline.is_none());
        self.tick_placeholder(dark.flat_map(|(index, _)| paced_by(index)), now);
        renderer.retain(&|id| scene.items.iter().any(|item| item.layer.id == id));
    }

    /// Keeps clients running at 60 Hz while their display is unplugged.
    fn tick_placeholder<'a>(&mut self, unseen: impl Iterator<Item = &'a Item> + Clone, now: Instant) {
        let (tick, awaited) = &mut self.placeholder_tick;
        *awaited = unseen.clone().any(Feedback::is_wanted_by);
        if *awaited && *tick <= now {
            drop(Feedback::collect(unseen, &[]));
            (*tick, *awaited) = (now + Duration::from_secs(1) / 60, false);
        }
    }

    pub fn presented(&mut self, Presented { head, flip, period }: Presented, by_hardware: bool) {
        if let Some(Some(advert)) = self.adverts.get_mut(head)
            && let Some(feedback) = advert.awaited.take()
        {
            feedback.presented(&advert.output, period, flip, by_hardware);
        }
    }

    /// Ends a batch of events. It releases the retired buffers, and tells clients of each frame
    /// that was lost as its output went dark.
    pub fn release(&mut self, heads: &[Head]) {
        self.retired.clear();
        for (_, advert) in heads.iter().zip(&mut self.adverts).filter(|(head, _)| !head.is_busy()) {
            advert.iter_mut().for_each(|advert| advert.awaited = None);
        }
    }
}

//! The outputs as Wayland clients meet them: their globals, and the rhythm that they draw in.

mod advert;
mod director;
mod place;

use std::time::{Duration, Instant};

pub use advert::prefer_scale;
use calloop::LoopHandle;
use hwc::{Content, LayerId};
use hwcd_output::{Cards, Head, Outputs, Presented, Vblank, View, Wanted};
use hwcd_render::Renderer;
pub use place::watch_place;
use slog::Logger;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Client, DisplayHandle, GlobalDispatch};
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

    /// When [`repaint`](Self::repaint) is due for clients whose display is unplugged, or a video has been gone for long.
    pub fn deadline(&self) -> Option<Instant> {
        let (tick, awaited) = self.placeholder_tick;
        self.adverts
            .iter()
            .flatten()
            .filter_map(|advert| advert.director.deadline())
            .chain(awaited.then_some(tick))
            .min()
    }

    /// The objects that `client` has for the outputs of these names.
    pub fn bound_by(&self, client: &Client, names: &[String]) -> Vec<WlOutput> {
        let named = self.adverts.iter().flatten().filter(|advert| names.contains(&advert.name));
        named.flat_map(|advert| advert.output.client_outputs(client)).collect()
    }

    fn placed<'a>(&'a self, outputs: &'a Outputs) -> impl Iterator<Item = (&'a Head, &'a Advert)> {
        outputs.heads().iter().zip(&self.adverts).filter_map(|(head, advert)| Some((head, advert.as_ref()?)))
    }

    /// Has the outputs follow the videos in `scene`. Returns whether any is to have its mode set for that.
    pub fn follow_videos(&mut self, scene: &Scene, outputs: &mut Outputs, cards: &mut Cards, now: Instant) -> bool {
        let mut has_changed = false;
        for (index, advert) in self.adverts.iter_mut().enumerate() {
            let head = &outputs.heads()[index];
            let Some(director) = advert.as_mut().map(|advert| &mut advert.director) else { continue };
            let Some(view) = head.view.filter(|_| head.may_follow()) else {
                *director = Default::default();
                continue;
            };
            let (content_type, following) = (director.content_type.value, director.follow(scene, head, view.area, now));
            let differs = following != head.following() && head.pipeline.is_some();
            // A mode set would lose the frame that is in flight.
            if differs && !head.is_busy() {
                outputs.follow(index, following, cards);
                has_changed = true;
            } else if differs || content_type != director.content_type.value {
                outputs.mark_dirty();
            }
        }
        has_changed
    }

    /// The first vblank after `time` of the output that `surface` draws in step with, or else of the first.
    pub fn vblank_after(&self, time: Instant, surface: &WlSurface, outputs: &Outputs) -> Option<Vblank> {
        let (head, _) = self.placed(outputs).min_by_key(|(_, advert)| !advert.paces(surface))?;
        head.vblank_after(time)
    }

    /// If an output follows the video in `layer`: its next vblank, and how many each frame is to last.
    pub fn beat_of(&self, layer: LayerId, outputs: &Outputs, now: Instant) -> Option<(Vblank, u32)> {
        self.placed(outputs).find_map(|(head, advert)| {
            let vblanks = advert.director.vblanks_per_frame(layer, head)?;
            Some((head.vblank_after(now)?, vblanks))
        })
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
            content_type: self.adverts[index]
                .as_ref()
                .map(|advert| advert.director.content_type.value)
                .unwrap_or_default(),
            is_awaited: paced_by(index).any(|item| item.wants_feedback),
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
        *awaited = unseen.clone().any(|item| item.wants_feedback);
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

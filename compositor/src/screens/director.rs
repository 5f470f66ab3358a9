//! Finds what an output should follow in the scene: a fullscreen video's rate, HDR, and the type of content.

use std::cell::Ref;
use std::time::Instant;

use hwc::buffer::{Colorimetry, Transfer};
use hwc::{ContentType, LayerId, Rect};
use hwcd_output::{Following, Head};

use crate::scene::{Item, Scene};
use crate::video::{Linger, Matcher, Playback};

#[derive(Default)]
pub struct Director {
    matcher: Matcher,
    colors: Linger<Colorimetry>,
    pub content_type: Linger<ContentType>,
}

/// The part of `item` that lies in `area`.
fn part_in(item: &Item, area: Rect) -> Rect {
    item.layer.dst.intersection(item.clip).and_then(|visible| visible.intersection(area)).unwrap_or_default()
}

/// Those that fill `area` but for bars at two sides, bottom first.
fn fullscreen(scene: &Scene, area: Rect) -> impl Iterator<Item = (&Item, Ref<'_, Playback>)> {
    let fills = move |item: &&Item| {
        let part = part_in(item, area);
        let [across, down] = [(part.width, area.width), (part.height, area.height)]
            .map(|(part, whole)| f64::from(part) / f64::from(whole));
        across.max(down) >= 0.9 && across.min(down) >= 0.25
    };
    scene.items.iter().filter(fills).filter_map(|item| Some((item, item.playback.as_ref()?.borrow())))
}

impl Director {
    /// What `head`, which shows `area`, should do now.
    #[inline(never)]
    pub fn follow(&mut self, scene: &Scene, head: &Head, area: Rect, now: Instant) -> Following {
        let hdr =
            scene.items.iter().filter(|item| item.layer.colorimetry().transfer != Transfer::Sdr && item.is_in(area));
        let colors = hdr.max_by_key(|item| part_in(item, area).area()).map(|item| item.layer.colorimetry());
        self.colors.follow(head.offer(colors.unwrap_or_default(), None).colorimetry, now);

        let types = fullscreen(scene, area).map(|(_, playback)| playback.content_type);
        self.content_type.follow(types.filter(|kind| *kind != ContentType::Unknown).last().unwrap_or_default(), now);

        if head.settings.match_refresh {
            let matched = self.matcher.matched.map(|(layer, _)| layer);
            let video = fullscreen(scene, area).max_by_key(|(item, playback)| {
                (playback.is_declared(&item.layer), Some(item.layer.id) == matched, playback.cadence.is_running(now))
            });
            self.matcher.follow(video.as_ref().map(|(item, playback)| (item.layer.id, &playback.cadence)), now);
        } else {
            self.matcher = Matcher::default();
        }
        head.offer(self.colors.value, self.matcher.matched.map(|(_, rate)| rate))
    }

    /// For how many vblanks of `head` to show each frame of `layer`, if that is the video which it follows.
    pub fn vblanks_per_frame(&self, layer: LayerId, head: &Head) -> Option<u32> {
        let (_, rate) = self.matcher.matched.filter(|(matched, _)| *matched == layer)?;
        // What keeps the usual mode's own rate follows the display already.
        head.vblanks_per_frame(rate).filter(|vblanks| *vblanks > 1 || head.following().mode.is_some())
    }

    pub fn deadline(&self) -> Option<Instant> {
        [self.matcher.deadline(), self.colors.deadline(), self.content_type.deadline()].into_iter().flatten().min()
    }
}

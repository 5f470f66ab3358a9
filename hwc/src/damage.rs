//! What has changed in a layer since someone last drew it.
//!
//! The producer appends to a [`DamageLog`]. Each consumer (a target buffer, a texture) keeps a
//! [`Seen`] of its own and asks for the difference, so consumers can run at different rates.

use std::sync::Arc;

use hwc_buffer::{Colorimetry, Fourcc};
use smallvec::SmallVec;

use crate::{Affine, Color, Content, HdcpType, Layer, LayerId, Rect, RectF, Region, Size, Transform};

/// A consumer that is further behind than this redraws everything.
const HISTORY: usize = 8;

/// The recent changes to a layer's content, in its own pixels. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct DamageLog {
    revision: u64,
    /// At `r % HISTORY` is the change from revision `r` to the next.
    changes: Option<Arc<[Region; HISTORY]>>,
}

impl DamageLog {
    pub fn push(&mut self, changed: Region) {
        Arc::make_mut(self.changes.get_or_insert_default())[self.revision as usize % HISTORY] = changed;
        self.revision += 1;
    }

    /// Grows by one with each [`push`](Self::push).
    pub fn revision(&self) -> u64 {
        self.revision
    }

    fn since(&self, revision: u64) -> Option<impl Iterator<Item = Rect> + '_> {
        let behind = self.revision.checked_sub(revision)?;
        let after =
            |revision: u64| self.changes.as_ref().map_or(&[][..], |ring| ring[revision as usize % HISTORY].rects());
        (behind <= HISTORY as u64).then(|| (revision..self.revision).rev().flat_map(after).copied())
    }
}

/// What partial damage cannot describe: when any of this changes, every pixel has.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Material {
    Solid(Color),
    /// Protection is here so that no protected pixel is kept on a client's word that it is
    /// undamaged.
    Buffer(Size, Fourcc, Colorimetry, Option<HdcpType>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Pose {
    src: RectF,
    dst: Rect,
    transform: Transform,
    alpha: f32,
    opaque: bool,
}

/// A layer as it was when it was drawn. It holds no buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seen {
    id: LayerId,
    revision: u64,
    material: Material,
    pose: Pose,
}

impl Seen {
    pub fn of(layer: &Layer) -> Seen {
        let material = match &layer.content {
            Content::Solid(color) => Material::Solid(*color),
            Content::Buffer(lease) => Material::Buffer(
                lease.size(),
                lease.format().fourcc(),
                lease.colorimetry(),
                layer.required_protection(),
            ),
        };
        let Layer { id, src, dst, transform, alpha, .. } = *layer;
        let pose = Pose { src, dst, transform, alpha, opaque: layer.is_opaque() };
        Seen { id, revision: layer.damage.revision, material, pose }
    }

    /// The content pixels of `layer` that have changed since; `None` if all may have.
    pub fn content_damage<'a>(&self, layer: &'a Layer) -> Option<impl Iterator<Item = Rect> + use<'a>> {
        let same = self.id == layer.id && self.material == Seen::of(layer).material;
        layer.damage.since(self.revision).filter(|_| same)
    }

    /// The same, for a layer that is now `later` with the changes in `log`, if it has not moved.
    pub(crate) fn changes_until<'a>(
        &self,
        later: &Seen,
        log: &'a DamageLog,
    ) -> Option<impl Iterator<Item = Rect> + use<'a>> {
        log.since(self.revision).filter(|_| Seen { revision: later.revision, ..*self } == *later)
    }
}

/// The output pixels that `rect` of the layer's content has a share in.
fn on_output(layer: &Layer, rect: Rect) -> Rect {
    if layer.is_one_to_one() {
        return Rect { x: rect.x.saturating_add(layer.dst.x), y: rect.y.saturating_add(layer.dst.y), ..rect };
    }
    // The filter spreads each changed pixel halfway into its neighbours.
    let margin = if layer.is_resampled() { 0.5 } else { 0.0 };
    Affine::between(layer.src, layer.transform.inverse(), layer.dst.into())
        .rect(RectF::from(rect).grown(margin))
        .round_out()
}

/// Reports the output pixels in which a picture of `layers` may differ from the picture `before`.
pub(crate) fn difference(before: &[Seen], layers: &[&Layer], bounds: Rect, mut report: impl FnMut(Rect)) {
    let mut add = |rect: Rect| rect.intersection(bounds).into_iter().for_each(&mut report);
    // Layers are matched in order, so one that has moved in the stack counts as gone and new.
    let mut rest = before;
    let covers: SmallVec<[(usize, Rect); 8]> =
        layers.iter().enumerate().filter(|(_, layer)| layer.is_opaque()).map(|(at, layer)| (at, layer.dst)).collect();
    for (level, layer) in layers.iter().enumerate() {
        let Some(index) = rest.iter().position(|seen| seen.id == layer.id) else {
            add(layer.dst);
            continue;
        };
        rest[..index].iter().for_each(|gone| add(gone.pose.dst));
        let seen = &rest[index];
        rest = &rest[index + 1..];

        match seen.changes_until(&Seen::of(layer), &layer.damage) {
            Some(changes) => {
                let on_output = |rect: Rect| on_output(layer, rect);
                let is_seen = |rect: &Rect| !covers.iter().any(|(at, cover)| *at > level && cover.contains(*rect));
                changes.filter_map(|rect| on_output(rect).intersection(layer.dst)).filter(is_seen).for_each(&mut add);
            }
            None => [seen.pose.dst, layer.dst].into_iter().for_each(&mut add),
        }
    }
    rest.iter().for_each(|gone| add(gone.pose.dst));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::shm_layer;

    const SCREEN: Rect = Rect::new(0, 0, 100, 100);

    fn changed(before: &[&Layer], after: &[&Layer]) -> Vec<Rect> {
        let seen: Vec<_> = before.iter().map(|layer| Seen::of(layer)).collect();
        let mut damage = Region::default();
        difference(&seen, after, SCREEN, |rect| damage.add(rect));
        damage.rects().to_vec()
    }

    fn touched(layer: &Layer, rect: Rect) -> Layer {
        let mut layer = layer.clone();
        layer.damage.push([rect].into_iter().collect());
        layer
    }

    #[test]
    fn a_still_layer_has_no_damage() {
        let layer = shm_layer(SCREEN);
        assert_eq!(changed(&[&layer], &[&layer]), []);
    }

    #[test]
    fn content_damage_follows_the_layer_to_the_output() {
        let layer = shm_layer(Rect::new(10, 20, 50, 50));
        let after = touched(&layer, Rect::new(1, 2, 3, 4));
        assert_eq!(changed(&[&layer], &[&after]), [Rect::new(11, 22, 3, 4)]);
    }

    #[test]
    fn a_consumer_too_far_behind_redraws_the_layer() {
        let layer = shm_layer(SCREEN);
        let after = (0..=HISTORY).fold(layer.clone(), |layer, _| touched(&layer, Rect::new(0, 0, 1, 1)));
        assert_eq!(changed(&[&layer], &[&after]), [SCREEN]);
    }

    #[test]
    fn restacking_damages_the_overlap() {
        let (a, b) = (shm_layer(Rect::new(0, 0, 20, 20)), shm_layer(Rect::new(10, 10, 20, 20)));
        assert!(changed(&[&a, &b], &[&b, &a]).iter().any(|rect| rect.contains(Rect::new(10, 10, 10, 10))));
    }

    #[test]
    fn losing_protection_redraws_the_layer_whatever_the_client_calls_damaged() {
        let open = shm_layer(SCREEN);
        let protected = Layer { protection: Some(HdcpType::Type0), ..open.clone() };
        assert_eq!(changed(&[&protected], &[&touched(&open, Rect::new(0, 0, 1, 1))]), [SCREEN]);
    }
}

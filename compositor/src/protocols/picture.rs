//! What a surface shows, kept in the form that the scene needs.

use std::cell::{RefCell, RefMut};

use hwc::{Affine, Content, DamageLog, Layer, LayerId, Rect, RectF, Region, Size, Transform};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::wayland::compositor::{Cacheable, RectangleKind, RegionAttributes, SurfaceAttributes, SurfaceData};
use smithay::wayland::viewporter::{ViewportCachedState, ensure_viewport_valid};

use super::protection::Wish;
use super::vet::bounded;
use crate::scene::Position;

/// What one commit changes. It waits in smithay's queue until the commit takes effect.
#[derive(Default)]
pub struct Update {
    /// `Some(None)` takes the content away.
    pub content: Option<Option<Content>>,
    pub surface_damage: Region,
    pub buffer_damage: Region,
    pub offset: Position,
    pub protection: Option<Wish>,
}

impl Cacheable for Update {
    fn commit(&mut self, _: &DisplayHandle) -> Update {
        std::mem::take(self)
    }

    fn merge_into(self, into: &mut Update, _: &DisplayHandle) {
        into.content = self.content.or(into.content.take());
        into.protection = self.protection.or(into.protection);
        into.surface_damage.extend(self.surface_damage.rects().iter().copied());
        into.buffer_damage.extend(self.buffer_damage.rects().iter().copied());
        into.offset = (bounded(into.offset.x + self.offset.x), bounded(into.offset.y + self.offset.y)).into();
    }
}

pub struct Picture {
    id: LayerId,
    /// With the surface's corner at the origin; `None` while the surface has no content.
    layer: Option<Layer>,
    damage: DamageLog,
    wish: Wish,
}

impl Picture {
    pub fn of(states: &SurfaceData) -> RefMut<'_, Picture> {
        let new = || {
            RefCell::new(Picture {
                id: LayerId::unique(),
                layer: None,
                damage: DamageLog::default(),
                wish: Wish::default(),
            })
        };
        states.data_map.get_or_insert(new).borrow_mut()
    }

    pub fn is_mapped(&self) -> bool {
        self.layer.is_some()
    }

    pub fn size(&self) -> Option<Size> {
        self.layer.as_ref().map(|layer| layer.dst.size())
    }

    pub fn wish(&self) -> Wish {
        self.wish
    }

    pub fn layer(&self, corner: Position) -> Option<Layer> {
        let layer = self.layer.as_ref()?;
        Some(Layer {
            dst: Rect { x: corner.x, y: corner.y, ..layer.dst },
            damage: self.damage.clone(),
            ..layer.clone()
        })
    }

    /// Gives the buffer back.
    pub(super) fn clear(&mut self) {
        self.layer = None;
    }

    /// Takes in the commit that has just become current.
    pub(super) fn apply(&mut self, update: Update, states: &SurfaceData) {
        let old = self.layer.take().map(|layer| layer.content);
        let (was_mapped, attached) = (old.is_some(), update.content.is_some());
        self.layer = update.content.unwrap_or(old).and_then(|content| arrange(self.id, content, states));
        self.wish = update.protection.unwrap_or(self.wish);
        let Some(layer) = &mut self.layer else { return };
        // Protected memory cannot be relaxed, but it does take the type that its surface asks for.
        layer.protection = self.wish.kind.filter(|_| self.wish.enforced || layer.required_protection().is_some());

        let whole = Rect::from(layer.content.size());
        let to_buffer = |rect: &Rect| Some(layer.to_source().rect(rect.intersection(layer.dst)?.into()).round_out());
        let damage = update.surface_damage.rects().iter().filter_map(to_buffer);
        let damage = damage.chain(update.buffer_damage.rects().iter().copied()).chain((!was_mapped).then_some(whole));
        let damage: Region = damage.filter_map(|rect| rect.intersection(whole)).collect();
        if attached || !damage.is_empty() {
            self.damage.push(damage);
        }
    }
}

/// Applies the surface's transform, scale and viewport to its content.
fn arrange(id: LayerId, content: Content, states: &SurfaceData) -> Option<Layer> {
    let mut attributes = states.cached_state.get::<SurfaceAttributes>();
    let attributes = attributes.current();
    let transform = Transform::ALL[attributes.buffer_transform as usize];
    let upright = transform.size(content.size());
    let scale = f64::from(attributes.buffer_scale);
    let unscaled = RectF::new(0.0, 0.0, f64::from(upright.width) / scale, f64::from(upright.height) / scale);
    let natural = unscaled.round_out().size();
    if !ensure_viewport_valid(states, (natural.width.max(1), natural.height.max(1)).into()) {
        return None;
    }
    let viewport = *states.cached_state.get::<ViewportCachedState>().current();
    let crop = viewport.src.map_or(unscaled, |src| RectF::new(src.loc.x, src.loc.y, src.size.w, src.size.h));
    let size = viewport.size().map_or(natural, |size| Size::new(size.w, size.h));
    let dst = Rect::new(0, 0, bounded(size.width).max(1), bounded(size.height).max(1));
    Some(Layer {
        src: Affine::between(unscaled, transform, content.size().into()).rect(crop),
        transform,
        declared_opaque: attributes.opaque_region.as_ref().is_some_and(|region| covers(region, dst)),
        ..Layer::new(id, content, dst)
    })
}

/// Whether one rectangle of `region` covers `area` and nothing is cut out afterwards.
fn covers(region: &RegionAttributes, area: Rect) -> bool {
    region.rects.iter().fold(false, |covered, (kind, rect)| {
        let rect = Rect::new(rect.loc.x, rect.loc.y, rect.size.w, rect.size.h);
        match kind {
            RectangleKind::Add => covered || rect.contains(area),
            RectangleKind::Subtract => covered && !rect.overlaps(area),
        }
    })
}

//! What a surface shows, kept in the form that the scene needs.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::sync::MutexGuard;

use hwc::{Affine, Content, ContentType, DamageLog, HdcpType, Layer, LayerId, Rect, RectF, Region, Size, Transform};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::IsAlive;
use smithay::wayland::compositor::{
    Barrier, Cacheable, CachedState, RectangleKind, RegionAttributes, SurfaceAttributes, SurfaceData,
};
use smithay::wayland::presentation::PresentationFeedbackCachedState;
use smithay::wayland::viewporter::{ViewportCachedState, ensure_viewport_valid};

use super::coordinates::{Position, bounded};
use super::owed::Owed;
use crate::clients::limits::{Account, Charge};
use crate::clients::{FrameCallback, ledger_of};
use crate::video::Playback;

/// However far a surface is stretched, no more of it than this is likely to be on screen.
const LARGE_SCREEN: u64 = 3840 * 2160;

/// The link protection that a surface has asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wish {
    pub kind: Option<HdcpType>,
    pub enforced: bool,
}

/// What a surface says of itself, from one commit until it says otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    pub protection: Wish,
    pub alpha: f32,
    pub content_type: ContentType,
}

impl Default for Traits {
    fn default() -> Traits {
        Traits { protection: Wish::default(), alpha: 1.0, content_type: ContentType::Unknown }
    }
}

/// What one commit changes. It waits in smithay's queue until the commit takes effect.
#[derive(Default)]
pub struct Update {
    /// Its place among the surface's commits that have gone through that queue.
    pub number: u64,
    /// `Some(None)` takes the content away.
    pub content: Option<Option<Content>>,
    pub surface_damage: Region,
    pub buffer_damage: Region,
    pub offset: Position,
    pub traits: Option<Traits>,
    pub frame_callbacks: Vec<FrameCallback>,
    /// fifo-v1: to be lifted once this content has been shown.
    pub barrier: Option<Barrier>,
    pub charge: Option<Charge>,
    /// New positions for subsurfaces.
    pub moves: Vec<(WlSurface, Position)>,
}

impl Update {
    pub fn move_child(&mut self, child: WlSurface, position: Position) {
        self.moves.retain(|(other, _)| other.alive() && *other != child);
        self.moves.push((child, position));
    }
}

impl Cacheable for Update {
    fn commit(&mut self, _: &DisplayHandle) -> Update {
        std::mem::take(self)
    }

    fn merge_into(mut self, into: &mut Update, _: &DisplayHandle) {
        into.number = into.number.max(self.number);
        into.content = self.content.or(into.content.take());
        into.traits = self.traits.or(into.traits);
        self.barrier.and_then(|barrier| into.barrier.replace(barrier)).inspect(Barrier::signal);
        into.charge = self.charge;
        if into.frame_callbacks.is_empty() {
            into.frame_callbacks = self.frame_callbacks;
        } else {
            into.frame_callbacks.append(&mut self.frame_callbacks);
        }
        into.moves.append(&mut self.moves);
        into.surface_damage.absorb(self.surface_damage);
        into.buffer_damage.absorb(self.buffer_damage);
        into.offset = (bounded(into.offset.x + self.offset.x), bounded(into.offset.y + self.offset.y)).into();
    }
}

pub struct Picture {
    id: LayerId,
    /// With the surface's corner at the origin; `None` while the surface has no content.
    layer: Option<Layer>,
    /// Of a subsurface, from its parent.
    pub position: Position,
    damage: DamageLog,
    traits: Traits,
    pub playback: Rc<RefCell<Playback>>,
    charge: Option<Charge>,
    pub owed: Owed,
}

impl Picture {
    pub fn of(states: &SurfaceData) -> RefMut<'_, Picture> {
        let new = || {
            RefCell::new(Picture {
                id: LayerId::unique(),
                layer: None,
                position: Position::default(),
                damage: DamageLog::default(),
                traits: Traits::default(),
                playback: Rc::default(),
                charge: None,
                owed: Owed::default(),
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
        self.traits.protection
    }

    pub fn id(&self) -> LayerId {
        self.id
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
    pub fn clear(&mut self) {
        (self.layer, self.charge) = (None, None);
    }

    /// Takes in the commit that has just become current. The content that it replaces goes to `retired`.
    pub fn apply(&mut self, mut update: Update, surface: &WlSurface, states: &SurfaceData, retired: &mut Vec<Content>) {
        if let Some(mut cached) = existing::<PresentationFeedbackCachedState>(states) {
            self.owed.supersede_presentations(std::mem::take(&mut cached.current().callbacks));
        }
        let mut old = self.layer.take().map(|layer| layer.content);
        let (was_mapped, attached) = (old.is_some(), update.content.is_some());
        retired.extend(old.take_if(|_| attached));
        self.layer = update.content.take().unwrap_or(old).and_then(|content| arrange(self.id, content, states));
        update.buffer_damage.extend(self.layer.iter().filter(|_| !was_mapped).map(|layer| layer.content.size().into()));
        self.note(&mut update, attached, surface);
    }

    /// The same for a commit that leaves smithay's state as it is. Returns false, and does nothing,
    /// unless the surface has content and keeps its size and place.
    pub fn redraw(&mut self, update: &mut Update, surface: &WlSurface, retired: &mut Vec<Content>) -> bool {
        let Some(layer) = self.layer.as_mut().filter(|_| update.offset == Position::default()) else { return false };
        let size = layer.content.size();
        if update.content.as_ref().is_some_and(|new| new.as_ref().map(Content::size) != Some(size)) {
            return false;
        }
        let old = update.content.take().flatten().map(|new| std::mem::replace(&mut layer.content, new));
        let attached = old.map(|old| retired.push(old)).is_some();
        layer.protection = None;
        self.note(update, attached, surface);
        true
    }

    /// Takes in all of `update` but its content.
    fn note(&mut self, update: &mut Update, attached: bool, surface: &WlSurface) {
        self.owed.add(&mut update.frame_callbacks, update.barrier.take());
        self.traits = update.traits.unwrap_or(self.traits);
        let Some(layer) = &mut self.layer else { return self.clear() };
        let (Traits { protection: wish, alpha, content_type }, mut playback) =
            (self.traits, self.playback.borrow_mut());
        (layer.alpha, playback.content_type) = (alpha, content_type);
        if attached {
            playback.note_frame();
        }
        // Protected memory cannot be relaxed, but it does take the type that its surface asks for.
        layer.protection = wish.kind.filter(|_| wish.enforced || layer.required_protection().is_some());

        let whole = Rect::from(layer.content.size());
        let pixels = whole.area().max(layer.dst.area().min(LARGE_SCREEN));
        self.charge.take_if(|charge| charge.amount != pixels);
        self.charge.get_or_insert_with(|| ledger_of(surface).charge(Account::Pixels, pixels));

        let to_buffer = |rect: &Rect| Some(layer.to_source().rect(rect.intersection(layer.dst)?.into()).round_out());
        let mut damage = std::mem::take(&mut update.buffer_damage);
        damage.extend(update.surface_damage.rects().iter().filter_map(to_buffer));
        if !damage.rects().iter().all(|rect| whole.contains(*rect)) {
            damage = damage.rects().iter().filter_map(|rect| rect.intersection(whole)).collect();
        }
        if attached || !damage.is_empty() {
            self.damage.push(damage);
        }
    }
}

/// A kind of state, if the surface has any. Merely asking for it would add it to every later commit.
fn existing<T: Cacheable + Send + 'static>(states: &SurfaceData) -> Option<MutexGuard<'_, CachedState<T>>> {
    states.cached_state.has::<T>().then(|| states.cached_state.get())
}

/// Applies the surface's transform, scale and viewport to its content.
fn arrange(id: LayerId, content: Content, states: &SurfaceData) -> Option<Layer> {
    let mut attributes = states.cached_state.get::<SurfaceAttributes>();
    let attributes = attributes.current();
    let transform = Transform::ALL[attributes.buffer_transform as usize];
    let upright = transform.size(content.size());
    let scale = f64::from(attributes.buffer_scale);
    let unscaled = RectF::new(0.0, 0.0, f64::from(upright.width) / scale, f64::from(upright.height) / scale);
    let natural = if scale == 1.0 { upright } else { unscaled.round_out().size() };
    let viewport = existing::<ViewportCachedState>(states).map(|mut cached| *cached.current());
    if viewport.is_some() && !ensure_viewport_valid(states, (natural.width.max(1), natural.height.max(1)).into()) {
        return None;
    }
    let viewport = viewport.unwrap_or_default();
    let crop = viewport.src.map_or(unscaled, |src| RectF::new(src.loc.x, src.loc.y, src.size.w, src.size.h));
    let size = viewport.size().map_or(natural, |size| Size::new(size.w, size.h));
    let dst = Rect::new(0, 0, bounded(size.width).max(1), bounded(size.height).max(1));
    let whole = RectF::from(content.size());
    Some(Layer {
        src: if crop == unscaled { whole } else { Affine::between(unscaled, transform, whole).rect(crop) },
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

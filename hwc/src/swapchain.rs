//! The framebuffer target: buffers that take turns on screen, each remembering what it shows.

use std::sync::Arc;

use hwc_buffer::Buffer;

use crate::damage::difference;
use crate::{
    Composition, Content, DamageLog, Frame, HdcpType, Layer, LayerId, Lease, Plane, Rect, Region, Seen, Size, Slot,
    Trial,
};

/// A buffer that holds a picture of cleared layers.
#[derive(Clone, Debug)]
pub struct Target(pub(crate) Layer);

#[derive(Debug)]
struct Entry {
    buffer: Arc<Buffer>,
    /// Shared with each frame that shows the buffer.
    token: Arc<()>,
    /// `None` until a picture has been drawn whole.
    shows: Option<Vec<Seen>>,
    /// The most that any of its pixels may need.
    protection: Option<HdcpType>,
}

impl Entry {
    fn new(buffer: Buffer) -> Entry {
        Entry { buffer: Arc::new(buffer), token: Arc::new(()), shows: None, protection: None }
    }

    fn lease(&self) -> Lease {
        Lease::new(self.buffer.clone(), self.token.clone())
    }

    fn find_damage(&self, composition: &Composition<'_>, mut report: impl FnMut(Rect)) {
        let bounds = Rect::from(Size::of(&self.buffer));
        match &self.shows {
            Some(before) => difference(before, composition.layers(), bounds, report),
            None => report(bounds),
        }
    }
}

#[derive(Debug)]
pub struct Swapchain {
    /// The one drawn last comes first.
    entries: Vec<Entry>,
    damage: Region,
    /// To a display it is one layer, which changes from each picture to the next.
    id: LayerId,
    changes: DamageLog,
}

impl Swapchain {
    /// Starts with one fresh buffer. More are allocated when all are on screen.
    pub fn new(first: Buffer) -> Swapchain {
        Swapchain {
            entries: vec![Entry::new(first)],
            damage: Region::default(),
            id: LayerId::unique(),
            changes: DamageLog::default(),
        }
    }

    /// Starts with both buffers that an output needs, so that no frame can fail for want of memory.
    pub fn double(first: Buffer, second: Buffer) -> Swapchain {
        let mut swapchain = Swapchain::new(first);
        swapchain.entries.push(Entry::new(second));
        swapchain
    }

    /// The buffer that was drawn last, or else the first.
    pub fn front(&self) -> &Arc<Buffer> {
        &self.entries[0].buffer
    }

    /// The last target, which can also stand in for the next in test commits.
    pub(crate) fn last_target(&self) -> Target {
        let lease = self.entries[0].lease();
        let layer = Layer::new(self.id, Content::Buffer(lease), Size::of(self.front()).into());
        Target(Layer { damage: self.changes.clone(), protection: self.entries[0].protection, ..layer })
    }

    /// The target alone on the primary plane, to test a mode with before anything is drawn.
    pub fn trial(&self, primary: &Plane) -> Trial {
        let slot = Slot { plane: primary.id, kind: primary.kind, zpos: *primary.zpos.start() };
        Trial::of(Frame::of_layers([(slot, &self.last_target().0)].into_iter()))
    }

    /// [`trial`](Self::trial) for [`Display::test`](crate::Display::test). A commit refuses it if it has
    /// protected pixels.
    pub fn trial_frame(&self, primary: &Plane) -> Frame {
        self.trial(primary).0
    }

    /// Returns a target that shows `composition`. If none does yet, `draw` is given a free buffer
    /// and the part of it that is out of date.
    pub fn compose<E>(
        &mut self,
        composition: &Composition<'_>,
        allocate: impl FnOnce() -> Result<Buffer, E>,
        draw: impl FnOnce(&Arc<Buffer>, &Region) -> Result<(), E>,
    ) -> Result<Target, E> {
        let protection = composition.layers().iter().map(|layer| layer.protection).max().flatten();
        let mut changed = Region::default();
        self.entries[0].find_damage(composition, |rect| changed.add(rect));
        if !changed.is_empty() {
            self.changes.push(changed);
            let free = self.entries.iter().position(|entry| Arc::strong_count(&entry.token) == 1);
            let mut entry = match free {
                Some(index) => self.entries.remove(index),
                None => Entry::new(allocate()?),
            };
            self.damage.clear();
            entry.find_damage(composition, |rect| self.damage.add(rect));
            // A failed draw leaves pixels that nobody can vouch for.
            let record = entry.shows.take();
            entry.protection = entry.protection.max(protection);
            self.entries.insert(0, entry);
            draw(&self.entries[0].buffer, &self.damage)?;
            self.entries[0].shows = Some(record.unwrap_or_default());
        }
        let front = &mut self.entries[0];
        if let Some(shows) = &mut front.shows {
            front.protection = protection;
            shows.clear();
            shows.extend(composition.layers().iter().map(|layer| Seen::of(layer)));
        }
        Ok(self.last_target())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{SCREEN, shm_layer, target_buffer};
    use crate::{Censor, PlaneId, PlaneKind, Sink, clear};

    fn compose(swapchain: &mut Swapchain, layer: &Layer) -> (Target, u64) {
        let cleared = clear(vec![layer.clone()], Sink::Internal, Censor::Layer);
        let mut drawn = 0;
        let draw = |_: &Arc<Buffer>, damage: &Region| {
            drawn = damage.area();
            Ok::<_, ()>(())
        };
        let target = swapchain.compose(&cleared.composition(), || Ok(target_buffer()), draw).unwrap();
        (target, drawn)
    }

    fn buffer_of(target: &Target) -> hwc_buffer::BufferId {
        target.0.content.buffer().unwrap().id()
    }

    #[test]
    fn a_display_is_told_what_changed_since_its_last_frame_and_not_what_was_redrawn() {
        let slot = Slot { plane: PlaneId(1), kind: PlaneKind::Primary, zpos: 0 };
        let (mut swapchain, mut layer) = (Swapchain::double(target_buffer(), target_buffer()), shm_layer(SCREEN));
        let mut frame = |layer: &Layer| Frame::of_layers([(slot, &compose(&mut swapchain, layer).0.0)].into_iter());
        let (first, dot) = (frame(&layer), Rect::new(5, 6, 1, 1));
        layer.damage.push([dot].into_iter().collect());
        let second = frame(&layer);
        assert_eq!(second.damage_since(&first, slot.plane).unwrap().rects(), [dot]);
        assert_eq!(frame(&layer).damage_since(&second, slot.plane).unwrap().rects(), []);
        assert_eq!(Frame::of_layers([(slot, &layer)].into_iter()).damage_since(&second, slot.plane), None);
    }

    #[test]
    fn buffers_alternate_and_each_catches_up_on_what_it_missed() {
        let mut swapchain = Swapchain::new(target_buffer());
        let mut layer = shm_layer(SCREEN);
        let (mut on_screen, _) = compose(&mut swapchain, &layer);
        for (x, expected) in [(0, SCREEN.area()), (1, 2), (2, 2)] {
            layer.damage.push([Rect::new(x, 0, 1, 1)].into_iter().collect());
            let (next, drawn) = compose(&mut swapchain, &layer);
            assert_eq!(drawn, expected);
            assert_ne!(buffer_of(&next), buffer_of(&on_screen));
            on_screen = next;
        }
        assert_eq!(swapchain.entries.len(), 2);
    }

    #[test]
    fn an_unchanged_picture_is_not_drawn_again() {
        let mut swapchain = Swapchain::new(target_buffer());
        let layer = shm_layer(SCREEN);
        let (first, _) = compose(&mut swapchain, &layer);
        let (second, drawn) = compose(&mut swapchain, &layer);
        assert_eq!((buffer_of(&second), drawn), (buffer_of(&first), 0));
    }

    #[test]
    fn after_a_failed_draw_the_whole_buffer_is_redrawn() {
        let mut swapchain = Swapchain::new(target_buffer());
        let layer = shm_layer(Rect::new(0, 0, 4, 4));
        compose(&mut swapchain, &layer);
        let nothing = clear(Vec::new(), Sink::Internal, Censor::Layer);
        assert!(swapchain.compose(&nothing.composition(), || Err(()), |_, _| Err(())).is_err());
        assert_eq!(compose(&mut swapchain, &layer).1, SCREEN.area());
    }
}

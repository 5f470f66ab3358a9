//! Gets video in shared memory onto a plane, by a plain copy into memory that can be scanned out.
//!
//! A copy stands in for its layer before planning. If the plan then gives it no plane, that one
//! frame is composed from the copy, and no more are made until the layout changes.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::{Access, Buffer, Modifier, Origin, Shape};

use crate::{Cleared, Content, Layer, LayerId, Lease, Placement, Plan, Plane, Seen, Size};

/// In bytes, for the first plane. A plane of chroma has at least half of it, and no display asks for more.
const PITCH_ALIGNMENT: u32 = 256;
/// Reading a copy back can be slow, so a layout that keeps changing is not tried at each frame.
const RETRY_DELAY: Duration = Duration::from_secs(2);

/// One can be on screen while the other is filled.
struct Pair {
    id: LayerId,
    shape: Shape,
    /// The one that was filled last comes first. Each has the token that its frames share.
    buffers: [(Arc<Buffer>, Arc<()>); 2],
    holds: Option<Seen>,
}

/// The layers by their sizes, and the number of free planes.
type Layout = (Vec<(LayerId, Size)>, usize);

/// The copies of one output.
#[derive(Default)]
pub struct Copies {
    pairs: Vec<Pair>,
    /// The layers whose copies had no use in `layout`, and when that was found last.
    refused: (Vec<LayerId>, Duration),
    layout: Layout,
}

/// Whether copying moves fewer bytes than converting the pixels, reading them back and drawing them.
fn pays(layer: &Layer, buffer: &Buffer) -> bool {
    let Shape { width, height, format, .. } = buffer.shape();
    let copied: u64 = format.planes(width, height).map(|plane| plane.row_bytes * plane.rows).sum();
    copied < 4 * (2 * layer.src.round_out().area() + layer.dst.area())
}

impl Pair {
    fn new(id: LayerId, shape: Shape, allocate: &impl Fn(Size) -> io::Result<Buffer>) -> io::Result<Pair> {
        let row_bytes = shape.format.planes(shape.width, 1).map(|plane| plane.row_bytes as u32).max().unwrap_or(0);
        let stride = row_bytes.next_multiple_of(PITCH_ALIGNMENT);
        let rows = shape.format.packed(shape.height, stride).1.div_ceil(stride.into());
        let make = || -> io::Result<(Arc<Buffer>, Arc<()>)> {
            let memory = allocate(Size::new(stride as i32 / 4, rows as i32))?.planes()[0].memory.clone();
            let buffer = Buffer::packed(shape, memory, 0, stride, Origin::Foreign).map_err(io::Error::other)?;
            Ok((Arc::new(buffer), Arc::new(())))
        };
        Ok(Pair { id, shape, buffers: [make()?, make()?], holds: None })
    }

    /// A copy of what `layer` shows now.
    fn copy(&mut self, layer: &Layer, source: &Buffer) -> io::Result<Lease> {
        let is_current = |seen: Seen| seen.content_damage(layer).is_some_and(|mut changes| changes.next().is_none());
        if !self.holds.take().is_some_and(is_current) {
            let free = self.buffers.iter().position(|(_, token)| Arc::strong_count(token) == 1);
            self.buffers.swap(0, free.ok_or(io::ErrorKind::ResourceBusy)?);
            let copy = &mut self.buffers[0].0;
            if copy.colorimetry() != source.colorimetry() {
                *copy = Arc::new(copy.with_colorimetry(source.colorimetry()));
            }
            fill(copy, source)?;
        }
        self.holds = Some(Seen::of(layer));
        Ok(Lease::new(self.buffers[0].0.clone(), self.buffers[0].1.clone()))
    }
}

fn fill(copy: &Buffer, source: &Buffer) -> io::Result<()> {
    let (Shape { width, height, format, .. }, pixels) = (source.shape(), source.read_at_once()?);
    let mut view = copy.planes()[0].memory.view(Access::ReadWrite)?;
    for (index, (plane, layout)) in copy.planes().iter().zip(format.planes(width, height)).enumerate() {
        let (rows, length) =
            (view.bytes_mut()[plane.offset as usize..].chunks_mut(plane.stride as usize), layout.row_bytes as usize);
        for (y, row) in rows.take(layout.rows as usize).enumerate() {
            row[..length].copy_from_slice(&pixels.bytes_from(index, y)[..length]);
        }
    }
    view.finish()
}

impl Copies {
    /// Puts a copy in the place of each YUV layer in shared memory that one of `planes` might
    /// take. `allocate` gives scan-out memory for 32-bit pixels. `now` is any steady clock.
    pub fn apply(
        &mut self,
        cleared: &mut Cleared,
        planes: &[Plane],
        now: Duration,
        allocate: impl Fn(Size) -> io::Result<Buffer>,
    ) {
        let is_video = |buffer: &&Lease| buffer.origin() == Origin::Shm && buffer.format().is_yuv();
        let mut old = std::mem::take(&mut self.pairs);
        if !cleared.layers().iter().any(|layer| layer.content.buffer().filter(is_video).is_some()) {
            return;
        }
        let layout = (cleared.layers().iter().map(|layer| (layer.id, layer.dst.size())).collect(), planes.len());
        if self.refused.0.is_empty() || (layout != self.layout && now >= self.refused.1 + RETRY_DELAY) {
            (self.layout, self.refused.0) = (layout, Vec::new());
        }
        for layer in cleared.layers_mut() {
            let is_taken =
                |buffer: &&Lease| planes.iter().any(|plane| plane.takes(buffer.format().fourcc(), Modifier::Linear));
            let Some(source) = layer.content.buffer().filter(is_video).filter(is_taken) else { continue };
            if self.refused.0.contains(&layer.id) || !pays(layer, source) {
                continue;
            }
            let known = old.extract_if(.., |pair| pair.id == layer.id && pair.shape == source.shape()).next();
            let pair = known.map_or_else(|| Pair::new(layer.id, source.shape(), &allocate), Ok);
            match pair.and_then(|mut pair| Ok((pair.copy(layer, source)?, pair))) {
                Ok((copy, pair)) => {
                    layer.content = Content::Buffer(copy);
                    self.pairs.push(pair);
                }
                Err(_) => self.refuse(layer.id, now),
            }
        }
    }

    /// Learns from the plan of the layers that [`apply`](Self::apply) last saw.
    pub fn follow(&mut self, plan: &Plan<'_>, now: Duration) {
        for (layer, placement) in plan.placements() {
            if self.has(layer.id) && !matches!(placement, Placement::Plane(_)) {
                self.refuse(layer.id, now);
            }
        }
    }

    /// Lets go of the memory until the layout changes, for another use that needs it more.
    pub fn give_way(&mut self, now: Duration) {
        std::mem::take(&mut self.pairs).into_iter().for_each(|pair| self.refuse(pair.id, now));
    }

    /// Whether a copy stands in for this layer.
    pub fn has(&self, layer: LayerId) -> bool {
        self.pairs.iter().any(|pair| pair.id == layer)
    }

    fn refuse(&mut self, layer: LayerId, now: Duration) {
        self.refused.0.push(layer);
        self.refused.1 = now;
    }
}

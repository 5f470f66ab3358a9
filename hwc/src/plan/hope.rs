//! Finds out whether a composed layer would have a plane if its buffer were of another kind.
//!
//! The frame is planned and tested again with the target's memory in the place of that buffer,
//! described as an image of the same size. Nothing is allocated, and nothing is shown.

use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::{Buffer, Format, Shape};

use super::{Placement, Plan, Planner, Reason, Resources};
use crate::{Cleared, Content, DisplayError, Layer, LayerId, PlaneId, Size, Swapchain};

/// In bytes. No display asks for more.
const PITCH_ALIGNMENT: u32 = 256;

/// Images of `size` on the memory of `target`: laid out as that is, and linear.
fn stand_ins(target: &Buffer, size: Size, has_alpha: bool) -> impl Iterator<Item = Buffer> {
    let format = if has_alpha { Format::ARGB8888 } else { target.format() };
    let linear = Shape::linear(size.width as u32, size.height as u32, format);
    let alike = Shape { format, ..target.shape() };
    let own = (Size::of(target) == size).then(|| Buffer::new(alike, target.planes().to_vec(), target.origin()));
    let pitch = (linear.width * format.bytes_per_pixel()).next_multiple_of(PITCH_ALIGNMENT);
    let memory = target.planes()[0].memory.clone();
    let plain = (alike != linear).then(|| Buffer::packed(linear, memory, 0, pitch, target.origin()));
    own.into_iter().chain(plain).flatten()
}

impl Planner {
    /// The plane that a layer of the last plan would get with a format and a modifier of that
    /// plane's; `None` if it has a plane, or would get none. `base` is the output's base target,
    /// and the rest are as for [`plan`](Self::plan). While the plan stays the same, there is no test.
    pub fn hope(
        &mut self,
        id: LayerId,
        cleared: &Cleared,
        resources: &Resources<'_>,
        now: Duration,
        base: &Swapchain,
        mut test: impl FnMut(&Plan<'_>) -> Result<(), DisplayError>,
    ) -> Option<PlaneId> {
        let (last, layers) = (self.last.as_ref()?, cleared.layers());
        if let Some((_, known)) = last.hopes.iter().find(|(of, _)| *of == id) {
            return *known;
        }
        let index = layers.iter().position(|layer| layer.id == id)?;
        let buffer = layers[index].content.buffer()?;
        let has_chance =
            |placement: &&Placement| matches!(placement, Placement::Target(why) if *why != Reason::SharedMemory);
        last.assignment.placements.get(index).filter(has_chance)?;

        let weights = self.weights(layers, now);
        let has_alpha = buffer.format().has_alpha() && !Layer::is_as_if_opaque(layers, index, resources.screen);
        let hope = stand_ins(base.front(), buffer.size(), has_alpha).find_map(|stand_in| {
            let mut layers = layers.to_vec();
            layers[index].content = Content::Buffer(Arc::new(stand_in.with_colorimetry(buffer.colorimetry())).into());
            let mut trial = Planner { limits: self.limits.clone().with_new_memory(id), ..Planner::default() };
            match trial.settle(&layers, resources, &weights, None, &mut test).placements[index] {
                Placement::Plane(slot) => Some(slot.plane),
                _ => None,
            }
        });
        self.last.as_mut()?.hopes.push((id, hope));
        hope
    }
}

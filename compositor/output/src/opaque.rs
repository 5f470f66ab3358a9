//! Lets a fullscreen buffer with alpha onto a primary plane that takes only opaque formats.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use hwc::buffer::{Buffer, BufferId, Origin, Shape};
use hwc::{Content, Layer, Lease, Plane, Quirks, Size};
use hwcd_render::Renderer;

/// For each buffer, the same memory described without alpha; `None` if the renderer cannot read that.
#[derive(Default)]
pub struct OpaqueViews(HashMap<BufferId, (Weak<Buffer>, Option<Arc<Buffer>>)>);

impl OpaqueViews {
    /// Puts a view in the place of the buffer that makes the bottom of the picture, if `primary`
    /// takes only that.
    pub fn apply(
        &mut self,
        layers: &mut [Layer],
        screen: Size,
        primary: &Plane,
        quirks: &Quirks,
        renderer: &mut dyn Renderer,
    ) {
        self.0.retain(|_, (buffer, _)| buffer.strong_count() > 0);
        let bottom = (0..layers.len()).rev().find(|&index| Layer::is_as_if_opaque(layers, index, screen));
        let Some(layer) = bottom.map(|index| &mut layers[index]) else { return };
        let Some(lease) = layer.content.buffer().filter(|buffer| buffer.origin() != Origin::Shm) else { return };
        let shape = lease.shape();
        let is_kept_off = || quirks.shuns_alpha() || !primary.takes(shape.format.fourcc(), shape.modifier);
        let format = shape.format.without_alpha();
        let Some(format) = format.filter(|format| is_kept_off() && primary.takes(format.fourcc(), shape.modifier))
        else {
            return;
        };
        let (_, view) = self.0.entry(lease.id()).or_insert_with(|| {
            let view = Buffer::new(Shape { format, ..shape }, lease.planes().to_vec(), Origin::Foreign);
            (
                Arc::downgrade(lease.buffer()),
                view.ok()
                    .map(|view| Arc::new(view.with_colorimetry(lease.colorimetry())))
                    .filter(|view| renderer.accepts(view)),
            )
        });
        if let Some(view) = view {
            layer.content = Content::Buffer(Lease::new(view.clone(), Arc::new(lease.clone())));
        }
    }
}

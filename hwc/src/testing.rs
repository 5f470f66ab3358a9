//! Layers and buffers for this crate's tests.

use std::sync::Arc;

use hwc_buffer::{Buffer, Format, Origin};

use crate::{Content, Layer, LayerId, Rect};

/// The panel of the reference board.
pub const SCREEN: Rect = Rect::new(0, 0, 1280, 800);

pub fn layer(dst: Rect, format: Format, origin: Origin) -> Layer {
    let buffer = Buffer::in_memory(dst.width as u32, dst.height as u32, format, origin).unwrap();
    Layer::new(LayerId::unique(), Content::Buffer(Arc::new(buffer).into()), dst)
}

pub fn shm_layer(dst: Rect) -> Layer {
    layer(dst, Format::XRGB8888, Origin::Shm)
}

pub fn direct_layer(dst: Rect) -> Layer {
    layer(dst, Format::XRGB8888, Origin::Foreign)
}

pub fn target_buffer() -> Buffer {
    Buffer::in_memory(SCREEN.width as u32, SCREEN.height as u32, Format::XRGB8888, Origin::Foreign).unwrap()
}

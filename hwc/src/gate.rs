//! The one place that decides what a sink may receive.
//!
//! [`Cleared`] has no other constructor, and the planner, the renderers and the displays take
//! nothing that is not made from it.

use crate::{Color, Composition, Content, Layer};

/// HDCP's content types. A link that carries Type 1 is good for Type 0 too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum HdcpType {
    /// Any HDCP version.
    Type0,
    /// HDCP 2.2 or later.
    Type1,
}

/// Where pixels are going.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sink {
    /// A panel that is part of the device.
    Internal,
    /// Any other connector, with the protection that its link is known to have.
    External(Option<HdcpType>),
    /// A screenshot, or anything else that keeps pixels.
    Capture,
}

impl Sink {
    fn admits(self, needed: Option<HdcpType>) -> bool {
        match self {
            Sink::Internal => true,
            Sink::External(link) => link >= needed,
            Sink::Capture => needed.is_none(),
        }
    }
}

/// Layers that one sink may receive, bottom first.
///
/// ```compile_fail
/// let around_the_gate = hwc::Cleared { layers: Vec::new() };
/// ```
#[derive(Debug)]
pub struct Cleared {
    layers: Vec<Layer>,
}

impl Cleared {
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// Every layer, for a sink that has no planes.
    pub fn composition(&self) -> Composition<'_> {
        Composition::new(self.layers.iter().collect())
    }
}

/// Puts a black placeholder in the place of each layer that `sink` may not receive.
pub fn clear(mut layers: Vec<Layer>, sink: Sink) -> Cleared {
    for layer in layers.iter_mut().filter(|layer| !sink.admits(layer.protection)) {
        *layer = Layer::new(layer.id, Content::Solid(Color::BLACK), layer.dst);
    }
    Cleared { layers }
}

#[cfg(test)]
mod tests {
    use super::HdcpType::*;
    use super::*;
    use crate::Rect;
    use crate::testing::shm_layer;

    #[test]
    fn each_sink_receives_only_what_it_is_cleared_for() {
        for (sink, expected) in [
            (Sink::Internal, [true, true, true]),
            (Sink::External(Some(Type1)), [true, true, true]),
            (Sink::External(Some(Type0)), [true, true, false]),
            (Sink::External(None), [true, false, false]),
            (Sink::Capture, [true, false, false]),
        ] {
            let layers = [None, Some(Type0), Some(Type1)]
                .map(|protection| Layer { protection, ..shm_layer(Rect::new(0, 0, 8, 8)) });
            let cleared = clear(layers.into(), sink);
            let received: Vec<_> = cleared.layers().iter().map(|layer| layer.content.buffer().is_some()).collect();
            assert_eq!(received, expected, "{sink:?}");
        }
    }
}

//! The one place that decides what a sink may receive.
//!
//! [`Cleared`] has no other constructor, and the planner, the renderers and the displays take
//! nothing that is not made from it.

use hwcd_config::board::Hdcp;

use crate::{Color, Composition, Layer, LayerId};

/// HDCP's content types. A link that carries Type 1 is good for Type 0 too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum HdcpType {
    /// Any HDCP version.
    Type0,
    /// HDCP 2.2 or later.
    Type1,
}

impl HdcpType {
    /// The type that a board profile's word stands for.
    pub fn of(hdcp: Hdcp) -> Option<HdcpType> {
        match hdcp {
            Hdcp::None => None,
            Hdcp::Type0 => Some(HdcpType::Type0),
            Hdcp::Type1 => Some(HdcpType::Type1),
        }
    }
}

/// How much goes black when a layer is withheld.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Censor {
    Layer,
    Output,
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
    /// The strictest content that it may receive.
    pub fn level(self) -> Option<HdcpType> {
        match self {
            Sink::Internal => Some(HdcpType::Type1),
            Sink::External(link) => link,
            Sink::Capture => None,
        }
    }
}

/// Layers that one sink may receive, bottom first.
///
/// ```compile_fail
/// let around_the_gate = hwc::Cleared { layers: Vec::new(), withheld: Vec::new() };
/// ```
#[derive(Debug)]
pub struct Cleared {
    layers: Vec<Layer>,
    withheld: Vec<(LayerId, HdcpType)>,
}

impl Cleared {
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    pub(crate) fn layers_mut(&mut self) -> &mut [Layer] {
        &mut self.layers
    }

    /// The layers that the sink may not receive, and the protection that each needs.
    pub fn withheld(&self) -> &[(LayerId, HdcpType)] {
        &self.withheld
    }

    /// Every layer, for a sink that has no planes.
    pub fn composition(&self) -> Composition<'_> {
        Composition::new(self.layers.iter().collect(), Color::BLACK)
    }
}

/// Puts a black placeholder in the place of each layer that `sink` may not receive.
pub fn clear(mut layers: Vec<Layer>, sink: Sink, censor: Censor) -> Cleared {
    let mut withheld: Vec<(LayerId, HdcpType)> = Vec::new();
    for layer in &mut layers {
        layer.protection = layer.required_protection();
        if let Some(needed) = layer.protection.filter(|&needed| Some(needed) > sink.level()) {
            withheld.push((layer.id, needed));
            *layer = layer.placeholder();
        } else if sink == Sink::Capture && layer.needs_a_plane() {
            *layer = layer.placeholder();
        }
    }
    if censor == Censor::Output && !withheld.is_empty() {
        layers.retain(|layer| withheld.iter().any(|(id, _)| *id == layer.id));
    }
    Cleared { layers, withheld }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use hwc_buffer::{Buffer, Format, Memory, Origin, Shape};

    use super::HdcpType::*;
    use super::*;
    use crate::testing::shm_layer;
    use crate::{Content, Rect};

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
            let cleared = clear(layers.into(), sink, Censor::Layer);
            let received: Vec<_> = cleared.layers().iter().map(|layer| layer.content.buffer().is_some()).collect();
            assert_eq!(received, expected, "{sink:?}");
        }
    }

    #[test]
    fn protected_memory_is_withheld_even_if_the_caller_forgot_to_say_so() {
        let memory = Arc::new(Memory::sealed_protected(256).unwrap());
        let buffer = Buffer::packed(Shape::linear(8, 8, Format::XRGB8888), memory, 0, 32, Origin::Shm).unwrap();
        let layer = Layer::new(LayerId(7), Content::Buffer(Arc::new(buffer).into()), Rect::new(0, 0, 8, 8));
        assert_eq!(clear(vec![layer], Sink::External(None), Censor::Layer).withheld(), [(LayerId(7), Type0)]);
    }

    #[test]
    fn blanking_leaves_no_buffer_at_all_but_only_if_something_is_withheld() {
        let open = shm_layer(Rect::new(0, 0, 8, 8));
        let layers = vec![open.clone(), Layer { protection: Some(Type0), ..shm_layer(open.dst) }];
        let buffers = |sink| {
            let cleared = clear(layers.clone(), sink, Censor::Output);
            cleared.layers().iter().filter(|layer| layer.content.buffer().is_some()).count()
        };
        assert_eq!((buffers(Sink::External(None)), buffers(Sink::Internal)), (0, 2));
    }
}

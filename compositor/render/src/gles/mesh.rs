//! The triangles of a frame.
//!
//! All the damaged parts of a layer go into one draw, because v3d and vc4 convert a linear texture
//! at every draw. The fragment shader does no arithmetic on coordinates, which would leave them
//! with 16 bits on lima. So a crop's edges are clamped here, with triangles of their own.

use std::ops::Range;

use hwc::{Affine, Layer, Rect, RectF, Size};
use smallvec::{SmallVec, smallvec};

/// A position on the screen from -1 to 1, and one in the texture from 0 to 1.
pub type Vertex = [f32; 4];

/// The part of a layer's content that one texture has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share {
    pub held: Rect,
    /// What it is drawn for. The rest overlaps its neighbours, for the filter to read.
    pub served: Rect,
}

impl Share {
    pub fn whole(size: Size) -> Share {
        Share { held: size.into(), served: size.into() }
    }

    /// Shares that make up `size`, and of which none has a side over `limit`.
    pub fn split(size: Size, limit: i32) -> Vec<Share> {
        let runs = |length: i32| {
            let step = if length <= limit { length } else { limit - 2 };
            (0..length).step_by(step as usize).map(move |start| (start, (start + step).min(length)))
        };
        let share = |(left, right): (i32, i32), (top, bottom): (i32, i32)| Share {
            held: Rect::from_edges(left - 1, top - 1, right + 1, bottom + 1)
                .intersection(size.into())
                .unwrap_or_default(),
            served: Rect::from_edges(left, top, right, bottom),
        };
        runs(size.height).flat_map(|rows| runs(size.width).map(move |columns| share(columns, rows))).collect()
    }
}

fn edges(rect: RectF) -> [[f64; 2]; 2] {
    [[rect.x, rect.x + rect.width], [rect.y, rect.y + rect.height]]
}

/// The ends of the overlap of `span` and `bounds`, with those `cuts` between them that lie inside.
fn stops(span: [f64; 2], bounds: [f64; 2], cuts: Option<[f64; 2]>) -> SmallVec<[f64; 4]> {
    let (start, end) = (span[0].max(bounds[0]), span[1].min(bounds[1]));
    let mut stops: SmallVec<[f64; 4]> = smallvec![start];
    for cut in cuts.into_iter().flatten().filter(|&cut| start < cut && cut < end) {
        stops.push(cut);
    }
    if start < end {
        stops.push(end);
    }
    stops
}

pub struct Mesh {
    screen: RectF,
    vertices: Vec<Vertex>,
}

impl Mesh {
    /// With room for so many rectangles.
    pub fn new(screen: Size, rects: usize) -> Mesh {
        Mesh { screen: screen.into(), vertices: Vec::with_capacity(6 * rects) }
    }

    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Adds what `share` shows of `layer` within `rects`. Returns the new vertices' places.
    pub fn add(&mut self, layer: &Layer, share: Share, rects: impl Iterator<Item = Rect>) -> Range<usize> {
        let (first, content) = (self.vertices.len(), Rect::from(layer.content.size()));
        let to_source = layer.to_source();
        let on_screen =
            |rect: RectF| Affine::between(layer.src, layer.transform.inverse(), layer.dst.into()).rect(rect);
        // Stopping at the centres of the outermost pixels keeps the filter inside the crop. At the
        // edges of the content, the sampler does that.
        let crop = layer.source_pixels().filter(|&crop| layer.is_resampled() && crop != content);
        let limits = crop.map(|crop| RectF::from(crop).grown(-0.5));
        let cuts = limits.map_or([None; 2], |limits| edges(on_screen(limits)).map(Some));
        let bounds = edges(if share.served == content { layer.dst.into() } else { on_screen(share.served.into()) });

        let (screen, held) = (self.screen, RectF::from(share.held));
        let vertex = |x: f64, y: f64| -> Vertex {
            let (mut u, mut v) = to_source.point(x, y);
            if let Some([[left, right], [top, bottom]]) = limits.map(edges) {
                (u, v) = (u.max(left).min(right), v.max(top).min(bottom));
            }
            let (x, y) = (2.0 * x / screen.width - 1.0, 2.0 * y / screen.height - 1.0);
            [x, y, (u - held.x) / held.width, (v - held.y) / held.height].map(|number| number as f32)
        };
        for span in rects.filter_map(|rect| rect.intersection(layer.dst)).map(|rect| edges(rect.into())) {
            let [across, down] = [0, 1].map(|axis| stops(span[axis], bounds[axis], cuts[axis]));
            for (y, x) in down.windows(2).flat_map(|y| across.windows(2).map(move |x| (y, x))) {
                let (top_right, bottom_left) = (vertex(x[1], y[0]), vertex(x[0], y[1]));
                let (top_left, bottom_right) = (vertex(x[0], y[0]), vertex(x[1], y[1]));
                self.vertices.extend([top_left, top_right, bottom_left, bottom_left, top_right, bottom_right]);
            }
        }
        first..self.vertices.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_serve_each_pixel_once_and_fit_the_limit() {
        for size in [Size::new(2048, 2048), Size::new(2049, 1), Size::new(4093, 6200)] {
            let shares = Share::split(size, 2048);
            let served: hwc::Region = shares.iter().map(|share| share.served).collect();
            let sum: u64 = shares.iter().map(|share| share.served.area()).sum();
            assert_eq!([served.area(), sum], [Rect::from(size).area(); 2]);
            assert!(
                shares
                    .iter()
                    .all(|Share { held, served }| held.contains(*served) && held.width.max(held.height) <= 2048)
            );
        }
        assert_eq!(Share::split(Size::new(2048, 9), 2048), [Share::whole(Size::new(2048, 9))]);
    }
}

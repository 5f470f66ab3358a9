//! How a part of the layout appears on an output's pixels.

use hwc::{Affine, Layer, Rect, RectF, Size, Transform};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// The part of the layout that is shown, in logical coordinates.
    pub area: Rect,
    /// Where it lies in the mode. The rest is black.
    frame: Rect,
    pub mode: Size,
    transform: Transform,
}

impl View {
    /// Shows `area` from edge to edge.
    pub fn fill(area: Rect, mode: Size, transform: Transform) -> View {
        View { area, frame: mode.into(), mode, transform }
    }

    /// Shows `area` as large as fits, in the middle, in its own proportions.
    pub fn fit(area: Rect, mode: Size, transform: Transform) -> View {
        let (shown, room) = (RectF::from(transform.size(area.size())), RectF::from(mode));
        let scale = (room.width / shown.width).min(room.height / shown.height);
        let (width, height) = ((shown.width * scale).round() as i32, (shown.height * scale).round() as i32);
        let frame = Rect::new((mode.width - width) / 2, (mode.height - height) / 2, width.max(1), height.max(1));
        View { area, frame, mode, transform }
    }

    /// The same picture moved into `room`, which has this view's size, on a larger `mode`.
    pub fn inside(self, room: Rect, mode: Size) -> View {
        View { frame: Rect { x: room.x + self.frame.x, y: room.y + self.frame.y, ..self.frame }, mode, ..self }
    }

    /// Takes a layer from logical coordinates to the output's pixels.
    pub fn project(&self, layer: Layer) -> Option<Layer> {
        // A cursor plane takes only whole buffers, and lets them hang over the screen's edge.
        let mut layer = match layer.is_cursor && self.frame == self.mode.into() {
            true => Some(layer).filter(|layer| layer.dst.overlaps(self.area)),
            false => layer.clipped(self.area),
        }?;
        layer.dst = self.to_pixels(layer.dst);
        layer.transform = self.transform.inverse().then(layer.transform);
        Some(layer).filter(|layer| !layer.dst.is_empty())
    }

    /// The same view for someone who sees the output the right way up.
    pub fn upright(self) -> View {
        let mode = self.transform.size(self.mode);
        let frame =
            Affine::between(self.mode.into(), self.transform.inverse(), mode.into()).rect(self.frame.into()).round();
        View { frame, mode, transform: Transform::Normal, ..self }
    }

    #[inline]
    fn to_pixels(self, logical: Rect) -> Rect {
        if self.area == self.frame && self.transform == Transform::Normal {
            return logical;
        }
        Affine::between(self.area.into(), self.transform, self.frame.into()).rect(logical.into()).round()
    }

    /// The pixels that show `region`, which is relative to the area's corner.
    pub fn pixels_of(&self, region: Rect) -> Option<Rect> {
        let region = region.intersection(self.area.size().into())?;
        let pixels = self.to_pixels(Rect { x: region.x + self.area.x, y: region.y + self.area.y, ..region });
        pixels.intersection(self.mode.into())
    }

    /// The logical point under a point of the panel, given as fractions of its width and height.
    pub fn locate(&self, x: f64, y: f64) -> (f64, f64) {
        let to_layout = Affine::between(self.frame.into(), self.transform.inverse(), self.area.into());
        to_layout.point(x * f64::from(self.mode.width), y * f64::from(self.mode.height))
    }
}

#[cfg(test)]
mod tests {
    use hwc::{Color, Content, LayerId};

    use super::*;

    const PANEL: Rect = Rect::new(0, 0, 1280, 800);

    fn projected(view: View, dst: Rect) -> Option<Rect> {
        view.project(Layer::new(LayerId(1), Content::Solid(Color::BLACK), dst)).map(|layer| layer.dst)
    }

    #[test]
    fn a_mirror_is_letterboxed_and_nothing_spills_into_the_bars() {
        let view = View::fit(PANEL, Size::new(1920, 1080), Transform::Normal);
        assert_eq!(projected(view, Rect::new(-50, -50, 5000, 5000)), Some(Rect::new(96, 0, 1728, 1080)));
        assert_eq!(projected(view, Rect::new(1280, 0, 10, 10)), None);
        assert_eq!(view.locate(0.5, 0.5), (640.0, 400.0));
    }

    #[test]
    fn a_touch_on_a_layer_finds_that_layer_under_every_transform() {
        let (mode, dot) = (Size::new(1280, 800), Rect::new(100, 200, 2, 2));
        for transform in Transform::ALL {
            let view = View::fit(transform.size(mode).into(), mode, transform);
            let shown = projected(view, dot).unwrap();
            let (x, y) = view.locate(f64::from(shown.x + 1) / 1280.0, f64::from(shown.y + 1) / 800.0);
            assert_eq!((x.round(), y.round()), (101.0, 201.0), "{transform:?}");
        }
    }
}

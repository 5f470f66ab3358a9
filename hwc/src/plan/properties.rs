//! The planner against brute force, and its plans against the picture of composing everything.

use std::sync::Arc;

use hwc_buffer::{Access, Buffer, Fourcc, Modifier};
use proptest::prelude::*;

use super::*;
use crate::virtual_board::scanout::blend;
use crate::{Censor, Composition, Content, PlaneKind, PlaneState, Region, Sink, Swapchain, clear};

const SCREEN: Size = Size::new(8, 8);
const FORMATS: [Fourcc; 3] = [Fourcc::Xrgb8888, Fourcc::Argb8888, Fourcc::Abgr8888];

fn buffer(format: Format, size: Size, origin: Origin, pixel: impl Fn(i32, i32) -> u32) -> Buffer {
    let buffer = Buffer::in_memory(size.width as u32, size.height as u32, format, origin).unwrap();
    paint(&buffer, size.into(), pixel);
    buffer
}

fn paint(buffer: &Buffer, area: Rect, pixel: impl Fn(i32, i32) -> u32) {
    let plane = &buffer.planes()[0];
    let mut view = plane.memory.view(Access::ReadWrite).unwrap();
    for (x, y) in (area.y..area.bottom()).flat_map(|y| (area.x..area.right()).map(move |x| (x, y))) {
        view.bytes_mut()[(y * plane.stride as i32 + x * 4) as usize..][..4].copy_from_slice(&pixel(x, y).to_le_bytes());
    }
}

fn any_layer() -> impl Strategy<Value = Layer> {
    let rect =
        (0..7, 0..7, 1..9, 1..9).prop_map(|(x, y, w, h)| Rect::new(x, y, w, h).intersection(SCREEN.into()).unwrap());
    (rect, 0..3usize, prop::bool::weighted(0.25), prop::bool::weighted(0.15), any::<u32>()).prop_map(
        |(dst, format, shm, faded, rgb)| {
            let format = Format::from_fourcc(FORMATS[format]).unwrap();
            let color = if format.has_alpha() { 0x8000_0000 | rgb & 0x7f_7f7f } else { rgb };
            let buffer = buffer(format, dst.size(), if shm { Origin::Shm } else { Origin::Foreign }, |_, _| color);
            Layer {
                alpha: if faded { 0.5 } else { 1.0 },
                ..Layer::new(LayerId::unique(), Content::Buffer(Arc::new(buffer).into()), dst)
            }
        },
    )
}

fn any_planes() -> impl Strategy<Value = Vec<Plane>> {
    prop::collection::vec((1..8usize, 0..4u32, 0..4u32, any::<bool>()), 1..=4).prop_map(|specs| {
        let plane = |(index, (formats, a, b, has_alpha)): (usize, (usize, u32, u32, bool))| {
            let formats = if index == 0 { formats | 1 } else { formats };
            Plane {
                id: PlaneId(index as u32),
                kind: if index == 0 { PlaneKind::Primary } else { PlaneKind::Overlay },
                formats: (0..3)
                    .filter(|bit| formats >> bit & 1 == 1)
                    .map(|bit| (FORMATS[bit], Modifier::Linear))
                    .collect(),
                // Most primary planes can lie at the bottom.
                zpos: if index == 0 { a.min(b) / 2..=b } else { a.min(b)..=a.max(b) },
                transforms: vec![Transform::Normal],
                has_alpha,
                has_yuv_controls: true,
            }
        };
        specs.into_iter().enumerate().map(plane).collect()
    })
}

/// What a plane shows in one of brute force's arrangements.
#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Layer(usize),
    Target,
    Black,
}

/// Whether these planes, bottom first, give the picture of the `visible` layers.
fn is_right(stack: &[(&Plane, Shown)], layers: &[Layer], visible: &[usize]) -> bool {
    let level = |shown| stack.iter().position(|(_, other)| *other == shown);
    let target = level(Shown::Target);
    let level_of = |index| level(Shown::Layer(index)).or(target);
    let fits = stack.iter().enumerate().all(|(at, (plane, shown))| match shown {
        Shown::Layer(index) => plane.check(&layers[*index]).is_ok(),
        Shown::Target => {
            (at == 0 && plane.kind == PlaneKind::Primary) || plane.takes(Fourcc::Argb8888, Modifier::Linear)
        }
        Shown::Black => at == 0 && plane.kind == PlaneKind::Primary,
    });
    let in_order = |lower: usize, upper: usize| {
        let has_hole = level_of(lower) == target && layers[upper].is_opaque();
        !layers[lower].dst.overlaps(layers[upper].dst) || level_of(lower) <= level_of(upper) || has_hole
    };
    fits && stack.iter().any(|(plane, _)| plane.kind == PlaneKind::Primary)
        && visible.iter().all(|&index| level_of(index).is_some())
        && visible.iter().all(|&lower| visible.iter().all(|&upper| upper <= lower || in_order(lower, upper)))
}

/// The least composed area among all ways to go on stacking from `zpos`.
fn least_cost<'a>(
    stack: &mut Vec<(&'a Plane, Shown)>,
    zpos: u32,
    planes: &'a [Plane],
    layers: &[Layer],
    visible: &[usize],
) -> u64 {
    let composed = visible.iter().filter(|&&index| stack.iter().all(|(_, shown)| *shown != Shown::Layer(index)));
    let mut least =
        if is_right(stack, layers, visible) { composed.map(|&index| layers[index].dst.area()).sum() } else { u64::MAX };
    for plane in planes.iter().filter(|plane| *plane.zpos.end() >= zpos) {
        for shown in visible.iter().map(|&index| Shown::Layer(index)).chain([Shown::Target, Shown::Black]) {
            if stack.iter().all(|(used, other)| used.id != plane.id && *other != shown) {
                stack.push((plane, shown));
                least = least.min(least_cost(stack, zpos.max(*plane.zpos.start()) + 1, planes, layers, visible));
                stack.pop();
            }
        }
    }
    least
}

/// A renderer for layers of one colour each.
fn draw(composition: &Composition<'_>, target: &Buffer, damage: &Region) {
    let pixel = |x, y| {
        let here = composition.layers().iter().filter(|layer| layer.dst.contains(Rect::new(x, y, 1, 1)));
        let blended = here.fold(composition.background().0.to_le_bytes().map(f32::from), |under, layer| {
            let mut color = [0];
            match &layer.content {
                Content::Buffer(buffer) => buffer.read().unwrap().decode_row(0, 0, &mut color),
                Content::Solid(solid) => color = [solid.0],
            }
            let over = color[0].to_le_bytes().map(|channel| f32::from(channel) * layer.alpha);
            std::array::from_fn(|i| over[i] + if layer.is_opaque() { 0.0 } else { under[i] * (1.0 - over[3] / 255.0) })
        });
        u32::from_le_bytes(blended.map(|channel| channel.round() as u8))
    };
    damage.rects().iter().for_each(|rect| paint(target, *rect, pixel));
}

fn channels(picture: &Buffer) -> Vec<u8> {
    let (pixels, mut row) = (picture.read().unwrap(), [0; SCREEN.width as usize]);
    (0..SCREEN.height as usize)
        .flat_map(|y| (pixels.decode_row(0, y, &mut row), row).1)
        .flat_map(u32::to_le_bytes)
        .collect()
}

/// The greatest difference between what the planes show and the picture of composing everything.
fn picture_error(plan: &Plan<'_>, cleared: &Cleared) -> u8 {
    let compose = |composition: Option<Composition<'_>>, format| {
        let composition = composition?;
        let draw = |target: &Arc<Buffer>, damage: &Region| {
            draw(&composition, target, damage);
            Ok::<_, ()>(())
        };
        Swapchain::new(buffer(format, SCREEN, Origin::Foreign, |_, _| 0x1234_5678))
            .compose(&composition, || Err(()), draw)
            .ok()
    };
    let frame = plan.frame(
        compose(plan.composition(Role::Base), Format::XRGB8888),
        compose(plan.composition(Role::Upper), Format::ARGB8888),
    );
    let expected = compose(Some(cleared.composition()), Format::XRGB8888).unwrap();
    let shown = channels(&blend(SCREEN, frame.planes()).unwrap());
    shown.iter().zip(channels(expected.0.content.buffer().unwrap())).map(|(a, b)| a.abs_diff(b)).max().unwrap()
}

fn resources(planes: &[Plane]) -> Resources<'_> {
    Resources { screen: SCREEN, planes, taken: &[], upper_format: Some(Format::ARGB8888) }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn with_known_limits_the_plan_is_the_cheapest_and_shows_the_right_picture(
        layers in prop::collection::vec(any_layer(), 0..=6),
        planes in any_planes(),
    ) {
        let cleared = clear(layers.clone(), Sink::Internal, Censor::Layer);
        let mut tests = 0;
        let plan = Planner::default().plan(&cleared, &resources(&planes), Duration::ZERO, |_| {
            tests += 1;
            Ok(())
        });
        let visible: Vec<usize> = plan.placements().enumerate().filter(|(_, (_, it))| *it != Placement::Hidden).map(|(i, _)| i).collect();
        let composed = plan.placements().filter(|(_, placement)| matches!(placement, Placement::Target(_)));
        let cost: u64 = composed.map(|(layer, _)| layer.dst.area()).sum();
        prop_assert_eq!(cost, least_cost(&mut Vec::new(), 0, &planes, &layers, &visible));
        prop_assert!(picture_error(&plan, &cleared) <= 2);
        prop_assert!(tests <= 1);
    }

    #[test]
    fn with_hidden_limits_the_plan_passes_and_shows_the_right_picture(
        layers in prop::collection::vec(any_layer(), 0..=12),
        planes in any_planes(),
        (most_planes, most_pixels, widest) in (1..5usize, 64..200u64, 1..9),
    ) {
        let cleared = clear(layers, Sink::Internal, Censor::Layer);
        let targets = [Format::XRGB8888, Format::ARGB8888].map(|format| Swapchain::new(buffer(format, SCREEN, Origin::Foreign, |_, _| 0)));
        let test = |plan: &Plan<'_>| {
            let frame = plan.trial_frame(&targets[0], Some(&targets[1]));
            let (states, area) = (frame.planes(), |state: &PlaneState| state.dst.area());
            let is_legal = |state: &PlaneState| {
                planes[state.plane.0 as usize].zpos.contains(&state.zpos) && (state.plane.0 != 1 || state.dst.width <= widest)
            };
            let passes = states.len() <= most_planes && states.iter().map(area).sum::<u64>() <= most_pixels && states.iter().all(is_legal);
            passes.then_some(()).ok_or(DisplayError::Refused(String::new()))
        };
        let plan = Planner::default().plan(&cleared, &resources(&planes), Duration::ZERO, test);
        prop_assert!(test(&plan).is_ok());
        prop_assert!(picture_error(&plan, &cleared) <= 3);
    }
}

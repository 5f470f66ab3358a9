//! Each quirk spoils the picture of a planner that does not know it, and not of one that does.

use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::{Access, Buffer, ColorEncoding, Format, Fourcc, Memory, Modifier, Origin, Plane, Shape, YuvColor};
use hwcd_config::board::Profile;

use super::*;
use crate::{
    Censor, Content, Layer, LayerId, Placement, Planner, QUIRKS, Reason, Rect, Resources, Role, Sink, Swapchain, clear,
};

const SCREEN: Rect = Rect::new(0, 0, 32, 16);
const PART: Rect = Rect::new(8, 4, 8, 8);
const OUTPUT: ConnectorId = ConnectorId(0);

fn board(driver: &str, overlay_zpos: [u32; 2]) -> VirtualBoard {
    let profile = format!(
        "version = 1\nname = 'test'\ndriver = '{driver}'\nclock = 'fast'\n\
         connector = [{{ name = 'DSI-1', modes = ['32x16'] }}]\n\
         [[plane]]\nkind = 'primary'\nconnectors = ['DSI-1']\nformats = ['XR24', 'XB24']\nzpos = [0, 0]\n\
         [[plane]]\nkind = 'overlay'\nconnectors = ['DSI-1']\nzpos = {overlay_zpos:?}\nscale = [0.1, 16]\n\
         formats = ['XR24', 'AR24', 'NV12', 'NV12:0x0700000000000004']\nyuv-controls = false"
    );
    let mut board = VirtualBoard::of_card(&Profile::parse(&profile).unwrap().cards[0]).unwrap();
    board.enable(OUTPUT, board.connectors()[0].modes[0]).unwrap();
    board
}

/// Every byte is 0x90 or 0x50, which is a colour in every format and translucent with alpha.
fn buffer(size: Size, fourcc: Fourcc, stride: u32) -> Buffer {
    let memory = Arc::new(Memory::sealed("test", 8192).unwrap());
    memory
        .view(Access::ReadWrite)
        .unwrap()
        .bytes_mut()
        .chunks_mut(2)
        .for_each(|pair| pair.copy_from_slice(&[0x50, 0x90]));
    let shape = Shape::linear(size.width as u32, size.height as u32, Format::from_fourcc(fourcc).unwrap());
    Buffer::packed(shape, memory, 0, stride, Origin::Foreign).unwrap()
}

fn layer(buffer: Buffer, dst: Rect) -> Layer {
    Layer::new(LayerId::unique(), Content::Buffer(Arc::new(buffer).into()), dst)
}

fn plain(dst: Rect, fourcc: Fourcc) -> Layer {
    layer(buffer(dst.size(), fourcc, 128), dst)
}

/// Sets the mode with the target alone and then shows `layer`. Returns its placement, and whether
/// the sink shows the planes as they were meant.
fn show(mut board: VirtualBoard, quirks: Option<&Quirks>, layer: &Layer) -> (Placement, bool) {
    let black = || Buffer::in_memory(32, 16, Format::XRGB8888, Origin::Foreign).unwrap();
    let mut target = Swapchain::double(black(), black());
    let planes: Vec<crate::Plane> = board.planes(OUTPUT).into_iter().cloned().collect();
    board.commit(OUTPUT, target.trial_frame(&planes[0])).unwrap();
    board.events().unwrap();

    let mut planner = Planner::with_quirks(quirks.unwrap_or(&board.quirks), target.front());
    let cleared = clear(vec![layer.clone()], Sink::Internal, Censor::Layer);
    let resources = Resources { screen: SCREEN.size(), planes: &planes, taken: &[], upper_format: None };
    let plan =
        planner.plan(&cleared, &resources, Duration::ZERO, |plan| board.test(OUTPUT, &plan.trial_frame(&target, None)));
    let base = plan.composition(Role::Base).map(|layers| target.compose(&layers, || Err(()), |_, _| Ok(())).unwrap());
    let frame = plan.frame(base, None);
    let meant = scanout::blend(SCREEN.size(), frame.planes()).unwrap();
    board.commit(OUTPUT, frame).unwrap();
    board.events().unwrap();
    let bytes = |picture: Buffer| picture.planes()[0].memory.view(Access::Read).unwrap().bytes().to_vec();
    (plan.placements().next().unwrap().1, bytes(board.sink_picture(OUTPUT).unwrap()) == bytes(meant))
}

#[test]
fn a_layer_that_the_driver_would_spoil_is_composed() {
    let cropped = Layer { src: SCREEN.into(), ..layer(buffer(Size::new(32, 20), Fourcc::Xrgb8888, 132), SCREEN) };
    let (fixed, restacks) = ([1, 1], [1, 2]);
    for (driver, zpos, layer) in [
        ("mxsfb-drm", fixed, plain(SCREEN, Fourcc::Xbgr8888)),
        ("mxsfb-drm", fixed, cropped),
        ("tilcdc", fixed, plain(SCREEN, Fourcc::Xbgr8888)),
        ("fsl-dcu-drm", fixed, plain(PART, Fourcc::Argb8888)),
        ("rockchip", restacks, plain(PART, Fourcc::Nv12)),
        ("rockchip", restacks, layer(buffer(Size::new(1, 1), Fourcc::Argb8888, 4), PART)),
        ("meson", fixed, plain(PART, Fourcc::Nv12)),
        ("sun4i-drm", fixed, plain(PART, Fourcc::Argb8888)),
        ("stm", fixed, plain(Rect { x: 28, ..PART }, Fourcc::Xrgb8888)),
    ] {
        let naive = show(board(driver, zpos), Some(&Quirks::default()), &layer);
        assert!(matches!(naive, (Placement::Plane(_), false)), "{driver} does not play its quirk: {naive:?}");
        let wary = show(board(driver, zpos), None, &layer);
        assert!(matches!(wary, (Placement::Target(_), true)), "{driver}: {wary:?}");
    }
}

#[test]
fn a_layer_that_suits_the_driver_keeps_its_plane() {
    let hd = buffer(PART.size(), Fourcc::Nv12, 128)
        .with_color(YuvColor { encoding: ColorEncoding::Bt709, ..YuvColor::default() });
    for (driver, zpos, layer) in [
        ("imx-lcdif", [1, 1], plain(SCREEN, Fourcc::Xrgb8888)),
        ("rockchip", [1, 2], layer(hd, PART)),
        ("rockchip", [1, 1], plain(PART, Fourcc::Nv12)),
        ("stm", [1, 1], plain(PART, Fourcc::Xrgb8888)),
    ] {
        let shown = show(board(driver, zpos), None, &layer);
        assert!(matches!(shown, (Placement::Plane(_), true)), "{driver}: {shown:?}");
    }
}

#[test]
fn a_plane_takes_sand_of_any_column_height_but_no_layout_that_is_left_unsaid() {
    let overlay = board("vc4", [1, 1]).all_planes()[1].clone();
    let check = |modifier: Modifier| {
        let linear = buffer(PART.size(), Fourcc::Nv12, 128);
        let planes: Vec<Plane> = linear.planes().to_vec();
        overlay.check(&layer(Buffer::new(Shape { modifier, ..linear.shape() }, planes, Origin::Foreign).unwrap(), PART))
    };
    let sand = |kind: u64| Modifier::from(7 << 56 | 1632 << 8 | kind);
    assert_eq!([sand(4), sand(3), Modifier::Invalid].map(check), [Ok(()), Err(Reason::Format), Err(Reason::Format)]);
}

#[test]
fn a_trial_frame_of_a_target_that_holds_protected_pixels_passes_a_test_and_no_commit() {
    let mut board = board("virtual", [1, 1]);
    let mut target = Swapchain::new(Buffer::in_memory(32, 16, Format::XRGB8888, Origin::Foreign).unwrap());
    let video = Layer { protection: Some(HdcpType::Type0), ..plain(PART, Fourcc::Xrgb8888) };
    let cleared = clear(vec![video], Sink::Internal, Censor::Layer);
    target.compose(&cleared.composition(), || Err(()), |_, _| Ok(())).unwrap();
    let frame = target.trial_frame(board.planes(OUTPUT)[0]);
    board.test(OUTPUT, &frame).unwrap();
    assert!(matches!(board.commit(OUTPUT, frame), Err(DisplayError::Refused(_))));
}

#[test]
fn the_manual_lists_every_quirk_with_its_drivers() {
    let manual = include_str!("../../../docs/boards.md");
    for quirk in QUIRKS {
        let row = manual.lines().find(|line| line.starts_with(&format!("| `{}` |", quirk.name))).expect(quirk.name);
        assert!(quirk.drivers.iter().all(|driver| row.contains(driver)), "{row}");
    }
}

use std::sync::Arc;

use hwc_buffer::{Access, Format, Origin};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::*;
use crate::testing::{SCREEN, direct_layer, layer, shm_layer};
use crate::{Content, Flip, Layer, Lease, PlaneId, PlaneKind, PlaneState, Rect, Slot};

const PANEL: ConnectorId = ConnectorId(0);
const HDMI: ConnectorId = ConnectorId(1);
const PRIMARY: Slot = Slot { plane: PlaneId(0), kind: PlaneKind::Primary, zpos: 0 };
const OVERLAY: Slot = Slot { plane: PlaneId(4), kind: PlaneKind::Overlay, zpos: 1 };
const CORNER: Rect = Rect::new(0, 0, 64, 64);

fn lit_board() -> VirtualBoard {
    let mut board = VirtualBoard::new(&Board::load("reference").unwrap()).unwrap();
    for connector in board.connectors().to_vec() {
        board.enable(connector.id, connector.modes[0]).unwrap();
    }
    board
}

fn frame(planes: &[(Slot, &Layer)]) -> Frame {
    Frame::new(planes.iter().map(|(slot, layer)| PlaneState::of_layer(*slot, layer).unwrap()).collect())
}

fn wait_for_flip(board: &mut VirtualBoard) -> Flip {
    assert_eq!(poll(&mut [PollFd::new(board.as_fd(), PollFlags::POLLIN)], PollTimeout::from(5000u16)), Ok(1));
    let Event::Flip(flip) = board.events().unwrap()[0] else { panic!("a flip was due") };
    flip
}

#[test]
fn what_the_profile_forbids_is_refused() {
    let mut board = lit_board();
    let full = direct_layer(SCREEN);
    let stretched = Layer { dst: SCREEN, ..direct_layer(CORNER) };
    for (frame, rule) in [
        (frame(&[(PRIMARY, &shm_layer(SCREEN))]), "wl_shm"),
        (frame(&[(PRIMARY, &direct_layer(CORNER))]), "cover the screen"),
        (frame(&[(PRIMARY, &full), (OVERLAY, &stretched)]), "cannot scale"),
        (frame(&[(PRIMARY, &full), (Slot { zpos: 7, ..OVERLAY }, &full)]), "zpos"),
        (frame(&[(OVERLAY, &full)]), "primary plane"),
    ] {
        let error = board.commit(PANEL, frame).unwrap_err().to_string();
        assert!(error.contains(rule), "{error}");
    }
}

#[test]
fn frames_appear_one_at_a_time_on_the_vblank_grid() {
    let mut board = lit_board();
    let full = frame(&[(PRIMARY, &direct_layer(SCREEN))]);
    board.commit(PANEL, full.clone()).unwrap();
    assert!(matches!(board.commit(PANEL, full.clone()), Err(DisplayError::Busy)));
    let first = wait_for_flip(&mut board);
    board.commit(PANEL, full).unwrap();
    let second = wait_for_flip(&mut board);
    assert!(second.sequence > first.sequence);
    let period = board.connectors()[0].modes[0].period();
    assert_eq!(second.time - first.time, period * (second.sequence - first.sequence) as u32);
    assert!(board.timer.get().unwrap().is_none());
}

#[test]
fn a_plane_and_its_buffer_are_held_until_they_have_left_the_screen() {
    let mut board = lit_board();
    let token = Arc::new(());
    let (full, mut corner) = (direct_layer(SCREEN), direct_layer(CORNER));
    corner.content = Content::Buffer(Lease::new(corner.content.buffer().unwrap().buffer().clone(), token.clone()));
    board.commit(PANEL, frame(&[(PRIMARY, &full), (OVERLAY, &corner)])).unwrap();
    drop(corner);
    wait_for_flip(&mut board);
    let offered = |board: &VirtualBoard| board.planes(HDMI).iter().any(|plane| plane.id == OVERLAY.plane);

    board.commit(PANEL, frame(&[(PRIMARY, &full)])).unwrap();
    assert_eq!((offered(&board), Arc::strong_count(&token)), (false, 2));
    wait_for_flip(&mut board);
    assert_eq!((offered(&board), Arc::strong_count(&token)), (true, 1));
}

#[test]
fn the_sink_shows_the_planes_blended() {
    let fill = |layer: &Layer, argb: u32| {
        let mut view = layer.content.buffer().unwrap().planes()[0].memory.view(Access::ReadWrite).unwrap();
        view.bytes_mut().chunks_exact_mut(4).for_each(|pixel| pixel.copy_from_slice(&argb.to_le_bytes()));
    };
    let (full, corner) = (direct_layer(SCREEN), layer(CORNER, Format::ARGB8888, Origin::Foreign));
    fill(&full, 0x0000_00ff);
    fill(&corner, 0x8080_0000);
    let mut board = lit_board();
    board.commit(PANEL, frame(&[(PRIMARY, &full), (OVERLAY, &corner)])).unwrap();
    wait_for_flip(&mut board);

    let mut edge = [0; 2];
    board.sink_picture(PANEL).unwrap().read().unwrap().decode_row(63, 0, &mut edge);
    assert_eq!(edge, [0xff80_007f, 0xff00_00ff]);
}

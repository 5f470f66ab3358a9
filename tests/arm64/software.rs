//! The software renderer's pixels, as the test module scans them out.

use hwcd_tests::{Buffer, Colour, Hwcd, Likeness, Pattern, Picture, Rect};

use crate::NV12;
use crate::board::{Board, DUMB, SCREEN};

#[test]
fn with_no_gpu_neon_copies_blends_and_scales() {
    let board = Board::new("driver=hwcd_lab");
    let hwcd = Hwcd::start(&board.machine, "--backend kms --renderer auto");
    let renderer = hwcd.status().renderer;
    assert_eq!((&*renderer.kind, &*renderer.description), ("software", "NEON"));

    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Pattern::Weave));
    let mut expected = Picture::filled(SCREEN, Pattern::Weave);
    hwcd.shows(&board, &expected, Likeness::Exact);

    // Odd places and widths leave pixels over at both ends of the vectors.
    let veil = Rect::new(13, 7, 251, 90);
    app.subsurface(window, veil, Buffer::shm(veil.size(), Colour::SMOKE));
    app.present(window);
    expected = expected.with(veil, Colour::SMOKE);
    hwcd.shows(&board, &expected, Likeness::Blended);

    // Over a flat colour, because the comparison lets pixels near any edge differ.
    app.show(window, Buffer::shm(SCREEN.size(), Colour::ORANGE));
    expected = Picture::filled(SCREEN, Colour::ORANGE).with(veil, Colour::SMOKE);
    for (place, content) in [
        (Rect::new(5, 101, 173, 93), Buffer::shm((64, 40), Pattern::QUARTERS)),
        (Rect::new(190, 110, 120, 80), Buffer::new(DUMB, (128, 96), Pattern::QUARTERS).packed(NV12)),
    ] {
        app.subsurface(window, place, content);
        expected = expected.with(place, content.pattern);
    }
    app.present(window);
    hwcd.shows(&board, &expected, Likeness::Scaled);
}

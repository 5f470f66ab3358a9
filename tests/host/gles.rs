//! What the GLES renderer asks of a driver, and how it gets round the driver's limits.

use hwcd_tests::gl_spy::{GlSpy, Veiled};
use hwcd_tests::{Buffer, Command, Hwcd, Likeness, Machine, Memory, Pattern, Picture, Rect, Renderer, Screen};

use crate::{PANEL, panel_shows};

#[test]
fn a_layer_is_one_draw_however_many_parts_of_it_are_damaged() {
    let spy = GlSpy::prepare(&Machine::host());
    let hwcd = Hwcd::start(&spy.machine, "--board basic --renderer gles");
    let mut app = hwcd.app();
    let scene = Veiled::show(&mut app, Memory::Shm, (320, 200));
    for squares in [1, 40] {
        // Each of the two targets catches up first.
        (0..2).for_each(|_| scene.damage(&mut app, squares));
        assert_eq!(spy.count(|| scene.damage(&mut app, squares))["glDrawArrays"], 2, "{squares}");
    }
}

fn with_textures_up_to(side: u32) -> Hwcd {
    let machine = GlSpy::prepare(&Machine::host()).machine.with_env("GL_SPY_MAX_SIDE", &side.to_string());
    Hwcd::start(&machine, "--backend virtual --renderer gles")
}

#[test]
fn a_layer_larger_than_a_texture_looks_as_it_would_in_one() {
    let pictures = |hwcd: Hwcd| {
        let mut app = hwcd.app();
        let surface = app.window(Buffer::shm((2600, 2600), Pattern::Weave));
        // Each crop has the point where four textures meet.
        let crops = [
            (0, Rect::new(1300, 1700, 1280, 800)),
            (1, Rect::new(2000, 1990, 101, 87)),
            (6, Rect::new(0, 0, 2600, 2600)),
        ];
        crops.map(|(transform, crop)| {
            app.send(Command::Transform { surface, transform });
            let source = if transform == 1 {
                Rect { x: 2600 - crop.y - crop.height, y: crop.x, width: crop.height, height: crop.width }
            } else {
                crop
            };
            app.send(Command::Viewport { surface, source: Some(source), size: PANEL.size() });
            app.present(surface);
            hwcd.sink("DSI-1").picture()
        })
    };
    let (tiled, whole) = (pictures(with_textures_up_to(2048)), pictures(Hwcd::on_virtual_board(Renderer::Gles)));
    for (tiled, whole) in tiled.iter().zip(&whole) {
        assert!(whole.count(PANEL, |pixel| pixel != [0; 3]) > 1_000_000);
        tiled.compare(whole, Likeness::Blended).unwrap();
    }
}

#[test]
fn a_screen_larger_than_a_texture_is_drawn_by_the_cpu() {
    let hwcd = with_textures_up_to(1024);
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Pattern::Weave));
    panel_shows(&hwcd, &Picture::filled(PANEL, Pattern::Weave), Likeness::Exact);
}

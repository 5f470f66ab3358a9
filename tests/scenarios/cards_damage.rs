//! Displays that are sent only what has changed, and keep the rest.

use hwcd_tests::lab::CardsLab;
use hwcd_tests::{Buffer, Colour, Command, Likeness, Memory, Pattern, Picture, Rect};

const SCREEN: Rect = CardsLab::SMALL;

fn only_changes_are_sent(shadow: &str) {
    let lab = CardsLab::enter();
    let card = lab.add(
        "usb",
        &format!(
            "card shadow={shadow} no-vblank needs-primary; crtc; plane type=primary formats=XR24 full-screen; \
             connector type=USB modes=320x200@60"
        ),
    );
    let [port] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let surface = app.toplevel(None);

    for (memory, pattern) in [(Memory::Shm, Pattern::Weave), (Memory::Udmabuf, Pattern::QUARTERS)] {
        let content = Buffer::new(memory, SCREEN.size(), pattern);
        let buffers = [app.buffer(content), app.show(surface, content)];
        let mut expected = Picture::filled(SCREEN, pattern);
        hwcd.shows(&port, &expected, Likeness::Exact);

        for (buffer, (x, y)) in buffers.into_iter().cycle().zip([(3, 5), (250, 130), (120, 40)]) {
            let (area, colour) = (Rect::new(x, y, 64, 64), Colour::ORANGE);
            let before = port.state().sent_pixels;
            buffers.into_iter().for_each(|buffer| app.send(Command::Paint { buffer, area, colour }));
            app.send(Command::Attach { surface, buffer: Some(buffer), damage: Some(area) });
            app.present(surface);
            expected = expected.with(area, colour);
            hwcd.shows(&port, &expected, Likeness::Exact);
            let state = port.state();
            let sent = state.sent_pixels - before;
            assert!(sent <= 2 * 64 * 64, "{sent} pixels were sent for 64x64 of {memory:?}");
            // The client pads its rows, and hwcd does not.
            assert_eq!(state.planes[0].pitch > 4 * 320, memory == Memory::Udmabuf, "{state:?}");
        }

        let before = port.state().sent_pixels;
        app.present(surface);
        let sent = port.state().sent_pixels - before;
        assert!(sent <= 64, "{sent} pixels were sent for no change of {memory:?}");

        // Over a dma-buf, a badge takes the picture from the client's buffer to hwcd's, and back.
        let place = Rect::new(200, 10, 30, 20);
        let badge = app.subsurface(surface, place, Buffer::shm(place.size(), Colour::BLUE));
        app.present(surface);
        hwcd.shows(&port, &expected.clone().with(place, Colour::BLUE), Likeness::Exact);
        app.send(Command::Destroy { surface: badge });
        app.present(surface);
        hwcd.shows(&port, &expected, Likeness::Exact);
    }
}

#[test]
fn a_small_change_sends_at_most_twice_its_area() {
    only_changes_are_sent("clips");
}

#[test]
fn a_small_change_sends_at_most_twice_its_area_where_the_driver_merges_clips() {
    only_changes_are_sent("bounds");
}

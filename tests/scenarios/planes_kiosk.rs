//! A kiosk's settings for two real outputs.

use hwcd_tests::kiosk::QUARTERS_APP;
use hwcd_tests::lab::{PlanesLab, Touchscreen};
use hwcd_tests::{Buffer, Colour, Hwcd, Likeness, Pattern, Picture};

#[test]
fn a_mode_that_the_kernel_refuses_gives_way_to_the_next_and_power_off_reaches_the_kernel() {
    let lab = PlanesLab::enter();
    let output = "[[output]]\nname = 'DSI-1'\nmode = '800x600@60'\nforce-mode = true";
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", &format!("{QUARTERS_APP}{output}"));
    let expected = Picture::filled(PlanesLab::PANEL, Pattern::QUARTERS);
    hwcd.log_with("mode refused");
    hwcd.until_status(|status| status.windows.len() == 1);
    hwcd.shows(&lab.panel(), &expected, Likeness::Exact);

    hwcd.ctl("power off DSI-1");
    assert_eq!([lab.panel(), lab.hdmi()].map(|port| port.state().active), [false, true]);
}

#[test]
fn a_touchscreen_is_mapped_to_the_output_that_it_lies_on() {
    let lab = PlanesLab::enter();
    let screen = Touchscreen::plug(lab.machine());
    let config = "layout = 'separate'\n[[input.device]]\nname = 'hwcd lab touchscreen'\noutput = 'HDMI-A-1'\n\
        [[app]]\napp-id = 'hwcd.test'\noutput = 'HDMI-A-1'";
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", config);
    let mut app = hwcd.app();
    app.window(Buffer::shm(PlanesLab::HDMI.size(), Colour::BLUE));
    screen.touch(0, 700, 500);
    assert_eq!(app.next_touch(), (700, 500));
}

//! Cards with little scan-out memory. A buffer of the large mode takes 1000 KiB, and of the small 252.

use hwcd_tests::lab::{CardsLab, PIPE, TWO_PIPES};
use hwcd_tests::{Buffer, Colour, Memory, Rect, Route};

const SMALL: Rect = CardsLab::SMALL;
const LARGE: Rect = CardsLab::LARGE;
const HDMI: &str = "connector type=HDMI-A modes=640x400@60,320x200@60";
const ANIMATION: &str = "[[app]]\ncommand = ['hwcd-test-tool', 'flicker']";

/// Returns how many mode sets that took.
#[track_caller]
fn falls_to_the_small_mode(limit: &str) -> u64 {
    let lab = CardsLab::enter();
    let card = lab.add("board", &format!("card {limit}; {PIPE}; {HDMI}"));
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd(ANIMATION);
    hdmi.animates(&hwcd, SMALL);
    hdmi.state().modesets
}

#[test]
fn a_mode_with_room_for_only_one_buffer_gives_way_to_a_smaller() {
    assert_eq!(falls_to_the_small_mode("pool-kib=1500"), 1, "the large mode was lit first");
}

#[test]
fn a_mode_whose_buffer_cannot_be_pinned_gives_way_to_a_smaller() {
    falls_to_the_small_mode("pin-kib=900");
}

#[test]
fn a_mode_whose_second_buffer_cannot_be_pinned_gives_way_to_a_smaller() {
    falls_to_the_small_mode("pin-kib=1500");
}

#[test]
fn two_outputs_share_a_pool_that_one_could_use_up() {
    let lab = CardsLab::enter();
    let card = lab.add("board", &format!("card pool-kib=2400; {TWO_PIPES}; {HDMI}; {HDMI}"));
    let hwcd = lab.hwcd(ANIMATION);
    card.ports::<2>().iter().for_each(|port| port.animates(&hwcd, SMALL));
}

#[test]
fn native_buffers_leave_room_for_an_output_that_is_off_or_unplugged() {
    let lab = CardsLab::enter();
    let card = lab.add("board", &format!("card pool-kib=3300; {PIPE}; {HDMI}"));
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd(ANIMATION);
    let mut app = hwcd.app();
    hdmi.animates(&hwcd, LARGE);

    let power = |on: bool| drop(hwcd.ctl(if on { "power on" } else { "power off" }));
    let switches: [&dyn Fn(bool); 2] = [&power, &|on| hdmi.plug(on)];
    for switch in switches {
        switch(false);
        hdmi.until(&hwcd, |state| !state.active);
        // The client exits if an allocation fails.
        for _ in 0..4 {
            app.buffer(Buffer::new(Memory::Protected(Route::Dmabuf), LARGE.size(), Colour::RED));
        }
        switch(true);
        hdmi.animates(&hwcd, LARGE);
    }
}

//! Targets with an explicit modifier, from panfrost, on planes that read tiles at twice the cost.

use hwcd_tests::Hwcd;

use crate::board::Board;

const TILED: &str = "0x0810000000000001";
const LINEAR: &str = "0x0000000000000000";

/// The modifier of each output's target. A linear screen takes 14.7 MiB a second.
fn modifiers(outputs: usize, bandwidth: u32) -> Vec<String> {
    let pipe = |index| {
        format!(
            "crtc; plane type=primary crtcs={index} formats=XR24,AR24 full-screen tiled; \
             connector type=DSI modes=320x200@60,160x100@60"
        )
    };
    let pipes: Vec<String> = (0..outputs).map(pipe).collect();
    let board = Board::of(&format!("bandwidth-mib={bandwidth}; {}", pipes.join("; "))).beside("panfrost");
    let hwcd = Hwcd::start(&board.machine, "--backend kms --renderer auto");
    let status = hwcd.until_status(|status| status.outputs.iter().all(|output| output.counters.presented > 0));
    assert!(status.outputs.iter().all(|output| output.mode.unwrap().width == 320), "{status:#?}");
    status.outputs.into_iter().map(|output| output.target.unwrap().modifier).collect()
}

#[test]
fn targets_are_tiled_unless_that_would_cost_an_output_its_mode() {
    assert_eq!(modifiers(2, 60), [TILED, TILED]);
    assert_eq!(modifiers(2, 50), [TILED, LINEAR]);
    assert_eq!(modifiers(2, 30), [LINEAR, LINEAR]);
    assert_eq!(modifiers(1, 20), [LINEAR]);
}

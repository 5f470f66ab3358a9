//! Pacing, on a machine whose time does not depend on the host's load.

use std::fs;

use hwcd_tests::Hwcd;
use hwcd_tests::lab::CardsLab;

const BOARD: &str = "version = 1
name = 'slow GPU'
gpu-ms = [2, 8]
connector = [{ name = 'DSI-1', modes = ['64x64@60'] }]
plane = [{ kind = 'primary', connectors = ['DSI-1'], formats = ['XR24'], zpos = [0, 0] }]";
const WARM_UP: usize = 100;
const FRAMES: usize = 3000;

#[test]
fn with_2_to_8_ms_of_gpu_time_under_one_frame_in_a_thousand_misses_its_vblank() {
    let lab = CardsLab::enter_with_counted_time();
    fs::write(lab.machine().folder().join("board.toml"), BOARD).unwrap();
    // With a cursor on screen, each frame starts as late as hwcd dares.
    let hwcd = Hwcd::configured(lab.machine(), "--board board.toml", "input.cursor = 'always'");
    let shown = hwcd.machine().run(&format!("hwcd-test-tool metronome {}", WARM_UP + FRAMES + 1));
    let vblanks: Vec<u64> = serde_json::from_str(&shown).unwrap();
    let missed = vblanks[WARM_UP..].windows(2).filter(|pair| pair[1] - pair[0] > 1).count();
    println!("{missed} of {FRAMES} frames missed their vblank");
    assert!(missed * 1000 < FRAMES, "{missed} of {FRAMES}");
    let allowed = hwcd.status().outputs[0].gpu_time_us.unwrap();
    assert!((7500..=8100).contains(&allowed), "{allowed}");
}

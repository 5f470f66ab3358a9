//! hwcd on a 32-bit Arm kernel, in the year 2040. `arm64/run.sh` runs this program inside the guest.

mod addresses;
#[path = "../arm64/board.rs"]
mod board;
#[path = "../arm64/gpus.rs"]
mod gpus;
#[allow(dead_code, unused_imports, reason = "the host's tests use the rest")]
#[path = "../host/raw/mod.rs"]
mod raw;
#[path = "../arm64/software.rs"]
mod software;

use std::os::unix::net::UnixDatagram;
use std::time::{Duration, SystemTime};

use board::{Board, MODULE, equipped};
use hwcd_tests::{Hdcp, Hwcd, Matrix, Packing};

const NV12: Packing = Packing::Nv12(Matrix::Bt601);

#[test]
fn the_c_libraries_serve_a_program_with_64_bit_time() {
    let board = Board::new("driver=hwcd_lab");
    let hwcd = Hwcd::start(&board.machine, "--backend kms --renderer software");
    // The suite makes a pipe, which a folder that is shared with the host cannot hold.
    let suite = "cd $XDG_RUNTIME_DIR && native-suite hardware_buffer tbm tbm_queue looper resources";
    println!("\n{}", equipped(hwcd.machine()).run(suite));
    // Its variadic call passes through a jump in assembly.
    let log =
        equipped(hwcd.machine()).run(": >log && JOURNAL_STREAM=$(stat -c %d:%i log) tizen-logger 2>log && cat log");
    assert_eq!(log, "<4>W/plain: 12 and 2.5\n<3>E/tizen: file.c: main(5) > Not supported\n");
}

#[test]
fn a_capture_stick_sees_the_test_picture() {
    let board = Board::of(
        "driver=hwcd_lab; crtc; plane type=primary formats=XR24,AR24; connector type=HDMI-A modes=320x200@60 hdcp stick",
    );
    board.machine.run("busybox insmod /usr/local/lib/hwcd_stick.ko");
    // With HDCP at the far end, the tool need not wait for each link to time out.
    board.machine.run(&format!("echo {} >{MODULE}/board/HDMI-A-1/hdcp_sink", Hdcp::Type1 as u32));
    let hwcd = Hwcd::start(&board.machine, "--backend kms --renderer software");
    let finished = hwcd.try_ctl("hdcp-test --hold 1 --capture /dev/video0");
    assert_eq!(finished.status, 0, "{finished:#?}");
    println!("\n{}", finished.stdout);
}

#[test]
fn the_journal_is_recognised_after_2038() {
    assert!(SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() > i32::MAX as u64, "the guest's clock is not set");
    let board = Board::new("driver=hwcd_lab");
    board.machine.run("mkdir -p /run/systemd/journal");
    let journal = UnixDatagram::bind("/run/systemd/journal/socket").unwrap();
    journal.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
    let _hwcd = board.machine.spawn(
        "sh -c 'exec 2>/run/stream; JOURNAL_STREAM=$(stat -c %d:%i /run/stream) exec hwcd --backend kms --renderer software'",
    );
    let mut entry = [0; 4096];
    let len = journal.recv(&mut entry).unwrap();
    assert!(entry[..len].escape_ascii().to_string().contains("PRIORITY"), "{}", entry[..len].escape_ascii());
    board.machine.run("rm -r /run/systemd");
}

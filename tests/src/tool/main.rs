//! The parts of the harness that run beside hwcd, on the host or in the guest.

mod flicker;
mod metronome;
mod touchscreen;
mod window;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    match std::env::args().nth(1).as_deref() {
        Some("agent") => hwcd_tests::agent::serve(),
        Some("client") => hwcd_tests::client::serve(),
        Some("flicker") => flicker::serve(std::env::args().nth(2).map_or(Ok(1), |count| count.parse())?),
        Some("metronome") => metronome::serve(std::env::args().nth(2).unwrap_or_default().parse()?),
        Some("splash") => hwcd_tests::splash::serve(),
        Some("touchscreen") => touchscreen::serve(),
        Some("window") => window::serve(std::env::args().nth(2)),
        _ => bail!(
            "usage: hwcd-test-tool agent|client|flicker [COMMITS]|metronome FRAMES|splash|touchscreen|window [RRGGBB]"
        ),
    }
}

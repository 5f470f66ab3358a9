//! The parts of the harness that run beside hwcd, on the host or in the guest.

mod touchscreen;
mod window;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    match std::env::args().nth(1).as_deref() {
        Some("agent") => hwcd_tests::agent::serve(),
        Some("client") => hwcd_tests::client::serve(),
        Some("touchscreen") => touchscreen::serve(),
        Some("window") => window::serve(),
        _ => bail!("usage: hwcd-test-tool agent|client|touchscreen|window"),
    }
}

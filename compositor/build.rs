//! Has the linker put the functions that run in every frame side by side.
//!
//! A frame starts with a cold TLB, so each page of code that it touches costs time. `hot.ld` is only
//! a hint: a name that is out of date matches nothing, and that function stays where it was.

use std::env::var;
use std::error::Error;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=hot.ld");
    let argument = format!("-T{}/hot.ld", var("CARGO_MANIFEST_DIR")?);
    if var("PROFILE")? == "release" && linker_takes(&argument)? {
        println!("cargo::rustc-link-arg-bin=hwcd={argument}");
    }
    Ok(())
}

/// Not every linker reads such scripts, so this links an empty program with it.
fn linker_takes(argument: &str) -> Result<bool, Box<dyn Error>> {
    let folder = var("OUT_DIR")?;
    let source = format!("{folder}/empty.rs");
    std::fs::write(&source, "fn main() {}")?;
    let linked = Command::new(var("RUSTC")?)
        .args([&source, "--out-dir", &folder, "--target", &var("TARGET")?, &format!("-Clink-arg={argument}")])
        .args(var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .args(var("CARGO_ENCODED_RUSTFLAGS")?.split_terminator('\x1f'))
        .output()?;
    Ok(linked.status.success())
}

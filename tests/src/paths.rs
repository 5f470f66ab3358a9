//! Where the sources, the binaries under test and the tests' files are.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

/// The root of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Cargo's profile folder, which holds the test executables in `deps/`.
fn profile() -> PathBuf {
    let test = env::current_exe().unwrap();
    test.ancestors().nth(2).unwrap().to_owned()
}

pub(crate) fn target() -> PathBuf {
    profile().parent().unwrap().to_owned()
}

/// The test tool, after checking that the product was built beside it.
pub(crate) fn tool() -> PathBuf {
    for name in ["hwcd", "hwcctl"] {
        let path = profile().join(name);
        assert!(path.exists(), "{} is missing: run `cargo build --workspace` first", path.display());
    }
    profile().join("hwcd-test-tool")
}

/// The folder that holds every test's files. The guest can write to it at the same path.
pub(crate) fn output() -> PathBuf {
    let path = target().join("test-output");
    fs::create_dir_all(&path).unwrap();
    path
}

/// A folder named after the running test, emptied the first time that the test asks for it.
pub(crate) fn test_folder() -> PathBuf {
    thread_local!(static EMPTIED: Cell<bool> = const { Cell::new(false) });
    let name = thread::current().name().unwrap_or("unnamed").to_owned();
    let path = output().join(name.replace("::", "."));
    if !EMPTIED.replace(true) && path.exists() {
        fs::remove_dir_all(&path).unwrap();
    }
    fs::create_dir_all(&path).unwrap();
    path
}

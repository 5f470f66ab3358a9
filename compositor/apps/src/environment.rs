//! Lets an app find the native-buffer libraries and the EGL vendor that belong to this binary.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const VENDOR_FOLDER: &str = "share/glvnd/egl_vendor.d";
const MANIFEST: &str = "05_hwcd.json";
/// Where glvnd looks when it is not told. Telling it anything replaces these.
const SYSTEM_VENDOR_FOLDERS: &str = "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d";

/// The variables to add to an app's environment; none if the libraries are not installed.
pub fn variables() -> Vec<(&'static str, OsString)> {
    let Ok(binary) = env::current_exe() else { return Vec::new() };
    let Some(folder) = binary.parent() else { return Vec::new() };
    // In the build tree, `make` lays the libraries out in a folder beside the binary.
    let prefixes = [Some(folder.join("native")), folder.parent().map(Path::to_owned)];
    let prefix = prefixes.into_iter().flatten().find(|prefix| prefix.join(VENDOR_FOLDER).join(MANIFEST).exists());
    prefix.map_or_else(Vec::new, |prefix| for_prefix(&prefix, |name| env::var_os(name)))
}

fn for_prefix(prefix: &Path, inherited: impl Fn(&str) -> Option<OsString>) -> Vec<(&'static str, OsString)> {
    let vendors: PathBuf = prefix.join(VENDOR_FOLDER);
    let (name, ours, others) = match inherited("__EGL_VENDOR_LIBRARY_FILENAMES") {
        // glvnd ignores the folders once it is given files.
        Some(files) => ("__EGL_VENDOR_LIBRARY_FILENAMES", vendors.join(MANIFEST), files),
        None => {
            let name = "__EGL_VENDOR_LIBRARY_DIRS";
            (name, vendors, inherited(name).unwrap_or_else(|| SYSTEM_VENDOR_FOLDERS.into()))
        }
    };
    // The prefix may hold other libraries too, so it comes after those that the user has chosen.
    let libraries = joined(inherited("LD_LIBRARY_PATH").unwrap_or_default(), prefix.join("lib").into());
    vec![(name, joined(ours.into(), others)), ("LD_LIBRARY_PATH", libraries)]
}

/// An empty entry would mean the working folder, so there must be none.
fn joined(mut first: OsString, second: OsString) -> OsString {
    if !first.is_empty() && !second.is_empty() {
        first.push(":");
    }
    first.push(second);
    first
}

#[cfg(test)]
mod tests {
    use super::*;

    fn given(inherited: &[(&str, &str)]) -> Vec<String> {
        let lookup = |name: &str| inherited.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into());
        let variables = for_prefix(Path::new("/opt/k"), lookup);
        variables.iter().map(|(name, value)| format!("{name}={}", value.display())).collect()
    }

    #[test]
    fn our_vendor_comes_first_and_the_systems_stay() {
        let folders = format!("__EGL_VENDOR_LIBRARY_DIRS=/opt/k/{VENDOR_FOLDER}:{SYSTEM_VENDOR_FOLDERS}");
        assert_eq!(given(&[("LD_LIBRARY_PATH", "")]), [&folders, "LD_LIBRARY_PATH=/opt/k/lib"]);
    }

    #[test]
    fn what_the_user_has_set_is_kept() {
        let variables = given(&[("__EGL_VENDOR_LIBRARY_FILENAMES", "/mali.json"), ("LD_LIBRARY_PATH", "/mali")]);
        let files = format!("__EGL_VENDOR_LIBRARY_FILENAMES=/opt/k/{VENDOR_FOLDER}/{MANIFEST}:/mali.json");
        assert_eq!(variables, [&files, "LD_LIBRARY_PATH=/mali:/opt/k/lib"]);
    }
}

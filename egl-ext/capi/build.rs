const SOURCES: [&str; 2] = ["src/app/no_jvm.c", "src/log/printf.c"];

fn main() {
    // glvnd closes its vendors at exit, while this one's threads may still be inside it.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    // A newer compiler's warnings must not stop a user's release build.
    let is_strict = std::env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some();
    let mut build = cc::Build::new();
    build.files(SOURCES).include("include").flag("-fvisibility=hidden").warnings_into_errors(is_strict);
    build.compile("hwcd_c");
    SOURCES.iter().chain(&["include"]).for_each(|path| println!("cargo::rerun-if-changed={path}"));
}

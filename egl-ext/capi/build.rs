const SOURCES: [&str; 2] = ["src/app/no_jvm.c", "src/log/printf.c"];

fn main() {
    // glvnd closes its vendors at exit, while this one's threads may still be inside it.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    cc::Build::new().files(SOURCES).include("include").flag("-fvisibility=hidden").compile("hwcd_c");
    SOURCES.iter().chain(&["include"]).for_each(|path| println!("cargo::rerun-if-changed={path}"));
}

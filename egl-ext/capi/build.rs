fn main() {
    // glvnd closes its vendors at exit, while this one's threads may still be inside it.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
}

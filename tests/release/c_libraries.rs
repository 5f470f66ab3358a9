//! The C libraries as they are installed: their names, their symbols and their headers.

use hwcd_tests::{Machine, repository};
use serde_json::json;

use crate::fixture::{frozen, parse, read_frozen};
use crate::json::assert_includes;

const HEADERS: [&str; 11] = [
    "android/data_space.h",
    "android/hardware_buffer.h",
    "android/native_window.h",
    "android/rect.h",
    "hwcd/native.h",
    "tbm_bo.h",
    "tbm_bufmgr.h",
    "tbm_surface.h",
    "tbm_surface_internal.h",
    "tbm_surface_queue.h",
    "tbm_type.h",
];

/// A machine whose working folder is the prefix. `native::PREFIX` would also build the C suite, which is slow.
fn installed() -> Machine {
    let host = Machine::host();
    let script = repository().join("egl-ext/capi/install.sh");
    host.run(&format!(r#"{script:?} copy "$(dirname "$(command -v hwcd)")/libhwcd_native.so" "$PWD""#));
    host.with_env("PKG_CONFIG_LIBDIR", host.folder().join("lib/pkgconfig").to_str().unwrap())
}

#[test]
fn each_library_exports_every_released_symbol() {
    let (host, released) = (installed(), read_frozen("symbols.txt"));
    for library in ["libnativewindow.so", "libtbm.so.1", "libEGL_hwcd.so.0"] {
        let exported = host.run(&format!("nm -D --defined-only -j lib/{library}"));
        let lost: Vec<_> = released.lines().filter(|symbol| !exported.lines().any(|line| line == *symbol)).collect();
        assert!(lost.is_empty(), "{library} lacks {lost:?}");
    }
}

#[test]
fn each_pkg_config_name_links_a_program_to_its_library() {
    let host = installed();
    for (package, version, header, function, library) in [
        ("nativewindow", "31", "android/native_window.h", "ANativeWindow_release", "libnativewindow.so"),
        ("libtbm", "2.0.0", "tbm_surface.h", "tbm_surface_destroy", "libtbm.so.1"),
    ] {
        let source = format!("#include <{header}>\nint main(void) {{ {function}(0); }}\n");
        std::fs::write(host.folder().join("main.c"), source).unwrap();
        let needs = host.run(&format!(
            "pkg-config --atleast-version {version} {package} &&
            eval cc main.c $(pkg-config --cflags --libs {package}) && readelf -d a.out"
        ));
        assert!(needs.contains(&format!("[{library}]")), "{needs}");
    }
    // It makes EGLNativeWindowType an ANativeWindow pointer.
    assert!(host.run("pkg-config --cflags nativewindow").split_whitespace().any(|flag| flag == "-DANDROID"));
}

#[test]
fn the_egl_vendor_keeps_its_manifest() {
    let manifest = parse(&installed().run("cat share/glvnd/egl_vendor.d/05_hwcd.json"));
    assert_includes("manifest", &manifest, &json!({"ICD": {"library_path": "libEGL_hwcd.so.0"}}));
}

#[test]
fn each_header_keeps_its_layouts_constants_and_function_types() {
    let (host, checks) = (installed(), frozen("headers.c"));
    for header in HEADERS {
        let section = format!("CHECK_{}", header.to_uppercase().replace(['/', '.'], "_"));
        assert!(read_frozen("headers.c").contains(&format!("#ifdef {section}\n")), "{header} has no checks");
        host.run(&format!("cc -std=c11 -Werror -fsyntax-only -Iinclude -include {header} -D{section} {checks:?}"));
    }
}

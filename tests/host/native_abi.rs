//! The C headers against the ABIs that they copy, and against the library.

use std::collections::BTreeSet;
use std::fs;
use std::mem::offset_of;

use hwcd_tests::Machine;
use hwcd_tests::native::PREFIX;

/// Compiles a check that each C expression has its value.
fn assert_in_c(header: &str, facts: &[(String, u64)]) {
    let host = Machine::host();
    let checks = facts.iter().map(|(what, value)| format!("_Static_assert({what} == {value}ULL, \"{what}\");\n"));
    let source = format!("#include <stddef.h>\n#include <{header}>\n{}", checks.collect::<String>());
    fs::write(host.folder().join("abi.c"), source).unwrap();
    host.run(&format!("cc -Wall -Wextra -Werror -fsyntax-only -I{:?} abi.c", PREFIX.join("include")));
}

macro_rules! layouts {
    ($($type:ident: $($field:ident)*;)*) => {vec![$(
        (format!("sizeof({})", stringify!($type)), size_of::<ndk_sys::$type>() as u64),
        $((
            format!("offsetof({}, {})", stringify!($type), stringify!($field)),
            offset_of!(ndk_sys::$type, $field) as u64,
        ),)*
    )*]};
}

macro_rules! constants {
    ($($type:ident: $($name:ident)*;)*) => {vec![$($((stringify!($name).to_owned(), ndk_sys::$type::$name.0 as u64),)*)*]};
}

#[test]
fn the_android_headers_have_the_ndks_layouts_and_constants() {
    let layouts = layouts! {
        ARect: left top right bottom;
        AHardwareBuffer_Desc: width height layers format usage stride rfu0 rfu1;
        AHardwareBuffer_Plane: data pixelStride rowStride;
        AHardwareBuffer_Planes: planeCount planes;
        ANativeWindow_Buffer: width height stride format bits reserved;
    };
    let constants = constants! {
        AHardwareBuffer_Format: AHARDWAREBUFFER_FORMAT_R8G8B8A8_UNORM AHARDWAREBUFFER_FORMAT_R8G8B8X8_UNORM
            AHARDWAREBUFFER_FORMAT_R8G8B8_UNORM AHARDWAREBUFFER_FORMAT_R5G6B5_UNORM
            AHARDWAREBUFFER_FORMAT_R16G16B16A16_FLOAT AHARDWAREBUFFER_FORMAT_R10G10B10A2_UNORM
            AHARDWAREBUFFER_FORMAT_BLOB AHARDWAREBUFFER_FORMAT_D16_UNORM AHARDWAREBUFFER_FORMAT_D24_UNORM
            AHARDWAREBUFFER_FORMAT_D24_UNORM_S8_UINT AHARDWAREBUFFER_FORMAT_D32_FLOAT
            AHARDWAREBUFFER_FORMAT_D32_FLOAT_S8_UINT AHARDWAREBUFFER_FORMAT_S8_UINT
            AHARDWAREBUFFER_FORMAT_Y8Cb8Cr8_420 AHARDWAREBUFFER_FORMAT_YCbCr_P010 AHARDWAREBUFFER_FORMAT_R8_UNORM;
        AHardwareBuffer_UsageFlags: AHARDWAREBUFFER_USAGE_CPU_READ_NEVER AHARDWAREBUFFER_USAGE_CPU_READ_RARELY
            AHARDWAREBUFFER_USAGE_CPU_READ_OFTEN AHARDWAREBUFFER_USAGE_CPU_READ_MASK
            AHARDWAREBUFFER_USAGE_CPU_WRITE_NEVER AHARDWAREBUFFER_USAGE_CPU_WRITE_RARELY
            AHARDWAREBUFFER_USAGE_CPU_WRITE_OFTEN AHARDWAREBUFFER_USAGE_CPU_WRITE_MASK
            AHARDWAREBUFFER_USAGE_GPU_SAMPLED_IMAGE AHARDWAREBUFFER_USAGE_GPU_FRAMEBUFFER
            AHARDWAREBUFFER_USAGE_GPU_COLOR_OUTPUT AHARDWAREBUFFER_USAGE_COMPOSER_OVERLAY
            AHARDWAREBUFFER_USAGE_PROTECTED_CONTENT AHARDWAREBUFFER_USAGE_VIDEO_ENCODE
            AHARDWAREBUFFER_USAGE_SENSOR_DIRECT_DATA AHARDWAREBUFFER_USAGE_GPU_DATA_BUFFER
            AHARDWAREBUFFER_USAGE_GPU_CUBE_MAP AHARDWAREBUFFER_USAGE_GPU_MIPMAP_COMPLETE
            AHARDWAREBUFFER_USAGE_FRONT_BUFFER AHARDWAREBUFFER_USAGE_VENDOR_0 AHARDWAREBUFFER_USAGE_VENDOR_3
            AHARDWAREBUFFER_USAGE_VENDOR_4 AHARDWAREBUFFER_USAGE_VENDOR_19;
        ANativeWindow_LegacyFormat: WINDOW_FORMAT_RGBA_8888 WINDOW_FORMAT_RGBX_8888 WINDOW_FORMAT_RGB_565;
        ANativeWindowTransform: ANATIVEWINDOW_TRANSFORM_IDENTITY ANATIVEWINDOW_TRANSFORM_MIRROR_HORIZONTAL
            ANATIVEWINDOW_TRANSFORM_MIRROR_VERTICAL ANATIVEWINDOW_TRANSFORM_ROTATE_90
            ANATIVEWINDOW_TRANSFORM_ROTATE_180 ANATIVEWINDOW_TRANSFORM_ROTATE_270;
        ADataSpace: ADATASPACE_UNKNOWN ADATASPACE_SRGB ADATASPACE_JFIF ADATASPACE_BT601_625 ADATASPACE_BT601_525
            ADATASPACE_BT709;
    };
    assert_in_c("android/native_window.h", &[layouts, constants].concat());
}

/// No crate has these. The numbers are those of libtbm's own headers on a 64-bit machine.
#[test]
fn the_tizen_headers_have_libtbms_layouts() {
    let facts = [
        ("sizeof(tbm_surface_plane_s)", 48),
        ("offsetof(tbm_surface_plane_s, size)", 8),
        ("offsetof(tbm_surface_plane_s, offset)", 12),
        ("offsetof(tbm_surface_plane_s, stride)", 16),
        ("sizeof(tbm_surface_info_s)", 240),
        ("offsetof(tbm_surface_info_s, bpp)", 12),
        ("offsetof(tbm_surface_info_s, num_planes)", 20),
        ("offsetof(tbm_surface_info_s, planes)", 24),
        ("sizeof(tbm_bo_handle)", 8),
        ("-TBM_SURFACE_ERROR_INVALID_PARAMETER", 22),
        ("-TBM_SURFACE_ERROR_INVALID_OPERATION", 38),
    ];
    assert_in_c("tbm_surface_internal.h", &facts.map(|(what, value)| (what.to_owned(), value)));
}

#[test]
fn each_header_stands_alone_and_the_library_exports_just_what_they_declare() {
    let host = Machine::host().with_env("P", PREFIX.to_str().unwrap());
    let names = |script: &str| host.run(script).lines().map(str::to_owned).collect::<BTreeSet<_>>();
    let declared = names(
        r#"set -e
        find "$P/include" -name '*.h' | while read -r header; do
            cc -std=c99 -Wall -Wextra -Werror -fsyntax-only -I"$P/include" -aux-info functions -x c "$header"
            grep -F "$P/include" functions | sed -n 's/.*[ *]\([A-Za-z_]*\) (.*/\1/p'
        done"#,
    );
    let exported = names(r#"nm -D --defined-only -j "$P/lib/libtbm.so.1" | grep -Ev '^(__egl_Main|egl|gl)'"#);
    assert!(declared.contains("AHardwareBuffer_lockPlanes") && declared.contains("tbm_bo_map"), "{declared:?}");
    assert_eq!(declared.symmetric_difference(&exported).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn programs_need_the_libraries_by_the_names_that_android_and_tizen_use() {
    let needs = |program: &str| Machine::host().run(&format!("readelf -d {:?}", PREFIX.join("bin").join(program)));
    assert!(needs("example-android").contains("[libnativewindow.so]"));
    assert!(needs("example-tizen").contains("[libtbm.so.1]"));
}

//! The C headers against the ABIs that they copy, and against the library.

use std::collections::BTreeSet;
use std::fs;
use std::mem::offset_of;
use std::path::PathBuf;

use hwcd_tests::Machine;
use hwcd_tests::native::PREFIX;

/// Compiles a check that each C expression has its value.
fn assert_in_c(headers: &[impl AsRef<str>], facts: &[(String, u64)]) {
    let host = Machine::host();
    let checks = facts.iter().map(|(what, value)| format!("_Static_assert({what} == {value}ULL, \"{what}\");\n"));
    let includes = headers.iter().map(|header| format!("#include <{}>\n", header.as_ref()));
    let source = format!("#include <stddef.h>\n{}", includes.chain(checks).collect::<String>());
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

/// The source of one of the tests' dependencies, on one line. Cargo lists its files beside the test.
fn source_of(dependency: &str, file: &str) -> String {
    let lists = fs::read_dir(std::env::current_exe().unwrap().parent().unwrap()).unwrap().map(|it| it.unwrap().path());
    let is_its = |path: &PathBuf| path.file_name().unwrap().to_str().unwrap().starts_with(dependency);
    let lists = lists.filter(|path| is_its(path) && path.extension().is_some_and(|it| it == "d"));
    let listed: String = lists.map(|path| fs::read_to_string(path).unwrap()).collect();
    let path = listed.lines().filter_map(|line| line.strip_suffix(':')).find(|path| path.contains(file)).unwrap();
    fs::read_to_string(path.replace("\\ ", " ")).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What follows each `keyword`, up to a semicolon, if it starts with one of `prefixes`.
fn items<'a>(source: &'a str, keyword: &'a str, prefixes: &'a str) -> impl Iterator<Item = &'a str> {
    let items = source.split(keyword).skip(1).map(|rest| rest.split(';').next().unwrap());
    items.filter(|item| prefixes.split_whitespace().any(|prefix| item.starts_with(prefix)))
}

fn android_headers() -> Vec<String> {
    let files = fs::read_dir(PREFIX.join("include/android")).unwrap();
    files.map(|file| format!("android/{}", file.unwrap().file_name().display())).collect()
}

#[test]
fn the_android_headers_have_every_constant_and_function_of_the_ndks() {
    let ndk = source_of("ndk_sys-", "/ffi_");
    let constants = "AASSET ACONFIGURATION ADATASPACE AHARDWAREBUFFER AINPUT AKEY ALOOPER AMETA AMOTION ANATIVE ANDROID_LOG \
                     AREPORTING ASENSOR AWINDOW LOG_ID RANGE_ STANDARD_ TRANSFER_ WINDOW_FORMAT";
    let value = |item: &str| {
        let number = item.rsplit(['=', '(']).next().unwrap().trim_matches([' ', ',', ')']);
        (item.split(':').next().unwrap().to_owned(), number.parse::<i128>().map(|number| number as u64))
    };
    let (whole, real): (Vec<_>, Vec<_>) = items(&ndk, "pub const ", constants).map(value).partition(|it| it.1.is_ok());
    let functions = "AAsset AChoreographer AConfiguration_ AHardwareBuffer_ AInput AKeyEvent_ ALooper_ AMotionEvent_ \
                     ANativeActivity_ ANativeWindow_ ASensor ASharedMemory_ ATrace_ __android_log_";
    let names = items(&ndk, "pub fn ", functions).map(|item| item.split('(').next().unwrap().to_owned());
    // Binder is not offered.
    let names = names.filter(|name| !name.ends_with("Parcel")).chain(real.into_iter().map(|it| it.0));
    let mut facts: Vec<(String, u64)> = names.map(|name| (format!("!sizeof((void)({name}), 0)"), 0)).collect();
    assert!(facts.len() > 200 && whole.len() > 700, "{} and {}", facts.len(), whole.len());
    facts.extend(whole.into_iter().map(|(name, value)| (format!("(unsigned long long){name}"), value.unwrap())));
    assert_in_c(&android_headers(), &facts);
}

#[test]
fn the_jni_tables_have_each_function_in_its_place() {
    let jni = source_of("jni_sys-", "-0.3.");
    for (table, count) in [("JNINativeInterface", 233), ("JNIInvokeInterface", 8)] {
        let fields = jni.split_once(&format!("pub struct {table}_ {{")).unwrap().1.split_once('}').unwrap().0;
        let offset = |(field, place): (&str, u64)| {
            (format!("offsetof(struct {table}, {}) / sizeof(void *)", field.split(':').next().unwrap()), place)
        };
        let mut facts: Vec<_> = fields.split("pub ").skip(1).zip(0..count).map(offset).collect();
        facts.push((format!("sizeof(struct {table}) / sizeof(void *)"), facts.len() as u64));
        assert_in_c(&["hwcd/ndk/jni.h"], &facts);
    }
}

#[test]
fn the_android_headers_have_the_ndks_layouts() {
    let layouts = layouts! {
        ARect: left top right bottom;
        AHardwareBuffer_Desc: width height layers format usage stride rfu0 rfu1;
        AHardwareBuffer_Plane: data pixelStride rowStride;
        AHardwareBuffer_Planes: planeCount planes;
        ANativeWindow_Buffer: width height stride format bits reserved;
        ANativeActivity: callbacks vm env clazz internalDataPath externalDataPath sdkVersion instance assetManager obbPath;
        ANativeActivityCallbacks: onStart onResume onSaveInstanceState onPause onStop onDestroy onWindowFocusChanged
            onNativeWindowCreated onNativeWindowResized onNativeWindowRedrawNeeded onNativeWindowDestroyed
            onInputQueueCreated onInputQueueDestroyed onContentRectChanged onConfigurationChanged onLowMemory;
        ASensorEvent: version sensor timestamp flags;
    };
    assert_in_c(&android_headers(), &layouts);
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
    assert_in_c(&["tbm_surface_internal.h"], &facts.map(|(what, value)| (what.to_owned(), value)));
}

#[test]
fn each_header_stands_alone_and_the_library_exports_just_what_they_declare() {
    let host = Machine::host().with_env("P", PREFIX.to_str().unwrap());
    let names = |script: &str| host.run(script).lines().map(str::to_owned).collect::<BTreeSet<_>>();
    // A program defines the entry points that are left out.
    let declared = names(
        r#"set -e
        find "$P/include" -name '*.h' | while read -r header; do
            cc -std=c99 -Wall -Wextra -Werror -fsyntax-only -I"$P/include" -aux-info functions -x c "$header"
            grep -F "$P/include" functions | grep -Ev 'JNI_On|_onCreate' | sed -n 's/.*[ *]\([A-Za-z0-9_]*\) (.*/\1/p'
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
    assert!(needs("libsquares.so").contains("[libandroid.so]") && needs("tizen-logger").contains("[libdlog.so.0]"));
    assert!(needs("example-tizen").contains("[libtbm.so.1]"));
}

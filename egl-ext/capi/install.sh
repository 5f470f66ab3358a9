#!/bin/sh
# Lays out the C libraries, their headers and the EGL vendor under a prefix, or removes them.
#   install.sh copy LIBRARY PREFIX [DESTDIR]
#   install.sh link LIBRARY PREFIX           for the build tree: follows later builds of LIBRARY
#   install.sh remove PREFIX [DESTDIR]
set -eu
source=$(dirname "$(realpath "$0")")
action=$1
[ "$action" = remove ] || { library=$(realpath "$2"); shift; }
prefix=$2
root=${3:-}$prefix

vendor=libEGL_hwcd.so.0
# glvnd tries vendors in the order of their names, and this one must come before the drivers.
manifest=share/glvnd/egl_vendor.d/05_hwcd.json
examples=share/doc/hwcd/examples
# The other names of that one library. For those with a version, programs link through a script.
plain='android log nativewindow'
versioned='tbm.so.1 dlog.so.0 capi-base-common.so.0'
packages='android capi-base-common dlog libtbm nativewindow'
headers=$(cd "$source" && find include -name '*.h')

if [ "$action" = remove ]; then
    for file in $headers "$manifest" "lib/$vendor"; do rm -f "$root/$file"; done
    for file in "$source"/examples/*.c; do rm -f "$root/$examples/${file##*/}"; done
    for name in $plain; do rm -f "$root/lib/lib$name.so"; done
    for name in $versioned; do rm -f "$root/lib/lib$name" "$root/lib/lib${name%.*}"; done
    for name in $packages; do rm -f "$root/lib/pkgconfig/$name.pc"; done
    exit 0
fi

umask 022
mkdir -p "$root/lib/pkgconfig" "$root/$(dirname "$manifest")"
if [ "$action" = link ]; then
    ln -sf "$library" "$root/lib/$vendor"
else
    install -m 644 "$library" "$root/lib/$vendor"
fi
# The loader knows one file under several names for one object. It has no soname, so each program
# records the name that it was linked by, and a linker script adds the version to that.
for name in $plain; do ln -sf "$vendor" "$root/lib/lib$name.so"; done
for name in $versioned; do
    ln -sf "$vendor" "$root/lib/lib$name"
    rm -f "$root/lib/lib${name%.*}"
    printf '/* GNU ld script */\nINPUT(-l:lib%s)\n' "$name" >"$root/lib/lib${name%.*}"
done

for header in $headers; do
    install -D -m 644 "$source/$header" "$root/$header"
done
install -D -m 644 -t "$root/$examples" "$source"/examples/*.c

cat >"$root/$manifest" <<END
{
    "file_format_version": "1.0.0",
    "ICD": { "library_path": "$vendor" }
}
END

# NAME VERSION DESCRIPTION LIBRARY CFLAGS
pkg_config() {
    cat >"$root/lib/pkgconfig/$1.pc" <<END
prefix=$(printf %s "$prefix" | sed 's/ /\\ /g')
libdir=\${prefix}/lib
includedir=\${prefix}/include

Name: $1
Version: $2
Description: $3
Libs: -L\${libdir} -l$4
Cflags: -I\${includedir}$5
END
}
# With ANDROID defined, <EGL/eglplatform.h> makes EGLNativeWindowType an ANativeWindow pointer.
pkg_config nativewindow 35 "AHardwareBuffer and ANativeWindow on hwcd" nativewindow " -DANDROID"
# The NDK's compiler defines __ANDROID__, and finds <jni.h> by itself.
pkg_config android 35 "Android's native activities on hwcd" "android -llog" \
    " -I\${includedir}/hwcd/ndk -DANDROID -D__ANDROID__ -include hwcd/ndk/prelude.h"
pkg_config dlog 1.0.0 "Tizen's log on hwcd" dlog ""
pkg_config capi-base-common 0.2.0 "Tizen's error codes on hwcd" capi-base-common ""
pkg_config libtbm 2.0.0 "Tizen surfaces and buffer objects on hwcd" tbm ""

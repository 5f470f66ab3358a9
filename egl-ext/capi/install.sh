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
headers=$(cd "$source" && find include -name '*.h')

if [ "$action" = remove ]; then
    for file in $headers "$examples/android.c" "$examples/tizen.c" "$manifest" "lib/$vendor" \
        lib/libnativewindow.so lib/libtbm.so.1 lib/libtbm.so lib/pkgconfig/nativewindow.pc lib/pkgconfig/libtbm.pc; do
        rm -f "$root/$file"
    done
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
# records the name that it was linked by, and the linker script makes that libtbm.so.1.
ln -sf "$vendor" "$root/lib/libnativewindow.so"
ln -sf "$vendor" "$root/lib/libtbm.so.1"
rm -f "$root/lib/libtbm.so"
printf '/* GNU ld script */\nINPUT(-l:libtbm.so.1)\n' >"$root/lib/libtbm.so"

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
pkg_config nativewindow 31 "AHardwareBuffer and ANativeWindow on hwcd" nativewindow " -DANDROID"
pkg_config libtbm 2.0.0 "Tizen surfaces and buffer objects on hwcd" tbm ""

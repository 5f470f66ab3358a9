#!/bin/bash
# Usage: prepare.sh arm64|armv7 DIR
# Makes the guest's kernel, initramfs and root in DIR/guest. DIR is where .ci/cross has built hwcd.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
unset MAKEFLAGS MAKELEVEL
here=$(dirname "$(realpath "$0")")
dir=$(realpath "$2")
guest=$dir/guest kernel=$dir/guest/kernel root=$dir/guest/root sysroot=$dir/sysroot
# shellcheck source=tests/arm64/apt.sh
. "$here/apt.sh"
# shellcheck source=tests/arm64/architecture.sh
. "$here/architecture.sh" "$1"

packages=(
    base-files busybox-static coreutils dash
    libinput10 libseat1 libudev1 libxkbcommon0
    libegl1 libgbm1 libgles2 linux-libc-dev mesa-drm-shim mesa-utils-bin
)
if ! is_complete "$root" "${packages[@]}"; then
    echo "Unpacking Debian 13 under $root"
    rm -rf "$root"
    unpack "$root" "trixie/$debian" "${packages[@]}"
    mkdir -p "$root/mnt"
    echo "${packages[*]}" >"$root/.complete"
fi

depends() {
    apt_for apt-cache "$debian" depends --important "$1" 2>/dev/null | sed -n 's/^ *|\?Depends: \(linux-[^ :]*\).*/\1/p'
}

# The kernel is this distribution's, because its modules need this distribution's compiler.
# The unpacked headers name their own location, so a moved checkout needs them afresh.
if ! is_complete "$kernel" "$kernel"; then
    echo "Unpacking Linux under $kernel"
    rm -rf "$kernel" "$guest"/{module,gpu}
    host=$(dpkg --print-architecture)
    apt_for apt-get "$debian" update || true
    apt_for apt-get "$host" update || true
    # Debian 12's name for 6.12, then Debian 13's.
    headers=$({ depends "linux-headers-6.12-$flavour" || true; depends "linux-headers-$flavour"; } | sed -n 1p)
    mapfile -t common < <(depends "$headers" | grep '^linux-headers-')
    mapfile -t kbuild < <(depends "$headers" | grep '^linux-kbuild-')
    unpack_alone "$kernel" "$debian" "$headers" "${headers/headers/image}" "${common[@]}"
    unpack_alone "$kernel" "$host" "${kbuild[@]}"
    release=${headers#linux-headers-}
    [ -e "$kernel/lib" ] || ln -s usr/lib "$kernel/lib"
    ln -s "boot/vmlinuz-$release" "$kernel/vmlinuz"
    ln -s "usr/src/$headers" "$kernel/headers"
    sed -i "s| /usr/src/| $kernel/usr/src/|" "$kernel/headers/Makefile"
    depmod -b "$kernel" "$release"
    echo "$kernel" >"$kernel/.complete"
fi

# kbuild writes beside the sources, so it gets copies.
cp -rp "$here/../lab/module" "$here/gpu" "$guest"
for module in module gpu; do
    make -s -j"$(nproc)" -C "$kernel/headers" M="$guest/$module" ARCH="$linux" CROSS_COMPILE="$gnu-" \
        KCFLAGS=-Werror CONFIG_DEBUG_INFO_BTF_MODULES= modules
done

image=$guest/initramfs
rm -rf "$image"
mkdir -p "$image"/{bin,modules,root}
cp "$root/usr/bin/busybox" "$image/bin"
cp "$here/init" "$image"
# The shell loads them in the order of their names.
modprobe -C /dev/null -d "$kernel" -S "$(ls "$kernel/lib/modules")" --show-depends \
    -a virtio_pci 9p 9pnet_virtio drm_kms_helper drm_shmem_helper drm_display_helper videobuf2_v4l2 videobuf2_vmalloc |
    awk '$1 == "insmod" && !seen[$2]++ { print 10 + count++, $2 }' |
    while read -r place path; do xz -dcf "$path" >"$image/modules/$place.ko"; done
cp "$guest/module/hwcd_lab.ko" "$image"
(cd "$image" && find . | cpio --quiet -o -H newc) >"$image.cpio"

# The C libraries go where the compiler finds them, and where the guest does.
library=$dir/$triple/debug/libhwcd_native.so
for destination in "$sysroot" "$root"; do
    "$here/../../egl-ext/capi/install.sh" copy "$library" /usr/local "$destination"
done
# Debian 13 compiles with these, which matter only on armv7.
cc="$gnu-gcc --sysroot=$sysroot -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64"
programs=(native-show)
[ "$1" != armv7 ] || programs+=(native-suite tizen-logger)
mkdir -p "$guest/native"
# The suite compares pointers as 64-bit numbers.
PKG_CONFIG_SYSROOT_DIR=$sysroot \
    PKG_CONFIG_LIBDIR=$(printf %s/pkgconfig: "$sysroot"/usr/{local/lib,"lib/$gnu",share}) \
    make -s -j"$(nproc)" -f "$here/../native/Makefile" -C "$guest/native" \
    CC="$cc -Wno-pointer-to-int-cast" "${programs[@]}"
install -D -t "$root/usr/local/bin" "${programs[@]/#/$guest/native/}"
install -t "$root/usr/local/lib" "$guest/gpu/hwcd_gpu.ko" "$guest/module/hwcd_stick.ko"
$cc -std=gnu2x -O1 -Wall -Wextra -Werror -shared -fPIC -idirafter "$root/usr/include" \
    -o "$root/usr/local/lib/bridge.so" "$here/bridge.c"

#!/bin/bash
# Makes DIR/kernel/vmlinuz and DIR/initramfs.cpio, redoing only what is out of date.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
here=$(dirname "$(readlink -f "$0")")
out=$(realpath -m "${1:?usage: prepare.sh DIR}")
kernel=$out/kernel
image=$out/initramfs.cpio

# Several machines may be starting at once.
mkdir -p "$out"
exec 9<"$out"
flock 9

# The unpacked headers name their own location, so a moved checkout needs them afresh.
if [ "$(cat "$kernel/location" 2>/dev/null)" != "$kernel" ] || [ ! -x "$kernel/busybox" ]; then
    rm -rf "$out/module" "$image"
    "$here/fetch-kernel.sh" "$kernel"
    echo "$kernel" >"$kernel/location"
fi
if [ -f "$image" ] && [ -z "$(find "$here" -type f -newer "$image")" ]; then
    exit 0
fi
release=$(cat "$kernel/release")

# kbuild writes beside the sources, so it gets a copy. It must not inherit an outer make's options.
mkdir -p "$out/module"
cp -p "$here"/module/* "$out/module"
env -u MAKEFLAGS -u MAKELEVEL make -s -j"$(nproc)" -C "$kernel/headers" M="$out/module" \
    KCFLAGS=-Werror CONFIG_DEBUG_INFO_BTF_MODULES= modules

root=$out/initramfs
rm -rf "$root"
mkdir -p "$root"/{bin,dev,host,modules,proc}
cp "$kernel/busybox" "$root/bin/busybox"
cp "$here/init" "$root/init"
cp "$out"/module/hwcd_{lab,stick,backlight}.ko "$root/modules"

# Copies modules and what they need, and lists them in load order in modules/SET.
# They are unpacked here because that is slow under emulation.
add_modules() {
    local set=$1 path name
    shift
    modprobe -C /dev/null -d "$kernel" -S "$release" --show-depends -a "$@" |
        awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
        while read -r path; do
            name=$(basename "${path%.ko*}").ko
            case $path in
            *.xz) xz -dc "$path" ;;
            *.zst) zstd -qdc "$path" ;;
            *) cat "$path" ;;
            esac >"$root/modules/$name"
            echo "$name"
        done >>"$root/modules/$set"
}

add_modules common virtio_pci virtio_console 9p 9pnet_virtio evdev uinput virtio_input
add_modules bare overlay
add_modules virtio virtio_gpu
add_modules virgl virtio_gpu drm_kms_helper drm_shmem_helper drm_display_helper
echo hwcd_lab.ko >>"$root/modules/virgl"
# vgem makes fences for tests. It loads first, so that card0 is a device with no display.
add_modules planes vgem drm_kms_helper drm_shmem_helper drm_display_helper
echo hwcd_lab.ko >>"$root/modules/planes"
add_modules cards drm_kms_helper drm_shmem_helper drm_display_helper
echo hwcd_lab.ko empty=1 >>"$root/modules/cards"
add_modules stick videobuf2_v4l2 videobuf2_vmalloc
echo hwcd_stick.ko >>"$root/modules/stick"
add_modules camera vivid
add_modules sound snd_aloop
echo hwcd_backlight.ko >"$root/modules/backlight"
# Later kernels call it cirrus-qemu.
cirrus=$(grep -o 'drm/tiny/cirrus[a-z-]*' "$kernel/lib/modules/$release/modules.order")
add_modules upstream bochs "${cirrus##*/}" qxl

(cd "$root" && find . | bin/busybox cpio -o -H newc 2>/dev/null) >"$image.partial"
mv "$image.partial" "$image"

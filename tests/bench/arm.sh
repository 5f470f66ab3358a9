#!/bin/bash
# Usage: arm.sh TARGET_DIR
# Counts the instructions a pixel of each kernel, and of libyuv and pixman for the same job, under qemu-user.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
target=$(realpath "$1")
pixels=$((1920 * 16))

# Prints each line of the program's, after the instructions between its two calls of getppid.
count() {
    local qemu=$1 sysroot=$2 program=$3 one_by_one=-one-insn-per-tb
    "$qemu" --help | grep -- $one_by_one >/dev/null || one_by_one=-singlestep
    "$qemu" -L "$sysroot" $one_by_one -d nochain,exec,strace "$program" 2>&1 >"$program.names" |
        awk -v pixels=$pixels '/getppid/ { if (++marks % 2 == 0) printf "%.2f\n", count / pixels; count = 0 } { count++ }' \
            >"$program.counts"
    paste -d ' ' "$program.counts" "$program.names"
}

for each in 'arm64 aarch64 aarch64-linux-gnu aarch64-unknown-linux-gnu' 'armv7 arm arm-linux-gnueabihf armv7-unknown-linux-gnueabihf'; do
    read -r arch qemu gnu triple <<<"$each"
    dir=$target/$arch
    sysroot=$dir/sysroot
    "$here/../../.ci/cross" "$arch" "$dir" build --quiet --release -p hwc-pixels --example kernels
    "$gnu-gcc" -O2 -Wall -Werror --sysroot="$sysroot" -I"$sysroot/usr/include/pixman-1" -o "$dir/peers" \
        "$here/arm_peers.c" -lyuv -lpixman-1
    printf '\n| %s | hwcd | libyuv | pixman |\n|---|---|---|---|\n' "$arch"
    { count "qemu-$qemu" "$sysroot" "$dir/peers" && count "qemu-$qemu" "$sysroot" "$dir/$triple/release/examples/kernels"; } |
        awk '$3 { peer[$2, $3] = $1; next } { print "|", $2, "|", $1, "|", peer[$2, "libyuv"], "|", peer[$2, "pixman"], "|" }'
done

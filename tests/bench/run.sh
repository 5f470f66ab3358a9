#!/bin/bash
# Usage: run.sh TARGET_DIR [PART…]
# Runs the benchmark inside a Debian 13 root, so that hwcd and its peers use the same libraries.
set -euo pipefail

if [ "$(id -u)" != 0 ]; then
    exec sudo "$0" "$@"
fi
here=$(dirname "$(realpath "$0")")
target=$(realpath "$1")
root=$target/bench/root
shift

if [ ! -e "$root/.complete" ]; then
    rm -rf --one-file-system "$root"
    mkdir -p "$root"
    echo "Installing the peers under $root"
    debootstrap --variant=minbase trixie "$root" >"$target/bench/debootstrap.log"
    chroot "$root" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends cage weston wlr-randr libliftoff-dev >>"$target/bench/debootstrap.log"
    touch "$root/.complete"
fi

install -t "$root/usr/local/bin" "$target/release/hwcd" "$target/release/hwcd-bench"
read -ra libdrm < <(pkg-config --cflags libdrm)
cc -O2 -Wall -Werror -shared -fPIC "${libdrm[@]}" -idirafter "$root/usr/include" \
    -o "$root/usr/local/lib/liftoff-driver.so" "$here/liftoff.c" "$root"/usr/lib/*/libliftoff.so

# shellcheck disable=SC2016 # The inner shell expands these.
exec unshare --mount --propagation private sh -ec '
    root=$1; shift
    mount -t proc proc "$root/proc"
    mount --rbind /sys "$root/sys"
    mount --rbind /dev "$root/dev"
    exec chroot "$root" env -i PATH=/usr/local/bin:/usr/bin hwcd-bench "$@"' sh "$root" "$@"

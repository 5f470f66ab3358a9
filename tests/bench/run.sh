#!/bin/bash
# Usage: run.sh TARGET_DIR [PART…]
# Runs the benchmark inside a root of Debian sid, so that hwcd and its peers use the same libraries.
set -euo pipefail

mapfile -t settings < <(env | grep ^HWCD_BENCH_)
if [ "$(id -u)" != 0 ]; then
    exec sudo env "${settings[@]}" "$0" "$@"
fi
here=$(dirname "$(realpath "$0")")
target=$(realpath "$1")
root=$(realpath -m "$target/bench/root")
shift

if [ ! -e "$root/.complete" ] || [ ! -e "$root/usr/include/libyuv.h" ]; then
    rm -rf --one-file-system "$root"
    mkdir -p "$root"
    echo "Installing the peers under $root"
    debootstrap --variant=minbase sid "$root" >"$target/bench/debootstrap.log"
    chroot "$root" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        cage weston wlr-randr libliftoff-dev libyuv-dev libgl1-mesa-dri libegl-mesa0 libgles2 >>"$target/bench/debootstrap.log"
    touch "$root/.complete"
fi

# The root's /usr/local. Each run has its own, so that two builds can be measured side by side.
programs=$(mktemp -d -p "$target/bench")
trap 'rm -rf "$programs"' EXIT
mkdir "$programs/lib"
install -D -t "$programs/bin" "$target/release/hwcd" "$target/release/hwcd-bench"
read -ra libdrm < <(pkg-config --cflags libdrm)
cc -O2 -Wall -Werror -shared -fPIC "${libdrm[@]}" -idirafter "$root/usr/include" \
    -o "$programs/lib/liftoff-driver.so" "$here/liftoff.c" "$root"/usr/lib/*/libliftoff.so

[ $# != 0 ] || set -- kms virgl cpu start latency flood planner liftoff
for part in "$@"; do
    case $part in
    kms | virgl)
        printf '\n## %s\n\n' "$part"
        "$here/lab.sh" "$target" "$root" "$programs" "$part" "${settings[@]}"
        ;;
    *) "$here/enter.sh" "$root" "$programs" "${settings[@]}" hwcd-bench "$part" ;;
    esac
done

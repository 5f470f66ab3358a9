#!/bin/bash
# Usage: run.sh TARGET_DIR deb|cargo|readme…
# Tries each way to get hwcd as a new user would, on the last commit. It needs root.
#   deb      a fresh Debian root installs TARGET_DIR/hwcd_*.deb, runs an app, and removes the package
#   cargo    `cargo install --git` gives programs that work from any folder
#   readme   a fresh Debian root, given only this Rust toolchain and make, runs `make run` and `make test`
# shellcheck disable=SC2016 # What is in single quotes is for apt or an inner shell to expand.
set -euo pipefail
repository=$(realpath "$(dirname "$0")/../..")
target=$(realpath "$1")
work=$target/packages
shift
# shellcheck source=/dev/null
. /etc/os-release
mkdir -p "$work"

# Makes a minimal system of this machine's release, which reaches packages the way this machine does.
new_root() {
    root=$work/$1
    rm -rf --one-file-system "$root"
    debootstrap --variant=minbase "$VERSION_CODENAME" "$root" >"$root.log"
    cp --parents /etc/hosts /etc/resolv.conf /etc/ssl/certs/ca-certificates.crt "$root"
    apt-config dump Acquire >"$root/etc/apt/apt.conf.d/90host"
    for suite in "$VERSION_CODENAME-updates" "$VERSION_CODENAME-security"; do
        apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' "Release: $suite" | sort -u
    done >>"$root/etc/apt/sources.list"
    printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
    inside 'apt-get update -qq'
}

# Runs a script in the root. Its mounts end with it.
inside() {
    unshare --mount --propagation private sh -ec '
        mount --bind "$1" "$1"
        mount -t proc proc "$1/proc"
        mount --rbind /sys "$1/sys"
        mount --rbind /dev "$1/dev"
        exec chroot "$1" env -u CARGO_HOME -u CARGO_TARGET_DIR -u RUSTUP_HOME -u MAKEFLAGS -u MAKELEVEL HOME=/root \
            PATH=/opt/rust/bin:/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive bash -ec "$2"' sh "$root" "$1"
}

# The demo runs on the virtual board, and saves what each display shows.
demo='export XDG_RUNTIME_DIR=$(mktemp -d); cd "$XDG_RUNTIME_DIR"
    hwcd --backend virtual -- hwcctl demo --save pictures; test -s pictures/DSI-1.png'

try_deb() {
    new_root deb
    cp "$target"/hwcd_*.deb "$root/hwcd.deb"
    inside "apt-get install -y -qq --no-install-recommends /hwcd.deb >/dev/null; $demo"
    inside 'apt-get purge -y -qq hwcd >/dev/null; test -z "$(find /usr -name "*hwcd*" -o -name "libtbm*")"'
}

try_cargo() {
    cargo install --force --locked --git "file://$repository" --root "$work/cargo" hwcd
    PATH=$work/cargo/bin:$PATH bash -ec "$demo; hwcd --board rpi4 -- hwcctl status"
}

try_readme() {
    new_root readme
    inside 'apt-get install -y -qq --no-install-recommends make >/dev/null'
    cp -a "$(rustc --print sysroot)" "$root/opt/rust"
    git clone -q "$repository" "$root/hwcd"
    inside 'cd /hwcd; time make run; test -s target/demo/DSI-1.png; time make test'
}

for way in "$@"; do
    "try_$way"
    echo "ok: $way"
done

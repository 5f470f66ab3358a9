#!/bin/bash
# Downloads the distribution's kernel, headers, kbuild and busybox, and unpacks them into DIR.
# Nothing is installed: running the tests must not touch the machine's boot set-up.
#
# DIR then holds vmlinuz, busybox, release (the kernel's `uname -r`), headers/ and lib/modules/.
set -euo pipefail
out=${1:?usage: fetch-kernel.sh DIR}

# Debian 12's name for 6.12, Debian 13's, then Ubuntu's.
metas=(linux-headers-6.12-amd64 linux-headers-amd64 linux-headers-generic)

depends() {
    apt-cache depends --important "$1" 2>/dev/null | sed -n 's/^ *|\?Depends: \(linux-[^ ]*\)$/\1/p'
}

available() {
    [ -n "$(apt-cache madison "$1" 2>/dev/null)" ]
}

download() {
    local meta headers='' release packages package
    for meta in "${metas[@]}"; do
        headers=$(depends "$meta" | grep -m1 '^linux-headers-[0-9]') && break
    done
    [ -n "$headers" ] || return 1
    release=${headers#linux-headers-}
    mapfile -t packages < <(depends "$headers" | grep -E '^linux-(headers|kbuild|base)-[0-9]')
    packages+=("$headers" busybox-static)
    for package in linux-{image,binary,modules,modules-extra}-"$release"; do
        if available "$package"; then packages+=("$package"); fi
    done
    echo "lab: downloading Linux $release" >&2
    rm -f "$work"/*.deb
    (cd "$work" && apt-get download -qq -o APT::Sandbox::User=root "${packages[@]}") || return 1
    echo "$release" >"$work/release"
}

if ! command -v apt-get >/dev/null; then
    echo "lab: the kernel comes from apt, which this machine lacks; run the lab in a Debian container" >&2
    exit 1
fi

work=$out.partial
rm -rf "$work" "$out"
mkdir -p "$work"

# Mirrors drop superseded kernels, so package lists that are missing or old need refreshing.
if ! download; then
    if [ "$(id -u)" = 0 ]; then apt-get update -qq; else sudo apt-get update -qq; fi
    download || { echo "lab: apt offers no kernel under any of: ${metas[*]}" >&2; exit 1; }
fi

release=$(cat "$work/release")
for deb in "$work"/*.deb; do
    dpkg-deb -x "$deb" "$work"
    rm "$deb"
done

# Newer packages keep their modules under /usr.
if [ ! -d "$work/lib/modules/$release" ]; then
    mkdir -p "$work/lib"
    rm -rf "$work/lib/modules"
    ln -s ../usr/lib/modules "$work/lib/modules"
fi
cp "$(find "$work" -type f -path '*/bin/busybox')" "$work/busybox"
ln -s "boot/vmlinuz-$release" "$work/vmlinuz"
ln -s "usr/src/linux-headers-$release" "$work/headers"
# Debian's header Makefile names its installed location.
sed -i "s| /usr/src/| $out/usr/src/|" "$work/headers/Makefile"
PATH=$PATH:/usr/sbin:/sbin depmod -b "$work" "$release"
mv "$work" "$out"

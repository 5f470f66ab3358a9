#!/bin/bash
# Usage: as-root.sh TEST [ARGUMENT…]
# Cargo's runner under make. It runs the end-to-end tests through sudo, and then gives the caller
# what they have written. They need root to act as a second user, to mount, and to read the daemon's
# /proc files, which it closes to its own user. The build and all other tests stay the caller's.
set -euo pipefail

if [ "$(id -u)" != 0 ] && [ "${CARGO_PKG_NAME:-}" = hwcd-tests ]; then
    # sudo logs its arguments, so it gets the tests' settings and not the whole environment.
    settings=()
    for name in "${!HWCD_@}" "${!RUST_@}" "${!CARGO_TARGET_DIR@}"; do settings+=("$name=${!name}"); done
    exec sudo env "${settings[@]}" PATH="$PATH:/usr/sbin:/sbin" "$0" --for "$(id -u):$(id -g)" "$@"
fi
[ "$1" = --for ] || exec "$@"

owner=$2
shift 2
target=$(realpath "${1%/*/deps/*}")
# Mesa and fontconfig keep caches there.
HOME=$(mktemp -d)

# The Debian roots of `make bench` and `make test-packages` have to keep their owners.
give_back() {
    rm -rf "$HOME"
    cd "$target"
    find . -xdev \( -path ./bench -o -path ./packages \) -prune -o ! -uid "${owner%:*}" -exec chown -h "$owner" {} +
}
trap give_back EXIT
# With these, an interrupted test ends before its files are given back.
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM
"$@"

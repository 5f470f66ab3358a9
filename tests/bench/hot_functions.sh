#!/bin/bash
# Usage: hot_functions.sh BINARIES
# Prints compositor/hot.ld: the functions that Callgrind sees called in most frames of some scene.
set -euo pipefail

export PATH=$1:$PATH XDG_RUNTIME_DIR
XDG_RUNTIME_DIR=$(mktemp -d)
trap 'rm -rf "$XDG_RUNTIME_DIR"' EXIT

# A scene has 600 frames.
called_often() {
    valgrind --quiet --tool=callgrind --demangle=no --compress-strings=no --separate-recs=1 \
        --toggle-collect='*run_until*' --callgrind-out-file="$XDG_RUNTIME_DIR/calls" \
        hwcd --config /dev/null --board basic --renderer software -- hwcd-bench play "$1"
    awk -F '[= ]' '$1 == "cfn" { name = $2 } $1 == "calls" { calls[name] += $2 }
        END { for (name in calls) if (calls[name] >= 500) print name }' "$XDG_RUNTIME_DIR/calls"
}

functions=$(called_often clock; called_often tiles10)
echo '/* Written by `make hot-functions`. See build.rs. */'
echo 'SECTIONS { .text.hot : {'
# The hash at the end of a name changes with every build.
sed -nE 's/^(_ZN.*)17h[0-9a-f]{16}E.*/*(".text.\117h*")/p' <<<"$functions" | LC_ALL=C sort -u
echo '} } INSERT BEFORE .text;'

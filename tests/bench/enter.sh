#!/bin/sh
# Usage: enter.sh ROOT PROGRAMS [NAME=VALUE…] COMMAND…
# Runs a command in the peers' root, with PROGRAMS as its /usr/local.
# shellcheck disable=SC2016 # The inner shell expands these.
exec unshare --mount --propagation private sh -ec '
    root=$1
    mount --rbind "$2" "$root/usr/local"
    mount -t proc proc "$root/proc"
    mount --rbind /sys "$root/sys"
    mount --rbind /dev "$root/dev"
    mount -t tmpfs tmp "$root/tmp"
    mount -t tmpfs run "$root/run"
    [ ! -d /run/udev ] || mount --bind -o X-mount.mkdir /run/udev "$root/run/udev"
    shift 2
    exec chroot "$root" env -i PATH=/usr/local/bin:/usr/bin "$@"' sh "$@"

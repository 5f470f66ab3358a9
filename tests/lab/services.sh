#!/bin/sh
# Starts what a board's system would have running, then serves the harness.
set -e
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/run/home TMPDIR=/run/tmp LANG=C.UTF-8
export LIBSEAT_BACKEND=seatd
mkdir -m 1777 "$HOME" "$TMPDIR"

# libinput needs udev's device properties, and hotplug needs its events. A clock that counts
# instructions skips minutes while the host reads a file.
/lib/systemd/systemd-udevd --daemon --resolve-names=never --event-timeout=1d
udevadm trigger --action=add --subsystem-match=input --subsystem-match=drm \
    --subsystem-match=virtio-ports
udevadm settle --timeout=1d

mkfifo /run/seatd.ready
seatd -l error -n 3 3>/run/seatd.ready &
read -r _ </run/seatd.ready

"${lab_agent:?}" agent <>/dev/virtio-ports/agent >&0

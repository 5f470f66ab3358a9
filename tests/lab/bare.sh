#!/bin/sh
# The bare board's first process: serves the harness, and becomes systemd when told to.
# The root is the host's under a layer in memory, so nothing that is changed here leaves the guest.
set -e
export PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin HOME=/run/home TMPDIR=/run/tmp LANG=C.UTF-8
[ $$ = 1 ] && [ "${lab_board:?}" = bare ]
mkdir -m 1777 "$HOME" "$TMPDIR"

# What belongs to the host's own set-up: its disks, services, passwords and any hwcd it has.
rm -rf /.dockerenv /etc/fstab /etc/crypttab /etc/hwcd /etc/shadow* /etc/gshadow* /etc/.pwd.lock \
    /etc/systemd/system/* /usr/lib/systemd/system-generators/* /etc/tmpfiles.d/* /usr/lib/tmpfiles.d/*
touch /etc/shadow /etc/gshadow
for unit in tmp.mount systemd-logind.service systemd-modules-load.service systemd-binfmt.service \
    systemd-random-seed.service systemd-journal-flush.service getty-static.service; do
    ln -s /dev/null "/etc/systemd/system/$unit"
done
# A board comes with a login prompt on its first console.
mkdir /etc/systemd/system/getty.target.wants
ln -s /lib/systemd/system/getty@.service /etc/systemd/system/getty.target.wants/getty@tty1.service

mkfifo /run/start-systemd
setsid "${lab_agent:?}" agent <>"$(echo /dev/vport*p1)" >&0 &
read -r _ </run/start-systemd
exec env -i /lib/systemd/systemd --unit=multi-user.target

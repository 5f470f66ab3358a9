#!/bin/sh
# Installs the units and their companions under ROOT/lib, or removes them.
#   install.sh copy ROOT PREFIX        PREFIX is where hwcd is found when it runs
#   install.sh remove ROOT
#   install.sh examples FOLDER PREFIX  the units of docs/recipes.md, which do nothing there
set -eu
source=$(dirname "$0")
action=$1
root=$2
prefix=${3:-}

case $prefix in
*[!A-Za-z0-9/._+-]*)
    echo "No systemd units are installed: PREFIX may hold only letters, digits and /._+- for them." >&2
    exit 0
    ;;
esac

# SOURCE DESTINATION
place() {
    if [ "$action" = remove ]; then
        rm -f "$root/$2"
    else
        install -D -m 644 "$source/$1" "$root/$2"
        sed -i "s|@PREFIX@|$prefix|g" "$root/$2"
    fi
}

if [ "$action" = examples ]; then
    for example in "$source"/examples/*; do
        place "examples/${example##*/}" "${example##*/}"
    done
    exit 0
fi

root=$root/lib
for unit in hwcd.service hwcd.socket hwcd-admin.socket hwcd-app@.service hwcd-sleep.service; do
    place "$unit" "systemd/system/$unit"
done
place sleep.conf systemd/system/sleep.target.d/hwcd.conf
place sysusers.conf sysusers.d/hwcd.conf
place tmpfiles.conf tmpfiles.d/hwcd.conf
place udev.rules udev/rules.d/70-hwcd.rules

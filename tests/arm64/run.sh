#!/bin/bash
# Usage: run.sh TEST [ARGUMENT…]
# Cargo's runner for the tests in this folder and in armv7: boots the guest, and runs the test binary in it.
set -euo pipefail
test=$(realpath "$1")
dir=${test%/*/debug/deps/*}
guest=$dir/guest
if [[ $test = "$dir"/armv7-* ]]; then architecture=armv7; else architecture=arm64; fi
# shellcheck source=tests/arm64/architecture.sh
. "$(dirname "$0")/architecture.sh" $architecture
"$(dirname "$0")/prepare.sh" $architecture "$dir"

rm -f "$guest/passed"
printf '%q ' "/mnt${test#"$dir"}" --test-threads 1 --nocapture "${@:2}" >"$guest/command"
share() {
    echo "local,mount_tag=$1,path=${2//,/,,},security_model=none,multidevs=remap"
}
# A kernel warning stops the machine. With fixed addresses, QEMU reuses its translation of a
# program from one run of it to the next.
timeout --foreground 30m "qemu-system-$qemu" -nodefaults -no-reboot -display none -nic none -serial stdio \
    "${machine[@]}" -m 1536 -kernel "$guest/kernel/vmlinuz" -initrd "$guest/initramfs.cpio" \
    -append "console=ttyAMA0 quiet panic=-1 panic_on_warn=1 mitigations=off norandmaps nokaslr init_on_alloc=0 date=$date" \
    -virtfs "$(share root "$guest/root"),readonly=on" -virtfs "$(share build "$dir")" </dev/null
[ -e "$guest/passed" ]

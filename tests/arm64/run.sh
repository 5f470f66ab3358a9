#!/bin/bash
# Usage: run.sh TEST [ARGUMENT…]
# Cargo's runner for the tests in this folder: boots the guest, and runs the test binary in it.
set -euo pipefail
test=$(realpath "$1")
dir=${test%/*/debug/deps/*}
guest=$dir/guest
"$(dirname "$0")/prepare.sh" "$dir"

rm -f "$guest/passed"
printf '%q ' "/mnt${test#"$dir"}" --test-threads 1 --nocapture "${@:2}" >"$guest/command"
share() {
    echo "local,mount_tag=$1,path=${2//,/,,},security_model=none,multidevs=remap"
}
# A kernel warning stops the machine. With fixed addresses, QEMU reuses its translation of a
# program from one run of it to the next.
timeout --foreground 30m qemu-system-aarch64 -nodefaults -no-reboot -display none -nic none -serial stdio \
    -machine virt -cpu cortex-a53 -m 1536 -kernel "$guest/kernel/vmlinuz" -initrd "$guest/initramfs.cpio" \
    -append "console=ttyAMA0 quiet panic=-1 panic_on_warn=1 mitigations=off norandmaps nokaslr init_on_alloc=0" \
    -virtfs "$(share root "$guest/root"),readonly=on" -virtfs "$(share build "$dir")" </dev/null
[ -e "$guest/passed" ]

#!/bin/bash
# Usage: lab.sh TARGET_DIR ROOT PROGRAMS kms|virgl [NAME=VALUE…]
# Runs one part of the benchmark in the lab, whose clock then counts instructions.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
target=$1 root=$2 programs=$3 part=$4
shift 4
lab=$(realpath "$here/../lab")
share=$programs/share
rm -rf "$share"
mkdir "$share"

profiler=()
if [ -n "${HWCD_BENCH_PERF:-}" ]; then
    profiler=(perf record -q --timestamp-boundary -N -B -e cpu-clock -c 19997 -o /run/perf.data --)
fi
# The lab's services start this in place of the tests' agent.
{
    echo '#!/bin/bash -e'
    printf '%q ' "${profiler[@]}" "$here/enter.sh" "$root" "$programs" "$@" hwcd-bench in-lab "$part"
    printf '2>&1\ncd %q\n' "$share"
    [ ${#profiler[@]} = 0 ] || echo 'cp /run/perf.data . && cat /proc/kallsyms >kallsyms'
    echo 'touch passed'
} >"$share/agent"
chmod +x "$share/agent"

if [ "$part" = virgl ]; then
    # QEMU's window opens in the middle at 640x480, and then grows into the bottom right corner.
    mkfifo "$share/display"
    Xvfb -displayfd 3 -nolisten tcp -noreset -nocursor -screen 0 960x720x24 -fbdir "$share" 3>"$share/display" 2>/dev/null &
    trap 'kill $!; wait' EXIT
    read -r number <"$share/display"
    export DISPLAY=:$number SDL_VIDEODRIVER=x11
    # A guest that waits for the host is idle. Skipping that time would make its timeouts expire.
    board=virgl machine=(-icount "shift=0,sleep=on" -display "sdl,gl=on" -device "virtio-gpu-gl-pci,xres=800,yres=600")
else
    board=cards machine=(-icount "shift=0,sleep=off" -display none)
fi

export_of() {
    echo "local,mount_tag=$1,path=${2//,/,,},security_model=none,multidevs=remap"
}
# There is no pointer, since cage alone would draw one.
timeout --foreground 2h qemu-system-x86_64 -nodefaults -no-reboot -nic none "${machine[@]}" \
    -machine q35,i8042=off,sata=off,smbus=off,vmport=off -accel tcg,thread=single -m 1536 \
    -cpu "${HWCD_BENCH_CPU:-Haswell-v4,-pcid,-x2apic,-tsc-deadline,-invpcid,-spec-ctrl}" \
    -kernel "$target/lab/kernel/vmlinuz" -initrd "$target/lab/initramfs.cpio" \
    -append "console=ttyS0 quiet panic=-1 mitigations=off no_timer_check norandmaps nokaslr init_on_alloc=0 \
        vt.global_cursor_default=0 lab_board=$board lab_share=\"$share\" lab_source=\"$lab\" lab_agent=\"$share/agent\"" \
    -serial "file:$target/bench/console-$part.log" \
    -virtfs "$(export_of host /),readonly=on" -virtfs "$(export_of share "$share")" \
    -chardev file,id=agent,path=/dev/stdout -device virtio-serial-pci -device virtserialport,chardev=agent,name=agent \
    -device virtio-keyboard-pci </dev/null | cat

[ -e "$share/passed" ] || { echo "The guest's console is in $target/bench/console-$part.log" >&2; exit 1; }
[ ${#profiler[@]} = 0 ] || mv "$share/perf.data" "$share/kallsyms" "$target/bench"

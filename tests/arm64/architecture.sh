# Usage: . architecture.sh arm64|armv7
# What Rust, Debian, GCC, Linux and QEMU call an Arm architecture. For bash to source.
# shellcheck shell=bash disable=SC2034
case $1 in
arm64)
    triple=aarch64-unknown-linux-gnu debian=arm64 gnu=aarch64-linux-gnu
    linux=arm64 flavour=arm64 qemu=aarch64 machine=(-machine virt -cpu cortex-a53) date=''
    ;;
armv7)
    triple=armv7-unknown-linux-gnueabihf debian=armhf gnu=arm-linux-gnueabihf
    # Without LPAE a kernel reaches nothing above 4 GiB.
    linux=arm flavour=armmp qemu=arm machine=(-machine "virt,highmem=off" -cpu cortex-a7)
    # Past the end of a 32-bit time_t.
    date=2040-01-01
    ;;
*) echo "$1 is neither arm64 nor armv7" >&2; exit 2 ;;
esac

# Usage: . architecture.sh arm64|armv7
# What Rust, Debian, GCC and QEMU call an Arm architecture. For bash to source.
# shellcheck shell=bash disable=SC2034
case $1 in
arm64) triple=aarch64-unknown-linux-gnu debian=arm64 gnu=aarch64-linux-gnu qemu=aarch64 ;;
armv7) triple=armv7-unknown-linux-gnueabihf debian=armhf gnu=arm-linux-gnueabihf qemu=arm ;;
*) echo "$1 is neither arm64 nor armv7" >&2; exit 2 ;;
esac

//! Exports the functions of `printf.c`.
//!
//! Rust cannot define a function with variable arguments, and a cdylib exports only what Rust
//! defines. So each name is a jump, which leaves the arguments where they are.

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
macro_rules! jump(() => ("jmp {}"));
#[cfg(any(target_arch = "riscv32", target_arch = "riscv64"))]
macro_rules! jump(() => ("tail {}"));
#[cfg(any(target_arch = "arm", target_arch = "aarch64", target_arch = "loongarch64"))]
macro_rules! jump(() => ("b {}"));

macro_rules! exported {
    ($($name:ident = $target:ident;)*) => {$(
        unsafe extern "C" {
            fn $target();
        }

        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name() {
            std::arch::naked_asm!(jump!(), sym $target)
        }
    )*};
}

exported! {
    __android_log_print = hwcd_log_print;
    __android_log_vprint = hwcd_log_vprint;
    __android_log_buf_print = hwcd_log_buf_print;
    __android_log_assert = hwcd_log_assert;
    dlog_print = hwcd_dlog_print;
    dlog_vprint = hwcd_dlog_vprint;
    __dlog_print = hwcd_dlog_buf_print;
    __dlog_vprint = hwcd_dlog_buf_vprint;
}

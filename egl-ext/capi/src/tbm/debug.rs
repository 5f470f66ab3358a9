//! libtbm's calls for traces and dumps, of which there are none. Those that can fail do.

use std::ffi::c_int;

use crate::ffi::answers;

answers! {
    c_int = 0 => tbm_bufmgr_debug_dump_all, tbm_bufmgr_debug_queue_dump, tbm_surface_internal_set_debug_data,
        tbm_surface_internal_capture_buffer, tbm_surface_internal_capture_shm_buffer;
    () = () => tbm_bufmgr_debug_show, tbm_bufmgr_debug_trace, tbm_surface_internal_set_debug_pid,
        tbm_surface_internal_dump_start, tbm_surface_internal_dump_end, tbm_surface_internal_dump_buffer,
        tbm_surface_internal_dump_shm_buffer;
}

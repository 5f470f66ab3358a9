/* What the released headers declare. It is compiled once for each header, with that header included
 * and its CHECK_ macro defined. A section turns on those of the headers that it brings in.
 * Sizes and offsets are those of a 64-bit machine. */

#include <stddef.h>

#define SAME(a, b) __builtin_types_compatible_p(a, b)
#define VALUE(name, value) _Static_assert((name) == (value) && ((name) < 0) == ((value) < 0), #name)
#define TYPE(name, type) _Static_assert(SAME(name, type), #name)
#define SIZE(type, size, alignment) _Static_assert(sizeof(type) == size && _Alignof(type) == alignment, #type)
#define FIELD(owner, name, type, offset) \
    _Static_assert(offsetof(owner, name) == offset && SAME(__typeof__(((owner *)0)->name), type), #owner "." #name)
#define FUNCTION(result, name, ...) _Static_assert(SAME(__typeof__(name), result(__VA_ARGS__)), #name)

#ifdef CHECK_HWCD_NATIVE_H
#define CHECK_ANDROID_NATIVE_WINDOW_H
#define CHECK_TBM_TYPE_H
TYPE(hwcd_buffer_layout, struct hwcd_buffer_layout);
SIZE(hwcd_buffer_layout, 64, 4);
FIELD(hwcd_buffer_layout, width, uint32_t, 0);
FIELD(hwcd_buffer_layout, height, uint32_t, 4);
FIELD(hwcd_buffer_layout, drm_format, uint32_t, 8);
FIELD(hwcd_buffer_layout, plane_count, uint32_t, 12);
FIELD(hwcd_buffer_layout, planes[0].fd, int, 16);
FIELD(hwcd_buffer_layout, planes[0].offset, uint32_t, 20);
FIELD(hwcd_buffer_layout, planes[0].stride, uint32_t, 24);
FIELD(hwcd_buffer_layout, planes[3].fd, int, 52);
FUNCTION(ANativeWindow *, hwcd_window_create, int32_t, int32_t, const char *);
FUNCTION(int, hwcd_window_present, ANativeWindow *, AHardwareBuffer *, int);
FUNCTION(int, hwcd_window_wait_for_release, ANativeWindow *, AHardwareBuffer *, int);
FUNCTION(AHardwareBuffer *, hwcd_buffer_from_tbm_surface, tbm_surface_h);
FUNCTION(int, hwcd_buffer_get_layout, AHardwareBuffer *, hwcd_buffer_layout *);
#endif

#ifdef CHECK_ANDROID_NATIVE_WINDOW_H
#define CHECK_ANDROID_DATA_SPACE_H
#define CHECK_ANDROID_HARDWARE_BUFFER_H
#define CHECK_ANDROID_RECT_H
SIZE(enum ANativeWindow_LegacyFormat, 4, 4);
VALUE(WINDOW_FORMAT_RGBA_8888, 1);
VALUE(WINDOW_FORMAT_RGBX_8888, 2);
VALUE(WINDOW_FORMAT_RGB_565, 4);
SIZE(enum ANativeWindowTransform, 4, 4);
VALUE(ANATIVEWINDOW_TRANSFORM_IDENTITY, 0);
VALUE(ANATIVEWINDOW_TRANSFORM_MIRROR_HORIZONTAL, 1);
VALUE(ANATIVEWINDOW_TRANSFORM_MIRROR_VERTICAL, 2);
VALUE(ANATIVEWINDOW_TRANSFORM_ROTATE_90, 4);
VALUE(ANATIVEWINDOW_TRANSFORM_ROTATE_180, 3);
VALUE(ANATIVEWINDOW_TRANSFORM_ROTATE_270, 7);
TYPE(ANativeWindow_Buffer, struct ANativeWindow_Buffer);
SIZE(ANativeWindow_Buffer, 48, 8);
FIELD(ANativeWindow_Buffer, width, int32_t, 0);
FIELD(ANativeWindow_Buffer, height, int32_t, 4);
FIELD(ANativeWindow_Buffer, stride, int32_t, 8);
FIELD(ANativeWindow_Buffer, format, int32_t, 12);
FIELD(ANativeWindow_Buffer, bits, void *, 16);
FIELD(ANativeWindow_Buffer, reserved, uint32_t[6], 24);
TYPE(ANativeWindow, struct ANativeWindow);
FUNCTION(void, ANativeWindow_acquire, ANativeWindow *);
FUNCTION(void, ANativeWindow_release, ANativeWindow *);
FUNCTION(int32_t, ANativeWindow_getWidth, ANativeWindow *);
FUNCTION(int32_t, ANativeWindow_getHeight, ANativeWindow *);
FUNCTION(int32_t, ANativeWindow_getFormat, ANativeWindow *);
FUNCTION(int32_t, ANativeWindow_setBuffersGeometry, ANativeWindow *, int32_t, int32_t, int32_t);
FUNCTION(int32_t, ANativeWindow_setBuffersTransform, ANativeWindow *, int32_t);
FUNCTION(int32_t, ANativeWindow_setBuffersDataSpace, ANativeWindow *, int32_t);
FUNCTION(int32_t, ANativeWindow_getBuffersDataSpace, ANativeWindow *);
FUNCTION(int32_t, ANativeWindow_lock, ANativeWindow *, ANativeWindow_Buffer *, ARect *);
FUNCTION(int32_t, ANativeWindow_unlockAndPost, ANativeWindow *);
#endif

#ifdef CHECK_ANDROID_HARDWARE_BUFFER_H
#define CHECK_ANDROID_RECT_H
SIZE(enum AHardwareBuffer_Format, 4, 4);
VALUE(AHARDWAREBUFFER_FORMAT_R8G8B8A8_UNORM, 1);
VALUE(AHARDWAREBUFFER_FORMAT_R8G8B8X8_UNORM, 2);
VALUE(AHARDWAREBUFFER_FORMAT_R8G8B8_UNORM, 3);
VALUE(AHARDWAREBUFFER_FORMAT_R5G6B5_UNORM, 4);
VALUE(AHARDWAREBUFFER_FORMAT_B8G8R8A8_UNORM, 5);
VALUE(AHARDWAREBUFFER_FORMAT_BLOB, 0x21);
VALUE(AHARDWAREBUFFER_FORMAT_Y8Cb8Cr8_420, 0x23);
VALUE(AHARDWAREBUFFER_FORMAT_R10G10B10A2_UNORM, 0x2b);
VALUE(AHARDWAREBUFFER_FORMAT_R16G16B16A16_FLOAT, 0x16);
VALUE(AHARDWAREBUFFER_FORMAT_D16_UNORM, 0x30);
VALUE(AHARDWAREBUFFER_FORMAT_D24_UNORM, 0x31);
VALUE(AHARDWAREBUFFER_FORMAT_D24_UNORM_S8_UINT, 0x32);
VALUE(AHARDWAREBUFFER_FORMAT_D32_FLOAT, 0x33);
VALUE(AHARDWAREBUFFER_FORMAT_D32_FLOAT_S8_UINT, 0x34);
VALUE(AHARDWAREBUFFER_FORMAT_S8_UINT, 0x35);
VALUE(AHARDWAREBUFFER_FORMAT_YCbCr_P010, 0x36);
VALUE(AHARDWAREBUFFER_FORMAT_R8_UNORM, 0x38);
SIZE(enum AHardwareBuffer_UsageFlags, 8, 8);
VALUE(AHARDWAREBUFFER_USAGE_CPU_READ_NEVER, 0);
VALUE(AHARDWAREBUFFER_USAGE_CPU_READ_RARELY, 2);
VALUE(AHARDWAREBUFFER_USAGE_CPU_READ_OFTEN, 3);
VALUE(AHARDWAREBUFFER_USAGE_CPU_READ_MASK, 0xf);
VALUE(AHARDWAREBUFFER_USAGE_CPU_WRITE_NEVER, 0);
VALUE(AHARDWAREBUFFER_USAGE_CPU_WRITE_RARELY, 0x20);
VALUE(AHARDWAREBUFFER_USAGE_CPU_WRITE_OFTEN, 0x30);
VALUE(AHARDWAREBUFFER_USAGE_CPU_WRITE_MASK, 0xf0);
VALUE(AHARDWAREBUFFER_USAGE_GPU_SAMPLED_IMAGE, 0x100);
VALUE(AHARDWAREBUFFER_USAGE_GPU_FRAMEBUFFER, 0x200);
VALUE(AHARDWAREBUFFER_USAGE_GPU_COLOR_OUTPUT, 0x200);
VALUE(AHARDWAREBUFFER_USAGE_COMPOSER_OVERLAY, 0x800);
VALUE(AHARDWAREBUFFER_USAGE_PROTECTED_CONTENT, 0x4000);
VALUE(AHARDWAREBUFFER_USAGE_VIDEO_ENCODE, 0x10000);
VALUE(AHARDWAREBUFFER_USAGE_SENSOR_DIRECT_DATA, 0x800000);
VALUE(AHARDWAREBUFFER_USAGE_FRONT_BUFFER, 0x100000000);
VALUE(AHARDWAREBUFFER_USAGE_GPU_DATA_BUFFER, 0x1000000);
VALUE(AHARDWAREBUFFER_USAGE_GPU_CUBE_MAP, 0x2000000);
VALUE(AHARDWAREBUFFER_USAGE_GPU_MIPMAP_COMPLETE, 0x4000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_0, 0x10000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_1, 0x20000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_2, 0x40000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_3, 0x80000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_4, 0x1000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_5, 0x2000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_6, 0x4000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_7, 0x8000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_8, 0x10000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_9, 0x20000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_10, 0x40000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_11, 0x80000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_12, 0x100000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_13, 0x200000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_14, 0x400000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_15, 0x800000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_16, 0x1000000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_17, 0x2000000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_18, 0x4000000000000000);
VALUE(AHARDWAREBUFFER_USAGE_VENDOR_19, 0x8000000000000000);
TYPE(AHardwareBuffer_Desc, struct AHardwareBuffer_Desc);
SIZE(AHardwareBuffer_Desc, 40, 8);
FIELD(AHardwareBuffer_Desc, width, uint32_t, 0);
FIELD(AHardwareBuffer_Desc, height, uint32_t, 4);
FIELD(AHardwareBuffer_Desc, layers, uint32_t, 8);
FIELD(AHardwareBuffer_Desc, format, uint32_t, 12);
FIELD(AHardwareBuffer_Desc, usage, uint64_t, 16);
FIELD(AHardwareBuffer_Desc, stride, uint32_t, 24);
FIELD(AHardwareBuffer_Desc, rfu0, uint32_t, 28);
FIELD(AHardwareBuffer_Desc, rfu1, uint64_t, 32);
TYPE(AHardwareBuffer_Plane, struct AHardwareBuffer_Plane);
SIZE(AHardwareBuffer_Plane, 16, 8);
FIELD(AHardwareBuffer_Plane, data, void *, 0);
FIELD(AHardwareBuffer_Plane, pixelStride, uint32_t, 8);
FIELD(AHardwareBuffer_Plane, rowStride, uint32_t, 12);
TYPE(AHardwareBuffer_Planes, struct AHardwareBuffer_Planes);
SIZE(AHardwareBuffer_Planes, 72, 8);
FIELD(AHardwareBuffer_Planes, planeCount, uint32_t, 0);
FIELD(AHardwareBuffer_Planes, planes, AHardwareBuffer_Plane[4], 8);
TYPE(AHardwareBuffer, struct AHardwareBuffer);
FUNCTION(int, AHardwareBuffer_allocate, const AHardwareBuffer_Desc *, AHardwareBuffer **);
FUNCTION(int, AHardwareBuffer_isSupported, const AHardwareBuffer_Desc *);
FUNCTION(void, AHardwareBuffer_acquire, AHardwareBuffer *);
FUNCTION(void, AHardwareBuffer_release, AHardwareBuffer *);
FUNCTION(void, AHardwareBuffer_describe, const AHardwareBuffer *, AHardwareBuffer_Desc *);
FUNCTION(int, AHardwareBuffer_getId, const AHardwareBuffer *, uint64_t *);
FUNCTION(int, AHardwareBuffer_lock, AHardwareBuffer *, uint64_t, int32_t, const ARect *, void **);
FUNCTION(int, AHardwareBuffer_lockPlanes,
         AHardwareBuffer *, uint64_t, int32_t, const ARect *, AHardwareBuffer_Planes *);
FUNCTION(int, AHardwareBuffer_lockAndGetInfo,
         AHardwareBuffer *, uint64_t, int32_t, const ARect *, void **, int32_t *, int32_t *);
FUNCTION(int, AHardwareBuffer_unlock, AHardwareBuffer *, int32_t *);
FUNCTION(int, AHardwareBuffer_sendHandleToUnixSocket, const AHardwareBuffer *, int);
FUNCTION(int, AHardwareBuffer_recvHandleFromUnixSocket, int, AHardwareBuffer **);
#endif

#ifdef CHECK_ANDROID_DATA_SPACE_H
SIZE(enum ADataSpace, 4, 4);
VALUE(ADATASPACE_UNKNOWN, 0);
VALUE(ADATASPACE_SRGB, 0x8810000);
VALUE(ADATASPACE_JFIF, 0x8c20000);
VALUE(ADATASPACE_BT601_625, 0x10c20000);
VALUE(ADATASPACE_BT601_525, 0x10c40000);
VALUE(ADATASPACE_BT709, 0x10c10000);
#endif

#ifdef CHECK_ANDROID_RECT_H
TYPE(ARect, struct ARect);
SIZE(ARect, 16, 4);
FIELD(ARect, left, int32_t, 0);
FIELD(ARect, top, int32_t, 4);
FIELD(ARect, right, int32_t, 8);
FIELD(ARect, bottom, int32_t, 12);
#endif

#ifdef CHECK_TBM_SURFACE_INTERNAL_H
#define CHECK_TBM_BUFMGR_H
#define CHECK_TBM_SURFACE_H
FUNCTION(int, tbm_surface_internal_query_supported_formats, uint32_t **, uint32_t *);
FUNCTION(tbm_surface_h, tbm_surface_internal_create_with_flags, int, int, int, int);
FUNCTION(tbm_surface_h, tbm_surface_internal_create_with_bos, tbm_surface_info_s *, tbm_bo *, int);
FUNCTION(int, tbm_surface_internal_is_valid, tbm_surface_h);
FUNCTION(void, tbm_surface_internal_ref, tbm_surface_h);
FUNCTION(void, tbm_surface_internal_unref, tbm_surface_h);
FUNCTION(void, tbm_surface_internal_destroy, tbm_surface_h);
FUNCTION(int, tbm_surface_internal_get_num_bos, tbm_surface_h);
FUNCTION(tbm_bo, tbm_surface_internal_get_bo, tbm_surface_h, int);
FUNCTION(int, tbm_surface_internal_get_plane_bo_idx, tbm_surface_h, int);
FUNCTION(unsigned int, tbm_surface_internal_get_size, tbm_surface_h);
FUNCTION(int, tbm_surface_internal_get_plane_data, tbm_surface_h, int, uint32_t *, uint32_t *, uint32_t *);
FUNCTION(int, tbm_surface_internal_get_num_planes, tbm_format);
FUNCTION(int, tbm_surface_internal_get_bpp, tbm_format);
FUNCTION(int, tbm_surface_internal_add_user_data, tbm_surface_h, unsigned long, tbm_data_free);
FUNCTION(int, tbm_surface_internal_set_user_data, tbm_surface_h, unsigned long, void *);
FUNCTION(int, tbm_surface_internal_get_user_data, tbm_surface_h, unsigned long, void **);
FUNCTION(int, tbm_surface_internal_delete_user_data, tbm_surface_h, unsigned long);
#endif

#ifdef CHECK_TBM_SURFACE_QUEUE_H
#define CHECK_TBM_SURFACE_H
SIZE(tbm_surface_queue_error_e, 4, 4);
VALUE(TBM_SURFACE_QUEUE_ERROR_NONE, 0);
VALUE(TBM_SURFACE_QUEUE_ERROR_INVALID_SURFACE, -1);
VALUE(TBM_SURFACE_QUEUE_ERROR_INVALID_QUEUE, -2);
VALUE(TBM_SURFACE_QUEUE_ERROR_EMPTY, -3);
VALUE(TBM_SURFACE_QUEUE_ERROR_INVALID_PARAMETER, -4);
VALUE(TBM_SURFACE_QUEUE_ERROR_SURFACE_ALLOC_FAILED, -5);
VALUE(TBM_SURFACE_QUEUE_ERROR_ALREADY_EXIST, -6);
VALUE(TBM_SURFACE_QUEUE_ERROR_UNKNOWN_SURFACE, -7);
SIZE(tbm_surface_queue_trace, 4, 4);
VALUE(TBM_SURFACE_QUEUE_TRACE_NONE, 0);
VALUE(TBM_SURFACE_QUEUE_TRACE_DEQUEUE, 1);
VALUE(TBM_SURFACE_QUEUE_TRACE_ENQUEUE, 2);
VALUE(TBM_SURFACE_QUEUE_TRACE_ACQUIRE, 3);
VALUE(TBM_SURFACE_QUEUE_TRACE_RELEASE, 4);
TYPE(tbm_surface_queue_h, struct _tbm_surface_queue *);
TYPE(tbm_surface_queue_notify_cb, void (*)(tbm_surface_queue_h, void *));
TYPE(tbm_surface_queue_trace_cb, void (*)(tbm_surface_queue_h, tbm_surface_h, tbm_surface_queue_trace, void *));
TYPE(tbm_surface_alloc_cb, tbm_surface_h (*)(tbm_surface_queue_h, void *));
TYPE(tbm_surface_free_cb, void (*)(tbm_surface_queue_h, void *, tbm_surface_h));
FUNCTION(tbm_surface_queue_h, tbm_surface_queue_create, int, int, int, int, int);
FUNCTION(tbm_surface_queue_h, tbm_surface_queue_sequence_create, int, int, int, int, int);
FUNCTION(void, tbm_surface_queue_destroy, tbm_surface_queue_h);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_dequeue, tbm_surface_queue_h, tbm_surface_h *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_enqueue, tbm_surface_queue_h, tbm_surface_h);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_acquire, tbm_surface_queue_h, tbm_surface_h *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_release, tbm_surface_queue_h, tbm_surface_h);
FUNCTION(int, tbm_surface_queue_can_dequeue, tbm_surface_queue_h, int);
FUNCTION(int, tbm_surface_queue_can_acquire, tbm_surface_queue_h, int);
FUNCTION(int, tbm_surface_queue_get_width, tbm_surface_queue_h);
FUNCTION(int, tbm_surface_queue_get_height, tbm_surface_queue_h);
FUNCTION(int, tbm_surface_queue_get_format, tbm_surface_queue_h);
FUNCTION(int, tbm_surface_queue_get_size, tbm_surface_queue_h);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_get_surfaces, tbm_surface_queue_h, tbm_surface_h *, int *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_reset, tbm_surface_queue_h, int, int, int);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_set_size, tbm_surface_queue_h, int, int);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_flush, tbm_surface_queue_h);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_notify_reset, tbm_surface_queue_h);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_set_alloc_cb,
         tbm_surface_queue_h, tbm_surface_alloc_cb, tbm_surface_free_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_add_reset_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_remove_reset_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_add_destroy_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_remove_destroy_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_add_dequeuable_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_remove_dequeuable_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_add_dequeue_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_remove_dequeue_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_add_can_dequeue_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_remove_can_dequeue_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_add_acquirable_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_remove_acquirable_cb,
         tbm_surface_queue_h, tbm_surface_queue_notify_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_add_trace_cb,
         tbm_surface_queue_h, tbm_surface_queue_trace_cb, void *);
FUNCTION(tbm_surface_queue_error_e, tbm_surface_queue_remove_trace_cb,
         tbm_surface_queue_h, tbm_surface_queue_trace_cb, void *);
#endif

#ifdef CHECK_TBM_SURFACE_H
#define CHECK_TBM_TYPE_H
VALUE(TBM_SURF_PLANE_MAX, 4);
VALUE(TBM_SURF_OPTION_READ, 1);
VALUE(TBM_SURF_OPTION_WRITE, 2);
VALUE(TBM_FORMAT_XRGB8888, 0x34325258);
VALUE(TBM_FORMAT_ARGB8888, 0x34325241);
VALUE(TBM_FORMAT_XBGR8888, 0x34324258);
VALUE(TBM_FORMAT_ABGR8888, 0x34324241);
VALUE(TBM_FORMAT_RGB888, 0x34324752);
VALUE(TBM_FORMAT_BGR888, 0x34324742);
VALUE(TBM_FORMAT_RGB565, 0x36314752);
VALUE(TBM_FORMAT_XRGB2101010, 0x30335258);
VALUE(TBM_FORMAT_ARGB2101010, 0x30335241);
VALUE(TBM_FORMAT_XBGR2101010, 0x30334258);
VALUE(TBM_FORMAT_ABGR2101010, 0x30334241);
VALUE(TBM_FORMAT_NV12, 0x3231564e);
VALUE(TBM_FORMAT_NV21, 0x3132564e);
VALUE(TBM_FORMAT_YUV420, 0x32315559);
VALUE(TBM_FORMAT_YVU420, 0x32315659);
VALUE(TBM_FORMAT_C8, 0x20203843);
VALUE(TBM_FORMAT_RGB332, 0x38424752);
VALUE(TBM_FORMAT_BGR233, 0x38524742);
VALUE(TBM_FORMAT_XRGB4444, 0x32315258);
VALUE(TBM_FORMAT_XBGR4444, 0x32314258);
VALUE(TBM_FORMAT_RGBX4444, 0x32315852);
VALUE(TBM_FORMAT_BGRX4444, 0x32315842);
VALUE(TBM_FORMAT_ARGB4444, 0x32315241);
VALUE(TBM_FORMAT_ABGR4444, 0x32314241);
VALUE(TBM_FORMAT_RGBA4444, 0x32314152);
VALUE(TBM_FORMAT_BGRA4444, 0x32314142);
VALUE(TBM_FORMAT_XRGB1555, 0x35315258);
VALUE(TBM_FORMAT_XBGR1555, 0x35314258);
VALUE(TBM_FORMAT_RGBX5551, 0x35315852);
VALUE(TBM_FORMAT_BGRX5551, 0x35315842);
VALUE(TBM_FORMAT_ARGB1555, 0x35315241);
VALUE(TBM_FORMAT_ABGR1555, 0x35314241);
VALUE(TBM_FORMAT_RGBA5551, 0x35314152);
VALUE(TBM_FORMAT_BGRA5551, 0x35314142);
VALUE(TBM_FORMAT_BGR565, 0x36314742);
VALUE(TBM_FORMAT_RGBX8888, 0x34325852);
VALUE(TBM_FORMAT_BGRX8888, 0x34325842);
VALUE(TBM_FORMAT_RGBA8888, 0x34324152);
VALUE(TBM_FORMAT_BGRA8888, 0x34324142);
VALUE(TBM_FORMAT_RGBX1010102, 0x30335852);
VALUE(TBM_FORMAT_BGRX1010102, 0x30335842);
VALUE(TBM_FORMAT_RGBA1010102, 0x30334152);
VALUE(TBM_FORMAT_BGRA1010102, 0x30334142);
VALUE(TBM_FORMAT_YUYV, 0x56595559);
VALUE(TBM_FORMAT_YVYU, 0x55595659);
VALUE(TBM_FORMAT_UYVY, 0x59565955);
VALUE(TBM_FORMAT_VYUY, 0x59555956);
VALUE(TBM_FORMAT_AYUV, 0x56555941);
VALUE(TBM_FORMAT_NV16, 0x3631564e);
VALUE(TBM_FORMAT_NV61, 0x3136564e);
VALUE(TBM_FORMAT_YUV410, 0x39565559);
VALUE(TBM_FORMAT_YVU410, 0x39555659);
VALUE(TBM_FORMAT_YUV411, 0x31315559);
VALUE(TBM_FORMAT_YVU411, 0x31315659);
VALUE(TBM_FORMAT_YUV422, 0x36315559);
VALUE(TBM_FORMAT_YVU422, 0x36315659);
VALUE(TBM_FORMAT_YUV444, 0x34325559);
VALUE(TBM_FORMAT_YVU444, 0x34325659);
VALUE(TBM_FORMAT_NV12MT, 0x32314d54);
VALUE(__tbm_fourcc_code('X', 'R', '2', '4'), 0x34325258);
SIZE(tbm_surface_error_e, 4, 4);
VALUE(TBM_SURFACE_ERROR_NONE, 0);
VALUE(TBM_SURFACE_ERROR_INVALID_PARAMETER, -22);
VALUE(TBM_SURFACE_ERROR_INVALID_OPERATION, -38);
TYPE(tbm_surface_plane_s, struct _tbm_surface_plane);
SIZE(tbm_surface_plane_s, 48, 8);
FIELD(tbm_surface_plane_s, ptr, unsigned char *, 0);
FIELD(tbm_surface_plane_s, size, uint32_t, 8);
FIELD(tbm_surface_plane_s, offset, uint32_t, 12);
FIELD(tbm_surface_plane_s, stride, uint32_t, 16);
FIELD(tbm_surface_plane_s, reserved1, void *, 24);
FIELD(tbm_surface_plane_s, reserved2, void *, 32);
FIELD(tbm_surface_plane_s, reserved3, void *, 40);
TYPE(tbm_surface_info_s, struct _tbm_surface_info);
SIZE(tbm_surface_info_s, 240, 8);
FIELD(tbm_surface_info_s, width, uint32_t, 0);
FIELD(tbm_surface_info_s, height, uint32_t, 4);
FIELD(tbm_surface_info_s, format, tbm_format, 8);
FIELD(tbm_surface_info_s, bpp, uint32_t, 12);
FIELD(tbm_surface_info_s, size, uint32_t, 16);
FIELD(tbm_surface_info_s, num_planes, uint32_t, 20);
FIELD(tbm_surface_info_s, planes, tbm_surface_plane_s[4], 24);
FIELD(tbm_surface_info_s, reserved4, void *, 216);
FIELD(tbm_surface_info_s, reserved5, void *, 224);
FIELD(tbm_surface_info_s, reserved6, void *, 232);
FUNCTION(int, tbm_surface_query_formats, uint32_t **, uint32_t *);
FUNCTION(tbm_surface_h, tbm_surface_create, int, int, tbm_format);
FUNCTION(int, tbm_surface_destroy, tbm_surface_h);
FUNCTION(int, tbm_surface_map, tbm_surface_h, int, tbm_surface_info_s *);
FUNCTION(int, tbm_surface_unmap, tbm_surface_h);
FUNCTION(int, tbm_surface_get_info, tbm_surface_h, tbm_surface_info_s *);
FUNCTION(int, tbm_surface_get_width, tbm_surface_h);
FUNCTION(int, tbm_surface_get_height, tbm_surface_h);
FUNCTION(tbm_format, tbm_surface_get_format, tbm_surface_h);
#endif

#ifdef CHECK_TBM_BO_H
#define CHECK_TBM_BUFMGR_H
#endif

#ifdef CHECK_TBM_BUFMGR_H
#define CHECK_TBM_TYPE_H
VALUE(TBM_DEVICE_DEFAULT, 0);
VALUE(TBM_DEVICE_CPU, 1);
VALUE(TBM_DEVICE_2D, 2);
VALUE(TBM_DEVICE_3D, 3);
VALUE(TBM_DEVICE_MM, 4);
VALUE(TBM_OPTION_READ, 1);
VALUE(TBM_OPTION_WRITE, 2);
VALUE(TBM_OPTION_VENDOR, 0xffff0000);
VALUE(TBM_ERROR_BASE, -0x2830000);
SIZE(enum TBM_BO_FLAGS, 4, 4);
VALUE(TBM_BO_DEFAULT, 0);
VALUE(TBM_BO_SCANOUT, 1);
VALUE(TBM_BO_NONCACHABLE, 2);
VALUE(TBM_BO_WC, 4);
VALUE(TBM_BO_VENDOR, 0xffff0000);
SIZE(tbm_error_e, 4, 4);
VALUE(TBM_ERROR_NONE, 0);
VALUE(TBM_BO_ERROR_BO_ALLOC_FAILED, -0x282fefb);
VALUE(TBM_BO_ERROR_IMPORT_FD_FAILED, -0x282fef8);
VALUE(TBM_BO_ERROR_GET_HANDLE_FAILED, -0x282feef);
VALUE(TBM_BO_ERROR_MAP_FAILED, -0x282feed);
VALUE(TBM_BO_ERROR_UNMAP_FAILED, -0x282feec);
VALUE(TBM_BO_ERROR_EXPORT_FD_FAILED, -0x282eff0);
SIZE(enum TBM_BUFMGR_CAPABILITY, 4, 4);
VALUE(TBM_BUFMGR_CAPABILITY_NONE, 0);
VALUE(TBM_BUFMGR_CAPABILITY_SHARE_KEY, 1);
VALUE(TBM_BUFMGR_CAPABILITY_SHARE_FD, 2);
VALUE(TBM_BUFMGR_CAPABILITY_TBM_SYNC, 4);
TYPE(tbm_bo_handle, union _tbm_bo_handle);
SIZE(tbm_bo_handle, 8, 8);
FIELD(tbm_bo_handle, ptr, void *, 0);
FIELD(tbm_bo_handle, s32, int32_t, 0);
FIELD(tbm_bo_handle, u32, uint32_t, 0);
FIELD(tbm_bo_handle, s64, int64_t, 0);
FIELD(tbm_bo_handle, u64, uint64_t, 0);
TYPE(tbm_bufmgr, struct _tbm_bufmgr *);
TYPE(tbm_bo, struct _tbm_bo *);
TYPE(tbm_fd, int32_t);
TYPE(tbm_data_free, void (*)(void *));
FUNCTION(tbm_bufmgr, tbm_bufmgr_init, int);
FUNCTION(void, tbm_bufmgr_deinit, tbm_bufmgr);
FUNCTION(unsigned int, tbm_bufmgr_get_capability, tbm_bufmgr);
FUNCTION(tbm_error_e, tbm_get_last_error, void);
FUNCTION(tbm_bo, tbm_bo_alloc, tbm_bufmgr, int, int);
FUNCTION(tbm_bo, tbm_bo_ref, tbm_bo);
FUNCTION(void, tbm_bo_unref, tbm_bo);
FUNCTION(tbm_bo_handle, tbm_bo_map, tbm_bo, int, int);
FUNCTION(int, tbm_bo_unmap, tbm_bo);
FUNCTION(tbm_bo_handle, tbm_bo_get_handle, tbm_bo, int);
FUNCTION(tbm_fd, tbm_bo_export_fd, tbm_bo);
FUNCTION(tbm_bo, tbm_bo_import_fd, tbm_bufmgr, tbm_fd);
FUNCTION(int, tbm_bo_size, tbm_bo);
FUNCTION(int, tbm_bo_locked, tbm_bo);
FUNCTION(int, tbm_bo_get_flags, tbm_bo);
FUNCTION(int, tbm_bo_add_user_data, tbm_bo, unsigned long, tbm_data_free);
FUNCTION(int, tbm_bo_set_user_data, tbm_bo, unsigned long, void *);
FUNCTION(int, tbm_bo_get_user_data, tbm_bo, unsigned long, void **);
FUNCTION(int, tbm_bo_delete_user_data, tbm_bo, unsigned long);
#endif

#ifdef CHECK_TBM_TYPE_H
TYPE(tbm_surface_h, struct _tbm_surface *);
TYPE(tbm_format, uint32_t);
#endif

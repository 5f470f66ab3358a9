/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* AHardwareBuffer, with the ABI of Android's NDK. Link with -lnativewindow.
 * Functions that return int give 0, or a negative errno. All may be called from any thread. */

#ifndef HWCD_ANDROID_HARDWARE_BUFFER_H
#define HWCD_ANDROID_HARDWARE_BUFFER_H

#include <android/rect.h>
#include <inttypes.h>
#include <sys/cdefs.h>

#ifdef __cplusplus
extern "C" {
#endif

enum AHardwareBuffer_Format {
    AHARDWAREBUFFER_FORMAT_R8G8B8A8_UNORM = 1,
    AHARDWAREBUFFER_FORMAT_R8G8B8X8_UNORM = 2,
    AHARDWAREBUFFER_FORMAT_R8G8B8_UNORM = 3,
    AHARDWAREBUFFER_FORMAT_R5G6B5_UNORM = 4,
    AHARDWAREBUFFER_FORMAT_B8G8R8A8_UNORM = 5,
    AHARDWAREBUFFER_FORMAT_BLOB = 0x21, /* `width` bytes; the height is 1 */
    AHARDWAREBUFFER_FORMAT_Y8Cb8Cr8_420 = 0x23,
    AHARDWAREBUFFER_FORMAT_R10G10B10A2_UNORM = 0x2b,
    AHARDWAREBUFFER_FORMAT_YCbCr_P010 = 0x36,

    /* These are for GL, and cannot be shown. */
    AHARDWAREBUFFER_FORMAT_R16G16B16A16_FLOAT = 0x16,
    AHARDWAREBUFFER_FORMAT_R8_UNORM = 0x38,
    AHARDWAREBUFFER_FORMAT_R16_UINT = 0x39,
    AHARDWAREBUFFER_FORMAT_R16G16_UINT = 0x3a,

    /* These cannot be allocated. They are here so that programs which ask compile. */
    AHARDWAREBUFFER_FORMAT_D16_UNORM = 0x30,
    AHARDWAREBUFFER_FORMAT_D24_UNORM = 0x31,
    AHARDWAREBUFFER_FORMAT_D24_UNORM_S8_UINT = 0x32,
    AHARDWAREBUFFER_FORMAT_D32_FLOAT = 0x33,
    AHARDWAREBUFFER_FORMAT_D32_FLOAT_S8_UINT = 0x34,
    AHARDWAREBUFFER_FORMAT_S8_UINT = 0x35,
    AHARDWAREBUFFER_FORMAT_R10G10B10A10_UNORM = 0x3b
};

__extension__ enum AHardwareBuffer_UsageFlags {
    AHARDWAREBUFFER_USAGE_CPU_READ_NEVER = 0,
    AHARDWAREBUFFER_USAGE_CPU_READ_RARELY = 0x02,
    AHARDWAREBUFFER_USAGE_CPU_READ_OFTEN = 0x03,
    AHARDWAREBUFFER_USAGE_CPU_READ_MASK = 0x0f,
    AHARDWAREBUFFER_USAGE_CPU_WRITE_NEVER = 0,
    AHARDWAREBUFFER_USAGE_CPU_WRITE_RARELY = 0x20,
    AHARDWAREBUFFER_USAGE_CPU_WRITE_OFTEN = 0x30,
    AHARDWAREBUFFER_USAGE_CPU_WRITE_MASK = 0xf0,
    AHARDWAREBUFFER_USAGE_GPU_SAMPLED_IMAGE = 1 << 8,
    AHARDWAREBUFFER_USAGE_GPU_FRAMEBUFFER = 1 << 9,
    AHARDWAREBUFFER_USAGE_GPU_COLOR_OUTPUT = AHARDWAREBUFFER_USAGE_GPU_FRAMEBUFFER,
    AHARDWAREBUFFER_USAGE_COMPOSER_OVERLAY = 1 << 11,
    AHARDWAREBUFFER_USAGE_PROTECTED_CONTENT = 1 << 14, /* excludes every CPU usage */
    AHARDWAREBUFFER_USAGE_VIDEO_ENCODE = 1 << 16,
    AHARDWAREBUFFER_USAGE_SENSOR_DIRECT_DATA = 1 << 23, /* BLOB only */
    AHARDWAREBUFFER_USAGE_GPU_DATA_BUFFER = 1 << 24,    /* BLOB only */
    AHARDWAREBUFFER_USAGE_FRONT_BUFFER = 1ULL << 32,

    /* These two are refused. */
    AHARDWAREBUFFER_USAGE_GPU_CUBE_MAP = 1 << 25,
    AHARDWAREBUFFER_USAGE_GPU_MIPMAP_COMPLETE = 1 << 26,

    /* These travel with the buffer and mean nothing to the library. */
    AHARDWAREBUFFER_USAGE_VENDOR_0 = 1ULL << 28,
    AHARDWAREBUFFER_USAGE_VENDOR_1 = 1ULL << 29,
    AHARDWAREBUFFER_USAGE_VENDOR_2 = 1ULL << 30,
    AHARDWAREBUFFER_USAGE_VENDOR_3 = 1ULL << 31,
    AHARDWAREBUFFER_USAGE_VENDOR_4 = 1ULL << 48,
    AHARDWAREBUFFER_USAGE_VENDOR_5 = 1ULL << 49,
    AHARDWAREBUFFER_USAGE_VENDOR_6 = 1ULL << 50,
    AHARDWAREBUFFER_USAGE_VENDOR_7 = 1ULL << 51,
    AHARDWAREBUFFER_USAGE_VENDOR_8 = 1ULL << 52,
    AHARDWAREBUFFER_USAGE_VENDOR_9 = 1ULL << 53,
    AHARDWAREBUFFER_USAGE_VENDOR_10 = 1ULL << 54,
    AHARDWAREBUFFER_USAGE_VENDOR_11 = 1ULL << 55,
    AHARDWAREBUFFER_USAGE_VENDOR_12 = 1ULL << 56,
    AHARDWAREBUFFER_USAGE_VENDOR_13 = 1ULL << 57,
    AHARDWAREBUFFER_USAGE_VENDOR_14 = 1ULL << 58,
    AHARDWAREBUFFER_USAGE_VENDOR_15 = 1ULL << 59,
    AHARDWAREBUFFER_USAGE_VENDOR_16 = 1ULL << 60,
    AHARDWAREBUFFER_USAGE_VENDOR_17 = 1ULL << 61,
    AHARDWAREBUFFER_USAGE_VENDOR_18 = 1ULL << 62,
    AHARDWAREBUFFER_USAGE_VENDOR_19 = 1ULL << 63
};

typedef struct AHardwareBuffer_Desc {
    uint32_t width;
    uint32_t height;
    uint32_t layers; /* must be 1 */
    uint32_t format;
    uint64_t usage;
    uint32_t stride; /* in pixels; a result, ignored when allocating */
    uint32_t rfu0;   /* must be 0 */
    uint64_t rfu1;   /* must be 0 */
} AHardwareBuffer_Desc;

typedef struct AHardwareBuffer_Plane {
    void *data;
    uint32_t pixelStride; /* in bytes */
    uint32_t rowStride;   /* in bytes */
} AHardwareBuffer_Plane;

typedef struct AHardwareBuffer_Planes {
    uint32_t planeCount;
    AHardwareBuffer_Plane planes[4];
} AHardwareBuffer_Planes;

typedef struct AHardwareBuffer AHardwareBuffer;

/* Gives a zeroed buffer with one reference. -EINVAL if the description is not supported, and
 * -ENOMEM if memory or the client's quota has run out. */
int AHardwareBuffer_allocate(const AHardwareBuffer_Desc *desc, AHardwareBuffer **buffer);

/* 1 if allocating could fail only for lack of memory, else 0. */
int AHardwareBuffer_isSupported(const AHardwareBuffer_Desc *desc);

void AHardwareBuffer_acquire(AHardwareBuffer *buffer);
void AHardwareBuffer_release(AHardwareBuffer *buffer);
void AHardwareBuffer_describe(const AHardwareBuffer *buffer, AHardwareBuffer_Desc *desc);

/* The id is unique on the machine, and stays the same when the buffer is sent. */
int AHardwareBuffer_getId(const AHardwareBuffer *buffer, uint64_t *id);

/* Begins CPU access. `usage` holds CPU bits only, of kinds that the buffer was allocated with.
 * `fence` is -1, or a descriptor that is waited for and closed. `rect` is NULL or lies inside the
 * buffer; the address is that of the buffer's first pixel either way. */
int AHardwareBuffer_lock(AHardwareBuffer *buffer, uint64_t usage, int32_t fence, const ARect *rect,
                         void **address);

/* The same, with Y, Cb and Cr for a YUV buffer, and one plane for any other. */
int AHardwareBuffer_lockPlanes(AHardwareBuffer *buffer, uint64_t usage, int32_t fence, const ARect *rect,
                               AHardwareBuffer_Planes *planes);

/* The same, with the sizes of a pixel and a row. -ENOSYS for YUV. */
int AHardwareBuffer_lockAndGetInfo(AHardwareBuffer *buffer, uint64_t usage, int32_t fence, const ARect *rect,
                                   void **address, int32_t *bytes_per_pixel, int32_t *bytes_per_stride);

/* Ends one lock. Nothing is left pending, so `*fence`, if wanted, is always -1. */
int AHardwareBuffer_unlock(AHardwareBuffer *buffer, int32_t *fence);

/* One message on an AF_UNIX socket carries the buffer. The receiver gets one reference, or -ENOSYS
 * for a message without descriptors, or -EINVAL for one that is short or untrue. */
int AHardwareBuffer_sendHandleToUnixSocket(const AHardwareBuffer *buffer, int socket);
int AHardwareBuffer_recvHandleFromUnixSocket(int socket, AHardwareBuffer **buffer);

#ifdef __cplusplus
}
#endif

#endif

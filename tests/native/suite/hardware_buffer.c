/* AHardwareBuffer's rules and error codes. */

#include <fcntl.h>

#include "suite.h"

#define BLOB AHARDWAREBUFFER_FORMAT_BLOB
#define YUV AHARDWAREBUFFER_FORMAT_Y8Cb8Cr8_420
#define USAGE(name) AHARDWAREBUFFER_USAGE_##name

static bool allocates(AHardwareBuffer_Desc desc) {
    AHardwareBuffer *buffer = NULL;
    AT("%ux%ux%u, format %#x, usage %#" PRIx64, desc.width, desc.height, desc.layers, desc.format, desc.usage);
    int result = AHardwareBuffer_allocate(&desc, &buffer);
    CHECK(result == 0 ? buffer != NULL : result == -EINVAL && buffer == NULL);
    EQUAL(AHardwareBuffer_isSupported(&desc), result == 0);
    if (buffer) {
        AHardwareBuffer_Desc described;
        AHardwareBuffer_describe(buffer, &described);
        CHECK(described.stride >= desc.width);
        desc.stride = described.stride;
        CHECK(memcmp(&desc, &described, sizeof desc) == 0);
        AHardwareBuffer_release(buffer);
    }
    return result == 0;
}

#define DESC(w, h, l, f, u) (AHardwareBuffer_Desc){.width = w, .height = h, .layers = l, .format = f, .usage = u}

TEST(is_supported_agrees_with_allocate_for_every_format_and_usage_bit) {
    int formats_taken = 0, bits_taken = 0;
    for (uint32_t format = 0; format < 0x40; format++)
        formats_taken += allocates(DESC(5, 1, 1, format, CPU_READ));
    for (int bit = 0; bit < 64; bit++)
        bits_taken += allocates(DESC(5, 5, 1, RGBA, 1ULL << bit));
    EQUAL(formats_taken, 13);
    EQUAL(bits_taken, 8 + 6 + 20);
}

TEST(androids_validity_rules_hold) {
    const AHardwareBuffer_Desc invalid[] = {
        DESC(0, 4, 1, RGBA, 0), DESC(4, 0, 1, RGBA, 0), DESC(4, 4, 0, RGBA, 0),
        {.width = 4, .height = 4, .layers = 1, .format = RGBA, .rfu0 = 1},
        {.width = 4, .height = 4, .layers = 1, .format = RGBA, .rfu1 = 1},
        DESC(4, 2, 1, BLOB, 0), DESC(4, 1, 2, BLOB, 0), DESC(4, 1, 1, BLOB, SAMPLED), DESC(4, 1, 1, BLOB, RENDERED),
        DESC(4, 1, 1, BLOB, USAGE(VIDEO_ENCODE)), DESC(4, 4, 2, YUV, 0), DESC(4, 4, 1, RGBA, USAGE(SENSOR_DIRECT_DATA)),
        DESC(4, 4, 1, RGBA, USAGE(GPU_DATA_BUFFER)), DESC(4, 4, 1, RGBA, PROTECTED | USAGE(CPU_READ_RARELY)),
        DESC(4, 4, 1, RGBA, PROTECTED | USAGE(CPU_WRITE_RARELY))};
    EACH(desc, invalid)
        CHECK(!allocates(*desc));
    CHECK(allocates(DESC(4, 4, 1, YUV, PROTECTED | SAMPLED)) && allocates(DESC(4, 1, 1, BLOB, PROTECTED)));
    CHECK(allocates(DESC(4, 1, 1, BLOB, CPU_READ | CPU_WRITE | USAGE(GPU_DATA_BUFFER))));
    CHECK(allocates(DESC(100000, 1, 1, BLOB, USAGE(SENSOR_DIRECT_DATA))) && allocates(DESC(16384, 1, 1, RGBA, 0)));
}

TEST(what_cannot_be_done_is_refused) {
    const AHardwareBuffer_Desc beyond[] = {
        DESC(4, 4, 2, RGBA, SAMPLED), DESC(4, 4, 6, RGBA, USAGE(GPU_CUBE_MAP)), DESC(4, 4, 1, YUV, RENDERED),
        DESC(4, 4, 1, RGBA, USAGE(GPU_MIPMAP_COMPLETE)), DESC(16384, 16384, 1, AHARDWAREBUFFER_FORMAT_R16G16B16A16_FLOAT, 0),
        DESC(16385, 1, 1, RGBA, 0), DESC(65536, 65536, 1, RGBA, 0), DESC(UINT32_MAX, UINT32_MAX, 1, YUV, 0),
        DESC(UINT32_MAX, 1, 1, BLOB, 0), DESC(UINT32_MAX, 1, 1, AHARDWAREBUFFER_FORMAT_R8G8B8_UNORM, 0)};
    EACH(desc, beyond)
        CHECK(!allocates(*desc));
}

TEST(null_foreign_and_released_buffers_are_invalid) {
    AHardwareBuffer_Desc desc = DESC(4, 4, 1, RGBA, CPU_READ);
    AHardwareBuffer *released = allocate(4, 4, RGBA, CPU_READ);
    AHardwareBuffer_Planes planes;
    hwcd_buffer_layout layout;
    uint64_t id;
    void *address;
    EQUAL(AHardwareBuffer_getId(released, NULL), -EINVAL);
    EQUAL(AHardwareBuffer_lock(released, CPU_READ, -1, NULL, NULL), -EINVAL);
    EQUAL(AHardwareBuffer_lockPlanes(released, CPU_READ, -1, NULL, NULL), -EINVAL);
    AHardwareBuffer_describe(released, NULL);
    AHardwareBuffer_release(released);
    AHardwareBuffer *bad[] = {NULL, (AHardwareBuffer *)&planes, released};
    EACH(buffer, bad) {
        AHardwareBuffer_acquire(*buffer);
        AHardwareBuffer_describe(*buffer, &desc);
        EQUAL(AHardwareBuffer_getId(*buffer, &id), -EINVAL);
        EQUAL(AHardwareBuffer_lock(*buffer, CPU_READ, -1, NULL, &address), -EINVAL);
        EQUAL(AHardwareBuffer_lockPlanes(*buffer, CPU_READ, -1, NULL, &planes), -EINVAL);
        EQUAL(AHardwareBuffer_unlock(*buffer, NULL), -EINVAL);
        EQUAL(hwcd_buffer_get_layout(*buffer, &layout), -EINVAL);
        AHardwareBuffer_release(*buffer);
    }
    EQUAL(AHardwareBuffer_allocate(NULL, &released), -EINVAL);
    EQUAL(AHardwareBuffer_allocate(&desc, NULL), -EINVAL);
    EQUAL(AHardwareBuffer_isSupported(NULL), 0);
}

TEST(a_buffer_lasts_until_its_last_release_and_has_an_id_of_its_own) {
    AHardwareBuffer *buffer = allocate(4, 4, RGBA, 0), *other = allocate(4, 4, RGBA, 0);
    uint64_t id, other_id;
    AHardwareBuffer_acquire(buffer);
    AHardwareBuffer_release(buffer);
    CHECK(AHardwareBuffer_getId(buffer, &id) == 0 && AHardwareBuffer_getId(other, &other_id) == 0 && id != other_id);
    AHardwareBuffer_release(buffer);
    AHardwareBuffer_release(other);
}

TEST(a_lock_takes_only_granted_cpu_usage_and_a_rectangle_inside) {
    AHardwareBuffer *buffer = allocate(8, 6, RGBA, CPU_READ | SAMPLED);
    const ARect outside[] = {{-1, 0, 8, 6}, {0, 0, 9, 6}, {0, 0, 8, 7}, {5, 0, 4, 6}, {0, 0, INT_MAX, INT_MAX}};
    void *whole, *part;
    int32_t fence = 0;
    EQUAL(AHardwareBuffer_lock(buffer, 0, -1, NULL, &whole), -EINVAL);
    EQUAL(AHardwareBuffer_lock(buffer, CPU_WRITE, -1, NULL, &whole), -EINVAL);
    EQUAL(AHardwareBuffer_lock(buffer, CPU_READ | SAMPLED, -1, NULL, &whole), -EINVAL);
    EACH(rect, outside)
        EQUAL(AHardwareBuffer_lock(buffer, CPU_READ, -1, rect, &whole), -EINVAL);
    EQUAL(AHardwareBuffer_lock(buffer, USAGE(CPU_READ_RARELY), -1, NULL, &whole), 0);
    EQUAL(AHardwareBuffer_lock(buffer, CPU_READ, -1, &(ARect){2, 2, 8, 6}, &part), 0);
    CHECK(part == whole && *(uint32_t *)whole == 0);
    CHECK(AHardwareBuffer_unlock(buffer, &fence) == 0 && fence == -1);
    EQUAL(AHardwareBuffer_unlock(buffer, NULL), 0);
    EQUAL(AHardwareBuffer_unlock(buffer, NULL), -EINVAL);
    AHardwareBuffer_release(buffer);
}

TEST(lock_and_get_info_agrees_with_the_description_and_refuses_yuv) {
    EACH(format, formats) {
        if (format->is_tbm)
            continue;
        AHardwareBuffer *buffer = allocate(37, 3, format->code, CPU_READ);
        AHardwareBuffer_Desc desc;
        int32_t pixel, row;
        void *address;
        AHardwareBuffer_describe(buffer, &desc);
        EQUAL(AHardwareBuffer_lockAndGetInfo(buffer, CPU_READ, -1, NULL, &address, &pixel, &row), format->bytes ? 0 : -ENOSYS);
        EQUAL(pixel, format->bytes ?: -1);
        EQUAL(row, format->bytes ? (int)desc.stride * format->bytes : -1);
        AHardwareBuffer_release(buffer);
    }
}

struct producer {
    struct canvas canvas;
    int signal;
};

static void *produce(void *argument) {
    struct producer *producer = argument;
    canvas_paint(&producer->canvas, 1);
    EQUAL(write(producer->signal, "", 1), 1);
    return NULL;
}

TEST(a_lock_waits_for_its_fence_and_closes_it) {
    int fence[2];
    pthread_t thread;
    AHardwareBuffer_Planes planes;
    EQUAL(pipe(fence), 0);
    struct producer producer = {canvas_create(&formats[0], 512, 512), fence[1]};
    struct canvas seen = producer.canvas;
    pthread_create(&thread, NULL, produce, &producer);
    EQUAL(AHardwareBuffer_lockPlanes(seen.buffer, CPU_READ, fence[0], NULL, &planes), 0);
    seen.planes[0] = planes.planes[0];
    check_colour(seen.format, canvas_get(&seen, 511, 511), 511, 511, 1);
    EQUAL(fcntl(fence[0], F_GETFD), -1);
    pthread_join(thread, NULL);
    EQUAL(AHardwareBuffer_lockPlanes(seen.buffer, CPU_READ, fence[0], NULL, &planes), -EBADF);
    close(fence[1]);
    canvas_destroy(&seen);
}

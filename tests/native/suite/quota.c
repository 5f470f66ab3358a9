/* The compositor's limit on what one client may have allocated. */

#include <sys/resource.h>

#include "suite.h"

static AHardwareBuffer *held[1100];

/* Allocates until refused, sees that releasing one makes room for one, and releases them all. */
static int fill(uint32_t width, uint32_t height) {
    AHardwareBuffer_Desc desc = {.width = width, .height = height, .layers = 1, .format = RGBA};
    int count = 0, result = 0;
    while (count < COUNT(held) && (result = AHardwareBuffer_allocate(&desc, &held[count])) == 0)
        count++;
    EQUAL(result, -ENOMEM);
    CHECK(!tbm_surface_create(width, height, TBM_FORMAT_ARGB8888));
    REFUSED(eglCreateNativeClientBufferANDROID(LIST(EGL_WIDTH, width, EGL_HEIGHT, height, EGL_RED_SIZE, 8, EGL_GREEN_SIZE, 8,
                                                    EGL_BLUE_SIZE, 8, EGL_ALPHA_SIZE, 8)), EGL_BAD_ALLOC);
    AHardwareBuffer_release(held[0]);
    EQUAL(AHardwareBuffer_allocate(&desc, &held[0]), 0);
    for (int i = 0; i < count; i++)
        AHardwareBuffer_release(held[i]);
    return count;
}

TEST(a_client_gets_1024_buffers) {
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    EQUAL(fill(1, 1), 1024);
}

TEST(a_client_gets_one_gibibyte) {
    EQUAL(fill(4096, 4096), 16);
}

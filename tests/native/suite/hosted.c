/* For virgl, where the pixels are on the host and a buffer's pages are only a copy. */

#include <fcntl.h>
#include <gbm.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "suite.h"

#define NOBODY 65534

static int descriptor_of(AHardwareBuffer *buffer) {
    hwcd_buffer_layout layout;
    EQUAL(hwcd_buffer_get_layout(buffer, &layout), 0);
    return layout.planes[0].fd;
}

TEST(an_image_is_the_gpus_own_memory_and_a_lock_fetches_it) {
    struct canvas canvas = canvas_create(&formats[0], 33, 17);
    uint32_t *pages = mmap(NULL, 4, PROT_READ, MAP_SHARED, descriptor_of(canvas.buffer), 0);
    EGLImageKHR image = image_of(&canvas);
    draw_into(image, GL_RENDERBUFFER, &canvas, 1);
    glFinish();
    /* A mirror of a shared buffer would have been copied by now. */
    EQUAL(*pages, 0);
    canvas_check(&canvas, 1);
    CHECK(*pages != 0 && munmap(pages, 4) == 0 && eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);
}

TEST(a_new_buffer_is_zero_on_the_gpu_whatever_the_last_one_held) {
    for (int round = 0; round < 4; round++) {
        struct canvas canvas = canvas_create(&formats[0], 64, 64);
        canvas_lock(&canvas);
        for (int i = 0; i < 64 * 64; i++)
            EQUAL(((uint32_t *)canvas.planes[0].data)[i], 0);
        canvas_unlock(&canvas);
        canvas_paint(&canvas, round);
        canvas_destroy(&canvas);
    }
}

TEST(a_second_lock_does_not_undo_what_the_first_has_written) {
    struct canvas canvas = canvas_create(&formats[0], 1, 1), reader = canvas;
    canvas_lock(&canvas);
    canvas_put(&canvas, 0, 0, noise(canvas.format, 0, 0, 1));
    canvas_check(&reader, 1);
    canvas_unlock(&canvas);
    canvas_check(&canvas, 1);
    canvas_destroy(&canvas);
}

TEST(another_image_laid_over_the_memory_has_the_right_pixels) {
    tbm_surface_h owner = tbm_surface_create(64, 64, TBM_FORMAT_ABGR8888);
    tbm_bo bos[] = {tbm_surface_internal_get_bo(owner, 0), tbm_bo_alloc(tbm_bufmgr_init(-1), 64 * 64 * 4, 0)};
    tbm_surface_info_s info = {.width = 33, .height = 17, .format = TBM_FORMAT_ARGB8888, .num_planes = 1,
                               .planes = {{.offset = 512, .stride = 200}}};
    EACH(bo, bos) {
        struct canvas canvas = {.format = format_named("tbm-ARGB8888"), .width = 33, .height = 17};
        CHECK((canvas.surface = tbm_surface_internal_create_with_bos(&info, bo, 1)));
        canvas_paint(&canvas, 1);
        EGLImageKHR image = image_of(&canvas);
        check_image(image, &canvas, 1);
        draw_into(image, GL_RENDERBUFFER, &canvas, 2);
        glFinish();
        canvas_check(&canvas, 2);
        CHECK(eglDestroyImageKHR(display(), image));
        canvas_destroy(&canvas);
    }
    tbm_bo_unref(bos[1]);
    tbm_surface_destroy(owner);
    /* The mirrors go in the background, before the display does. */
    terminate_display();
}

TEST(a_blob_is_shared_as_it_is_written) {
    AHardwareBuffer *blob = allocate(5000, 1, AHARDWAREBUFFER_FORMAT_BLOB, CPU_READ | CPU_WRITE);
    char *bytes;
    EQUAL(AHardwareBuffer_lock(blob, CPU_WRITE, -1, NULL, (void **)&bytes), 0);
    EQUAL(AHardwareBuffer_unlock(blob, NULL), 0);
    bytes[4999] = 42;
    EQUAL(AHardwareBuffer_lock(blob, CPU_READ, -1, NULL, (void **)&bytes), 0);
    EQUAL(bytes[4999], 42);
    AHardwareBuffer_release(blob);
}

TEST(a_process_that_may_not_open_the_gpu_cannot_lock) {
    AHardwareBuffer *buffer = allocate(8, 8, RGBA, CPU_READ);
    int status;
    pid_t child = fork();
    if (child == 0) {
        CHECK(setgid(NOBODY) == 0 && setuid(NOBODY) == 0);
        EQUAL(AHardwareBuffer_lock(buffer, CPU_READ, -1, NULL, &(void *){NULL}), -EACCES);
        _exit(0);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    AHardwareBuffer_release(buffer);
}

TEST(a_gpu_buffer_of_unknown_shape_cannot_be_mapped) {
    int node = open("/dev/dri/renderD128", O_RDWR | O_CLOEXEC);
    struct gbm_device *device = gbm_create_device(node);
    struct gbm_bo *own = gbm_bo_create(device, 64, 64, GBM_FORMAT_ARGB8888, GBM_BO_USE_RENDERING);
    int fd = gbm_bo_get_fd(own);
    tbm_bo bo = tbm_bo_import_fd(tbm_bufmgr_init(-1), fd);
    CHECK(bo && !tbm_bo_map(bo, TBM_DEVICE_CPU, TBM_OPTION_READ).ptr);
    tbm_bo_unref(bo);
    close(fd);
    gbm_bo_destroy(own);
    gbm_device_destroy(device);
    close(node);
}

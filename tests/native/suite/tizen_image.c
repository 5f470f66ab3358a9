/* EGL_TIZEN_image_native_surface. */

#include "suite.h"

#define TARGET EGL_NATIVE_SURFACE_TIZEN

static struct canvas painted(void) {
    struct canvas canvas = canvas_create(format_named("tbm-ARGB8888"), 7, 5);
    canvas_paint(&canvas, 1);
    return canvas;
}

TEST(the_extension_is_listed_with_its_token) {
    CHECK(has_extension(display(), "EGL_TIZEN_image_native_surface"));
    CHECK(has_extension(display(), "EGL_KHR_image_base"));
    EQUAL(TARGET, 0x32a1);
}

TEST(attributes_other_than_preserved_are_ignored) {
    struct canvas canvas = painted();
    const EGLint *lists[] = {NULL, LIST(EGL_WIDTH, 99, 0x7777, 1, EGL_IMAGE_PRESERVED_KHR, EGL_TRUE)};
    EACH(list, lists) {
        EGLImageKHR image = eglCreateImageKHR(display(), EGL_NO_CONTEXT, TARGET, canvas.surface, *list);
        check_image(image, &canvas, 1);
        CHECK(eglDestroyImageKHR(display(), image));
    }
    canvas_destroy(&canvas);
}

TEST(the_display_must_be_valid_and_the_context_none) {
    struct canvas canvas = painted();
    REFUSED(eglCreateImageKHR(EGL_NO_DISPLAY, NULL, TARGET, canvas.surface, NULL), EGL_BAD_DISPLAY);
    REFUSED(eglCreateImageKHR(&canvas, NULL, TARGET, canvas.surface, NULL), EGL_BAD_DISPLAY);
    REFUSED(eglCreateImageKHR(display(), context(), TARGET, canvas.surface, NULL), EGL_BAD_CONTEXT);
    canvas_destroy(&canvas);
}

TEST(what_is_no_valid_surface_is_a_bad_parameter) {
    struct canvas destroyed = painted(), live = painted();
    AHardwareBuffer *buffer = allocate(4, 4, RGBA, SAMPLED);
    canvas_destroy(&destroyed);
    void *bad[] = {NULL, &live, destroyed.surface, buffer, tbm_surface_internal_get_bo(live.surface, 0)};
    EACH(surface, bad)
        REFUSED(eglCreateImageKHR(display(), NULL, TARGET, *surface, NULL), EGL_BAD_PARAMETER);
    REFUSED(eglCreateImageKHR(display(), NULL, EGL_NATIVE_BUFFER_ANDROID, live.surface, NULL), EGL_BAD_PARAMETER);
    AHardwareBuffer_release(buffer);
    canvas_destroy(&live);
}

/* No texture can mirror this format, and no driver here imports a bare buffer object. */
TEST(a_surface_with_unsupported_properties_is_a_bad_parameter) {
    tbm_bo bo = tbm_bo_alloc(tbm_bufmgr_init(-1), 64, 0);
    tbm_surface_info_s info = {.width = 4, .height = 4, .format = TBM_FORMAT_XRGB2101010, .num_planes = 1,
                               .planes = {{.stride = 16}}};
    tbm_surface_h surface = tbm_surface_internal_create_with_bos(&info, &bo, 1);
    CHECK(surface);
    REFUSED(eglCreateImageKHR(display(), NULL, TARGET, surface, NULL), EGL_BAD_PARAMETER);
    tbm_surface_destroy(surface);
    tbm_bo_unref(bo);
}

TEST(an_image_outlives_its_surface) {
    struct canvas canvas = painted();
    EGLImageKHR image = image_of(&canvas);
    canvas_destroy(&canvas);
    check_image(image, &canvas, 1);
    CHECK(eglDestroyImageKHR(display(), image));
}

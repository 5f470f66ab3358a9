/* EGL_ANDROID_get_native_client_buffer, and EGL_ANDROID_image_native_buffer which it requires. */

#include "suite.h"

#define TARGET EGL_NATIVE_BUFFER_ANDROID

TEST(the_extension_is_listed_and_its_function_found) {
    CHECK(has_extension(display(), "EGL_ANDROID_get_native_client_buffer"));
    PFNEGLGETNATIVECLIENTBUFFERANDROIDPROC get =
        (PFNEGLGETNATIVECLIENTBUFFERANDROIDPROC)eglGetProcAddress("eglGetNativeClientBufferANDROID");
    AHardwareBuffer *buffer = allocate(6, 4, RGBA, SAMPLED);
    struct window_buffer *client = get(buffer);
    EQUAL(eglGetError(), EGL_SUCCESS);
    CHECK(client->magic == 0x5f626672 && client->width == 6 && client->height == 4);
    AHardwareBuffer_release(buffer);
}

TEST(null_foreign_and_released_buffers_are_a_bad_parameter) {
    struct window_buffer foreign = {.magic = 0x5f626672};
    AHardwareBuffer *released = allocate(6, 4, RGBA, SAMPLED);
    AHardwareBuffer_release(released);
    void *bad[] = {NULL, &foreign, released};
    EACH(buffer, bad) {
        REFUSED(eglGetNativeClientBufferANDROID(*buffer), EGL_BAD_PARAMETER);
        REFUSED(eglCreateImageKHR(display(), NULL, TARGET, *buffer, NULL), EGL_BAD_PARAMETER);
    }
}

TEST(an_image_keeps_the_client_buffer_after_the_program_has_released_it) {
    struct canvas canvas = canvas_create(&formats[0], 6, 4);
    canvas_paint(&canvas, 1);
    EGLClientBuffer client = eglGetNativeClientBufferANDROID(canvas.buffer);
    EGLImageKHR first = image_of(&canvas);
    canvas_destroy(&canvas);
    EGLImage second = eglCreateImage(display(), NULL, TARGET, client, NULL);
    CHECK(eglDestroyImageKHR(display(), first));
    check_image(second, &canvas, 1);
    CHECK(eglDestroyImage(display(), second));
    REFUSED(eglDestroyImage(display(), second), EGL_BAD_PARAMETER);
    REFUSED(eglCreateImageKHR(display(), NULL, TARGET, client, NULL), EGL_BAD_PARAMETER);
}

TEST(a_texture_follows_the_buffer_after_its_image_is_destroyed) {
    struct canvas canvas = canvas_create(&formats[0], 6, 4);
    EGLImageKHR image = image_of(&canvas);
    GLuint texture = texture_of(image, GL_TEXTURE_2D);
    CHECK(eglDestroyImageKHR(display(), image));
    canvas_paint(&canvas, 1);
    check_texture(texture, GL_TEXTURE_2D, &canvas, 1);
    canvas_destroy(&canvas);
    check_texture(texture, GL_TEXTURE_2D, &canvas, 1);
    glDeleteTextures(1, &texture);
}

TEST(an_image_needs_a_display_no_context_and_a_buffer_of_pixels) {
    AHardwareBuffer *buffer = allocate(6, 4, RGBA, SAMPLED), *blob = allocate(64, 1, AHARDWAREBUFFER_FORMAT_BLOB, CPU_READ);
    REFUSED(eglCreateImageKHR(EGL_NO_DISPLAY, NULL, TARGET, buffer, NULL), EGL_BAD_DISPLAY);
    REFUSED(eglCreateImageKHR(display(), context(), TARGET, buffer, NULL), EGL_BAD_CONTEXT);
    REFUSED(eglCreateImageKHR(display(), NULL, TARGET, blob, NULL), EGL_BAD_PARAMETER);
    AHardwareBuffer_release(buffer);
    AHardwareBuffer_release(blob);
}

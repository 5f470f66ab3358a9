/* EGL_ANDROID_create_native_client_buffer. */

#include "suite.h"

#define SIZE(width, height) EGL_WIDTH, width, EGL_HEIGHT, height
#define BITS(red, green, blue, alpha) EGL_RED_SIZE, red, EGL_GREEN_SIZE, green, EGL_BLUE_SIZE, blue, EGL_ALPHA_SIZE, alpha
#define USAGE(bits) EGL_NATIVE_BUFFER_USAGE_ANDROID, bits
#define AS_PROTECTED EGL_NATIVE_BUFFER_USAGE_PROTECTED_BIT_ANDROID
#define AS_RENDERBUFFER EGL_NATIVE_BUFFER_USAGE_RENDERBUFFER_BIT_ANDROID
#define AS_TEXTURE EGL_NATIVE_BUFFER_USAGE_TEXTURE_BIT_ANDROID

/* The runner checks that a refusal has allocated nothing. */
#define BAD(...) REFUSED(eglCreateNativeClientBufferANDROID(LIST(__VA_ARGS__)), EGL_BAD_PARAMETER)

static struct window_buffer *create(const EGLint *list) {
    struct window_buffer *buffer = eglCreateNativeClientBufferANDROID(list);
    EQUAL(eglGetError(), EGL_SUCCESS);
    CHECK(buffer);
    return buffer;
}

static EGLImageKHR image_from(struct window_buffer *buffer) {
    return eglCreateImageKHR(display(), EGL_NO_CONTEXT, EGL_NATIVE_BUFFER_ANDROID, buffer, NULL);
}

static void discard(struct window_buffer *buffer) {
    CHECK(eglDestroyImageKHR(display(), image_from(buffer)));
}

TEST(the_extension_and_those_it_requires_are_listed) {
    CHECK(has_extension(display(), "EGL_ANDROID_create_native_client_buffer"));
    CHECK(has_extension(display(), "EGL_ANDROID_image_native_buffer"));
    CHECK(has_extension(display(), "EGL_KHR_image_base"));
    PFNEGLCREATENATIVECLIENTBUFFERANDROIDPROC function =
        (PFNEGLCREATENATIVECLIENTBUFFERANDROIDPROC)eglGetProcAddress("eglCreateNativeClientBufferANDROID");
    discard(function(LIST(SIZE(4, 4), BITS(8, 8, 8, 8))));
}

TEST(each_format_gives_a_window_buffer_that_holds_what_is_drawn) {
    const char *names[] = {"ahb-R8G8B8A8_UNORM", "ahb-R8G8B8_UNORM", "ahb-R5G6B5_UNORM", "ahb-R10G10B10A2_UNORM"};
    EACH(name, names)
        for (EGLint usage = AS_RENDERBUFFER; usage <= AS_TEXTURE; usage += 2) {
            struct canvas shape = {.format = format_named(*name), .width = 33, .height = 17};
            const int *bits = shape.format->bits;
            struct window_buffer *buffer = create(LIST(SIZE(33, 17), BITS(bits[0], bits[1], bits[2], bits[3]), USAGE(usage)));
            EQUAL(buffer->magic, 0x5f626672);
            EQUAL(buffer->version, sizeof(void *) == 8 ? 168 : 96);
            CHECK(buffer->width == 33 && buffer->height == 17 && buffer->stride >= 33);
            EQUAL(buffer->format, shape.format->code);
            EQUAL(buffer->usage, usage == AS_TEXTURE ? SAMPLED : RENDERED);
            EGLImageKHR image = image_from(buffer);
            draw_into(image, usage == AS_TEXTURE ? GL_TEXTURE_2D : GL_RENDERBUFFER, &shape, usage);
            check_image(image, &shape, usage);
            CHECK(eglDestroyImageKHR(display(), image));
        }
}

TEST(alpha_and_usage_default_to_zero) {
    struct window_buffer *buffer = create(LIST(SIZE(1, 1), EGL_RED_SIZE, 8, EGL_GREEN_SIZE, 8, EGL_BLUE_SIZE, 8));
    CHECK(buffer->format == AHARDWAREBUFFER_FORMAT_R8G8B8_UNORM && buffer->usage == 0);
    discard(buffer);
}

TEST(a_size_that_is_not_positive_is_a_bad_parameter) {
    REFUSED(eglCreateNativeClientBufferANDROID(NULL), EGL_BAD_PARAMETER);
    REFUSED(eglCreateNativeClientBufferANDROID((EGLint[]){EGL_NONE}), EGL_BAD_PARAMETER);
    BAD(EGL_WIDTH, 4, BITS(8, 8, 8, 8));
    BAD(EGL_HEIGHT, 4, BITS(8, 8, 8, 8));
    BAD(SIZE(0, 4), BITS(8, 8, 8, 8));
    BAD(SIZE(4, 0), BITS(8, 8, 8, 8));
    BAD(SIZE(-1, 4), BITS(8, 8, 8, 8));
    BAD(SIZE(4, INT_MIN), BITS(8, 8, 8, 8));
}

TEST(a_size_above_the_maximum_is_a_bad_parameter) {
    BAD(SIZE(16385, 1), BITS(8, 8, 8, 8));
    BAD(SIZE(INT_MAX, INT_MAX), BITS(8, 8, 8, 8));
}

TEST(channel_sizes_that_are_no_format_are_a_bad_parameter) {
    BAD(SIZE(4, 4));
    BAD(SIZE(4, 4), BITS(0, 8, 8, 8));
    BAD(SIZE(4, 4), BITS(8, 0, 8, 8));
    BAD(SIZE(4, 4), BITS(8, 8, 0, 8));
    BAD(SIZE(4, 4), BITS(7, 7, 7, 0));
    BAD(SIZE(4, 4), BITS(5, 6, 5, 8));
    BAD(SIZE(4, 4), BITS(8, 8, 8, 1));
    BAD(SIZE(4, 4), BITS(-8, 8, 8, 8));
}

TEST(unknown_usage_bits_and_attributes_are_a_bad_parameter) {
    BAD(SIZE(4, 4), BITS(8, 8, 8, 8), USAGE(8));
    BAD(SIZE(4, 4), BITS(8, 8, 8, 8), USAGE(AS_TEXTURE | INT_MIN));
    BAD(SIZE(4, 4), BITS(8, 8, 8, 8), EGL_DEPTH_SIZE, 16);
}

TEST(renderbuffer_and_texture_together_are_a_bad_parameter) {
    BAD(SIZE(4, 4), BITS(8, 8, 8, 8), USAGE(AS_RENDERBUFFER | AS_TEXTURE));
    BAD(SIZE(4, 4), BITS(8, 8, 8, 8), USAGE(AS_RENDERBUFFER | AS_TEXTURE | AS_PROTECTED));
}

/* The mark is what the compositor goes by when it keeps a buffer from an external sink. */
TEST(the_protected_bit_marks_the_memory) {
    for (EGLint usage = 0; usage <= AS_TEXTURE; usage += 2) {
        struct window_buffer *buffer = create(LIST(SIZE(4, 4), BITS(8, 8, 8, 8), USAGE(usage | AS_PROTECTED)));
        hwcd_buffer_layout layout;
        char path[40], name[100] = "";
        CHECK(buffer->usage & PROTECTED);
        EQUAL(hwcd_buffer_get_layout((AHardwareBuffer *)buffer, &layout), 0);
        sprintf(path, "/proc/self/fd/%d", layout.planes[0].fd);
        CHECK(readlink(path, name, sizeof name - 1) > 0 && strstr(name, "hwcd-protected"));
        discard(buffer);
    }
}

TEST(the_buffer_lives_until_the_last_of_its_images_is_destroyed) {
    struct canvas shape = {.format = &formats[0], .width = 5, .height = 3};
    struct window_buffer *buffer = create(LIST(SIZE(5, 3), BITS(8, 8, 8, 8), USAGE(AS_RENDERBUFFER)));
    REFUSED(eglCreateImageKHR(display(), context(), EGL_NATIVE_BUFFER_ANDROID, buffer, NULL), EGL_BAD_CONTEXT);
    EGLImageKHR first = image_from(buffer), second = image_from(buffer);
    CHECK(first && second && first != second);
    draw_into(first, GL_RENDERBUFFER, &shape, 1);
    CHECK(eglDestroyImageKHR(display(), first));
    EGLImageKHR third = image_from(buffer);
    CHECK(eglDestroyImageKHR(display(), second));
    check_image(third, &shape, 1);
    CHECK(eglDestroyImageKHR(display(), third));
    REFUSED(image_from(buffer), EGL_BAD_PARAMETER);
}

TEST(a_reference_from_outside_egl_keeps_the_buffer) {
    struct window_buffer *buffer = create(LIST(SIZE(5, 3), BITS(8, 8, 8, 8)));
    buffer->inc_ref(buffer);
    discard(buffer);
    discard(buffer);
    buffer->dec_ref(buffer);
    REFUSED(image_from(buffer), EGL_BAD_PARAMETER);
}

/* EGL_KHR_platform_android. Windows need a compositor, so they are in window_surface.c. */

#include "suite.h"

/* It is a client extension, so the version that it requires is the client library's. */
TEST(the_client_extension_is_listed_and_egl_is_1_5) {
    CHECK(has_extension(EGL_NO_DISPLAY, "EGL_KHR_platform_android"));
    CHECK(strncmp(eglQueryString(EGL_NO_DISPLAY, EGL_VERSION), "1.5", 3) == 0);
}

TEST(every_way_to_ask_gives_the_one_display) {
    PFNEGLGETPLATFORMDISPLAYEXTPROC get = (PFNEGLGETPLATFORMDISPLAYEXTPROC)eglGetProcAddress("eglGetPlatformDisplayEXT");
    CHECK(display() != EGL_NO_DISPLAY);
    EQUAL(eglGetPlatformDisplay(EGL_PLATFORM_ANDROID_KHR, EGL_DEFAULT_DISPLAY, (EGLAttrib[]){EGL_NONE}), display());
    EQUAL(get(EGL_PLATFORM_ANDROID_KHR, EGL_DEFAULT_DISPLAY, NULL), display());
    setenv("EGL_PLATFORM", "android", 1);
    EQUAL(eglGetDisplay(EGL_DEFAULT_DISPLAY), display());
    unsetenv("EGL_PLATFORM");
}

TEST(only_the_default_native_display_exists) {
    int other;
    REFUSED(eglGetPlatformDisplay(EGL_PLATFORM_ANDROID_KHR, &other, NULL), EGL_BAD_PARAMETER);
    REFUSED(eglGetPlatformDisplay(EGL_PLATFORM_ANDROID_KHR, NULL, (EGLAttrib[]){EGL_WIDTH, 1, EGL_NONE}), EGL_BAD_ATTRIBUTE);
}

TEST(the_surfaceless_display_is_another_with_a_life_of_its_own) {
    EGLDisplay surfaceless = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, (EGLAttrib[]){EGL_NONE});
    EGLint count;
    CHECK(surfaceless && surfaceless != display());
    CHECK(eglInitialize(surfaceless, NULL, NULL));
    CHECK(eglChooseConfig(surfaceless, LIST(EGL_SURFACE_TYPE, EGL_WINDOW_BIT), NULL, 0, &count));
    EQUAL(count, 0);
    CHECK(eglTerminate(surfaceless));
    CHECK(eglQueryString(display(), EGL_VENDOR));
}

TEST(every_native_visual_is_the_android_format_of_its_config) {
    static const struct { int visual, bits[4]; } known[] = {
        {WINDOW_FORMAT_RGBA_8888, {8, 8, 8, 8}}, {WINDOW_FORMAT_RGBX_8888, {8, 8, 8, 0}},
        {WINDOW_FORMAT_RGB_565, {5, 6, 5, 0}}, {AHARDWAREBUFFER_FORMAT_R10G10B10A2_UNORM, {10, 10, 10, 2}}};
    EGLConfig configs[1000];
    EGLint count, matched = 0, seen = 0;
    CHECK(eglGetConfigs(display(), configs, COUNT(configs), &count));
    for (int i = 0; i < count; i++) {
        int bits[] = {config_attribute(configs[i], EGL_RED_SIZE), config_attribute(configs[i], EGL_GREEN_SIZE),
                      config_attribute(configs[i], EGL_BLUE_SIZE), config_attribute(configs[i], EGL_ALPHA_SIZE)};
        EACH(format, known)
            if (config_attribute(configs[i], EGL_NATIVE_VISUAL_ID) == format->visual && !memcmp(bits, format->bits, sizeof bits))
                matched++, seen |= 1 << (format - known);
    }
    EQUAL(matched, count);
    EQUAL(seen & 7, 7);
}

TEST(one_config_has_all_that_android_programs_ask_for) {
    EGLConfig config;
    EGLint count, width;
    CHECK(eglChooseConfig(display(), LIST(EGL_SURFACE_TYPE, EGL_WINDOW_BIT | EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE,
                                          EGL_OPENGL_ES2_BIT, EGL_RECORDABLE_ANDROID, EGL_TRUE,
                                          EGL_FRAMEBUFFER_TARGET_ANDROID, EGL_TRUE), &config, 1, &count));
    EQUAL(count, 1);
    EQUAL(config_attribute(config, EGL_SURFACE_TYPE) & (EGL_WINDOW_BIT | EGL_PIXMAP_BIT), EGL_WINDOW_BIT);
    EGLSurface pbuffer = eglCreatePbufferSurface(display(), config, LIST(EGL_WIDTH, 7, EGL_HEIGHT, 5));
    CHECK(eglQuerySurface(display(), pbuffer, EGL_WIDTH, &width) && width == 7);
    CHECK(eglMakeCurrent(display(), pbuffer, pbuffer, context()));
    uint32_t pixel;
    glClearColor(1, 0, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    CHECK(eglSwapBuffers(display(), pbuffer));
    glReadPixels(6, 4, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, &pixel);
    EQUAL(pixel, 0xffff00ff);
    CHECK(eglDestroySurface(display(), pbuffer));
    CHECK(eglMakeCurrent(display(), EGL_NO_SURFACE, EGL_NO_SURFACE, context()));
}

TEST(any_pixmap_surface_is_a_bad_parameter) {
    PFNEGLCREATEPLATFORMPIXMAPSURFACEEXTPROC create =
        (PFNEGLCREATEPLATFORMPIXMAPSURFACEEXTPROC)eglGetProcAddress("eglCreatePlatformPixmapSurfaceEXT");
    EGLConfig config;
    EGLint count, pixmap;
    CHECK(eglGetConfigs(display(), &config, 1, &count));
    REFUSED(eglCreatePlatformPixmapSurface(display(), config, &pixmap, NULL), EGL_BAD_PARAMETER);
    REFUSED(eglCreatePlatformPixmapSurface(display(), NULL, NULL, NULL), EGL_BAD_PARAMETER);
    REFUSED(create(display(), config, &pixmap, NULL), EGL_BAD_PARAMETER);
    REFUSED(eglCreatePixmapSurface(display(), config, (EGLNativePixmapType)&pixmap, NULL), EGL_BAD_PARAMETER);
}

TEST(a_terminated_display_serves_nothing_until_it_is_initialised_again) {
    struct canvas canvas = canvas_create(&formats[0], 9, 9);
    EGLDisplay android = display();
    EGLImageKHR image = image_of(&canvas);
    EGLint count;
    draw_into(image, GL_RENDERBUFFER, &canvas, 1);
    terminate_display();
    REFUSED(eglGetConfigs(android, NULL, 0, &count), EGL_NOT_INITIALIZED);
    REFUSED(eglCreateImageKHR(android, NULL, EGL_NATIVE_BUFFER_ANDROID, canvas.buffer, NULL), EGL_NOT_INITIALIZED);
    canvas_check(&canvas, 1);

    canvas_paint(&canvas, 2);
    REFUSED(eglDestroyImageKHR(display(), image), EGL_BAD_PARAMETER);
    image = image_of(&canvas);
    check_image(image, &canvas, 2);
    CHECK(eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);
}

/* Pixels go between the CPU and GL, in every format and at odd sizes. */

#include "suite.h"

static const int sizes[][2] = {{1, 1}, {33, 17}, {3, 131}};

#define EACH_CANVAS(canvas, condition) \
    EACH(format, formats) \
        EACH(size, sizes) \
            if (AT("%s %dx%d", format->name, (*size)[0], (*size)[1]), puts(situation), gl_takes(format) && (condition)) \
                for (struct canvas canvas = canvas_create(format, (*size)[0], (*size)[1]); canvas.format; \
                     canvas_destroy(&canvas), canvas.format = NULL)

TEST(gl_reads_what_the_cpu_wrote_before_and_after_the_image_was_made) {
    EACH_CANVAS(canvas, true) {
        canvas_paint(&canvas, 1);
        EGLImageKHR image = image_of(&canvas);
        check_image(image, &canvas, 1);
        GLenum target = format->bytes ? GL_TEXTURE_2D : GL_TEXTURE_EXTERNAL_OES;
        GLuint texture = texture_of(image, target);
        canvas_paint(&canvas, 2);
        check_texture(texture, target, &canvas, 2);
        canvas_check(&canvas, 2);
        glDeleteTextures(1, &texture);
        CHECK(eglDestroyImageKHR(display(), image));
    }
}

TEST(the_cpu_reads_what_gl_drew_in_a_renderbuffer_or_a_texture) {
    EACH_CANVAS(canvas, format->bytes) {
        EGLImageKHR image = image_of(&canvas);
        draw_into(image, GL_RENDERBUFFER, &canvas, 1);
        glFinish();
        canvas_check(&canvas, 1);
        draw_into(image, GL_TEXTURE_2D, &canvas, 2);
        glFinish();
        CHECK(eglDestroyImageKHR(display(), image));
        canvas_check(&canvas, 2);
    }
}

TEST(a_cpu_write_to_one_pixel_keeps_what_gl_drew_in_the_rest) {
    struct canvas canvas = canvas_create(&formats[0], 33, 17);
    EGLImageKHR image = image_of(&canvas);
    draw_into(image, GL_RENDERBUFFER, &canvas, 1);
    glFinish();
    for (int seed = 2; seed >= 1; seed--) {
        canvas_lock(&canvas);
        canvas_put(&canvas, 5, 5, noise(canvas.format, 5, 5, seed));
        canvas_unlock(&canvas);
    }
    check_image(image, &canvas, 1);
    CHECK(eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);
}

TEST(a_tbm_surface_and_its_hardware_buffer_are_the_same_pixels) {
    struct canvas tizen = canvas_create(format_named("tbm-YVU420"), 33, 17), android = tizen;
    android.buffer = hwcd_buffer_from_tbm_surface(tizen.surface);
    android.surface = NULL;
    canvas_paint(&tizen, 1);
    canvas_destroy(&tizen);
    canvas_check(&android, 1);
    canvas_destroy(&android);
}

TEST(writes_through_a_lasting_tbm_pointer_reach_gl) {
    struct canvas canvas = canvas_create(format_named("tbm-ABGR8888"), 1, 1);
    EGLImageKHR image = image_of(&canvas);
    GLuint texture = texture_of(image, GL_TEXTURE_2D);
    uint8_t *pixel = tbm_bo_get_handle(tbm_surface_internal_get_bo(canvas.surface, 0), TBM_DEVICE_CPU).ptr;
    for (int i = 0; i < 4; i++)
        pixel[i] = noise(canvas.format, 0, 0, 1).channel[i];
    check_texture(texture, GL_TEXTURE_2D, &canvas, 1);
    glDeleteTextures(1, &texture);
    CHECK(eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);
}

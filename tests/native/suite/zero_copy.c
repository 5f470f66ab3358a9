/* For a display whose driver imports the compositor's buffers. */

#include "suite.h"

/* The buffers stay locked and are never shared, so nothing would make the vendor copy them. */
TEST(the_image_is_the_buffers_own_memory) {
    const char *names[] = {"ahb-R8G8B8A8_UNORM", "tbm-XRGB8888"};
    EACH(name, names) {
        struct canvas canvas = canvas_create(format_named(*name), 33, 17);
        canvas_lock(&canvas);
        EGLImageKHR image = image_of(&canvas);
        for (int i = 0; i < 33 * 17; i++)
            canvas_put(&canvas, i % 33, i / 33, noise(canvas.format, i % 33, i / 33, 1));
        check_image(image, &canvas, 1);
        draw_into(image, GL_RENDERBUFFER, &canvas, 2);
        glFinish();
        for (int i = 0; i < 33 * 17; i++)
            check_colour(canvas.format, canvas_get(&canvas, i % 33, i / 33), i % 33, i / 33, 2);
        canvas_unlock(&canvas);
        CHECK(eglDestroyImageKHR(display(), image));
        canvas_destroy(&canvas);
    }
    /* The driver keeps the descriptors of what it has drawn with for as long as the context. */
    terminate_display();
}

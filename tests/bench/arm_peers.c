/* The jobs of hwc/pixels/examples/kernels.rs, done by libyuv and by pixman. Each is done once before it
 * is counted, so that no first use of the library is. */

#include <libyuv.h>
#include <pixman.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { WIDTH = 1920, HEIGHT = 16, STRIDE = 4 * WIDTH };

static _Alignas(64) uint8_t in[4 * STRIDE * HEIGHT], out[STRIDE * HEIGHT];

#define COUNT(name, call) ((void)(call), puts(name), getppid(), (void)(call), getppid())
#define PLANES in, STRIDE
#define TO out, STRIDE, WIDTH, HEIGHT

static void libyuv(void) {
    COUNT("over libyuv", ARGBBlend(PLANES, PLANES, TO));
    COUNT("mix libyuv", ARGBInterpolate(PLANES, PLANES, TO, 85));
    COUNT("resample libyuv", ARGBScale(PLANES, WIDTH * 2 / 3, HEIGHT, TO, kFilterLinear));
    COUNT("halve libyuv", ARGBScale(in, 2 * STRIDE, 2 * WIDTH, 2 * HEIGHT, TO, kFilterBox));
    COUNT("swap libyuv", ARGBToABGR(PLANES, TO));
    COUNT("fade libyuv", ARGBShade(PLANES, TO, 0x64646464));
    COUNT("mirror libyuv", ARGBMirror(PLANES, TO));
    COUNT("from-565 libyuv", RGB565ToARGB(PLANES, TO));
    COUNT("to-565 libyuv", ARGBToRGB565(PLANES, TO));
    COUNT("from-888 libyuv", RGB24ToARGB(PLANES, TO));
    COUNT("from-2101010 libyuv", AR30ToARGB(PLANES, TO));
    COUNT("nv12 libyuv", NV12ToARGB(PLANES, PLANES, TO));
    COUNT("i420 libyuv", I420ToARGB(PLANES, PLANES, PLANES, TO));
    COUNT("yuyv libyuv", YUY2ToARGB(PLANES, TO));
    COUNT("p010 libyuv", P010ToARGBMatrix((uint16_t *)in, WIDTH, (uint16_t *)in, WIDTH, out, STRIDE, &kYuvH709Constants,
                                         WIDTH, HEIGHT));
    COUNT("turn libyuv", ARGBRotate(in, 4 * 32, out, STRIDE / 2, 32, WIDTH / 2, kRotate90));
}

/* `matrix` has the first two rows of the source's transform, if it has one. */
static void composite(const char *name, pixman_op_t op, pixman_format_code_t from, pixman_format_code_t to,
                      pixman_image_t *mask, const double matrix[6], int width) {
    int height = WIDTH * HEIGHT / width;
    pixman_image_t *target = pixman_image_create_bits(to, width, height, (uint32_t *)out, 4 * width);
    pixman_image_t *source = width == WIDTH ? pixman_image_create_bits(from, 2 * WIDTH, 2 * HEIGHT, (uint32_t *)in, 2 * STRIDE)
                                            : pixman_image_create_bits(from, height, width, (uint32_t *)in, 4 * height);
    if (matrix) {
        pixman_transform_t transform;
        pixman_transform_init_identity(&transform);
        for (int cell = 0; cell < 6; cell++)
            transform.matrix[cell / 3][cell % 3] = pixman_double_to_fixed(matrix[cell]);
        pixman_image_set_transform(source, &transform);
        pixman_image_set_filter(source, matrix[0] > 0 ? PIXMAN_FILTER_BILINEAR : PIXMAN_FILTER_NEAREST, NULL, 0);
    }
    COUNT(name, pixman_image_composite32(op, source, mask, target, 0, 0, 0, 0, 0, 0, width, height));
}

static void pixman(void) {
    const pixman_format_code_t argb = PIXMAN_a8r8g8b8, xrgb = PIXMAN_x8r8g8b8;
    const pixman_op_t copy = PIXMAN_OP_SRC;
    pixman_image_t *faint = pixman_image_create_solid_fill(&(pixman_color_t){.alpha = 0x6464});
    composite("over pixman", PIXMAN_OP_OVER, argb, argb, NULL, NULL, WIDTH);
    composite("resample pixman", copy, argb, argb, NULL, (double[]){0.667, 0, 1, 0, 1, 0}, WIDTH);
    composite("halve pixman", copy, argb, argb, NULL, (double[]){2, 0, 0, 0, 2, 0}, WIDTH);
    composite("swap pixman", copy, PIXMAN_x8b8g8r8, xrgb, NULL, NULL, WIDTH);
    composite("fade pixman", copy, argb, argb, faint, NULL, WIDTH);
    composite("mirror pixman", copy, argb, argb, NULL, (double[]){-1, 0, WIDTH, 0, 1, 0}, WIDTH);
    composite("from-565 pixman", copy, PIXMAN_r5g6b5, xrgb, NULL, NULL, WIDTH);
    composite("to-565 pixman", copy, xrgb, PIXMAN_r5g6b5, NULL, NULL, WIDTH);
    composite("from-888 pixman", copy, PIXMAN_r8g8b8, xrgb, NULL, NULL, WIDTH);
    composite("turn pixman", copy, argb, argb, NULL, (double[]){0, 1, 0, -1, 0, WIDTH / 2}, WIDTH / 2);
}

int main(void) {
    memset(in, 0x55, sizeof in);
    libyuv();
    pixman();
    return 0;
}

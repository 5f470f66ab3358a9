#include "canvas.h"

#include <math.h>
#include <string.h>

#include "check.h"

char situation[200];

#define ANDROID_FORMAT(name) "ahb-" #name, false, AHARDWAREBUFFER_FORMAT_##name
#define TBM_FORMAT(name) "tbm-" #name, true, TBM_FORMAT_##name
#define YUV 0, {0}, {0}

const struct format formats[FORMAT_COUNT] = {
    {ANDROID_FORMAT(R8G8B8A8_UNORM), 4, {0, 8, 16, 24}, {8, 8, 8, 8}},
    {ANDROID_FORMAT(R8G8B8X8_UNORM), 4, {0, 8, 16, 0}, {8, 8, 8, 0}},
    {ANDROID_FORMAT(B8G8R8A8_UNORM), 4, {16, 8, 0, 24}, {8, 8, 8, 8}},
    {ANDROID_FORMAT(R8G8B8_UNORM), 3, {0, 8, 16, 0}, {8, 8, 8, 0}},
    {ANDROID_FORMAT(R5G6B5_UNORM), 2, {11, 5, 0, 0}, {5, 6, 5, 0}},
    {ANDROID_FORMAT(R10G10B10A2_UNORM), 4, {0, 10, 20, 30}, {10, 10, 10, 2}},
    {ANDROID_FORMAT(Y8Cb8Cr8_420), YUV},
    {TBM_FORMAT(XRGB8888), 4, {16, 8, 0, 0}, {8, 8, 8, 0}},
    {TBM_FORMAT(ARGB8888), 4, {16, 8, 0, 24}, {8, 8, 8, 8}},
    {TBM_FORMAT(XBGR8888), 4, {0, 8, 16, 0}, {8, 8, 8, 0}},
    {TBM_FORMAT(ABGR8888), 4, {0, 8, 16, 24}, {8, 8, 8, 8}},
    {TBM_FORMAT(RGB888), 3, {16, 8, 0, 0}, {8, 8, 8, 0}},
    {TBM_FORMAT(BGR888), 3, {0, 8, 16, 0}, {8, 8, 8, 0}},
    {TBM_FORMAT(RGB565), 2, {11, 5, 0, 0}, {5, 6, 5, 0}},
    {TBM_FORMAT(XRGB2101010), 4, {20, 10, 0, 0}, {10, 10, 10, 0}},
    {TBM_FORMAT(ARGB2101010), 4, {20, 10, 0, 30}, {10, 10, 10, 2}},
    {TBM_FORMAT(XBGR2101010), 4, {0, 10, 20, 0}, {10, 10, 10, 0}},
    {TBM_FORMAT(ABGR2101010), 4, {0, 10, 20, 30}, {10, 10, 10, 2}},
    {TBM_FORMAT(NV12), YUV},
    {TBM_FORMAT(NV21), YUV},
    {TBM_FORMAT(YUV420), YUV},
    {TBM_FORMAT(YVU420), YUV},
};

const struct format *format_named(const char *name) {
    EACH(format, formats)
        if (strcmp(format->name, name) == 0)
            return format;
    FAIL("there is no format %s", name);
}

AHardwareBuffer *allocate(uint32_t width, uint32_t height, uint32_t format, uint64_t usage) {
    AHardwareBuffer_Desc desc = {.width = width, .height = height, .layers = 1, .format = format, .usage = usage};
    AHardwareBuffer *buffer;
    EQUAL(AHardwareBuffer_allocate(&desc, &buffer), 0);
    return buffer;
}

struct canvas canvas_create(const struct format *format, int width, int height) {
    struct canvas canvas = {.format = format, .width = width, .height = height};
    uint64_t usage = CPU_READ | CPU_WRITE | SAMPLED | (format->bytes ? RENDERED : 0);
    if (format->is_tbm)
        CHECK((canvas.surface = tbm_surface_create(width, height, format->code)));
    else
        canvas.buffer = allocate(width, height, format->code, usage);
    return canvas;
}

void canvas_destroy(struct canvas *canvas) {
    if (canvas->surface)
        EQUAL(tbm_surface_destroy(canvas->surface), 0);
    else
        AHardwareBuffer_release(canvas->buffer);
}

void canvas_lock(struct canvas *canvas) {
    if (canvas->buffer) {
        AHardwareBuffer_Planes locked;
        EQUAL(AHardwareBuffer_lockPlanes(canvas->buffer, CPU_READ | CPU_WRITE, -1, NULL, &locked), 0);
        EQUAL(locked.planeCount, canvas->format->bytes ? 1 : 3);
        memcpy(canvas->planes, locked.planes, sizeof canvas->planes);
        return;
    }
    tbm_surface_info_s info;
    EQUAL(tbm_surface_map(canvas->surface, TBM_SURF_OPTION_READ | TBM_SURF_OPTION_WRITE, &info), 0);
    const tbm_surface_plane_s *plane = info.planes;
    canvas->planes[0] = (AHardwareBuffer_Plane){plane[0].ptr, canvas->format->bytes ?: 1, plane[0].stride};
    int cr_first = info.format == TBM_FORMAT_NV21 || info.format == TBM_FORMAT_YVU420;
    for (int i = 0; i < 2 && info.num_planes > 1; i++)
        canvas->planes[1 + (i ^ cr_first)] = info.num_planes == 2
                                                 ? (AHardwareBuffer_Plane){plane[1].ptr + i, 2, plane[1].stride}
                                                 : (AHardwareBuffer_Plane){plane[1 + i].ptr, 1, plane[1 + i].stride};
}

void canvas_unlock(struct canvas *canvas) {
    EQUAL(canvas->buffer ? AHardwareBuffer_unlock(canvas->buffer, NULL) : tbm_surface_unmap(canvas->surface), 0);
}

static uint8_t *sample(const struct canvas *canvas, int index, int x, int y) {
    const AHardwareBuffer_Plane *plane = &canvas->planes[index];
    int halved = index > 0;
    return (uint8_t *)plane->data + (y >> halved) * plane->rowStride + (x >> halved) * plane->pixelStride;
}

struct matrix {
    double red, blue, black, luma, chroma;
};

static struct matrix matrix_of(const struct canvas *canvas) {
    bool full = canvas->full_range;
    return (struct matrix){canvas->bt709 ? 0.2126 : 0.299, canvas->bt709 ? 0.0722 : 0.114, full ? 0 : 16,
                           full ? 1 : 219 / 255.0, full ? 1 : 224 / 255.0};
}

void canvas_put(struct canvas *canvas, int x, int y, struct colour colour) {
    const struct format *format = canvas->format;
    const int *value = colour.channel;
    if (format->bytes) {
        uint32_t word = 0;
        for (int i = 0; i < 4; i++)
            word |= (uint32_t)((value[i] * ((1 << format->bits[i]) - 1) + 127) / 255) << format->shift[i];
        memcpy(sample(canvas, 0, x, y), &word, format->bytes);
        return;
    }
    struct matrix m = matrix_of(canvas);
    double luma = m.red * value[0] + (1 - m.red - m.blue) * value[1] + m.blue * value[2];
    *sample(canvas, 0, x, y) = m.black + m.luma * luma + 0.5;
    *sample(canvas, 1, x, y) = 128.5 + m.chroma * (value[2] - luma) / (2 - 2 * m.blue);
    *sample(canvas, 2, x, y) = 128.5 + m.chroma * (value[0] - luma) / (2 - 2 * m.red);
}

struct colour canvas_get(const struct canvas *canvas, int x, int y) {
    const struct format *format = canvas->format;
    struct colour colour = {{0, 0, 0, 255}};
    if (format->bytes) {
        uint32_t word = 0;
        memcpy(&word, sample(canvas, 0, x, y), format->bytes);
        for (int i = 0; i < 4 && format->bits[i]; i++) {
            int max = (1 << format->bits[i]) - 1;
            colour.channel[i] = ((word >> format->shift[i] & max) * 255 + max / 2) / max;
        }
        return colour;
    }
    struct matrix m = matrix_of(canvas);
    double luma = (*sample(canvas, 0, x, y) - m.black) / m.luma;
    double blue = luma + (*sample(canvas, 1, x, y) - 128) / m.chroma * (2 - 2 * m.blue);
    double red = luma + (*sample(canvas, 2, x, y) - 128) / m.chroma * (2 - 2 * m.red);
    double green = (luma - m.red * red - m.blue * blue) / (1 - m.red - m.blue);
    return (struct colour){{lround(red), lround(green), lround(blue), 255}};
}

struct colour noise(const struct format *format, int x, int y, int seed) {
    int halved = !format->bytes;
    uint32_t hash = (((x >> halved) * 7919u + (y >> halved)) * 31u + seed + 1) * 2654435761u;
    hash ^= hash >> 15;
    struct colour colour = {{hash & 255, hash >> 8 & 255, hash >> 16 & 255, format->bits[3] ? (hash >> 30) * 85 : 255}};
    /* Drivers round or truncate as they like, so the colour is one that 5-6-5 can hold. */
    for (int i = 0; i < 3 && format->bytes == 2; i++) {
        int bits = format->bits[i], top = colour.channel[i] >> (8 - bits) << (8 - bits);
        colour.channel[i] = top | top >> bits;
    }
    return colour;
}

void check_colour(const struct format *format, struct colour actual, int x, int y, int seed) {
    struct colour expected = noise(format, x, y, seed);
    /* Eight bits must be exact. There are two ways to widen five, and YUV has its rounding. */
    int slack = format->bytes == 2 ? 1 : format->bytes == 0 ? 2 : 0;
    for (int i = 0; i < 4; i++)
        if (abs(actual.channel[i] - expected.channel[i]) > slack)
            FAIL("%s at %d,%d with seed %d: channel %d is %d, not %d", format->name, x, y, seed, i,
                 actual.channel[i], expected.channel[i]);
}

void canvas_paint(struct canvas *canvas, int seed) {
    canvas_lock(canvas);
    for (int y = 0; y < canvas->height; y++)
        for (int x = 0; x < canvas->width; x++)
            canvas_put(canvas, x, y, noise(canvas->format, x, y, seed));
    canvas_unlock(canvas);
}

void canvas_check(struct canvas *canvas, int seed) {
    canvas_lock(canvas);
    for (int y = 0; y < canvas->height; y++)
        for (int x = 0; x < canvas->width; x++)
            check_colour(canvas->format, canvas_get(canvas, x, y), x, y, seed);
    canvas_unlock(canvas);
}

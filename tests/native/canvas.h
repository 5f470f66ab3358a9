/* An AHardwareBuffer or a tbm surface, whose pixels are reached through its own API. The layouts
 * are written out here from their definitions, so that they check the library's. */

#pragma once

#include <android/hardware_buffer.h>
#include <stdbool.h>
#include <tbm_surface.h>

#define CPU_READ AHARDWAREBUFFER_USAGE_CPU_READ_OFTEN
#define CPU_WRITE AHARDWAREBUFFER_USAGE_CPU_WRITE_OFTEN
#define SAMPLED AHARDWAREBUFFER_USAGE_GPU_SAMPLED_IMAGE
#define RENDERED AHARDWAREBUFFER_USAGE_GPU_FRAMEBUFFER
#define PROTECTED AHARDWAREBUFFER_USAGE_PROTECTED_CONTENT
#define RGBA AHARDWAREBUFFER_FORMAT_R8G8B8A8_UNORM

struct format {
    const char *name;
    bool is_tbm;
    uint32_t code;
    int bytes;    /* of an RGB pixel; 0 for YUV */
    int shift[4]; /* of red, green, blue and alpha in a little-endian word */
    int bits[4];
};

#define FORMAT_COUNT 22
extern const struct format formats[FORMAT_COUNT];
const struct format *format_named(const char *name);

struct colour {
    int channel[4];
};

struct canvas {
    const struct format *format;
    int width, height;
    AHardwareBuffer *buffer; /* one of these two */
    tbm_surface_h surface;
    AHardwareBuffer_Plane planes[3]; /* while locked; Y, Cb and Cr for YUV */
    bool bt709, full_range;
};

AHardwareBuffer *allocate(uint32_t width, uint32_t height, uint32_t format, uint64_t usage);

struct canvas canvas_create(const struct format *format, int width, int height);
void canvas_destroy(struct canvas *canvas);
void canvas_lock(struct canvas *canvas);
void canvas_unlock(struct canvas *canvas);

/* Four YUV pixels share their chroma, and the last one put wins. */
void canvas_put(struct canvas *canvas, int x, int y, struct colour colour);
struct colour canvas_get(const struct canvas *canvas, int x, int y);

/* A colour for every place and seed, which is the same within each 2x2 block of a YUV format. */
struct colour noise(const struct format *format, int x, int y, int seed);
void check_colour(const struct format *format, struct colour actual, int x, int y, int seed);

/* Both lock and unlock. */
void canvas_paint(struct canvas *canvas, int seed);
void canvas_check(struct canvas *canvas, int seed);

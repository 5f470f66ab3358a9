/* Plays NV12 frames from two tbm surfaces, as a video decoder would. A plane shows them if one can.
 *
 *   cc tizen.c -o tizen $(pkg-config --cflags --libs libtbm)
 *   hwcd -- ./tizen [FRAMES]
 */

#include <hwcd/native.h>
#include <stdio.h>
#include <stdlib.h>
#include <tbm_surface.h>

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "cannot %s\n", what);
        exit(1);
    }
}

static void paint(tbm_surface_h surface, int frame) {
    tbm_surface_info_s info;
    require(tbm_surface_map(surface, TBM_SURF_OPTION_WRITE, &info) == TBM_SURFACE_ERROR_NONE, "map");
    for (uint32_t y = 0; y < info.height; y++) {
        unsigned char *luma = info.planes[0].ptr + y * info.planes[0].stride;
        unsigned char *chroma = info.planes[1].ptr + y / 2 * info.planes[1].stride;
        for (uint32_t x = 0; x < info.width; x++) {
            luma[x] = (x + frame) / 32 % 2 ? 170 : 120;
            chroma[x] = 64 + (x % 2 ? 128 * y / info.height : 128 * x / info.width);
        }
    }
    tbm_surface_unmap(surface);
}

int main(int argc, char **argv) {
    ANativeWindow *window = hwcd_window_create(0, 0, "tizen example");
    require(window != NULL, "open a window");
    ANativeWindow_setBuffersDataSpace(window, ADATASPACE_BT709);

    tbm_surface_h surfaces[2];
    AHardwareBuffer *buffers[2];
    for (int i = 0; i < 2; i++) {
        surfaces[i] = tbm_surface_create(640, 400, TBM_FORMAT_NV12);
        buffers[i] = hwcd_buffer_from_tbm_surface(surfaces[i]);
        require(buffers[i] != NULL, "create a surface");
    }

    for (int frame = 0; frame < (argc > 1 ? atoi(argv[1]) : 600); frame++) {
        require(hwcd_window_wait_for_release(window, buffers[frame % 2], -1) == 0, "get a surface back");
        paint(surfaces[frame % 2], frame);
        require(hwcd_window_present(window, buffers[frame % 2], -1) == 0, "show a frame");
    }

    for (int i = 0; i < 2; i++) {
        AHardwareBuffer_release(buffers[i]);
        tbm_surface_destroy(surfaces[i]);
    }
    ANativeWindow_release(window);
    return 0;
}

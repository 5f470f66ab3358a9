#pragma once

#include "canvas.h"

/* Shows an AHardwareBuffer through zwp_linux_dmabuf_v1, or a tbm surface through wl_tbm. The first
 * tile is a toplevel, and the others are its subsurfaces. `fence` may be -1. */
void add_tile(const struct canvas *canvas, int x, int y, int fence);

/* Native buffers on a program's own wl_surfaces, in the two ways that the documentation gives. */

#include "tiles.h"

#include <hwcd/native.h>
#include <string.h>
#include <tbm_surface_internal.h>
#include <unistd.h>

#include "check.h"
#include "hwcd-native-buffer-v1.h"
#include "linux-dmabuf-unstable-v1.h"
#include "wayland-tbm.h"
#include "xdg-shell.h"

static struct wl_display *connection;
static struct wl_surface *toplevel;
static void *compositor, *subcompositor, *shell, *dmabuf, *tbm, *manager;

static void on_global(void *, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t) {
    const struct { const struct wl_interface *interface; int version; void **object; } wanted[] = {
        {&wl_compositor_interface, 4, &compositor}, {&wl_subcompositor_interface, 1, &subcompositor},
        {&xdg_wm_base_interface, 1, &shell},        {&zwp_linux_dmabuf_v1_interface, 3, &dmabuf},
        {&wl_tbm_interface, 1, &tbm},               {&hwcd_native_buffer_manager_v1_interface, 1, &manager}};
    EACH(global, wanted)
        if (strcmp(interface, global->interface->name) == 0)
            *global->object = wl_registry_bind(registry, name, global->interface, global->version);
}

static void on_configure(void *configured, struct xdg_surface *role, uint32_t serial) {
    xdg_surface_ack_configure(role, serial);
    *(bool *)configured = true;
}

static void open_toplevel(void) {
    static const struct wl_registry_listener globals = {.global = on_global};
    static const struct xdg_surface_listener configures = {.configure = on_configure};
    static bool configured;
    CHECK((connection = wl_display_connect(NULL)));
    wl_registry_add_listener(wl_display_get_registry(connection), &globals, NULL);
    CHECK(wl_display_roundtrip(connection) >= 0 && dmabuf && tbm && manager);
    toplevel = wl_compositor_create_surface(compositor);
    struct xdg_surface *role = xdg_wm_base_get_xdg_surface(shell, toplevel);
    xdg_surface_add_listener(role, &configures, &configured);
    xdg_surface_get_toplevel(role);
    wl_surface_commit(toplevel);
    while (!configured)
        CHECK(wl_display_dispatch(connection) >= 0);
}

static struct wl_buffer *through_dmabuf(AHardwareBuffer *buffer) {
    hwcd_buffer_layout layout;
    EQUAL(hwcd_buffer_get_layout(buffer, &layout), 0);
    struct zwp_linux_buffer_params_v1 *params = zwp_linux_dmabuf_v1_create_params(dmabuf);
    for (uint32_t i = 0; i < layout.plane_count; i++)
        zwp_linux_buffer_params_v1_add(params, layout.planes[i].fd, i, layout.planes[i].offset, layout.planes[i].stride, 0, 0);
    return zwp_linux_buffer_params_v1_create_immed(params, layout.width, layout.height, layout.drm_format, 0);
}

static struct wl_buffer *through_wl_tbm(tbm_surface_h surface) {
    tbm_surface_info_s info;
    EQUAL(tbm_surface_get_info(surface, &info), 0);
    const tbm_surface_plane_s *plane = info.planes;
    int fd = tbm_bo_export_fd(tbm_surface_internal_get_bo(surface, 0));
    struct wl_buffer *buffer = wl_tbm_create_buffer_with_fd(
        tbm, info.width, info.height, info.format, info.num_planes, 0, plane[0].offset, plane[0].stride, 0,
        plane[1].offset, plane[1].stride, 0, plane[2].offset, plane[2].stride, 0, 1, fd, fd, fd);
    close(fd);
    return buffer;
}

void add_tile(const struct canvas *canvas, int x, int y, int fence) {
    struct wl_surface *surface;
    if (toplevel) {
        surface = wl_compositor_create_surface(compositor);
        struct wl_subsurface *role = wl_subcompositor_get_subsurface(subcompositor, surface, toplevel);
        wl_subsurface_set_position(role, x, y);
        wl_subsurface_set_desync(role);
        wl_surface_commit(toplevel);
    } else {
        open_toplevel();
        surface = toplevel;
    }
    wl_surface_attach(surface, canvas->surface ? through_wl_tbm(canvas->surface) : through_dmabuf(canvas->buffer), 0, 0);
    wl_surface_damage_buffer(surface, 0, 0, canvas->width, canvas->height);
    if (fence >= 0) {
        hwcd_native_buffer_manager_v1_set_acquire_fence(manager, surface, fence);
        close(fence);
    }
    wl_surface_commit(surface);
    CHECK(wl_display_roundtrip(connection) >= 0);
}

/* Preloaded, this joins one of Mesa's shims, named in BRIDGE_DRIVER, to the render node of gpu/hwcd_gpu.c.
 *
 * A shim that is preloaded itself hides every other DRM device, the display included, and has no
 * PRIME and no sync files. So here the kernel keeps the memory and the fences, and the shim answers
 * the rest: which GPU this is, what it can do, and that its jobs are done.
 */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <drm/etnaviv_drm.h>
#include <drm/lima_drm.h>
#include <drm/panfrost_drm.h>
#include <drm/v3d_drm.h>
#include <drm/vc4_drm.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "gpu/hwcd_gpu.h"

/* Runs the next statement, which must return, with `it` as the argument. Drivers reuse each other's numbers. */
#define ON(driver, name, type) \
    for (struct type *it = argument; request == DRM_IOCTL_##name && strcmp(driver_name, driver) == 0;)

static const char *driver_name;
static int (*shim_ioctl)(int, unsigned long, ...);
static int shim_fd;

static void load_shim(void) {
    char name[80];
    driver_name = getenv("BRIDGE_DRIVER");
    snprintf(name, sizeof name, "lib%s_noop_drm_shim.so", driver_name);
    void *shim = dlopen(name, RTLD_NOW | RTLD_LOCAL);
    if (!shim) {
        fprintf(stderr, "bridge: %s\n", dlerror());
        abort();
    }
    int (*shim_open)(const char *, int, ...) = dlsym(shim, "open");
    shim_ioctl = dlsym(shim, "ioctl");
    shim_fd = shim_open("/dev/dri/renderD128", O_RDWR, 0);
}

/* A shim fails without setting errno. */
static int ask_shim(unsigned long request, void *argument) {
    return shim_ioctl(shim_fd, request, argument) ? (errno = EINVAL, -1) : 0;
}

static int kernel(int fd, unsigned long request, void *argument) {
    return syscall(SYS_ioctl, fd, request, argument);
}

static int create(int fd, __u64 size, __u32 *handle) {
    struct gpu_object object = {.size = size};
    int result = kernel(fd, DRM_IOCTL_GPU_CREATE, &object);
    *handle = object.handle;
    return result;
}

/* No job runs, so any address in the GPU's space will do that is aligned and is not 0. */
static __u32 address_of(__u32 handle) {
    return (1 + handle % 255) << 24;
}

static int map_offset(int fd, __u32 handle, __u64 *offset) {
    struct gpu_object object = {.handle = handle};
    int result = kernel(fd, DRM_IOCTL_GPU_DESCRIBE, &object);
    *offset = object.map_offset;
    return result;
}

static int get_tiling(int fd, struct drm_vc4_get_tiling *tiling) {
    struct gpu_object object = {.handle = tiling->handle};
    int result = kernel(fd, DRM_IOCTL_GPU_DESCRIBE, &object);
    tiling->modifier = object.tag;
    return result;
}

/* The other drivers export their fences from syncobjs, which start signalled. */
static int signalled_fence(int fd, int *fence) {
    struct drm_syncobj_create syncobj = {.flags = DRM_SYNCOBJ_CREATE_SIGNALED};
    if (kernel(fd, DRM_IOCTL_SYNCOBJ_CREATE, &syncobj))
        return -1;
    struct drm_syncobj_handle file = {
        .handle = syncobj.handle, .flags = DRM_SYNCOBJ_HANDLE_TO_FD_FLAGS_EXPORT_SYNC_FILE};
    int result = kernel(fd, DRM_IOCTL_SYNCOBJ_HANDLE_TO_FD, &file);
    kernel(fd, DRM_IOCTL_SYNCOBJ_DESTROY, &(struct drm_syncobj_destroy){.handle = syncobj.handle});
    *fence = file.fd;
    return result;
}

static int driver_ioctl(int fd, unsigned long request, void *argument) {
    ON("v3d", V3D_CREATE_BO, drm_v3d_create_bo)
        return create(fd, it->size, &it->handle) ?: (it->offset = address_of(it->handle), 0);
    ON("v3d", V3D_GET_BO_OFFSET, drm_v3d_get_bo_offset)
        return it->offset = address_of(it->handle), 0;
    ON("v3d", V3D_MMAP_BO, drm_v3d_mmap_bo)
        return map_offset(fd, it->handle, &it->offset);

    ON("vc4", VC4_CREATE_BO, drm_vc4_create_bo)
        return create(fd, it->size, &it->handle);
    ON("vc4", VC4_CREATE_SHADER_BO, drm_vc4_create_shader_bo)
        return create(fd, it->size, &it->handle);
    ON("vc4", VC4_MMAP_BO, drm_vc4_mmap_bo)
        return map_offset(fd, it->handle, &it->offset);
    ON("vc4", VC4_GET_TILING, drm_vc4_get_tiling)
        return get_tiling(fd, it);
    ON("vc4", VC4_SET_TILING, drm_vc4_set_tiling)
        return kernel(fd, DRM_IOCTL_GPU_TAG, &(struct gpu_object){.handle = it->handle, .tag = it->modifier});
    /* vc4's shim, unlike the others, takes no jobs. */
    ON("vc4", VC4_SUBMIT_CL, drm_vc4_submit_cl)
        return it->seqno = 0;
    ON("vc4", VC4_WAIT_BO, drm_vc4_wait_bo)
        return it->timeout_ns = 0;

    ON("panfrost", PANFROST_CREATE_BO, drm_panfrost_create_bo)
        return create(fd, it->size, &it->handle) ?: (it->offset = address_of(it->handle), 0);
    ON("panfrost", PANFROST_GET_BO_OFFSET, drm_panfrost_get_bo_offset)
        return it->offset = address_of(it->handle), 0;
    ON("panfrost", PANFROST_MMAP_BO, drm_panfrost_mmap_bo)
        return map_offset(fd, it->handle, &it->offset);

    /* Its shim has a GPU on every pipe, so Mesa would look for an NPU for ever. */
    ON("etnaviv", ETNAVIV_GET_PARAM, drm_etnaviv_param)
        return it->pipe == 0 ? ask_shim(request, it) : (errno = ENXIO, -1);
    ON("etnaviv", ETNAVIV_GEM_NEW, drm_etnaviv_gem_new)
        return create(fd, it->size, &it->handle);
    ON("etnaviv", ETNAVIV_GEM_INFO, drm_etnaviv_gem_info)
        return map_offset(fd, it->handle, &it->offset);
    ON("etnaviv", ETNAVIV_GEM_SUBMIT, drm_etnaviv_gem_submit)
        return it->flags & ETNA_SUBMIT_FENCE_FD_OUT ? signalled_fence(fd, &it->fence_fd) : 0;

    ON("lima", LIMA_GEM_CREATE, drm_lima_gem_create)
        return create(fd, it->size, &it->handle);
    ON("lima", LIMA_GEM_INFO, drm_lima_gem_info)
        return it->va = address_of(it->handle), map_offset(fd, it->handle, &it->offset);

    return ask_shim(request, argument);
}

static int is_render_node(int fd) {
    struct stat status;
    return fstat(fd, &status) == 0 && S_ISCHR(status.st_mode) && status.st_rdev == makedev(226, 128);
}

int ioctl(int fd, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    /* Some callers pass a signed int. */
    request = (unsigned)request;
    int number = _IOC_NR(request);
    int is_drivers = request == DRM_IOCTL_VERSION || (number >= DRM_COMMAND_BASE && number < DRM_COMMAND_END);
    if (_IOC_TYPE(request) != DRM_IOCTL_BASE || !is_drivers || !is_render_node(fd))
        return kernel(fd, request, argument);
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_shim);
    return driver_ioctl(fd, request, argument);
}

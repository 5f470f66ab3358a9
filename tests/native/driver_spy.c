/* Preloaded, it stands between hwcd's EGL vendor and Mesa, and counts the calls that wait, copy or
 * import. No glvnd entry point sees these: the vendor makes them on the driver itself. */

#include <dlfcn.h>
#include <string.h>

#define WATCHED(EACH) \
    EACH(glFinish) EACH(glClientWaitSync) EACH(eglClientWaitSyncKHR) EACH(glBlitFramebuffer) \
    EACH(glCopyTexSubImage2D) EACH(glReadPixels) EACH(glDrawArrays) EACH(eglMakeCurrent) EACH(eglCreateImageKHR) \
    EACH(eglDupNativeFenceFDANDROID)

/* No watched function has more than ten arguments, or one that is not an integer or a pointer. */
typedef long Forwarded(long, long, long, long, long, long, long, long, long, long);

static void *(*find)(const char *);
static unsigned (*start)(unsigned, void *, void *, void **);
static int imports;

#define WRAPPER(name) \
    static int calls_##name; \
    static long spy_##name(long a, long b, long c, long d, long e, long f, long g, long h, long i, long j) { \
        calls_##name++; \
        return ((Forwarded *)find(#name))(a, b, c, d, e, f, g, h, i, j); \
    }
WATCHED(WRAPPER)

/* -1 for a function that is not watched. */
int driver_calls(const char *name) {
#define TELL(watched) \
    if (strcmp(name, #watched) == 0) \
        return calls_##watched;
    WATCHED(TELL)
    return strcmp(name, "gbm_bo_import") == 0 ? imports : -1;
}

static void *get_proc_address(const char *name) {
#define CHOOSE(watched) \
    if (strcmp(name, #watched) == 0) \
        return spy_##watched;
    WATCHED(CHOOSE)
    return strcmp(name, "eglGetProcAddress") == 0 ? get_proc_address : find(name);
}

/* The fourth member of __EGLapiImports is getProcAddress. */
static unsigned egl_main(unsigned version, void *exports, void *vendor, void **table) {
    unsigned started = start(version, exports, vendor, table);
    find = table[3];
    table[3] = get_proc_address;
    return started;
}

static void *real_dlsym(void *library, const char *name) {
    void *(*real)(void *, const char *) = dlvsym(RTLD_NEXT, "dlsym", "GLIBC_2.34");
    return real(library, name);
}

void *dlsym(void *library, const char *name) {
    if (strcmp(name, "__egl_Main") != 0 || real_dlsym(library, "hwcd_window_create"))
        return real_dlsym(library, name);
    start = real_dlsym(library, name);
    return egl_main;
}

void *gbm_bo_import(void *device, unsigned kind, void *buffer, unsigned flags) {
    void *(*real)(void *, unsigned, void *, unsigned) = real_dlsym(RTLD_NEXT, "gbm_bo_import");
    imports++;
    return real(device, kind, buffer, flags);
}

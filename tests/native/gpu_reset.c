/* Preloaded, it loses the GL context when a file "gpu-reset" appears in the working folder: nothing
 * more is drawn, and the reset is reported, until the program makes a new context. */

#include <EGL/egl.h>
#include <GLES2/gl2.h>
#include <GLES2/gl2ext.h>
#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

static void *(*find)(const char *);
static bool lost;

static bool is_lost(void) {
    return lost |= unlink("gpu-reset") == 0;
}

static EGLContext create_context(EGLDisplay display, EGLConfig config, EGLContext share, const EGLint *list) {
    lost = false;
    return ((PFNEGLCREATECONTEXTPROC)find("eglCreateContext"))(display, config, share, list);
}

static void draw_arrays(GLenum mode, GLint first, GLsizei count) {
    if (!is_lost())
        ((PFNGLDRAWARRAYSPROC)find("glDrawArrays"))(mode, first, count);
}

static GLenum reset_status(void) {
    return lost ? GL_UNKNOWN_CONTEXT_RESET_KHR : GL_NO_ERROR;
}

static void *get_proc_address(const char *name) {
    if (strcmp(name, "glDrawArrays") == 0)
        return draw_arrays;
    return strstr(name, "glGetGraphicsResetStatus") ? reset_status : find(name);
}

void *dlsym(void *library, const char *name) {
    void *(*real)(void *, const char *) = dlvsym(RTLD_NEXT, "dlsym", "GLIBC_2.34");
    if (strcmp(name, "eglCreateContext") == 0)
        return create_context;
    if (strcmp(name, "eglGetProcAddress") != 0)
        return real(library, name);
    find = real(library, name);
    return get_proc_address;
}

/* Preloaded, it adds a line to the file "gl-calls" for each call that draws, copies, imports or
 * waits. With GL_SPY_MAX_SIDE set, the driver's textures end at that size. With GL_SPY_PROTECTED set,
 * the driver seems to have EGL_EXT_protected_content, and each use of that gets a line too. */

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES3/gl3.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void *(*find)(const char *);

static void log_line(const char *name) {
    int log = open("gl-calls", O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    dprintf(log, "%s\n", name);
    close(log);
}

static void *note(const char *name) {
    log_line(name);
    return find(name);
}

/* No watched function has more than ten arguments, or one that is not an integer or a pointer. */
#define WATCHED(EACH)                                                                                    \
    EACH(glDrawArrays) EACH(glDrawElements) EACH(glFlush) EACH(glFinish) EACH(glClientWaitSync)          \
    EACH(glReadPixels) EACH(glBlitFramebuffer) EACH(glCopyTexImage2D) EACH(glCopyTexSubImage2D)          \
    EACH(glTexSubImage2D) EACH(eglCreateImageKHR) EACH(eglClientWaitSyncKHR) EACH(eglDupNativeFenceFDANDROID)

typedef long Forwarded(long, long, long, long, long, long, long, long, long, long);

#define WRAPPER(name)                                                                                    \
    static long spy_##name(long a, long b, long c, long d, long e, long f, long g, long h, long i, long j) { \
        return ((Forwarded *)note(#name))(a, b, c, d, e, f, g, h, i, j);                                 \
    }
WATCHED(WRAPPER)

static GLint max_side(void) {
    return atoi(getenv("GL_SPY_MAX_SIDE"));
}

static void get_integers(GLenum name, GLint *values) {
    ((PFNGLGETINTEGERVPROC)find("glGetIntegerv"))(name, values);
    if (name == GL_MAX_TEXTURE_SIZE)
        *values = max_side();
}

/* A negative width gives the error that a driver has for too large a one. */
static void tex_image(GLenum target, GLint level, GLint kind, GLsizei width, GLsizei height, GLint border,
                      GLenum format, GLenum type, const void *pixels) {
    if (width > max_side() || height > max_side())
        width = -1;
    ((PFNGLTEXIMAGE2DPROC)find("glTexImage2D"))(target, level, kind, width, height, border, format, type, pixels);
}

static const char *query_string(EGLDisplay display, EGLint name) {
    const char *real = ((PFNEGLQUERYSTRINGPROC)find("eglQueryString"))(display, name);
    char *more;
    if (!real || !display || name != EGL_EXTENSIONS || asprintf(&more, "%s EGL_EXT_protected_content", real) < 0)
        return real;
    return more;
}

/* Copies a list of attributes without the one that the real driver would refuse. */
static const EGLint *unprotect(const EGLint *list, EGLint *copy, const char *what) {
    EGLint *out = copy;
    for (; *list != EGL_NONE; list += 2) {
        if (list[0] != EGL_PROTECTED_CONTENT_EXT)
            out = mempcpy(out, list, 2 * sizeof *list);
        else if (list[1] == EGL_TRUE)
            log_line(what);
    }
    *out = EGL_NONE;
    return copy;
}

static EGLContext create_context(EGLDisplay display, EGLConfig config, EGLContext share, const EGLint *list) {
    EGLint copy[64];
    list = unprotect(list, copy, "protected context");
    return ((PFNEGLCREATECONTEXTPROC)find("eglCreateContext"))(display, config, share, list);
}

static EGLImageKHR create_image(EGLDisplay display, EGLContext context, EGLenum kind, void *from, const EGLint *list) {
    EGLint copy[64];
    list = unprotect(list, copy, "protected image");
    return ((PFNEGLCREATEIMAGEKHRPROC)note("eglCreateImageKHR"))(display, context, kind, from, list);
}

static void *protecting(const char *name) {
    if (!getenv("GL_SPY_PROTECTED"))
        return NULL;
    if (strcmp(name, "eglQueryString") == 0)
        return query_string;
    if (strcmp(name, "eglCreateContext") == 0)
        return create_context;
    return strcmp(name, "eglCreateImageKHR") == 0 ? create_image : NULL;
}

static void *get_proc_address(const char *name) {
#define CHOOSE(watched)              \
    if (strcmp(name, #watched) == 0) \
        return spy_##watched;
    if (protecting(name))
        return protecting(name);
    WATCHED(CHOOSE)
    if (getenv("GL_SPY_MAX_SIDE") && strcmp(name, "glGetIntegerv") == 0)
        return get_integers;
    if (getenv("GL_SPY_MAX_SIDE") && strcmp(name, "glTexImage2D") == 0)
        return tex_image;
    return find(name);
}

void *dlsym(void *library, const char *name) {
    void *(*real)(void *, const char *) = dlvsym(RTLD_NEXT, "dlsym", "GLIBC_2.34");
    if (strcmp(name, "eglGetProcAddress") != 0)
        return find && protecting(name) ? protecting(name) : real(library, name);
    find = real(library, name);
    return get_proc_address;
}

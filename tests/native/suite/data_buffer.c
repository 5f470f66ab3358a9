/* GL_EXT_external_buffer. */

#include <GLES3/gl3.h>

#include "suite.h"

#define BLOB AHARDWAREBUFFER_FORMAT_BLOB
#define DATA AHARDWAREBUFFER_USAGE_GPU_DATA_BUFFER

static uint8_t *lock(AHardwareBuffer *blob) {
    void *bytes;
    EQUAL(AHardwareBuffer_lock(blob, CPU_READ | CPU_WRITE, -1, NULL, &bytes), 0);
    return bytes;
}

static GLuint object_on(GLenum target, AHardwareBuffer *blob, int offset, int size, GLbitfield flags) {
    GLuint object;
    glGenBuffers(1, &object);
    glBindBuffer(target, object);
    glBufferStorageExternalEXT(target, offset, size, eglGetNativeClientBufferANDROID(blob), flags);
    return object;
}

static bool lists(const char *name) {
    GLint count, found = 0;
    glGetIntegerv(GL_NUM_EXTENSIONS, &count);
    for (int i = 0; i < count; i++)
        found += strcmp((const char *)glGetStringi(GL_EXTENSIONS, i), name) == 0;
    EQUAL(found, strstr((const char *)glGetString(GL_EXTENSIONS), name) != NULL);
    return found;
}

TEST(the_extension_is_listed_where_the_driver_has_buffer_storage) {
    display();
    EQUAL(lists("GL_EXT_external_buffer"), lists("GL_EXT_buffer_storage"));
    EQUAL(glGetError(), GL_NO_ERROR);
}

TEST(bytes_go_from_the_cpu_through_gl_and_back_and_the_bindings_stay) {
    display();
    AHardwareBuffer *from = allocate(300, 1, BLOB, CPU_READ | CPU_WRITE | DATA);
    AHardwareBuffer *to = allocate(300, 1, BLOB, CPU_READ | CPU_WRITE | DATA);
    GLuint objects[] = {object_on(GL_COPY_READ_BUFFER, from, 100, 200, 0), object_on(GL_COPY_WRITE_BUFFER, to, 0, 300, 0)};
    for (int round = 1; round < 3; round++) {
        uint8_t *bytes = lock(from);
        for (int i = 0; i < 300; i++)
            bytes[i] = i * round;
        AHardwareBuffer_unlock(from, NULL);
        glCopyBufferSubData(GL_COPY_READ_BUFFER, GL_COPY_WRITE_BUFFER, 0, 50, 200);
        glFinish();
        bytes = lock(to);
        for (int i = 0; i < 300; i++)
            EQUAL(bytes[i], i >= 50 && i < 250 ? (uint8_t)((i + 50) * round) : 0);
        AHardwareBuffer_unlock(to, NULL);
    }
    AHardwareBuffer_release(from), AHardwareBuffer_release(to);
    glDeleteBuffers(2, objects);
    EQUAL(glGetError(), GL_NO_ERROR);
}

TEST(two_contexts_share_a_blob_which_goes_with_the_last_of_them) {
    EGLContext first = context(), second = eglCreateContext(display(), NULL, NULL, LIST(EGL_CONTEXT_CLIENT_VERSION, 3));
    AHardwareBuffer *blob = allocate(8, 1, BLOB, DATA);
    GLuint object = object_on(GL_ARRAY_BUFFER, blob, 0, 8, GL_MAP_READ_BIT);
    CHECK(eglMakeCurrent(display(), NULL, NULL, second));
    object_on(GL_ARRAY_BUFFER, blob, 0, 8, GL_DYNAMIC_STORAGE_BIT_EXT);
    AHardwareBuffer_release(blob);
    glBufferSubData(GL_ARRAY_BUFFER, 0, 8, "between");
    glFinish();
    CHECK(eglMakeCurrent(display(), NULL, NULL, first) && eglDestroyContext(display(), second));
    CHECK(strcmp(glMapBufferRange(GL_ARRAY_BUFFER, 0, 8, GL_MAP_READ_BIT), "between") == 0);
    glFinish();
    CHECK(glUnmapBuffer(GL_ARRAY_BUFFER));
    glDeleteBuffers(1, &object);
    EQUAL(glGetError(), GL_NO_ERROR);
}

TEST(only_a_range_inside_an_unprotected_data_buffer_is_taken) {
    display();
    AHardwareBuffer *blobs[] = {allocate(8, 1, BLOB, DATA), allocate(8, 1, BLOB, CPU_READ), allocate(8, 1, BLOB, DATA | PROTECTED)};
    const struct {
        AHardwareBuffer *blob;
        int offset, size;
    } bad[] = {{blobs[0], 1, 8}, {blobs[0], -1, 2}, {blobs[0], 4, -2}, {blobs[0], 0, 0}, {blobs[1], 0, 8}, {blobs[2], 0, 8}, {NULL, 0, 8}};
    EACH(it, bad) {
        GLuint object = object_on(GL_ARRAY_BUFFER, it->blob, it->offset, it->size, 0);
        EQUAL(glGetError(), GL_INVALID_VALUE);
        glDeleteBuffers(1, &object);
    }
    EACH(blob, blobs)
        AHardwareBuffer_release(*blob);
}

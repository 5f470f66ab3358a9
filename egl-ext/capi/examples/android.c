/* Paints an AHardwareBuffer with the CPU, and draws it in an ANativeWindow with GLES.
 *
 *   cc android.c -o android $(pkg-config --cflags --libs nativewindow egl glesv2)
 *   hwcd -- env EGL_PLATFORM=android ./android [FRAMES]
 */

#define EGL_EGLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES2/gl2.h>
#include <GLES2/gl2ext.h>
#include <android/hardware_buffer.h>
#include <hwcd/native.h>
#include <stdio.h>
#include <stdlib.h>

#define SIDE 256

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "cannot %s (EGL error %#x)\n", what, eglGetError());
        exit(1);
    }
}

static void add_shader(GLuint program, GLenum kind, const char *source) {
    GLuint shader = glCreateShader(kind);
    glShaderSource(shader, 1, &source, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
}

static void paint(AHardwareBuffer *buffer, int frame) {
    AHardwareBuffer_Desc desc;
    void *pixels;
    AHardwareBuffer_describe(buffer, &desc);
    require(AHardwareBuffer_lock(buffer, AHARDWAREBUFFER_USAGE_CPU_WRITE_OFTEN, -1, NULL, &pixels) == 0, "lock");
    for (uint32_t y = 0; y < SIDE; y++)
        for (uint32_t x = 0; x < SIDE; x++)
            ((uint32_t *)pixels)[y * desc.stride + x] = 0xff000000 | (frame & 0xff) << 16 | y << 8 | x;
    AHardwareBuffer_unlock(buffer, NULL);
}

int main(int argc, char **argv) {
    /* The one call that is not Android's: there the activity is handed its window. */
    ANativeWindow *window = hwcd_window_create(0, 0, "android example");
    require(window != NULL, "open a window");

    const EGLint wanted[] = {EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT, EGL_RED_SIZE, 8,
                             EGL_FRAMEBUFFER_TARGET_ANDROID, EGL_TRUE, EGL_NONE};
    const EGLint gles2[] = {EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE};
    EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    EGLConfig config;
    EGLint count;
    require(eglInitialize(display, NULL, NULL), "initialise EGL");
    require(eglChooseConfig(display, wanted, &config, 1, &count) && count == 1, "find a config");
    EGLSurface surface = eglCreateWindowSurface(display, config, window, NULL);
    EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, gles2);
    require(surface && eglMakeCurrent(display, surface, surface, context), "draw in the window");

    const AHardwareBuffer_Desc desc = {
        .width = SIDE, .height = SIDE, .layers = 1, .format = AHARDWAREBUFFER_FORMAT_R8G8B8A8_UNORM,
        .usage = AHARDWAREBUFFER_USAGE_CPU_WRITE_OFTEN | AHARDWAREBUFFER_USAGE_GPU_SAMPLED_IMAGE};
    AHardwareBuffer *buffer;
    require(AHardwareBuffer_allocate(&desc, &buffer) == 0, "allocate");
    EGLImageKHR image = eglCreateImageKHR(display, EGL_NO_CONTEXT, EGL_NATIVE_BUFFER_ANDROID,
                                          eglGetNativeClientBufferANDROID(buffer), NULL);
    require(image != EGL_NO_IMAGE_KHR, "make an image");
    GLuint texture;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
    glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, image);

    GLuint program = glCreateProgram();
    add_shader(program, GL_VERTEX_SHADER,
               "attribute vec2 corner; varying vec2 at;"
               "void main() { at = vec2(0.5, -0.5) * corner + 0.5; gl_Position = vec4(corner, 0.0, 1.0); }");
    add_shader(program, GL_FRAGMENT_SHADER,
               "varying mediump vec2 at; uniform sampler2D picture;"
               "void main() { gl_FragColor = texture2D(picture, at); }");
    glBindAttribLocation(program, 0, "corner");
    glLinkProgram(program);
    glUseProgram(program);
    const GLfloat corners[] = {-1, -1, 1, -1, -1, 1, 1, 1};
    glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, corners);
    glEnableVertexAttribArray(0);

    for (int frame = 0; frame < (argc > 1 ? atoi(argv[1]) : 600); frame++) {
        paint(buffer, frame);
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
        require(eglSwapBuffers(display, surface), "show a frame");
    }

    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglTerminate(display);
    AHardwareBuffer_release(buffer);
    ANativeWindow_release(window);
    return 0;
}

/* Random handles and attribute lists. HWCD_SEED and HWCD_ROUNDS choose another run. */

#include <sys/mman.h>

#include "suite.h"

#define ANY(array) (array)[random() % COUNT(array)]

static const int numbers[] = {0, 1, 2, 4, 5, 6, 8, 10, 16, 24, 64, 257, -1, 16385, 1 << 30, INT_MAX, INT_MIN};

static int begin(void) {
    srandom(atoi(getenv("HWCD_SEED") ?: "1"));
    return atoi(getenv("HWCD_ROUNDS") ?: "2000");
}

struct handle {
    uint32_t words[16];
    size_t length;
    int descriptors[4], count;
};

static struct handle handle_of(AHardwareBuffer *buffer, const int *sockets) {
    struct handle handle = {0};
    char control[CMSG_SPACE(sizeof handle.descriptors)];
    struct iovec bytes = {handle.words, sizeof handle.words};
    struct msghdr message = {.msg_iov = &bytes, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
    EQUAL(AHardwareBuffer_sendHandleToUnixSocket(buffer, sockets[0]), 0);
    handle.length = recvmsg(sockets[1], &message, 0);
    handle.count = (CMSG_FIRSTHDR(&message)->cmsg_len - CMSG_LEN(0)) / sizeof(int);
    memcpy(handle.descriptors, CMSG_DATA(CMSG_FIRSTHDR(&message)), handle.count * sizeof(int));
    AHardwareBuffer_release(buffer);
    return handle;
}

static void send_handle(struct handle *handle, int socket) {
    char control[CMSG_SPACE(sizeof handle->descriptors)] = {0};
    size_t size = handle->count * sizeof(int);
    struct iovec bytes = {handle->words, handle->length};
    struct msghdr message = {.msg_iov = &bytes, .msg_iovlen = 1, .msg_control = control, .msg_controllen = CMSG_SPACE(size)};
    *CMSG_FIRSTHDR(&message) = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(CMSG_FIRSTHDR(&message)), handle->descriptors, size);
    CHECK(sendmsg(socket, &message, 0) > 0);
}

/* Reads the last pixel that the description promises, which must lie in the memory. */
static void touch_the_end(AHardwareBuffer *buffer) {
    AHardwareBuffer_Desc shape;
    AHardwareBuffer_Planes planes;
    AHardwareBuffer_describe(buffer, &shape);
    if (AHardwareBuffer_lockPlanes(buffer, CPU_READ, -1, NULL, &planes) != 0)
        return;
    const AHardwareBuffer_Plane *first = &planes.planes[0];
    size_t end = (size_t)(shape.height - 1) * first->rowStride + (size_t)(shape.width - 1) * first->pixelStride;
    EQUAL(((volatile uint8_t *)first->data)[end], 0);
    EQUAL(AHardwareBuffer_unlock(buffer, NULL), 0);
}

TEST(a_mangled_handle_is_refused_or_describes_memory_that_is_there) {
    int rounds = begin(), accepted = 0, sockets[2], strangers[3];
    CHECK(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets) == 0 && pipe(strangers) == 0);
    strangers[2] = memfd_create("unsealed", 0);
    struct handle sound[] = {
        handle_of(allocate(33, 17, RGBA, CPU_READ), sockets),
        handle_of(allocate(32, 16, AHARDWAREBUFFER_FORMAT_Y8Cb8Cr8_420, CPU_READ), sockets),
        handle_of(allocate(1000, 1, AHARDWAREBUFFER_FORMAT_BLOB, CPU_READ), sockets),
    };
    for (int round = 0; round < rounds; round++) {
        AT("round %d", round);
        struct handle handle = ANY(sound);
        for (int changes = 1 + random() % 3; changes > 0; changes--) {
            int word = random() % 14, slot = random() % 4;
            switch (random() % 8) {
            case 0: handle.length = 1 + random() % sizeof handle.words; break;
            case 1:
                slot = slot < handle.count ? slot : handle.count++;
                handle.descriptors[slot] = random() % 2 ? ANY(strangers) : ANY(sound).descriptors[0];
                break;
            case 2: handle.words[word] = ANY(sound).words[word]; break;
            case 3: handle.words[word] ^= 1u << random() % 32; break;
            default: handle.words[word] = ANY(numbers);
            }
        }
        send_handle(&handle, sockets[0]);
        AHardwareBuffer *buffer = NULL;
        if (AHardwareBuffer_recvHandleFromUnixSocket(sockets[1], &buffer) == 0) {
            touch_the_end(buffer);
            AHardwareBuffer_release(buffer);
            accepted++;
        }
    }
    CHECK(accepted > rounds / 20 && accepted < rounds - rounds / 20);
    EACH(handle, sound)
        while (handle->count)
            close(handle->descriptors[--handle->count]);
    EACH(descriptor, strangers)
        close(*descriptor);
    EACH(socket, sockets)
        close(*socket);
}

/* Changes or adds a few pairs of a list that has room for eight more. */
static const EGLint *mangled(EGLint *list) {
    static const EGLint names[] = {
        EGL_WIDTH, EGL_HEIGHT, EGL_RED_SIZE, EGL_ALPHA_SIZE, EGL_DEPTH_SIZE, EGL_CONFIG_ID, EGL_SURFACE_TYPE,
        EGL_RENDERABLE_TYPE, EGL_NATIVE_BUFFER_USAGE_ANDROID, EGL_FRAMEBUFFER_TARGET_ANDROID, EGL_RECORDABLE_ANDROID,
        EGL_IMAGE_PRESERVED_KHR, EGL_PROTECTED_CONTENT_EXT, EGL_NATIVE_VISUAL_ID, 0, -1,
    };
    int end = 0;
    while (list[end] != EGL_NONE)
        end += 2;
    for (int changes = random() % 4; changes > 0; changes--) {
        int at = random() % (end / 2 + 1) * 2;
        list[at] = at == end || random() % 4 == 0 ? ANY(names) : list[at];
        list[at + 1] = ANY(numbers);
        list[end += 2 * (at == end)] = EGL_NONE;
    }
    return list;
}

#define MANGLED(...) mangled((EGLint[32]){__VA_ARGS__, EGL_NONE})

/* A call either succeeds and leaves no error, or fails and leaves one. */
static bool is_consistent(bool succeeded) {
    EQUAL(eglGetError() == EGL_SUCCESS, succeeded);
    return succeeded;
}

TEST(a_mangled_attribute_list_is_served_or_refused_with_an_error) {
    int rounds = begin(), images = 0, choices = 0;
    EGLDisplay egl = display();
    for (int round = 0; round < rounds; round++) {
        AT("round %d", round);
        EGLConfig configs[4];
        EGLint count = -1;
        if (is_consistent(eglChooseConfig(egl, MANGLED(EGL_FRAMEBUFFER_TARGET_ANDROID, EGL_TRUE), configs, 4, &count))) {
            CHECK(count >= 0 && count <= 4);
            choices++;
        }
        EGLClientBuffer buffer = eglCreateNativeClientBufferANDROID(
            MANGLED(EGL_WIDTH, 8, EGL_HEIGHT, 8, EGL_RED_SIZE, 8, EGL_GREEN_SIZE, 8, EGL_BLUE_SIZE, 8, EGL_ALPHA_SIZE, 8));
        if (!is_consistent(buffer))
            continue;
        struct window_buffer *held = buffer;
        held->inc_ref(held);
        EGLImageKHR image = eglCreateImageKHR(egl, EGL_NO_CONTEXT, EGL_NATIVE_BUFFER_ANDROID, buffer, MANGLED(EGL_IMAGE_PRESERVED_KHR, EGL_TRUE));
        if (is_consistent(image)) {
            CHECK(eglDestroyImageKHR(egl, image));
            images++;
        }
        held->dec_ref(held);
    }
    CHECK(images > rounds / 20 && choices > rounds / 20 && choices < rounds);
}

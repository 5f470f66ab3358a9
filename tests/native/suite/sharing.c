/* Buffers go from one process to another, and bad messages go nowhere. */

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "suite.h"

#define WORDS 14
enum { TAG, WIDTH, HEIGHT, FOURCC, USAGE_LOW, USAGE_HIGH, ID_LOW, ID_HIGH, OFFSET, STRIDE };

static void send_with(int socket, const void *bytes, size_t length, const int *fds, int count) {
    char control[CMSG_SPACE(8 * sizeof(int))] = {0};
    struct iovec data = {(void *)bytes, length};
    struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1};
    if (count) {
        message.msg_control = control;
        message.msg_controllen = CMSG_SPACE(count * sizeof(int));
        struct cmsghdr *header = CMSG_FIRSTHDR(&message);
        *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(count * sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        memcpy(CMSG_DATA(header), fds, count * sizeof(int));
    }
    EQUAL(sendmsg(socket, &message, 0), length);
}

/* Gives the message's descriptor, or -1 for none. A closed socket ends the peer. */
static int receive_with(int socket, void *bytes, size_t length) {
    char control[CMSG_SPACE(sizeof(int))];
    struct iovec data = {bytes, length};
    struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
    int fd = -1;
    ssize_t received = recvmsg(socket, &message, 0);
    if (received == 0)
        exit(3);
    EQUAL(received, length);
    if (CMSG_FIRSTHDR(&message))
        memcpy(&fd, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof fd);
    return fd;
}

struct order {
    enum { TAKE, CHECK_AND_PAINT, STOP } kind;
    int format, seed;
    uint64_t id;
    tbm_surface_info_s info;
};

int run_peer(int socket) {
    struct canvas canvas = {0};
    for (struct order order;;) {
        int fd = receive_with(socket, &order, sizeof order);
        if (order.kind == STOP)
            return 0;
        if (order.kind == CHECK_AND_PAINT) {
            canvas_check(&canvas, order.seed);
            canvas_paint(&canvas, order.seed + 1);
        } else {
            if (canvas.format)
                canvas_destroy(&canvas);
            canvas = (struct canvas){.format = &formats[order.format], .width = 33, .height = 17};
            uint64_t id;
            if (canvas.format->is_tbm) {
                tbm_bo bo = tbm_bo_import_fd(tbm_bufmgr_init(-1), fd);
                CHECK((canvas.surface = tbm_surface_internal_create_with_bos(&order.info, &bo, 1)));
                tbm_bo_unref(bo);
                close(fd);
            } else {
                EQUAL(AHardwareBuffer_recvHandleFromUnixSocket(socket, &canvas.buffer), 0);
                CHECK(AHardwareBuffer_getId(canvas.buffer, &id) == 0 && id == order.id);
            }
        }
        EQUAL(write(socket, "", 1), 1);
    }
}

static void await(int socket) {
    char done;
    EQUAL(read(socket, &done, 1), 1);
}

static void hand_over(int socket, struct canvas *canvas) {
    struct order order = {.kind = TAKE, .format = canvas->format - formats};
    if (canvas->surface) {
        int fd = tbm_bo_export_fd(tbm_surface_internal_get_bo(canvas->surface, 0));
        EQUAL(tbm_surface_get_info(canvas->surface, &order.info), 0);
        send_with(socket, &order, sizeof order, &fd, 1);
        close(fd);
    } else {
        EQUAL(AHardwareBuffer_getId(canvas->buffer, &order.id), 0);
        send_with(socket, &order, sizeof order, NULL, 0);
        EQUAL(AHardwareBuffer_sendHandleToUnixSocket(canvas->buffer, socket), 0);
    }
    await(socket);
}

static void peer_checks_and_paints(int socket, int seed) {
    send_with(socket, &(struct order){.kind = CHECK_AND_PAINT, .seed = seed}, sizeof(struct order), NULL, 0);
    await(socket);
}

static void check_exit(pid_t child) {
    int status;
    EQUAL(waitpid(child, &status, 0), child);
    EQUAL(status, 0);
}

TEST(cpu_and_gl_writes_cross_between_processes_in_every_format) {
    int pair[2];
    EQUAL(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
    char number[12];
    sprintf(number, "%d", pair[1]);
    pid_t peer = fork();
    if (peer == 0) {
        close(pair[0]);
        _exit(execl("/proc/self/exe", "peer", "--peer", number, NULL));
    }
    close(pair[1]);

    EACH(format, formats) {
        AT("%s", format->name);
        struct canvas canvas = canvas_create(format, 33, 17);
        canvas_paint(&canvas, 1);
        hand_over(pair[0], &canvas);
        peer_checks_and_paints(pair[0], 1);
        canvas_check(&canvas, 2);
        if (gl_takes(format)) {
            /* From here on this process takes no lock, so only GL's own calls can move the pixels. */
            EGLImageKHR image = image_of(&canvas);
            GLuint texture = texture_of(image, GL_TEXTURE_EXTERNAL_OES);
            check_texture(texture, GL_TEXTURE_EXTERNAL_OES, &canvas, 2);
            peer_checks_and_paints(pair[0], 2);
            glFinish();
            check_texture(texture, GL_TEXTURE_EXTERNAL_OES, &canvas, 3);
            if (format->bytes) {
                draw_into(image, GL_RENDERBUFFER, &canvas, 4);
                EGLSyncKHR fence = eglCreateSyncKHR(display(), EGL_SYNC_FENCE_KHR, NULL);
                EQUAL(eglClientWaitSyncKHR(display(), fence, EGL_SYNC_FLUSH_COMMANDS_BIT_KHR, EGL_FOREVER_KHR),
                      EGL_CONDITION_SATISFIED_KHR);
                CHECK(eglDestroySyncKHR(display(), fence));
                peer_checks_and_paints(pair[0], 4);
                check_texture(texture, GL_TEXTURE_EXTERNAL_OES, &canvas, 5);
            }
            glDeleteTextures(1, &texture);
            CHECK(eglDestroyImageKHR(display(), image));
        }
        canvas_destroy(&canvas);
    }
    send_with(pair[0], &(struct order){.kind = STOP}, sizeof(struct order), NULL, 0);
    check_exit(peer);
    close(pair[0]);
}

TEST(a_forked_child_allocates_and_releases_without_upsetting_its_parent) {
    struct canvas canvas = canvas_create(&formats[0], 8, 8);
    EGLImageKHR image = image_of(&canvas);
    pid_t child = fork();
    if (child == 0) {
        canvas_paint(&canvas, 1);
        canvas_destroy(&canvas);
        AHardwareBuffer_release(allocate(8, 8, RGBA, CPU_READ));
        _exit(0);
    }
    check_exit(child);
    canvas_check(&canvas, 1);
    AHardwareBuffer_release(allocate(8, 8, RGBA, CPU_READ));
    CHECK(eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);
}

/* A true message, to make false ones from. */
struct message {
    uint32_t words[WORDS];
    int fd;
};

static struct message capture(AHardwareBuffer *buffer) {
    struct message message;
    int pair[2];
    EQUAL(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, pair), 0);
    EQUAL(AHardwareBuffer_sendHandleToUnixSocket(buffer, pair[0]), 0);
    AHardwareBuffer_release(buffer);
    message.fd = receive_with(pair[1], message.words, sizeof message.words);
    close(pair[0]);
    close(pair[1]);
    return message;
}

static int deliver(struct message message, size_t length, int fd_count, AHardwareBuffer **buffer) {
    int pair[2], fds[8], before = open_descriptors();
    char bytes[100] = {0};
    memcpy(bytes, message.words, sizeof message.words);
    EACH(fd, fds)
        *fd = message.fd;
    EQUAL(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, pair), 0);
    send_with(pair[0], bytes, length, fds, fd_count);
    int result = AHardwareBuffer_recvHandleFromUnixSocket(pair[1], buffer);
    close(pair[0]);
    close(pair[1]);
    EQUAL(open_descriptors(), before + (result == 0));
    return result;
}

TEST(short_long_and_descriptorless_messages_are_refused) {
    struct message message = capture(allocate(16, 16, RGBA, CPU_READ));
    AHardwareBuffer *buffer;
    for (size_t length = 1; length <= sizeof message.words + 4; length++)
        if (length != sizeof message.words)
            EQUAL(deliver(message, length, 1, &buffer), -EINVAL);
    EQUAL(deliver(message, sizeof message.words, 0, &buffer), -ENOSYS);
    for (int count = 2; count <= 8; count++)
        EQUAL(deliver(message, sizeof message.words, count, &buffer), -EINVAL);
    close(message.fd);
}

TEST(a_message_that_does_not_fit_its_memory_is_refused) {
    static const struct { int word; uint32_t value; } lies[] = {
        {TAG, 0}, {WIDTH, 0}, {WIDTH, 16384}, {WIDTH, UINT32_MAX}, {HEIGHT, 16384}, {HEIGHT, UINT32_MAX},
        {FOURCC, 0}, {FOURCC, 7}, {FOURCC, TBM_FORMAT_NV12}, {USAGE_LOW, UINT32_MAX}, {OFFSET, 1 << 20},
        {OFFSET, UINT32_MAX}, {STRIDE, 63}, {STRIDE, 1 << 20}, {STRIDE, UINT32_MAX}};
    struct message message = capture(allocate(16, 16, RGBA, CPU_READ));
    AHardwareBuffer *buffer;
    EACH(lie, lies) {
        struct message changed = message;
        changed.words[lie->word] = lie->value;
        AT("word %d = %u", lie->word, lie->value);
        EQUAL(deliver(changed, sizeof changed.words, 1, &buffer), -EINVAL);
    }
    close(message.fd);

    AT("memory that can shrink, and a descriptor that is no memory");
    message.fd = memfd_create("unsealed", 0);
    EQUAL(ftruncate(message.fd, 1 << 20), 0);
    EQUAL(deliver(message, sizeof message.words, 1, &buffer), -EINVAL);
    close(message.fd);
    message.fd = open("/dev/null", O_RDWR);
    EQUAL(deliver(message, sizeof message.words, 1, &buffer), -EINVAL);
    close(message.fd);
}

TEST(a_bad_or_closed_socket_gives_its_errno_and_no_signal) {
    AHardwareBuffer *buffer = allocate(4, 4, RGBA, CPU_READ), *received;
    int pair[2];
    EQUAL(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
    close(pair[1]);
    EQUAL(AHardwareBuffer_sendHandleToUnixSocket(buffer, pair[0]), -EPIPE);
    EQUAL(AHardwareBuffer_recvHandleFromUnixSocket(pair[0], &received), -ENOSYS);
    EQUAL(AHardwareBuffer_recvHandleFromUnixSocket(pair[0], NULL), -EINVAL);
    EQUAL(AHardwareBuffer_sendHandleToUnixSocket(NULL, pair[0]), -EINVAL);
    EQUAL(AHardwareBuffer_sendHandleToUnixSocket(buffer, -1), -EBADF);
    EQUAL(AHardwareBuffer_recvHandleFromUnixSocket(-1, &received), -EBADF);
    close(pair[0]);
    AHardwareBuffer_release(buffer);
}

TEST(usage_and_a_blobs_bytes_travel) {
    uint64_t usage = CPU_READ | CPU_WRITE | AHARDWAREBUFFER_USAGE_VENDOR_19;
    AHardwareBuffer *blob = allocate(5000, 1, AHARDWAREBUFFER_FORMAT_BLOB, usage);
    AHardwareBuffer_Desc desc;
    char *bytes;
    EQUAL(AHardwareBuffer_lock(blob, CPU_WRITE, -1, NULL, (void **)&bytes), 0);
    bytes[4999] = 42;
    EQUAL(AHardwareBuffer_unlock(blob, NULL), 0);
    struct message message = capture(blob);
    EQUAL(deliver(message, sizeof message.words, 1, &blob), 0);
    AHardwareBuffer_describe(blob, &desc);
    CHECK(desc.width == 5000 && desc.format == AHARDWAREBUFFER_FORMAT_BLOB && desc.usage == usage);
    EQUAL(AHardwareBuffer_lock(blob, CPU_READ, -1, NULL, (void **)&bytes), 0);
    EQUAL(bytes[4999], 42);
    AHardwareBuffer_release(blob);
    message.words[WIDTH] = 1 << 20;
    EQUAL(deliver(message, sizeof message.words, 1, &blob), -EINVAL);
    close(message.fd);
}

TEST(protected_memory_cannot_be_locked_whatever_the_message_or_the_api) {
    struct message message = capture(allocate(16, 16, RGBA, PROTECTED | SAMPLED));
    AHardwareBuffer *buffer;
    AHardwareBuffer_Desc desc;
    AHardwareBuffer_Planes planes;
    void *address;
    message.words[USAGE_LOW] = CPU_READ | CPU_WRITE | SAMPLED;
    EQUAL(deliver(message, sizeof message.words, 1, &buffer), 0);
    AHardwareBuffer_describe(buffer, &desc);
    EQUAL(desc.usage, PROTECTED | SAMPLED);
    EQUAL(AHardwareBuffer_lock(buffer, CPU_READ, -1, NULL, &address), -EINVAL);
    EQUAL(AHardwareBuffer_lockPlanes(buffer, CPU_READ, -1, NULL, &planes), -EINVAL);
    EQUAL(AHardwareBuffer_lockAndGetInfo(buffer, CPU_READ, -1, NULL, &address, NULL, NULL), -EINVAL);
    AHardwareBuffer_release(buffer);

    tbm_bo bo = tbm_bo_import_fd(tbm_bufmgr_init(-1), message.fd);
    tbm_surface_info_s info = {.width = 16, .height = 16, .format = TBM_FORMAT_ABGR8888, .num_planes = 1,
                               .planes = {{.stride = message.words[STRIDE]}}};
    tbm_surface_h surface = tbm_surface_internal_create_with_bos(&info, &bo, 1);
    CHECK(surface);
    CHECK(!tbm_bo_map(bo, TBM_DEVICE_CPU, TBM_OPTION_READ).ptr && !tbm_bo_get_handle(bo, TBM_DEVICE_CPU).ptr);
    EQUAL(tbm_surface_map(surface, TBM_SURF_OPTION_READ, &info), TBM_SURFACE_ERROR_INVALID_OPERATION);
    CHECK(tbm_surface_get_info(surface, &info) == 0 && !info.planes[0].ptr);
    buffer = hwcd_buffer_from_tbm_surface(surface);
    EQUAL(AHardwareBuffer_lock(buffer, CPU_READ, -1, NULL, &address), -EINVAL);
    AHardwareBuffer_release(buffer);
    tbm_surface_destroy(surface);
    tbm_bo_unref(bo);
    close(message.fd);
}

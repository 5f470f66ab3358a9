/* Long use leaves nothing behind. SUITE_CYCLES says how long. */

#include <malloc.h>
#include <time.h>

#include "suite.h"

#define THREADS 20

static int cycles(void) {
    CHECK(getenv("SUITE_CYCLES"));
    return atoi(getenv("SUITE_CYCLES"));
}

struct footprint {
    int descriptors, mappings;
    long heap, resident; /* in KiB */
};

static struct footprint measure(void) {
    /* Textures are deleted in the background, in order; making an image waits for them. */
    struct canvas canvas = canvas_create(&formats[0], 1, 1);
    CHECK(eglDestroyImageKHR(display(), image_of(&canvas)));
    canvas_destroy(&canvas);

    struct footprint footprint = {.descriptors = open_descriptors()};
    FILE *maps = fopen("/proc/self/maps", "r"), *status = fopen("/proc/self/status", "r");
    char line[512];
    while (fgets(line, sizeof line, maps))
        footprint.mappings += strstr(line, "memfd:hwcd") || strstr(line, "dmabuf");
    while (fgets(line, sizeof line, status))
        sscanf(line, "RssAnon: %ld", &footprint.resident);
    fclose(maps);
    fclose(status);
    footprint.heap = (mallinfo2().uordblks + mallinfo2().hblkhd) / 1024;
    CHECK(footprint.heap > 0 && footprint.resident > 0);
    return footprint;
}

/* In turn an AHardwareBuffer, a tbm surface and an EGL client buffer. */
static void cycle(EGLDisplay display, int number) {
    if (number % 3 == 2) {
        EGLClientBuffer buffer = eglCreateNativeClientBufferANDROID(
            LIST(EGL_WIDTH, 9, EGL_HEIGHT, 7, EGL_RED_SIZE, 5, EGL_GREEN_SIZE, 6, EGL_BLUE_SIZE, 5));
        CHECK(eglDestroyImageKHR(display, eglCreateImageKHR(display, NULL, EGL_NATIVE_BUFFER_ANDROID, buffer, NULL)));
        return;
    }
    struct canvas canvas = canvas_create(format_named(number % 3 ? "tbm-NV12" : "ahb-R8G8B8A8_UNORM"), 9, 7);
    canvas_paint(&canvas, number);
    EGLenum target = canvas.surface ? EGL_NATIVE_SURFACE_TIZEN : EGL_NATIVE_BUFFER_ANDROID;
    EGLImageKHR image = eglCreateImageKHR(display, NULL, target, canvas.surface ?: (void *)canvas.buffer, NULL);
    if (number % 100 == 0)
        canvas_check(&canvas, number);
    if (number % 100 == 0 && eglGetCurrentContext())
        check_image(image, &canvas, number);
    canvas_destroy(&canvas);
    CHECK(eglDestroyImageKHR(display, image));
}

static void in_one_thread(int count) {
    for (int number = 1; number <= count; number++) {
        cycle(display(), number);
        /* A sign of life, for a runner that is sharing its machine. */
        if (number % 10000 == 0)
            printf("%d cycles\n", number);
    }
}

static struct {
    EGLDisplay display;
    int count;
    pthread_barrier_t start;
} shared;

static void *work(void *) {
    pthread_barrier_wait(&shared.start);
    for (int number = 0; number < shared.count; number++)
        cycle(shared.display, number);
    eglReleaseThread();
    return NULL;
}

static void in_many_threads(int count) {
    pthread_t threads[THREADS];
    shared.display = display();
    shared.count = count / THREADS;
    pthread_barrier_init(&shared.start, NULL, THREADS);
    EACH(thread, threads)
        EQUAL(pthread_create(thread, NULL, work, NULL), 0);
    EACH(thread, threads)
        pthread_join(*thread, NULL);
    pthread_barrier_destroy(&shared.start);
}

/* The warm-up draws with each kind of buffer once, which makes the driver compile its shaders. */
static void check_flat(const char *name, void (*run)(int), int count) {
    struct timespec start, end;
    run(300);
    struct footprint before = measure();
    clock_gettime(CLOCK_MONOTONIC, &start);
    run(count);
    clock_gettime(CLOCK_MONOTONIC, &end);
    struct footprint after = measure();
    printf("%s: %d cycles at %.0f us; descriptors %d to %d, heap %ld to %ld KiB, resident %ld to %ld KiB\n", name, count,
           ((end.tv_sec - start.tv_sec) * 1e6 + (end.tv_nsec - start.tv_nsec) / 1e3) / count, before.descriptors,
           after.descriptors, before.heap, after.heap, before.resident, after.resident);
    EQUAL(after.descriptors, before.descriptors);
    EQUAL(after.mappings, before.mappings);
    /* Over 100,000 cycles this is about a byte for each. Freed pages stay resident in malloc's arenas. */
    CHECK(after.heap - before.heap < 128);
    CHECK(after.resident - before.resident < 4096);
}

TEST(create_image_and_destroy_cycles_leave_descriptors_and_memory_flat) {
    check_flat("one thread", in_one_thread, cycles());
}

TEST(twenty_threads_allocating_at_once_leave_descriptors_and_memory_flat) {
    check_flat("twenty threads", in_many_threads, cycles() / 5);
}

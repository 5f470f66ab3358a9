/* tbm_surface_queue. */

#include <tbm_surface_queue.h>

#include "suite.h"

#define ERROR(name) TBM_SURFACE_QUEUE_ERROR_##name
#define FRAMES 300

static tbm_surface_h dequeue(tbm_surface_queue_h queue) {
    tbm_surface_h surface;
    EQUAL(tbm_surface_queue_dequeue(queue, &surface), 0);
    return surface;
}

static tbm_surface_h acquire(tbm_surface_queue_h queue) {
    tbm_surface_h surface;
    EQUAL(tbm_surface_queue_acquire(queue, &surface), 0);
    return surface;
}

TEST(surfaces_go_round_in_the_order_of_enqueuing_and_misuse_is_named) {
    tbm_surface_queue_h queue = tbm_surface_queue_create(2, 8, 6, TBM_FORMAT_NV12, 0);
    tbm_surface_h first = dequeue(queue), second = dequeue(queue), none, stranger = tbm_surface_create(8, 6, TBM_FORMAT_NV12);
    CHECK(tbm_surface_get_width(first) == 8 && tbm_surface_get_format(first) == TBM_FORMAT_NV12);
    CHECK(!tbm_surface_queue_can_dequeue(queue, 1) && !tbm_surface_queue_can_acquire(queue, 0));
    CHECK(tbm_surface_queue_dequeue(queue, &none) == ERROR(EMPTY) && !none);
    EQUAL(tbm_surface_queue_acquire(queue, &none), ERROR(EMPTY));
    EQUAL(tbm_surface_queue_enqueue(queue, stranger), ERROR(UNKNOWN_SURFACE));
    EQUAL(tbm_surface_queue_enqueue(queue, NULL), ERROR(INVALID_SURFACE));
    CHECK(tbm_surface_queue_enqueue(queue, second) == 0 && tbm_surface_queue_enqueue(queue, first) == 0);
    EQUAL(tbm_surface_queue_enqueue(queue, first), ERROR(ALREADY_EXIST));
    EQUAL(tbm_surface_queue_release(queue, first), ERROR(INVALID_SURFACE));
    CHECK(acquire(queue) == second && acquire(queue) == first);
    CHECK(tbm_surface_queue_release(queue, first) == 0 && dequeue(queue) == first);
    tbm_surface_queue_destroy(queue);
    CHECK(!tbm_surface_internal_is_valid(first));
    EQUAL(tbm_surface_queue_dequeue(queue, &none), ERROR(INVALID_QUEUE));
    EQUAL(tbm_surface_queue_flush(NULL), ERROR(INVALID_QUEUE));
    tbm_surface_queue_destroy(queue);
    tbm_surface_destroy(stranger);
    CHECK(!tbm_surface_queue_create(0, 8, 6, TBM_FORMAT_NV12, 0) && !tbm_surface_queue_create(2, -8, 6, TBM_FORMAT_NV12, 0));
}

TEST(a_sequence_queue_keeps_the_order_of_dequeuing) {
    tbm_surface_queue_h queue = tbm_surface_queue_sequence_create(2, 8, 6, TBM_FORMAT_ARGB8888, 0);
    tbm_surface_h first = dequeue(queue), second = dequeue(queue);
    CHECK(tbm_surface_queue_enqueue(queue, second) == 0 && !tbm_surface_queue_can_acquire(queue, 0));
    CHECK(tbm_surface_queue_enqueue(queue, first) == 0 && acquire(queue) == first && acquire(queue) == second);
    tbm_surface_queue_destroy(queue);
}

static char heard[40];

static void hear(tbm_surface_queue_h queue, void *letter) {
    /* A callback may call the queue. */
    tbm_surface_queue_get_size(queue);
    strcat(heard, letter);
}

static void trace(tbm_surface_queue_h, tbm_surface_h, tbm_surface_queue_trace stage, void *) {
    sprintf(heard + strlen(heard), "%d", stage);
}

static tbm_surface_h supply(tbm_surface_queue_h queue, void *) {
    hear(queue, "+");
    return tbm_surface_create(tbm_surface_queue_get_width(queue), tbm_surface_queue_get_height(queue), tbm_surface_queue_get_format(queue));
}

static void take_back(tbm_surface_queue_h queue, void *, tbm_surface_h surface) {
    hear(queue, "-");
    EQUAL(tbm_surface_destroy(surface), 0);
}

TEST(callbacks_tell_of_every_step) {
    tbm_surface_queue_h queue = tbm_surface_queue_create(1, 8, 6, TBM_FORMAT_ARGB8888, 0);
    char *dequeued = "d";
    tbm_surface_queue_set_alloc_cb(queue, supply, take_back, NULL);
    tbm_surface_queue_add_trace_cb(queue, trace, NULL);
    tbm_surface_queue_add_can_dequeue_cb(queue, hear, "c");
    tbm_surface_queue_add_dequeue_cb(queue, hear, dequeued);
    tbm_surface_queue_add_acquirable_cb(queue, hear, "a");
    tbm_surface_queue_add_dequeuable_cb(queue, hear, "f");
    tbm_surface_queue_add_reset_cb(queue, hear, "r");
    tbm_surface_queue_add_destroy_cb(queue, hear, "x");
    CHECK(tbm_surface_queue_can_dequeue(queue, 0));
    tbm_surface_queue_enqueue(queue, dequeue(queue));
    tbm_surface_queue_release(queue, acquire(queue));
    tbm_surface_queue_reset(queue, 8, 6, TBM_FORMAT_ARGB8888);
    tbm_surface_queue_reset(queue, 4, 4, TBM_FORMAT_RGB565);
    tbm_surface_queue_remove_dequeue_cb(queue, hear, dequeued);
    tbm_surface_queue_remove_trace_cb(queue, trace, NULL);
    EQUAL(tbm_surface_get_format(dequeue(queue)), TBM_FORMAT_RGB565);
    tbm_surface_queue_destroy(queue);
    AT("heard %s", heard);
    CHECK(strcmp(heard, "c+1d2a34f-r+-x") == 0);
}

TEST(a_smaller_queue_drops_surfaces_as_they_come_free_and_a_flush_drops_all) {
    tbm_surface_queue_h queue = tbm_surface_queue_create(3, 8, 6, TBM_FORMAT_ARGB8888, 0);
    tbm_surface_h out[] = {dequeue(queue), dequeue(queue), dequeue(queue)}, left[3];
    int count;
    CHECK(tbm_surface_queue_release(queue, out[0]) == 0 && tbm_surface_queue_set_size(queue, 1, 0) == 0);
    CHECK(tbm_surface_queue_release(queue, out[1]) == 0 && tbm_surface_queue_get_surfaces(queue, left, &count) == 0);
    CHECK(count == 1 && left[0] == out[2]);
    CHECK(tbm_surface_queue_flush(queue) == 0 && !tbm_surface_internal_is_valid(out[2]));
    EQUAL(tbm_surface_queue_set_size(queue, 0, 0), ERROR(INVALID_PARAMETER));
    tbm_surface_queue_destroy(queue);
}

static void *produce(void *queue) {
    for (int frame = 0; frame < FRAMES; frame++) {
        CHECK(tbm_surface_queue_can_dequeue(queue, 1));
        struct canvas canvas = {.format = format_named("tbm-ARGB8888"), .width = 8, .height = 6, .surface = dequeue(queue)};
        canvas_paint(&canvas, frame);
        EQUAL(tbm_surface_queue_enqueue(queue, canvas.surface), 0);
    }
    return NULL;
}

static void post(tbm_surface_queue_h, void *pipe) {
    EQUAL(write(*(int *)pipe, "", 1), 1);
}

TEST(frames_pass_from_one_thread_to_another_in_order) {
    tbm_surface_queue_h queue = tbm_surface_queue_create(3, 8, 6, TBM_FORMAT_ARGB8888, 0);
    pthread_t producer;
    int ready[2];
    EQUAL(pipe(ready), 0);
    tbm_surface_queue_add_acquirable_cb(queue, post, &ready[1]);
    pthread_create(&producer, NULL, produce, queue);
    for (int frame = 0; frame < FRAMES; frame++) {
        EQUAL(read(ready[0], &(char){0}, 1), 1);
        struct canvas canvas = {.format = format_named("tbm-ARGB8888"), .width = 8, .height = 6, .surface = acquire(queue)};
        canvas_check(&canvas, frame);
        EQUAL(tbm_surface_queue_release(queue, canvas.surface), 0);
    }
    pthread_join(producer, NULL);
    tbm_surface_queue_destroy(queue);
    close(ready[0]);
    close(ready[1]);
}

TEST(a_dequeue_and_an_acquire_can_be_undone) {
    tbm_surface_queue_h queue = tbm_surface_queue_create(2, 8, 6, TBM_FORMAT_XRGB8888, 0);
    tbm_surface_h first = dequeue(queue), second = dequeue(queue);
    EQUAL(tbm_surface_queue_can_dequeue_wait_timeout(queue, 5), ERROR(TIMEOUT));
    EQUAL(tbm_surface_queue_cancel_acquire(queue, first), ERROR(INVALID_SEQUENCE));
    EQUAL(tbm_surface_queue_cancel_dequeue(queue, NULL), ERROR(UNKNOWN_SURFACE));
    EQUAL(tbm_surface_queue_cancel_dequeue(queue, first), 0);
    CHECK(tbm_surface_queue_can_dequeue_wait_timeout(queue, 5) == 0 && dequeue(queue) == first);
    CHECK(tbm_surface_queue_enqueue(queue, first) == 0 && tbm_surface_queue_enqueue(queue, second) == 0);
    EQUAL(tbm_surface_queue_cancel_acquire(queue, acquire(queue)), 0);
    CHECK(acquire(queue) == first && tbm_surface_queue_release(queue, first) == 0);
    EQUAL(tbm_surface_queue_free_flush(queue), 0);
    CHECK(!tbm_surface_internal_is_valid(first) && acquire(queue) == second);
    tbm_surface_queue_destroy(queue);
}

static tbm_surface_h make_as_told(tbm_surface_queue_h, int width, int height, int format, int flags, void *) {
    return tbm_surface_internal_create_with_flags(width, height, format, flags);
}

static void unmake(tbm_surface_queue_h, void *, tbm_surface_h surface) {
    tbm_surface_destroy(surface);
}

TEST(a_guaranteed_cycle_outlasts_a_reset) {
    tbm_surface_queue_h queue = tbm_surface_queue_create(1, 8, 6, TBM_FORMAT_XRGB8888, 0);
    EQUAL(tbm_surface_queue_set_alloc_cb2(queue, make_as_told, unmake, NULL), 0);
    EQUAL(tbm_surface_queue_set_modes(queue, 2), ERROR(INVALID_PARAMETER));
    EQUAL(tbm_surface_queue_set_modes(queue, TBM_SURFACE_QUEUE_MODE_GUARANTEE_CYCLE), 0);
    tbm_surface_h old = dequeue(queue);
    EQUAL(tbm_surface_queue_reset(queue, 4, 4, TBM_FORMAT_XRGB8888), 0);
    EQUAL(tbm_surface_get_width(dequeue(queue)), 4);
    CHECK(tbm_surface_queue_enqueue(queue, old) == 0 && acquire(queue) == old && tbm_surface_queue_release(queue, old) == 0);
    CHECK(!tbm_surface_internal_is_valid(old) && !tbm_surface_queue_can_dequeue(queue, 0));
    tbm_surface_queue_destroy(queue);
}

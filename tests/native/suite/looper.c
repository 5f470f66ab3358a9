/* ALooper, and the choreographer on it. The activity's tests check that against a display's vblanks. */

#include <android/choreographer.h>
#include <android/input.h>
#include <android/sensor.h>
#include <sys/eventfd.h>

#include "suite.h"

static void in_thread(void *(*run)(void *)) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run, NULL) == 0 && pthread_join(thread, NULL) == 0);
}

static ALooper *ended;

static void *live_without_idents(void *) {
    CHECK(!ALooper_forThread() && !AChoreographer_getInstance());
    EQUAL(ALooper_pollOnce(0, NULL, NULL, NULL), ALOOPER_POLL_ERROR);
    CHECK((ended = ALooper_prepare(0)) && ALooper_prepare(0) == ended && ALooper_forThread() == ended);
    EQUAL(ALooper_addFd(ended, STDIN_FILENO, 1, ALOOPER_EVENT_INPUT, NULL, NULL), -1);
    return NULL;
}

TEST(a_looper_belongs_to_its_thread_and_a_stale_one_is_refused) {
    in_thread(live_without_idents);
    ALooper *bad[] = {NULL, ended, (ALooper *)&ended};
    EACH(looper, bad) {
        ALooper_acquire(*looper);
        ALooper_wake(*looper);
        EQUAL(ALooper_addFd(*looper, STDIN_FILENO, 1, ALOOPER_EVENT_INPUT, NULL, NULL), -1);
        EQUAL(ALooper_removeFd(*looper, STDIN_FILENO), -1);
        AChoreographer_postFrameCallback64((AChoreographer *)*looper, NULL, NULL);
        AInputQueue_attachLooper((AInputQueue *)*looper, *looper, 1, NULL, NULL);
        EQUAL(AInputQueue_getEvent((AInputQueue *)*looper, &(AInputEvent *){0}), -EINVAL);
        EQUAL(AMotionEvent_getPointerCount((AInputEvent *)*looper), 0);
        ALooper_release(*looper);
    }
}

TEST(a_poll_gives_the_ident_of_a_ready_descriptor_or_says_why_it_ended) {
    ALooper *looper = ALooper_prepare(ALOOPER_PREPARE_ALLOW_NON_CALLBACKS);
    int ends[2], fd, events;
    void *data;
    EQUAL(pipe(ends), 0);
    EQUAL(ALooper_addFd(looper, ends[0], -1, ALOOPER_EVENT_INPUT, NULL, NULL), -1);
    EQUAL(ALooper_addFd(looper, -1, 1, ALOOPER_EVENT_INPUT, NULL, NULL), -1);
    EQUAL(ALooper_addFd(looper, ends[0], 6, ALOOPER_EVENT_INPUT, NULL, NULL), 1);
    EQUAL(ALooper_addFd(looper, ends[0], 7, ALOOPER_EVENT_INPUT, NULL, ends), 1);
    CHECK(ALooper_pollOnce(1, &fd, &events, &data) == ALOOPER_POLL_TIMEOUT && !fd && !events && !data);
    ALooper_wake(looper);
    EQUAL(ALooper_pollOnce(-1, NULL, NULL, NULL), ALOOPER_POLL_WAKE);
    EQUAL(write(ends[1], "", 1), 1);
    close(ends[1]);
    EQUAL(ALooper_pollOnce(-1, &fd, &events, &data), 7);
    CHECK(fd == ends[0] && events == (ALOOPER_EVENT_INPUT | ALOOPER_EVENT_HANGUP) && data == ends);
    CHECK(ALooper_removeFd(looper, ends[0]) == 1 && ALooper_removeFd(looper, ends[0]) == 0);
    EQUAL(ALooper_pollOnce(0, NULL, NULL, NULL), ALOOPER_POLL_TIMEOUT);
    close(ends[0]);
}

static int count_down(int, int events, void *left) {
    EQUAL(events, ALOOPER_EVENT_INPUT);
    if (--*(int *)left == 0)
        ALooper_wake(ALooper_forThread());
    return *(int *)left > 0;
}

TEST(a_callback_runs_until_it_gives_zero) {
    int fd = eventfd(1, 0), left = 4;
    EQUAL(ALooper_addFd(ALooper_prepare(0), fd, 9, ALOOPER_EVENT_INPUT, count_down, &left), 1);
    CHECK(ALooper_pollOnce(-1, NULL, NULL, NULL) == ALOOPER_POLL_CALLBACK && left == 3);
    CHECK(ALooper_pollAll(0, NULL, NULL, NULL) == ALOOPER_POLL_TIMEOUT && left == 2);
    CHECK(ALooper_pollAll(-1, NULL, NULL, NULL) == ALOOPER_POLL_WAKE && left == 0);
    EQUAL(ALooper_removeFd(ALooper_forThread(), fd), 0);
    close(fd);
}

static void note(int64_t time, void *noted) {
    CHECK(!*(int64_t *)noted);
    *(int64_t *)noted = time;
}

TEST(frame_callbacks_come_once_each_a_whole_number_of_periods_apart) {
    ALooper_prepare(0);
    AChoreographer *instance = AChoreographer_getInstance();
    int64_t start = nanoseconds(), period = 0, first = 0, late = 0;
    AChoreographer_registerRefreshRateCallback(instance, note, &period);
    AChoreographer_postFrameCallbackDelayed64(instance, note, &late, 50);
    AChoreographer_postFrameCallback64(instance, note, &first);
    while (!late)
        EQUAL(ALooper_pollOnce(-1, NULL, NULL, NULL), ALOOPER_POLL_CALLBACK);
    AChoreographer_unregisterRefreshRateCallback(instance, note, &period);
    CHECK(first > start && first <= late && late > start + 50000000 && late <= nanoseconds());
    EQUAL((late - first) % period, 0);
    EQUAL(ALooper_pollOnce(40, NULL, NULL, NULL), ALOOPER_POLL_TIMEOUT);
}

TEST(there_are_no_sensors) {
    ASensorManager *manager = ASensorManager_getInstanceForPackage("suite");
    ASensorList list;
    const ASensor *sensor = ASensorManager_getDefaultSensor(manager, ASENSOR_TYPE_ACCELEROMETER);
    CHECK(manager == ASensorManager_getInstance() && ASensorManager_getSensorList(manager, &list) == 0 && !sensor);
    ASensorEventQueue *queue = ASensorManager_createEventQueue(manager, ALooper_prepare(0), 3, NULL, NULL);
    CHECK(ASensorEventQueue_hasEvents(queue) == 0 && ASensorEventQueue_getEvents(queue, &(ASensorEvent){0}, 1) == 0);
    EQUAL(ASensorEventQueue_enableSensor(queue, sensor), -EINVAL);
    CHECK(ASensor_getType(sensor) == ASENSOR_TYPE_INVALID && isnan(ASensor_getResolution(sensor)));
    EQUAL(ASensorManager_destroyEventQueue(manager, queue), 0);
    EQUAL(ASensorManager_destroyEventQueue(manager, queue), -EINVAL);
    EQUAL(ASensorManager_getSensorList(NULL, &list), -EINVAL);
}

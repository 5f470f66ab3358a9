/* Uses Android's log, or with -DTIZEN Tizen's. A Rust test reads what comes out. */

#include "check.h"

char situation[200];

#ifdef TIZEN
#define LOG_TAG "tizen"
#include <dlog.h>
#include <tizen.h>

int main(void) {
    EQUAL(dlog_print(DLOG_WARN, "plain", "%d and %.1f", 12, 2.5), 10);
    EQUAL(dlog_print(DLOG_WARN, "plain", NULL), DLOG_ERROR_INVALID_PARAMETER);
    SECURE_LOGE("the key is %d", 7);
#line 5 "folder/file.c"
    LOGE("%s", get_error_message(TIZEN_ERROR_NOT_SUPPORTED));
}
#else
#include <android/log.h>
#include <errno.h>

static void shout(const struct __android_log_message *message) {
    fprintf(stderr, "%s in %d!\n", message->message, message->buffer_id);
}

static void leave(const char *) {
    exit(0);
}

int main(void) {
    EQUAL(__android_log_print(ANDROID_LOG_INFO, "tag", "%d %s %.1f %d %d %d %d\nmore\n", 1, "two", 3.0, 4, 5, 6, 7), 1);
    EQUAL(__android_log_write(ANDROID_LOG_VERBOSE, NULL, "untagged"), 1);
    EQUAL(__android_log_write(ANDROID_LOG_INFO, "tag", NULL), -EINVAL);
    EQUAL(__android_log_set_minimum_priority(ANDROID_LOG_WARN), ANDROID_LOG_DEFAULT);
    EQUAL(__android_log_print(ANDROID_LOG_INFO, "tag", "unheard"), -EPERM);
    __android_log_set_logger(shout);
    __android_log_buf_print(LOG_ID_CRASH, ANDROID_LOG_ERROR, "tag", "%s", "own");
    __android_log_set_logger(__android_log_stderr_logger);
    __android_log_set_aborter(leave);
    __android_log_assert("1 < 0", "tag", NULL);
}
#endif

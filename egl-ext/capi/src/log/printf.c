/* The log's functions that take a format. Android's and Tizen's priorities are the same numbers. */

#define _GNU_SOURCE
#include <android/log.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

/* The length of the text, or a negative errno. */
int hwcd_dlog_buf_vprint(int buffer, int priority, const char *tag, const char *format, va_list arguments) {
    char *text;
    int length = format ? vasprintf(&text, format, arguments) : -1;
    if (length < 0)
        return -EINVAL;
    int written = __android_log_buf_write(buffer, priority, tag, text);
    free(text);
    return written < 0 ? written : length;
}

int hwcd_dlog_vprint(int priority, const char *tag, const char *format, va_list arguments) {
    return hwcd_dlog_buf_vprint(LOG_ID_DEFAULT, priority, tag, format, arguments);
}

/* Android gives 1 in place of the length. */
static int as_android(int length) {
    return length < 0 ? length : 1;
}

int hwcd_log_vprint(int priority, const char *tag, const char *format, va_list arguments) {
    return as_android(hwcd_dlog_vprint(priority, tag, format, arguments));
}

#define PRINT(buffer, priority) \
    __extension__({ \
        va_list arguments; \
        va_start(arguments, format); \
        int length = hwcd_dlog_buf_vprint(buffer, priority, tag, format, arguments); \
        va_end(arguments); \
        length; \
    })

int hwcd_dlog_buf_print(int buffer, int priority, const char *tag, const char *format, ...) {
    return PRINT(buffer, priority);
}

int hwcd_dlog_print(int priority, const char *tag, const char *format, ...) {
    return PRINT(LOG_ID_DEFAULT, priority);
}

int hwcd_log_buf_print(int buffer, int priority, const char *tag, const char *format, ...) {
    return as_android(PRINT(buffer, priority));
}

int hwcd_log_print(int priority, const char *tag, const char *format, ...) {
    return as_android(PRINT(LOG_ID_DEFAULT, priority));
}

void hwcd_log_assert(const char *condition, const char *tag, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    if (format)
        vsnprintf(text, sizeof text, format, arguments);
    else
        snprintf(text, sizeof text, "%s does not hold", condition ? condition : "an assertion");
    va_end(arguments);
    __android_log_write(ANDROID_LOG_FATAL, tag, text);
    __android_log_call_aborter(text);
    abort();
}

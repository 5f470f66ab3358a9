/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Android's log. Each line goes to standard error as "I/tag: text", with its priority if that is the journal. Link
 * with -llog. */

#ifndef HWCD_ANDROID_LOG_H
#define HWCD_ANDROID_LOG_H

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/cdefs.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum android_LogPriority {
    ANDROID_LOG_UNKNOWN, ANDROID_LOG_DEFAULT, ANDROID_LOG_VERBOSE, ANDROID_LOG_DEBUG, ANDROID_LOG_INFO,
    ANDROID_LOG_WARN, ANDROID_LOG_ERROR, ANDROID_LOG_FATAL, ANDROID_LOG_SILENT
} android_LogPriority;

/* Only a program's own logger can tell them apart. */
typedef enum log_id {
    LOG_ID_MIN = 0, LOG_ID_MAIN = 0, LOG_ID_RADIO, LOG_ID_EVENTS, LOG_ID_SYSTEM, LOG_ID_CRASH, LOG_ID_STATS,
    LOG_ID_SECURITY, LOG_ID_KERNEL, LOG_ID_MAX, LOG_ID_DEFAULT = 0x7fffffff
} log_id_t;

/* Each gives 1, or -EPERM below the minimum priority, or -EINVAL with no text. A NULL tag is the default one. */
int __android_log_write(int priority, const char *tag, const char *text);
int __android_log_print(int priority, const char *tag, const char *format, ...)
    __attribute__((__format__(printf, 3, 4)));
int __android_log_vprint(int priority, const char *tag, const char *format, va_list arguments)
    __attribute__((__format__(printf, 3, 0)));
int __android_log_buf_write(int buffer, int priority, const char *tag, const char *text);
int __android_log_buf_print(int buffer, int priority, const char *tag, const char *format, ...)
    __attribute__((__format__(printf, 4, 5)));

/* Logs the text, or with no format the condition, and then aborts. */
void __android_log_assert(const char *condition, const char *tag, const char *format, ...)
    __attribute__((__noreturn__, __format__(printf, 3, 4)));

/* Until a minimum is set, everything is logged. Setting one gives the old one. */
int32_t __android_log_set_minimum_priority(int32_t priority);
int32_t __android_log_get_minimum_priority(void);
int __android_log_is_loggable(int priority, const char *tag, int default_minimum);
int __android_log_is_loggable_len(int priority, const char *tag, size_t length, int default_minimum);

/* It starts as the program's name. */
void __android_log_set_default_tag(const char *tag);

struct __android_log_message {
    size_t struct_size;
    int32_t buffer_id;
    int32_t priority;
    const char *tag;
    const char *file;
    uint32_t line;
    const char *message;
};

typedef void (*__android_logger_function)(const struct __android_log_message *message);
typedef void (*__android_aborter_function)(const char *message);

/* Calls the logger, whatever the priority. */
void __android_log_write_log_message(struct __android_log_message *message);
void __android_log_set_logger(__android_logger_function logger);

/* Both are the default logger. */
void __android_log_logd_logger(const struct __android_log_message *message);
void __android_log_stderr_logger(const struct __android_log_message *message);

void __android_log_set_aborter(__android_aborter_function aborter);
void __android_log_call_aborter(const char *message);
void __android_log_default_aborter(const char *message) __attribute__((__noreturn__));

#ifdef __cplusplus
}
#endif

#endif

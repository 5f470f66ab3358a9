/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Tizen's log, which goes where <android/log.h> does. Link with -ldlog. */

#ifndef HWCD_DLOG_H
#define HWCD_DLOG_H

#include <stdarg.h>
#include <string.h>
#include <tizen_error.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    DLOG_ERROR_NONE = TIZEN_ERROR_NONE,
    DLOG_ERROR_INVALID_PARAMETER = TIZEN_ERROR_INVALID_PARAMETER,
    DLOG_ERROR_NOT_PERMITTED = TIZEN_ERROR_NOT_PERMITTED
} dlog_error_e;

typedef enum {
    DLOG_UNKNOWN, DLOG_DEFAULT, DLOG_VERBOSE, DLOG_DEBUG, DLOG_INFO, DLOG_WARN, DLOG_ERROR, DLOG_FATAL, DLOG_SILENT,
    DLOG_PRIO_MAX
} log_priority;

/* They make no difference. */
typedef enum { LOG_ID_MAIN, LOG_ID_RADIO, LOG_ID_SYSTEM, LOG_ID_APPS, LOG_ID_MAX } log_id_t;

/* Each gives the length of the text, or an error. A NULL tag is the program's name. */
int dlog_print(log_priority priority, const char *tag, const char *format, ...);
int dlog_vprint(log_priority priority, const char *tag, const char *format, va_list arguments);
int __dlog_print(log_id_t id, int priority, const char *tag, const char *format, ...);
int __dlog_vprint(log_id_t id, int priority, const char *tag, const char *format, va_list arguments);

/* The rest are the macros of Tizen's own programs. They say where in the source they stand. */
#ifndef LOG_TAG
#define LOG_TAG NULL
#endif
#ifndef __MODULE__
#define __MODULE__ (strrchr("/" __FILE__, '/') + 1)
#endif

#define LOG_(id, priority, tag, format, ...) \
    ((void)__dlog_print(id, priority, tag, "%s: %s(%d) > " format, __MODULE__, __func__, __LINE__, ##__VA_ARGS__))

/* Those for secrets log nothing, as in a release of Tizen. */
#define SECURE_LOG_(...) (0 ? LOG_(__VA_ARGS__) : (void)0)

#ifndef LOG
#define LOG(priority, ...) LOG_(LOG_ID_MAIN, D##priority, __VA_ARGS__)
#endif
#define LOGV(...) LOG_(LOG_ID_MAIN, DLOG_VERBOSE, LOG_TAG, __VA_ARGS__)
#define LOGD(...) LOG_(LOG_ID_MAIN, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define LOGI(...) LOG_(LOG_ID_MAIN, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define LOGW(...) LOG_(LOG_ID_MAIN, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define LOGE(...) LOG_(LOG_ID_MAIN, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define LOGF(...) LOG_(LOG_ID_MAIN, DLOG_FATAL, LOG_TAG, __VA_ARGS__)
#define LOGD_IF(condition, ...) ((condition) ? LOGD(__VA_ARGS__) : (void)0)
#define LOGI_IF(condition, ...) ((condition) ? LOGI(__VA_ARGS__) : (void)0)
#define LOGW_IF(condition, ...) ((condition) ? LOGW(__VA_ARGS__) : (void)0)
#define LOGE_IF(condition, ...) ((condition) ? LOGE(__VA_ARGS__) : (void)0)
#define LOGF_IF(condition, ...) ((condition) ? LOGF(__VA_ARGS__) : (void)0)
#define LOG_VA(priority, ...) __dlog_vprint(LOG_ID_MAIN, D##priority, __VA_ARGS__)
#define SECURE_LOG(priority, ...) SECURE_LOG_(LOG_ID_MAIN, D##priority, __VA_ARGS__)
#define SECURE_LOGD(...) SECURE_LOG_(LOG_ID_MAIN, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define SECURE_LOGI(...) SECURE_LOG_(LOG_ID_MAIN, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define SECURE_LOGW(...) SECURE_LOG_(LOG_ID_MAIN, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define SECURE_LOGE(...) SECURE_LOG_(LOG_ID_MAIN, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define SECURE_LOGF(...) SECURE_LOG_(LOG_ID_MAIN, DLOG_FATAL, LOG_TAG, __VA_ARGS__)

#define SLOG(priority, ...) LOG_(LOG_ID_SYSTEM, D##priority, __VA_ARGS__)
#define SLOGV(...) LOG_(LOG_ID_SYSTEM, DLOG_VERBOSE, LOG_TAG, __VA_ARGS__)
#define SLOGD(...) LOG_(LOG_ID_SYSTEM, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define SLOGI(...) LOG_(LOG_ID_SYSTEM, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define SLOGW(...) LOG_(LOG_ID_SYSTEM, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define SLOGE(...) LOG_(LOG_ID_SYSTEM, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define SLOGF(...) LOG_(LOG_ID_SYSTEM, DLOG_FATAL, LOG_TAG, __VA_ARGS__)
#define SLOGD_IF(condition, ...) ((condition) ? SLOGD(__VA_ARGS__) : (void)0)
#define SLOGI_IF(condition, ...) ((condition) ? SLOGI(__VA_ARGS__) : (void)0)
#define SLOGW_IF(condition, ...) ((condition) ? SLOGW(__VA_ARGS__) : (void)0)
#define SLOGE_IF(condition, ...) ((condition) ? SLOGE(__VA_ARGS__) : (void)0)
#define SLOGF_IF(condition, ...) ((condition) ? SLOGF(__VA_ARGS__) : (void)0)
#define SLOG_VA(priority, ...) __dlog_vprint(LOG_ID_SYSTEM, D##priority, __VA_ARGS__)
#define SECURE_SLOG(priority, ...) SECURE_LOG_(LOG_ID_SYSTEM, D##priority, __VA_ARGS__)
#define SECURE_SLOGD(...) SECURE_LOG_(LOG_ID_SYSTEM, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define SECURE_SLOGI(...) SECURE_LOG_(LOG_ID_SYSTEM, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define SECURE_SLOGW(...) SECURE_LOG_(LOG_ID_SYSTEM, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define SECURE_SLOGE(...) SECURE_LOG_(LOG_ID_SYSTEM, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define SECURE_SLOGF(...) SECURE_LOG_(LOG_ID_SYSTEM, DLOG_FATAL, LOG_TAG, __VA_ARGS__)

#define RLOG(priority, ...) LOG_(LOG_ID_RADIO, D##priority, __VA_ARGS__)
#define RLOGV(...) LOG_(LOG_ID_RADIO, DLOG_VERBOSE, LOG_TAG, __VA_ARGS__)
#define RLOGD(...) LOG_(LOG_ID_RADIO, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define RLOGI(...) LOG_(LOG_ID_RADIO, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define RLOGW(...) LOG_(LOG_ID_RADIO, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define RLOGE(...) LOG_(LOG_ID_RADIO, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define RLOGF(...) LOG_(LOG_ID_RADIO, DLOG_FATAL, LOG_TAG, __VA_ARGS__)
#define RLOGD_IF(condition, ...) ((condition) ? RLOGD(__VA_ARGS__) : (void)0)
#define RLOGI_IF(condition, ...) ((condition) ? RLOGI(__VA_ARGS__) : (void)0)
#define RLOGW_IF(condition, ...) ((condition) ? RLOGW(__VA_ARGS__) : (void)0)
#define RLOGE_IF(condition, ...) ((condition) ? RLOGE(__VA_ARGS__) : (void)0)
#define RLOGF_IF(condition, ...) ((condition) ? RLOGF(__VA_ARGS__) : (void)0)
#define RLOG_VA(priority, ...) __dlog_vprint(LOG_ID_RADIO, D##priority, __VA_ARGS__)
#define SECURE_RLOG(priority, ...) SECURE_LOG_(LOG_ID_RADIO, D##priority, __VA_ARGS__)
#define SECURE_RLOGD(...) SECURE_LOG_(LOG_ID_RADIO, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define SECURE_RLOGI(...) SECURE_LOG_(LOG_ID_RADIO, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define SECURE_RLOGW(...) SECURE_LOG_(LOG_ID_RADIO, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define SECURE_RLOGE(...) SECURE_LOG_(LOG_ID_RADIO, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define SECURE_RLOGF(...) SECURE_LOG_(LOG_ID_RADIO, DLOG_FATAL, LOG_TAG, __VA_ARGS__)

#define ALOG(priority, ...) LOG_(LOG_ID_APPS, D##priority, __VA_ARGS__)
#define ALOGV(...) LOG_(LOG_ID_APPS, DLOG_VERBOSE, LOG_TAG, __VA_ARGS__)
#define ALOGD(...) LOG_(LOG_ID_APPS, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define ALOGI(...) LOG_(LOG_ID_APPS, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define ALOGW(...) LOG_(LOG_ID_APPS, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define ALOGE(...) LOG_(LOG_ID_APPS, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define ALOGF(...) LOG_(LOG_ID_APPS, DLOG_FATAL, LOG_TAG, __VA_ARGS__)
#define ALOG_VA(priority, ...) __dlog_vprint(LOG_ID_APPS, D##priority, __VA_ARGS__)
#define SECURE_ALOG(priority, ...) SECURE_LOG_(LOG_ID_APPS, D##priority, __VA_ARGS__)
#define SECURE_ALOGD(...) SECURE_LOG_(LOG_ID_APPS, DLOG_DEBUG, LOG_TAG, __VA_ARGS__)
#define SECURE_ALOGI(...) SECURE_LOG_(LOG_ID_APPS, DLOG_INFO, LOG_TAG, __VA_ARGS__)
#define SECURE_ALOGW(...) SECURE_LOG_(LOG_ID_APPS, DLOG_WARN, LOG_TAG, __VA_ARGS__)
#define SECURE_ALOGE(...) SECURE_LOG_(LOG_ID_APPS, DLOG_ERROR, LOG_TAG, __VA_ARGS__)
#define SECURE_ALOGF(...) SECURE_LOG_(LOG_ID_APPS, DLOG_FATAL, LOG_TAG, __VA_ARGS__)

#ifdef __cplusplus
}
#endif

#endif

/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* A program's last words. Link with -llog. */

#ifndef HWCD_ANDROID_SET_ABORT_MESSAGE_H
#define HWCD_ANDROID_SET_ABORT_MESSAGE_H

#ifdef __cplusplus
extern "C" {
#endif

/* Logs the message as fatal. */
void android_set_abort_message(const char *message);

#ifdef __cplusplus
}
#endif

#endif

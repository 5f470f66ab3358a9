/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* A rectangle, with the ABI of Android's NDK. */

#ifndef HWCD_ANDROID_RECT_H
#define HWCD_ANDROID_RECT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The right and bottom edges lie outside it. */
typedef struct ARect {
    int32_t left;
    int32_t top;
    int32_t right;
    int32_t bottom;
} ARect;

#ifdef __cplusplus
}
#endif

#endif

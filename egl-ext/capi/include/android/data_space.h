/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* The data spaces of Android's NDK that a window can show. They say how YUV turns into RGB. */

#ifndef HWCD_ANDROID_DATA_SPACE_H
#define HWCD_ANDROID_DATA_SPACE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum ADataSpace {
    ADATASPACE_UNKNOWN = 0,            /* taken as BT.601, limited range */
    ADATASPACE_SRGB = 0x08810000,      /* BT.709, full range */
    ADATASPACE_JFIF = 0x08c20000,      /* BT.601, full range */
    ADATASPACE_BT601_625 = 0x10c20000, /* limited range */
    ADATASPACE_BT601_525 = 0x10c40000, /* limited range */
    ADATASPACE_BT709 = 0x10c10000      /* limited range */
};

#ifdef __cplusplus
}
#endif

#endif

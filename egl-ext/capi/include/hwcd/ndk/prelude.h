/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* What NDK programs take for granted from Android's compiler and libraries, without including it. The package
 * "android" puts this before every source file. */

#if !defined(HWCD_NDK_PRELUDE_H) && !defined(__ASSEMBLER__)
#define HWCD_NDK_PRELUDE_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <android/api-level.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>

#ifndef __clang__
#define _Nonnull
#define _Nullable
#define _Null_unspecified
#endif

#endif

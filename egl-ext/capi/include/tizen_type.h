/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* The basic types that Tizen's headers take for granted. */

#ifndef HWCD_TIZEN_TYPE_H
#define HWCD_TIZEN_TYPE_H

#include <stdbool.h>
#include <stddef.h>

#endif

/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* What all of Tizen's headers share. */

#ifndef HWCD_TIZEN_H
#define HWCD_TIZEN_H

#include <tizen_error.h>
#include <tizen_type.h>

#ifndef EXPORT_API
#define EXPORT_API __attribute__((__visibility__("default")))
#endif

#endif

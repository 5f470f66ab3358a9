/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Android's system properties. Only "ro.build.version.sdk" is set. Link with -landroid. */

#ifndef HWCD_NDK_SYS_SYSTEM_PROPERTIES_H
#define HWCD_NDK_SYS_SYSTEM_PROPERTIES_H

#ifdef __cplusplus
extern "C" {
#endif

#define PROP_NAME_MAX 32
#define PROP_VALUE_MAX 92

/* `value` has room for PROP_VALUE_MAX bytes. Gives its length, which is 0 for a property that is not set. */
int __system_property_get(const char *name, char *value);

#ifdef __cplusplus
}
#endif

#endif

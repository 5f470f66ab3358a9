/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* What Android leaves to its Java side: running an activity, and finding its assets. Link with -landroid. */

#ifndef HWCD_HWCD_ACTIVITY_H
#define HWCD_HWCD_ACTIVITY_H

#include <android/native_activity.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Opens a window with the app id `name`, and runs an activity in it on this thread, as hwcd-activity does.
 * `assets` and `data` are folders. Returns 0 once it has finished, or been asked to by the compositor, SIGTERM or
 * SIGINT. Otherwise a negative errno: -EPIPE if the compositor has gone, and -EBUSY if another is running. */
int hwcd_activity_run(ANativeActivity_createFunc *create, const char *name, const char *assets, const char *data);

/* Assets for a program that is no activity. On failure gives NULL and sets errno. */
AAssetManager *hwcd_asset_manager_create(const char *folder);
void hwcd_asset_manager_destroy(AAssetManager *manager);

#ifdef __cplusplus
}
#endif

#endif

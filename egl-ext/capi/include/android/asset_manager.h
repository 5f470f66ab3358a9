/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* A program's read-only files, from a folder. Failure is NULL or -1, and an errno. That is EACCES for a name that
 * leaves the folder, by its text or by a link. Link with -landroid. */

#ifndef HWCD_ANDROID_ASSET_MANAGER_H
#define HWCD_ANDROID_ASSET_MANAGER_H

#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct AAssetManager AAssetManager;
typedef struct AAssetDir AAssetDir;
typedef struct AAsset AAsset;

/* They make no difference. */
enum { AASSET_MODE_UNKNOWN = 0, AASSET_MODE_RANDOM = 1, AASSET_MODE_STREAMING = 2, AASSET_MODE_BUFFER = 3 };

/* Lists the files in a folder by name, without its folders. "" is the top, and a missing folder is empty. */
AAssetDir *AAssetManager_openDir(AAssetManager *manager, const char *name);
const char *AAssetDir_getNextFileName(AAssetDir *folder);
void AAssetDir_rewind(AAssetDir *folder);
void AAssetDir_close(AAssetDir *folder);

AAsset *AAssetManager_open(AAssetManager *manager, const char *name, int mode);
void AAsset_close(AAsset *asset);

/* Gives the number of bytes, which is 0 at the end. */
int AAsset_read(AAsset *asset, void *bytes, size_t count);

/* All of it, until it is closed. It is "allocated" from then on. */
const void *AAsset_getBuffer(AAsset *asset);
int AAsset_isAllocated(AAsset *asset);

/* A seek cannot pass the end. The descriptor is the caller's to close. */
off_t AAsset_seek(AAsset *asset, off_t offset, int whence);
off_t AAsset_getLength(AAsset *asset);
off_t AAsset_getRemainingLength(AAsset *asset);
int AAsset_openFileDescriptor(AAsset *asset, off_t *start, off_t *length);

int64_t AAsset_seek64(AAsset *asset, int64_t offset, int whence);
int64_t AAsset_getLength64(AAsset *asset);
int64_t AAsset_getRemainingLength64(AAsset *asset);
int AAsset_openFileDescriptor64(AAsset *asset, int64_t *start, int64_t *length);

#if defined(__USE_FILE_OFFSET64) && !defined(__LP64__)
#define AAsset_seek AAsset_seek64
#define AAsset_getLength AAsset_getLength64
#define AAsset_getRemainingLength AAsset_getRemainingLength64
#define AAsset_openFileDescriptor AAsset_openFileDescriptor64
#endif

#ifdef __cplusplus
}
#endif

#endif

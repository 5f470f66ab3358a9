/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The ioctls of hwcd_gpu.c, for ../bridge.c. */
#ifndef HWCD_GPU_H
#define HWCD_GPU_H

#include <drm/drm.h>

struct gpu_object {
	__u64 size;
	__u64 map_offset;
	__u64 tag; /* kept with the object, for every process that imports it */
	__u32 handle;
	__u32 pad;
};

#define DRM_GPU_CREATE 0 /* from a size to a handle */
#define DRM_GPU_DESCRIBE 1 /* from a handle to the rest */
#define DRM_GPU_TAG 2

#define DRM_IOCTL_GPU_CREATE DRM_IOWR(DRM_COMMAND_BASE + DRM_GPU_CREATE, struct gpu_object)
#define DRM_IOCTL_GPU_DESCRIBE DRM_IOWR(DRM_COMMAND_BASE + DRM_GPU_DESCRIBE, struct gpu_object)
#define DRM_IOCTL_GPU_TAG DRM_IOW(DRM_COMMAND_BASE + DRM_GPU_TAG, struct gpu_object)

#endif

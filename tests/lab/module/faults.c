// SPDX-License-Identifier: GPL-2.0-only
/*
 * Faults on request, in /sys/kernel/debug/hwcd_lab/:
 *
 *   commit_errno      while it is not 0, commits that do not block fail with it; tests pass
 *   lose_flips        the next N flips happen, and userspace is not told
 *   allocation_errno  while it is not 0, making or importing a buffer fails with it
 */

#include <linux/debugfs.h>

#include <drm/drm_atomic_helper.h>
#include <drm/drm_file.h>
#include <drm/drm_gem_shmem_helper.h>

#include "lab.h"

static u32 commit_errno, lose_flips, allocation_errno;

int lab_faulty_commit(struct drm_device *drm, struct drm_atomic_state *state, bool nonblock)
{
	int err = nonblock ? -READ_ONCE(commit_errno) : 0;

	return err ?: drm_atomic_helper_commit(drm, state, nonblock);
}

/* Disowns the event, as if its file had been closed. The caller holds the event lock. */
void lab_maybe_lose_event(struct drm_pending_event *event)
{
	if (!lose_flips || !event->file_priv)
		return;
	lose_flips--;
	list_del(&event->pending_link);
	event->file_priv->event_space += event->event->length;
	event->file_priv = NULL;
}

struct drm_gem_object *lab_faulty_create_object(struct drm_device *drm, size_t size)
{
	int err = -READ_ONCE(allocation_errno);
	struct drm_gem_shmem_object *object = err ? NULL : kzalloc(sizeof(*object), GFP_KERNEL);

	return object ? &object->base : ERR_PTR(err ?: -ENOMEM);
}

void lab_faults_init(struct dentry *root)
{
	debugfs_create_u32("commit_errno", 0600, root, &commit_errno);
	debugfs_create_u32("lose_flips", 0600, root, &lose_flips);
	debugfs_create_u32("allocation_errno", 0600, root, &allocation_errno);
}

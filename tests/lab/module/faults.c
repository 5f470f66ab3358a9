// SPDX-License-Identifier: GPL-2.0-only
/*
 * Faults on request, in /sys/kernel/debug/hwcd_lab/:
 *
 *   commit_errno      while it is not 0, commits that do not block fail with it; tests pass
 *   lose_flips        the next N flips happen, and userspace is not told
 *   allocation_errno  while it is not 0, making or importing a buffer fails with it
 *   CARD/refuse       while it is 1, the card refuses every commit, and every test
 */

#include <linux/debugfs.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_file.h>

#include "lab.h"

static u32 commit_errno, lose_flips, allocation_errno;

int lab_faulty_check(struct lab_card *card, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new;
	struct drm_crtc *crtc;
	int i;

	/* A worker takes removed framebuffers off the screen, and the kernel warns if that fails. */
	if (current->flags & PF_KTHREAD)
		return 0;
	if (!drm_dev_is_unplugged(&card->drm))
		return READ_ONCE(card->refuse) ? -EINVAL : 0;

	/* An ioctl that was under way when the card went must not start a timer again. */
	for_each_new_crtc_in_state(state, crtc, new, i)
		if (new->active)
			return -ENODEV;
	return 0;
}

int lab_faulty_commit(struct drm_device *drm, struct drm_atomic_state *state, bool nonblock)
{
	int err = nonblock ? -READ_ONCE(commit_errno) : 0;

	err = err ?: drm_atomic_helper_commit(drm, state, nonblock);
	if (err == -EBUSY)
		atomic_inc(&lab_card_of(drm)->busy_commits);
	return err;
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

int lab_allocation_fault(void)
{
	return -READ_ONCE(allocation_errno);
}

void lab_faults_init(struct dentry *root)
{
	debugfs_create_u32("commit_errno", 0600, root, &commit_errno);
	debugfs_create_u32("lose_flips", 0600, root, &lose_flips);
	debugfs_create_u32("allocation_errno", 0600, root, &allocation_errno);
}

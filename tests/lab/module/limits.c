// SPDX-License-Identifier: GPL-2.0-only
/*
 * Limits on all of a card's planes together, which no property tells of:
 *
 *   scalers        how many may scale at once
 *   bandwidth-mib  the mebibytes that they may read in a second
 */

#include <drm/drm_atomic.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_framebuffer.h>

#include "lab.h"

static bool scales(const struct drm_plane_state *plane)
{
	return plane->src_w != plane->crtc_w << 16 || plane->src_h != plane->crtc_h << 16;
}

static u64 bytes_in_a_frame(const struct drm_plane_state *plane)
{
	const struct drm_format_info *format = plane->fb->format;
	u64 pixels = (u64)(drm_rect_width(&plane->src) >> 16) * (drm_rect_height(&plane->src) >> 16);
	u64 bytes = pixels * format->cpp[0];
	unsigned int i;

	for (i = 1; i < format->num_planes; i++)
		bytes += div_u64(pixels * format->cpp[i], format->hsub * format->vsub);
	return plane->fb->modifier == LAB_TILES ? 2 * bytes : bytes;
}

int lab_check_limits(struct lab_card *card, struct drm_atomic_state *state)
{
	u64 most_bytes = (u64)card->description.bandwidth_mib << 20, bytes = 0;
	u32 most_scalers = card->description.scalers, scalers = 0;
	struct drm_plane *plane;
	int err;

	if (!most_scalers && !most_bytes)
		return 0;
	/* The other CRTCs are looked at, but not drawn into the commit. */
	err = drm_modeset_lock_all_ctx(&card->drm, state->acquire_ctx);
	if (err)
		return err;

	drm_for_each_plane(plane, &card->drm) {
		const struct drm_plane_state *new = drm_atomic_get_new_plane_state(state, plane) ?: plane->state;
		const struct drm_crtc_state *crtc;

		if (!new->crtc || !new->visible)
			continue;
		crtc = drm_atomic_get_new_crtc_state(state, new->crtc) ?: new->crtc->state;
		scalers += scales(new);
		bytes += bytes_in_a_frame(new) * drm_mode_vrefresh(&crtc->mode);
	}
	if (most_scalers && scalers > most_scalers)
		return -EINVAL;
	return most_bytes && bytes > most_bytes ? -ENOSPC : 0;
}

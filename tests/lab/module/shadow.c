// SPDX-License-Identifier: GPL-2.0-only
/*
 * A sink with a memory of its own, which is sent only what FB_DAMAGE_CLIPS names. udl and simpledrm
 * send each clip; SPI panels and gud send one rectangle around them all. Such a card has one plane,
 * which is opaque and covers the screen.
 */

#include <linux/vmalloc.h>

#include <drm/drm_atomic.h>
#include <drm/drm_damage_helper.h>

#include "lab.h"

/* @clip is in the buffer's coordinates. */
static void send(struct lab_output *output, struct drm_rect clip)
{
	const struct lab_layer *layer = &output->layers[0];

	drm_rect_translate(&clip, layer->dst.x1 - (layer->src.x1 >> 16), layer->dst.y1 - (layer->src.y1 >> 16));
	if (!drm_rect_intersect(&clip, &layer->dst))
		return;
	output->sent_pixels += drm_rect_width(&clip) * drm_rect_height(&clip);
	WARN_ON(lab_blend_area(layer, &clip, output->shadow, output->mode.hdisplay));
}

/* Follows a commit whose layers have been recorded. The caller holds the output's lock. */
void lab_shadow_update(struct lab_output *output, struct drm_atomic_state *state,
		       const struct drm_crtc_state *crtc)
{
	struct drm_plane_state *old = drm_atomic_get_old_plane_state(state, crtc->crtc->primary);
	struct drm_plane_state *new = drm_atomic_get_new_plane_state(state, crtc->crtc->primary);
	struct drm_atomic_helper_damage_iter clips;
	struct drm_rect clip;

	if (!output->layer_count || drm_atomic_crtc_needs_modeset(crtc)) {
		vfree(output->shadow);
		output->shadow = NULL;
	}
	if (!output->layer_count || !new)
		return;
	output->shadow = output->shadow ?: vzalloc(3 * output->mode.hdisplay * output->mode.vdisplay);
	if (WARN_ON(!output->shadow))
		return;

	if (lab_card_of(state->dev)->description.shadow == LAB_SHADOW_BOUNDS) {
		if (drm_atomic_helper_damage_merged(old, new, &clip))
			send(output, clip);
		return;
	}
	drm_atomic_helper_damage_iter_init(&clips, old, new);
	drm_atomic_for_each_plane_damage(&clips, &clip)
		send(output, clip);
}

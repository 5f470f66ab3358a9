// SPDX-License-Identifier: GPL-2.0-only
/*
 * The record of each commit. The helpers swap in a commit's state before they wait for its fences,
 * so the DRM state can be ahead of the screen. This copy is made when hardware would latch its
 * registers.
 */

#include <drm/drm_atomic.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_framebuffer.h>

#include "lab.h"

#define RUN_GAP_VBLANKS 3

static struct lab_layer layer_of(const struct drm_plane_state *state)
{
	const struct lab_description *card = &lab_card_of(state->plane->dev)->description;
	bool has_controls = state->plane->color_encoding_property;

	drm_framebuffer_get(state->fb);
	return (struct lab_layer){
		.type = state->plane->type,
		.fb = state->fb,
		.format = state->fb->format,
		.pitch = state->fb->pitches[0],
		.src = state->src,
		.dst = state->dst,
		.alpha = state->alpha,
		.encoding = has_controls ? state->color_encoding : card->yuv,
		.range = has_controls ? state->color_range : DRM_COLOR_YCBCR_LIMITED_RANGE,
	};
}

/*
 * lcdif writes the format and the pitch when it starts a CRTC, and mxsfb the format. A flip writes
 * only the address. Returns whether the buffer is read as something that it is not.
 */
static bool latch(struct lab_layer *layer, const struct drm_crtc_state *state)
{
	const struct lab_description *card = &lab_card_of(state->crtc->dev)->description;
	struct lab_crtc *crtc = lab_crtc_of(state->crtc);

	if (drm_atomic_crtc_needs_modeset(state) || !crtc->format) {
		crtc->format = layer->format;
		crtc->pitch = layer->pitch;
	}
	/* Reading YUV as RGB, or the reverse, would leave the buffer. */
	if (layer->format->is_yuv || crtc->format->is_yuv)
		return card->latch_format && layer->format != crtc->format;
	if (card->latch_format)
		layer->format = crtc->format;
	if (card->latch_pitch)
		layer->pitch = crtc->pitch;
	return layer->format != layer->fb->format || layer->pitch != layer->fb->pitches[0];
}

static void record_layers(struct lab_output *output, const struct drm_crtc_state *crtc)
{
	bool implicit = false;
	struct drm_plane *plane;
	unsigned int z;

	for (z = 0; z < LAB_MAX_PLANES; z++) {
		drm_for_each_plane_mask(plane, crtc->crtc->dev, crtc->plane_mask) {
			struct lab_layer *layer;

			if (!plane->state->visible || plane->state->normalized_zpos != z)
				continue;
			layer = &output->layers[output->layer_count++];
			*layer = layer_of(plane->state);
			implicit |= !(layer->fb->flags & DRM_MODE_FB_MODIFIERS);
			if (plane == crtc->crtc->primary)
				output->garbled_commits += latch(layer, crtc);
		}
	}
	output->implicit_commits += implicit;
}

/* Unlike a rate, this holds on a busy host: while the guest is not running, no vblank is counted. */
static void count_run(struct lab_output *output)
{
	s64 now = atomic64_read(&output->vblanks);

	output->run = now - output->last_commit <= RUN_GAP_VBLANKS ? output->run + 1 : 1;
	output->longest_run = max(output->longest_run, output->run);
	output->stays[min_t(s64, now - output->last_commit, ARRAY_SIZE(output->stays) - 1)]++;
	output->last_commit = now;
}

/* @crtc drives @output, or has just ceased to. The caller holds the output's lock. */
void lab_record(struct lab_output *output, struct drm_atomic_state *state,
		const struct drm_crtc_state *crtc)
{
	const struct lab_description *card = &lab_card_of(state->dev)->description;
	bool active = crtc->active && lab_output_on(crtc) == output;

	output->commits++;
	output->disables += output->active && !active;
	output->active = active;
	while (output->layer_count)
		drm_framebuffer_put(output->layers[--output->layer_count].fb);

	if (active) {
		output->modesets += drm_atomic_crtc_needs_modeset(crtc);
		count_run(output);
		output->crtc = drm_crtc_index(crtc->crtc);
		drm_mode_copy(&output->mode, &crtc->mode);
		lab_properties_record(output, state, crtc);
		record_layers(output, crtc);
		output->black_commits += card->count_black && lab_is_black(output);
	}
	if (card->shadow)
		lab_shadow_update(output, state, crtc);
}

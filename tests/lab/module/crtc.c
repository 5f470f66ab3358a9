// SPDX-License-Identifier: GPL-2.0-only
/* CRTCs: the vblank clock, and the record of each commit. */

#include <linux/version.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_vblank.h>

#include "lab.h"

#define output_of(c) container_of(c, struct lab_output, crtc)

static enum hrtimer_restart on_vblank(struct hrtimer *timer)
{
	struct lab_output *output = container_of(timer, struct lab_output, vblank_timer);

	hrtimer_forward_now(timer, output->vblank_period);
	drm_crtc_handle_vblank(&output->crtc);
	atomic64_inc(&output->vblanks);
	wake_up_all(&output->vblank_wait);
	return HRTIMER_RESTART;
}

/* The timer runs for as long as the CRTC does, so there is no interrupt to mask. */
static int enable_vblank(struct drm_crtc *crtc)
{
	return 0;
}

static void disable_vblank(struct drm_crtc *crtc)
{
}

static void forget_layers(struct lab_output *output)
{
	while (output->layer_count)
		drm_framebuffer_put(output->layers[--output->layer_count].fb);
}

/*
 * The helpers swap in a commit's state before they wait for its fences, so the DRM state can be
 * ahead of the screen. This copy is made when hardware would latch its registers.
 */
static void record_layers(struct lab_output *output, const struct drm_crtc_state *crtc_state)
{
	struct drm_plane *plane;
	unsigned int z;

	for (z = 0; z < LAB_MAX_LAYERS; z++) {
		drm_for_each_plane_mask(plane, output->crtc.dev, crtc_state->plane_mask) {
			const struct drm_plane_state *state = plane->state;

			if (!state->visible || state->normalized_zpos != z)
				continue;
			drm_framebuffer_get(state->fb);
			output->layers[output->layer_count++] = (struct lab_layer){
				.type = plane->type,
				.fb = state->fb,
				.src = state->src,
				.dst = state->dst,
				.alpha = state->alpha,
				.encoding = state->color_encoding,
				.range = state->color_range,
			};
		}
	}
}

static int atomic_check(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	bool modeset = drm_atomic_crtc_needs_modeset(drm_atomic_get_new_crtc_state(state, crtc));

	return READ_ONCE(output_of(crtc)->refuse_flips) && !modeset ? -EINVAL : 0;
}

static void arm_event(struct drm_crtc *crtc, struct drm_crtc_state *new)
{
	if (!new->event)
		return;
	spin_lock_irq(&crtc->dev->event_lock);
	lab_maybe_lose_event(&new->event->base);
	if (drm_crtc_vblank_get(crtc) == 0)
		drm_crtc_arm_vblank_event(crtc, new->event);
	else
		drm_crtc_send_vblank_event(crtc, new->event);
	new->event = NULL;
	spin_unlock_irq(&crtc->dev->event_lock);
}

static void atomic_flush(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);
	struct lab_output *output = output_of(crtc);

	mutex_lock(&output->lock);
	output->commits++;
	output->active = new->active;
	forget_layers(output);
	if (new->active)
		record_layers(output, new);
	/* The tap comes after this, so that the time it takes does not delay the flip. */
	arm_event(crtc, new);
	if (output->port->pluggable)
		lab_hdcp_commit(output, state, atomic64_read(&output->vblanks));
	mutex_unlock(&output->lock);
}

static void atomic_enable(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct lab_output *output = output_of(crtc);

	drm_crtc_vblank_on(crtc);
	hrtimer_start(&output->vblank_timer, output->vblank_period, HRTIMER_MODE_REL);
}

static void atomic_disable(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	hrtimer_cancel(&output_of(crtc)->vblank_timer);
	drm_crtc_vblank_off(crtc);
}

static enum drm_mode_status mode_valid(struct drm_crtc *crtc, const struct drm_display_mode *mode)
{
	return drm_mode_match(mode, &output_of(crtc)->port->mode,
			      DRM_MODE_MATCH_TIMINGS | DRM_MODE_MATCH_CLOCK) ? MODE_OK : MODE_BAD;
}

static const struct drm_crtc_funcs crtc_funcs = {
	.set_config = drm_atomic_helper_set_config,
	.page_flip = drm_atomic_helper_page_flip,
	.reset = drm_atomic_helper_crtc_reset,
	.atomic_duplicate_state = drm_atomic_helper_crtc_duplicate_state,
	.atomic_destroy_state = drm_atomic_helper_crtc_destroy_state,
	.enable_vblank = enable_vblank,
	.disable_vblank = disable_vblank,
};

static const struct drm_crtc_helper_funcs crtc_helpers = {
	.mode_valid = mode_valid,
	.atomic_check = atomic_check,
	.atomic_flush = atomic_flush,
	.atomic_enable = atomic_enable,
	.atomic_disable = atomic_disable,
};

int lab_crtc_init(struct drm_device *drm, struct lab_output *output, unsigned int index)
{
	struct drm_plane *primary, *cursor;

	primary = lab_plane_create(drm, DRM_PLANE_TYPE_PRIMARY, BIT(index), 0);
	if (IS_ERR(primary))
		return PTR_ERR(primary);
	cursor = lab_plane_create(drm, DRM_PLANE_TYPE_CURSOR, BIT(index), LAB_OVERLAYS + 1);
	if (IS_ERR(cursor))
		return PTR_ERR(cursor);

	mutex_init(&output->lock);
	init_waitqueue_head(&output->vblank_wait);
	output->vblank_period = NSEC_PER_SEC / drm_mode_vrefresh(&output->port->mode);
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(&output->vblank_timer, on_vblank, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
#else
	hrtimer_init(&output->vblank_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	output->vblank_timer.function = on_vblank;
#endif

	drm_crtc_helper_add(&output->crtc, &crtc_helpers);
	return drmm_crtc_init_with_planes(drm, &output->crtc, primary, cursor, &crtc_funcs, NULL);
}

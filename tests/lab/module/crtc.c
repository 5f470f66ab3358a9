// SPDX-License-Identifier: GPL-2.0-only
/* CRTCs: the vblank clock, and the moment at which a commit takes effect. */

#include <linux/version.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_color_mgmt.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_vblank.h>

#include "lab.h"

#define LUT_SIZE 256

/* On a card with no vblank this is the panel's own refresh, which only tests hear of. */
static enum hrtimer_restart on_vblank(struct hrtimer *timer)
{
	struct lab_crtc *crtc = container_of(timer, struct lab_crtc, vblank_timer);

	hrtimer_forward_now(timer, crtc->vblank_period);
	if (drm_dev_has_vblank(crtc->base.dev))
		drm_crtc_handle_vblank(&crtc->base);
	atomic64_inc(&crtc->output->vblanks);
	wake_up_all(&crtc->output->vblank_wait);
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

static int atomic_check(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);
	struct lab_output *output = lab_output_on(new);

	if (hweight32(new->connector_mask) > 1)
		return -EINVAL;
	if (new->enable && lab_card_of(crtc->dev)->description.needs_primary &&
	    !(new->plane_mask & drm_plane_mask(crtc->primary)))
		return -EINVAL;
	return output && READ_ONCE(output->refuse_flips) && !drm_atomic_crtc_needs_modeset(new) ? -EINVAL : 0;
}

static void arm_event(struct drm_crtc *crtc, struct drm_crtc_state *new)
{
	if (!new->event || new->no_vblank)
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

static void show(struct lab_output *output, struct drm_atomic_state *state, struct drm_crtc_state *new)
{
	mutex_lock(&output->lock);
	lab_record(output, state, new);
	/* The tap comes after this, so that the time it takes does not delay the flip. */
	arm_event(new->crtc, new);
	if (output->description->hdcp)
		lab_hdcp_commit(output, state, new, atomic64_read(&output->vblanks));
	mutex_unlock(&output->lock);
}

static void atomic_flush(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);
	struct lab_output *before = lab_output_on(drm_atomic_get_old_crtc_state(state, crtc));
	struct lab_output *output = lab_output_on(new);

	if (output)
		show(output, state, new);
	/* An output that has moved to another CRTC is left to that one. */
	if (before && before != output && !drm_atomic_get_new_connector_state(state, &before->connector)->crtc)
		show(before, state, new);
	arm_event(crtc, new);
}

static void atomic_enable(struct drm_crtc *base, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, base);
	u32 hertz = lab_card_of(base->dev)->description.vblank_hz ?: drm_mode_vrefresh(&new->mode);
	struct lab_crtc *crtc = lab_crtc_of(base);

	crtc->output = lab_output_on(new);
	crtc->vblank_period = NSEC_PER_SEC / clamp(hertz ?: 60, 1u, 1000u);
	if (new->mode.htotal == 1001)
		crtc->vblank_period += div_s64(crtc->vblank_period, 1000);
	if (drm_dev_has_vblank(base->dev))
		drm_crtc_vblank_on(base);
	hrtimer_start(&crtc->vblank_timer, crtc->vblank_period, HRTIMER_MODE_REL);
}

static void atomic_disable(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	hrtimer_cancel(&lab_crtc_of(crtc)->vblank_timer);
	if (drm_dev_has_vblank(crtc->dev))
		drm_crtc_vblank_off(crtc);
}

static enum drm_mode_status mode_valid(struct drm_crtc *crtc, const struct drm_display_mode *mode)
{
	u32 max_width = lab_crtc_of(crtc)->description->max_width;

	return max_width && mode->hdisplay > max_width ? MODE_BAD_HVALUE : MODE_OK;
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

/* The first plane of @type that suits CRTC @index, and that no earlier CRTC has taken. */
static struct drm_plane *own_plane(struct drm_device *drm, enum drm_plane_type type, unsigned int index)
{
	struct drm_plane *plane;
	struct drm_crtc *other;

	drm_for_each_plane(plane, drm) {
		bool taken = false;

		drm_for_each_crtc(other, drm)
			taken |= other->primary == plane || other->cursor == plane;
		if (plane->type == type && plane->possible_crtcs & BIT(index) && !taken)
			return plane;
	}
	return NULL;
}

int lab_crtc_init(struct lab_card *card, unsigned int index)
{
	struct drm_plane *primary = own_plane(&card->drm, DRM_PLANE_TYPE_PRIMARY, index);
	struct drm_plane *cursor = own_plane(&card->drm, DRM_PLANE_TYPE_CURSOR, index);
	struct lab_crtc *crtc = &card->crtcs[index];
	int err;

	if (!primary)
		return -EINVAL;
	crtc->description = &card->description.crtcs[index];
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(&crtc->vblank_timer, on_vblank, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
#else
	hrtimer_init(&crtc->vblank_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	crtc->vblank_timer.function = on_vblank;
#endif

	drm_crtc_helper_add(&crtc->base, &crtc_helpers);
	err = drmm_crtc_init_with_planes(&card->drm, &crtc->base, primary, cursor, &crtc_funcs, NULL);
	if (!err && card->description.colour_controls)
		drm_crtc_enable_color_mgmt(&crtc->base, LUT_SIZE, true, LUT_SIZE);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only
/* One card: puts its parts together, and checks and carries out its commits. */

#include <linux/dma-mapping.h>
#include <linux/module.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_file.h>
#include <drm/drm_gem.h>
#include <drm/drm_gem_framebuffer_helper.h>
#include <drm/drm_ioctl.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_vblank.h>

#include "lab.h"

DEFINE_DRM_GEM_FOPS(lab_fops);

static const struct drm_driver lab_driver = {
	.driver_features = DRIVER_MODESET | DRIVER_ATOMIC | DRIVER_GEM | DRIVER_SYNCOBJ |
			   DRIVER_SYNCOBJ_TIMELINE,
	.fops = &lab_fops,
	.name = "hwcd_lab",
	.desc = "hwcd test display",
	.major = 1,
	.gem_create_object = lab_create_object,
	.gem_prime_import_sg_table = lab_import,
	.dumb_create = lab_dumb_create,
};

/* i915 does this when a mode set changes a clock or a buffer that its pipes share. */
static int share_modeset(struct drm_atomic_state *state)
{
	struct drm_crtc_state *new;
	struct drm_crtc *crtc;
	bool modeset = false;
	int i;

	for_each_new_crtc_in_state(state, crtc, new, i)
		modeset |= drm_atomic_crtc_needs_modeset(new);
	if (!modeset)
		return 0;
	drm_for_each_crtc(crtc, state->dev) {
		new = drm_atomic_get_crtc_state(state, crtc);
		if (IS_ERR(new))
			return PTR_ERR(new);
	}
	return 0;
}

static int atomic_check(struct drm_device *drm, struct drm_atomic_state *state)
{
	struct lab_card *card = lab_card_of(drm);

	return lab_faulty_check(card, state) ?: drm_atomic_helper_check(drm, state) ?:
	       lab_check_limits(card, state) ?:
	       (card->description.shared_modeset ? share_modeset(state) : 0);
}

static const struct drm_mode_config_funcs mode_config_funcs = {
	.fb_create = drm_gem_fb_create,
	.atomic_check = atomic_check,
	.atomic_commit = lab_faulty_commit,
};

/*
 * The default tail warns if a vblank is 100 ms late, which it is when the host is busy. Waiting
 * for the flip instead allows ten seconds.
 */
static void commit_tail(struct drm_atomic_state *state)
{
	struct drm_device *drm = state->dev;

	if (lab_card_of(drm)->description.restarts_links)
		lab_hdcp_restart_others(state);
	drm_atomic_helper_commit_modeset_disables(drm, state);
	drm_atomic_helper_commit_planes(drm, state, 0);
	drm_atomic_helper_commit_modeset_enables(drm, state);
	drm_atomic_helper_fake_vblank(state);
	drm_atomic_helper_commit_hw_done(state);
	drm_atomic_helper_wait_for_flip_done(drm, state);
	drm_atomic_helper_cleanup_planes(drm, state);
}

static const struct drm_mode_config_helper_funcs mode_config_helpers = {
	.atomic_commit_tail = commit_tail,
};

static int build(struct lab_card *card)
{
	const struct lab_description *description = &card->description;
	struct drm_device *drm = &card->drm;
	unsigned int i;
	int err;

	err = drmm_mode_config_init(drm);
	if (!err && !description->no_vblank)
		err = drm_vblank_init(drm, description->crtc_count);
	if (err)
		return err;

	drm->mode_config.funcs = &mode_config_funcs;
	drm->mode_config.helper_private = &mode_config_helpers;
	drm->mode_config.min_width = 1;
	drm->mode_config.min_height = 1;
	drm->mode_config.max_width = card->description.max_size ?: 4096;
	drm->mode_config.max_height = drm->mode_config.max_width;
	drm->mode_config.cursor_width = LAB_CURSOR_SIZE;
	drm->mode_config.cursor_height = LAB_CURSOR_SIZE;
	drm->mode_config.preferred_depth = 24;
	drm->mode_config.normalize_zpos = true;

	for (i = 0; i < description->plane_count && !err; i++)
		err = lab_plane_init(card, i);
	for (i = 0; i < description->crtc_count && !err; i++)
		err = lab_crtc_init(card, i);
	for (i = 0; i < description->connector_count && !err; i++)
		err = lab_connector_init(card, i);
	if (!err)
		drm_mode_config_reset(drm);
	return err;
}

/* The card lasts until @parent is unbound and the last of its users has gone. */
struct lab_card *lab_card_create(struct device *parent, const struct lab_description *description)
{
	struct lab_card *card;
	int err;

	/* Importing a dma-buf maps it for this device. */
	err = dma_coerce_mask_and_coherent(parent, DMA_BIT_MASK(64));
	if (err)
		return ERR_PTR(err);

	card = devm_drm_dev_alloc(parent, &lab_driver, struct lab_card, drm);
	if (IS_ERR(card))
		return card;
	card->description = *description;
	card->driver = lab_driver;
	card->driver.name = card->description.driver;
	card->drm.driver = &card->driver;
	spin_lock_init(&card->memory_lock);
	dev_set_drvdata(parent, card);

	err = build(card) ?: (description->secure_heap ? lab_heap_add(parent) : 0) ?:
	      drm_dev_register(&card->drm, 0);
	return err ? ERR_PTR(err) : card;
}

void lab_card_unplug(struct lab_card *card)
{
	drm_dev_unplug(&card->drm);
	drm_atomic_helper_shutdown(&card->drm);
}

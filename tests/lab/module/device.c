// SPDX-License-Identifier: GPL-2.0-only
/* The board: which ports and planes it has, and the module's life cycle. */

#include <linux/debugfs.h>
#include <linux/dma-mapping.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_drv.h>
#include <drm/drm_file.h>
#include <drm/drm_gem_framebuffer_helper.h>
#include <drm/drm_gem_shmem_helper.h>
#include <drm/drm_ioctl.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_vblank.h>

#include "lab.h"

/* HDMI differs in shape and rate, so that mirroring has to letterbox it and pace it separately. */
static const struct lab_port ports[LAB_OUTPUTS] = {
	{
		.connector_type = DRM_MODE_CONNECTOR_DSI,
		.encoder_type = DRM_MODE_ENCODER_DSI,
		/* 60 Hz */
		.mode = { DRM_MODE("1280x800", DRM_MODE_TYPE_DRIVER, 71280,
				   1280, 1328, 1360, 1440, 0, 800, 803, 809, 825, 0, 0) },
	},
	{
		.connector_type = DRM_MODE_CONNECTOR_HDMIA,
		.encoder_type = DRM_MODE_ENCODER_TMDS,
		.pluggable = true,
		/* 50 Hz */
		.mode = { DRM_MODE("1024x768", DRM_MODE_TYPE_DRIVER, 48000,
				   1024, 1072, 1104, 1200, 0, 768, 771, 777, 800, 0, 0) },
	},
};

DEFINE_DRM_GEM_FOPS(lab_fops);

static const struct drm_driver lab_driver = {
	.driver_features = DRIVER_MODESET | DRIVER_ATOMIC | DRIVER_GEM | DRIVER_SYNCOBJ |
			   DRIVER_SYNCOBJ_TIMELINE,
	.fops = &lab_fops,
	.name = "hwcd_lab",
	.desc = "hwcd test display",
	.major = 1,
	.gem_create_object = lab_faulty_create_object,
	DRM_GEM_SHMEM_DRIVER_OPS,
};

static const struct drm_mode_config_funcs mode_config_funcs = {
	.fb_create = drm_gem_fb_create,
	.atomic_check = drm_atomic_helper_check,
	.atomic_commit = lab_faulty_commit,
};

/*
 * The default tail warns if a vblank is 100 ms late, which it is when the host is busy. Waiting
 * for the flip instead allows ten seconds.
 */
static void commit_tail(struct drm_atomic_state *state)
{
	struct drm_device *drm = state->dev;

	drm_atomic_helper_commit_modeset_disables(drm, state);
	drm_atomic_helper_commit_planes(drm, state, 0);
	drm_atomic_helper_commit_modeset_enables(drm, state);
	drm_atomic_helper_commit_hw_done(state);
	drm_atomic_helper_wait_for_flip_done(drm, state);
	drm_atomic_helper_cleanup_planes(drm, state);
}

static const struct drm_mode_config_helper_funcs mode_config_helpers = {
	.atomic_commit_tail = commit_tail,
};

static int build_board(struct lab_device *lab)
{
	struct drm_device *drm = &lab->drm;
	struct drm_plane *overlay;
	unsigned int i;
	int err;

	err = drmm_mode_config_init(drm) ?: drm_vblank_init(drm, LAB_OUTPUTS);
	if (err)
		return err;

	drm->mode_config.funcs = &mode_config_funcs;
	drm->mode_config.helper_private = &mode_config_helpers;
	drm->mode_config.min_width = 1;
	drm->mode_config.min_height = 1;
	drm->mode_config.max_width = 4096;
	drm->mode_config.max_height = 4096;
	drm->mode_config.cursor_width = LAB_CURSOR_SIZE;
	drm->mode_config.cursor_height = LAB_CURSOR_SIZE;
	drm->mode_config.preferred_depth = 24;
	drm->mode_config.normalize_zpos = true;

	for (i = 0; i < LAB_OUTPUTS; i++) {
		struct lab_output *output = &lab->outputs[i];

		output->port = &ports[i];
		err = lab_crtc_init(drm, output, i) ?: lab_connector_init(drm, output);
		if (err)
			return err;
	}
	for (i = 0; i < LAB_OVERLAYS; i++) {
		overlay = lab_plane_create(drm, DRM_PLANE_TYPE_OVERLAY, BIT(LAB_OUTPUTS) - 1, i + 1);
		if (IS_ERR(overlay))
			return PTR_ERR(overlay);
	}
	drm_mode_config_reset(drm);
	return 0;
}

static int lab_probe(struct platform_device *pdev)
{
	struct lab_device *lab;
	struct dentry *root;
	unsigned int i;
	int err;

	/* Importing a dma-buf maps it for this device. */
	err = dma_coerce_mask_and_coherent(&pdev->dev, DMA_BIT_MASK(64));
	if (err)
		return err;

	lab = devm_drm_dev_alloc(&pdev->dev, &lab_driver, struct lab_device, drm);
	if (IS_ERR(lab))
		return PTR_ERR(lab);

	err = build_board(lab) ?: drm_dev_register(&lab->drm, 0);
	if (err)
		return err;

	root = debugfs_create_dir("hwcd_lab", NULL);
	lab_faults_init(root);
	for (i = 0; i < LAB_OUTPUTS; i++)
		lab_report_init(&lab->outputs[i], root);
	return 0;
}

static struct platform_driver lab_platform_driver = {
	.driver = { .name = "hwcd_lab", .suppress_bind_attrs = true },
};

/* There is no exit function: the board lasts as long as the virtual machine. */
static int __init lab_init(void)
{
	return PTR_ERR_OR_ZERO(platform_create_bundle(&lab_platform_driver, lab_probe,
						      NULL, 0, NULL, 0));
}
module_init(lab_init);

MODULE_DESCRIPTION("A KMS display for testing hwcd");
MODULE_LICENSE("GPL");

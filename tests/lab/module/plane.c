// SPDX-License-Identifier: GPL-2.0-only
/* Planes: their formats, properties and limits. */

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_blend.h>
#include <drm/drm_color_mgmt.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_gem.h>
#include <drm/drm_modeset_helper_vtables.h>

#include "lab.h"

struct lab_plane {
	struct drm_plane base;
	const struct lab_plane_description *description;
};

static const struct lab_plane_description *description_of(struct drm_plane *plane)
{
	return container_of(plane, struct lab_plane, base)->description;
}

static bool format_mod_supported(struct drm_plane *plane, u32 format, u64 modifier)
{
	/* The list of modifiers is made before the plane has its description. */
	bool sand = plane->modifiers[0] == DRM_FORMAT_MOD_BROADCOM_SAND128;

	return modifier == DRM_FORMAT_MOD_LINEAR ||
	       (modifier == LAB_TILES && plane->modifiers[0] == LAB_TILES && format != DRM_FORMAT_NV12) ||
	       (sand && format == DRM_FORMAT_NV12 &&
		fourcc_mod_broadcom_mod(modifier) == DRM_FORMAT_MOD_BROADCOM_SAND128);
}

/* Whether both planes of a SAND128 buffer fit in its columns, and those in its memory. */
static bool columns_fit(const struct drm_framebuffer *fb)
{
	u64 column = 128 * fourcc_mod_broadcom_param(fb->modifier);

	return fb->obj[0] == fb->obj[1] && column <= fb->obj[0]->size / DIV_ROUND_UP(fb->width, 128) &&
	       fb->offsets[0] + 128ULL * fb->height <= column &&
	       fb->offsets[1] + 128ULL * DIV_ROUND_UP(fb->height, 2) <= column;
}

static int atomic_check(struct drm_plane *plane, struct drm_atomic_state *state)
{
	struct drm_plane_state *new = drm_atomic_get_new_plane_state(state, plane);
	const struct lab_plane_description *description = description_of(plane);
	struct drm_crtc_state *crtc_state = NULL;

	if (new->crtc)
		crtc_state = drm_atomic_get_new_crtc_state(state, new->crtc);
	if (new->crtc && plane->type == DRM_PLANE_TYPE_CURSOR &&
	    max(new->crtc_w, new->crtc_h) > LAB_CURSOR_SIZE)
		return -EINVAL;
	if (new->fb && fourcc_mod_is_vendor(new->fb->modifier, BROADCOM) && !columns_fit(new->fb))
		return -EINVAL;

	/* The helper's ratios are the other way up: of the buffer to the screen. */
	return drm_atomic_helper_check_plane_state(new, crtc_state,
						   DRM_PLANE_NO_SCALING * 100 / description->scale.high,
						   DRM_PLANE_NO_SCALING * 100 / description->scale.low,
						   !description->full_screen, false);
}

/* The CRTC records all of its planes together, when it is flushed. */
static void atomic_update(struct drm_plane *plane, struct drm_atomic_state *state)
{
}

static const struct drm_plane_funcs plane_funcs = {
	.update_plane = drm_atomic_helper_update_plane,
	.disable_plane = drm_atomic_helper_disable_plane,
	.reset = drm_atomic_helper_plane_reset,
	.atomic_duplicate_state = drm_atomic_helper_plane_duplicate_state,
	.atomic_destroy_state = drm_atomic_helper_plane_destroy_state,
	.format_mod_supported = format_mod_supported,
};

static const struct drm_plane_helper_funcs plane_helpers = {
	.prepare_fb = lab_pin,
	.cleanup_fb = lab_unpin,
	.atomic_check = atomic_check,
	.atomic_update = atomic_update,
};

/* A plane that can move starts above those before it that have the same range. */
static int add_zpos(struct drm_plane *plane, const struct lab_range *zpos)
{
	unsigned int start = zpos->low;
	struct drm_plane *other;

	if (zpos->low == zpos->high)
		return drm_plane_create_zpos_immutable_property(plane, zpos->low);
	drm_for_each_plane(other, plane->dev)
		start += other != plane && description_of(other)->zpos.low == zpos->low &&
			 description_of(other)->zpos.high == zpos->high;
	return drm_plane_create_zpos_property(plane, min(start, zpos->high), zpos->low, zpos->high);
}

static int add_yuv_controls(struct drm_plane *plane)
{
	u32 encodings = BIT(DRM_COLOR_YCBCR_BT601) | BIT(DRM_COLOR_YCBCR_BT709) |
			(description_of(plane)->bt2020 ? BIT(DRM_COLOR_YCBCR_BT2020) : 0);
	u32 ranges = BIT(DRM_COLOR_YCBCR_LIMITED_RANGE) | BIT(DRM_COLOR_YCBCR_FULL_RANGE);

	return drm_plane_create_color_properties(plane, encodings, ranges, DRM_COLOR_YCBCR_BT601,
						 DRM_COLOR_YCBCR_LIMITED_RANGE);
}

int lab_plane_init(struct lab_card *card, unsigned int index)
{
	static const u64 linear[] = { DRM_FORMAT_MOD_LINEAR, DRM_FORMAT_MOD_INVALID };
	static const u64 sand[] = { DRM_FORMAT_MOD_BROADCOM_SAND128, DRM_FORMAT_MOD_LINEAR,
				    DRM_FORMAT_MOD_INVALID };
	static const u64 tiled[] = { LAB_TILES, DRM_FORMAT_MOD_LINEAR, DRM_FORMAT_MOD_INVALID };
	const struct lab_plane_description *description = &card->description.planes[index];
	const u64 *modifiers = description->sand ? sand : description->tiled ? tiled : linear;
	struct lab_plane *plane;

	plane = drmm_universal_plane_alloc(&card->drm, struct lab_plane, base, description->crtcs,
					   &plane_funcs, description->formats.list,
					   description->formats.count, modifiers, description->type, NULL);
	if (IS_ERR(plane))
		return PTR_ERR(plane);
	plane->description = description;
	drm_plane_helper_add(&plane->base, &plane_helpers);

	if (card->description.shadow)
		drm_plane_enable_fb_damage_clips(&plane->base);
	return (description->zpos.given ? add_zpos(&plane->base, &description->zpos) : 0) ?:
	       (description->alpha ? drm_plane_create_alpha_property(&plane->base) : 0) ?:
	       (description->yuv_controls ? add_yuv_controls(&plane->base) : 0);
}

// SPDX-License-Identifier: GPL-2.0-only
/* Planes: their formats, properties and limits. */

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_blend.h>
#include <drm/drm_color_mgmt.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_modeset_helper_vtables.h>

#include "lab.h"

#define MAX_SCALE 4

/* No 10-bit format and no RGB565: Mesa has EGLConfigs for them, which must not be chosen. */
static const u32 primary_formats[] = { DRM_FORMAT_XRGB8888, DRM_FORMAT_ARGB8888 };
static const u32 cursor_formats[] = { DRM_FORMAT_ARGB8888 };
static const u32 overlay_formats[] = {
	DRM_FORMAT_XRGB8888, DRM_FORMAT_ARGB8888, DRM_FORMAT_XBGR8888, DRM_FORMAT_ABGR8888,
	DRM_FORMAT_NV12, DRM_FORMAT_YUV420,
};
static const u64 modifiers[] = { DRM_FORMAT_MOD_LINEAR, DRM_FORMAT_MOD_INVALID };

struct lab_plane {
	struct drm_plane base;
};

/* Only overlays scale, a primary must cover the screen, and a cursor must be small. */
static int atomic_check(struct drm_plane *plane, struct drm_atomic_state *state)
{
	struct drm_plane_state *new = drm_atomic_get_new_plane_state(state, plane);
	int scale = plane->type == DRM_PLANE_TYPE_OVERLAY ? MAX_SCALE : 1;
	struct drm_crtc_state *crtc_state = NULL;

	if (new->crtc)
		crtc_state = drm_atomic_get_new_crtc_state(state, new->crtc);
	if (new->crtc && plane->type == DRM_PLANE_TYPE_CURSOR &&
	    max(new->crtc_w, new->crtc_h) > LAB_CURSOR_SIZE)
		return -EINVAL;

	return drm_atomic_helper_check_plane_state(new, crtc_state, DRM_PLANE_NO_SCALING / scale,
						   DRM_PLANE_NO_SCALING * scale,
						   plane->type != DRM_PLANE_TYPE_PRIMARY, false);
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
};

static const struct drm_plane_helper_funcs plane_helpers = {
	.atomic_check = atomic_check,
	.atomic_update = atomic_update,
};

static int add_overlay_properties(struct drm_plane *plane, unsigned int zpos)
{
	u32 encodings = BIT(DRM_COLOR_YCBCR_BT601) | BIT(DRM_COLOR_YCBCR_BT709);
	u32 ranges = BIT(DRM_COLOR_YCBCR_LIMITED_RANGE) | BIT(DRM_COLOR_YCBCR_FULL_RANGE);

	return drm_plane_create_zpos_property(plane, zpos, 1, LAB_OVERLAYS) ?:
	       drm_plane_create_alpha_property(plane) ?:
	       drm_plane_create_color_properties(plane, encodings, ranges, DRM_COLOR_YCBCR_BT601,
						 DRM_COLOR_YCBCR_LIMITED_RANGE);
}

struct drm_plane *lab_plane_create(struct drm_device *drm, enum drm_plane_type type, u32 crtcs,
				   unsigned int zpos)
{
	static const struct {
		const u32 *list;
		unsigned int count;
	} formats[] = {
		[DRM_PLANE_TYPE_PRIMARY] = { primary_formats, ARRAY_SIZE(primary_formats) },
		[DRM_PLANE_TYPE_OVERLAY] = { overlay_formats, ARRAY_SIZE(overlay_formats) },
		[DRM_PLANE_TYPE_CURSOR] = { cursor_formats, ARRAY_SIZE(cursor_formats) },
	};
	struct lab_plane *plane;
	int err;

	plane = drmm_universal_plane_alloc(drm, struct lab_plane, base, crtcs, &plane_funcs,
					   formats[type].list, formats[type].count, modifiers,
					   type, NULL);
	if (IS_ERR(plane))
		return ERR_CAST(plane);
	drm_plane_helper_add(&plane->base, &plane_helpers);

	if (type == DRM_PLANE_TYPE_OVERLAY)
		err = add_overlay_properties(&plane->base, zpos);
	else
		err = drm_plane_create_zpos_immutable_property(&plane->base, zpos);
	return err ? ERR_PTR(err) : &plane->base;
}

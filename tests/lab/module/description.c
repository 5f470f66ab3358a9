// SPDX-License-Identifier: GPL-2.0-only
/* Reads a card's description. A mistake is EINVAL, and the kernel's log names it. */

#include <linux/kernel.h>
#include <linux/string.h>

#include <drm/drm_color_mgmt.h>
#include <drm/drm_connector.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_plane.h>

#include "description.h"

struct setting {
	const char *name;
	size_t offset;
	bool (*read)(void *field, char *value, const struct setting *key);
	const char *const *words; /* by their values */
	unsigned int word_count;
};

static bool read_flag(void *field, char *value, const struct setting *key)
{
	*(bool *)field = true;
	return !*value;
}

static bool read_number(void *field, char *value, const struct setting *key)
{
	return !kstrtou32(value, 10, field);
}

static bool read_name(void *field, char *value, const struct setting *key)
{
	return strscpy(field, value, LAB_NAME_SIZE) > 0 && !strchr(value, '/');
}

static bool read_word(void *field, char *value, const struct setting *key)
{
	u32 *index = field;

	for (*index = 0; *index < key->word_count; ++*index)
		if (key->words[*index] && !strcmp(key->words[*index], value))
			return true;
	return false;
}

static bool read_range(void *field, char *value, const struct setting *key)
{
	struct lab_range *range = field;
	const char *low = strsep(&value, "-");

	range->given = true;
	return !kstrtou32(low, 10, &range->low) && !kstrtou32(value ?: low, 10, &range->high) &&
	       range->low <= range->high;
}

static bool read_crtcs(void *field, char *value, const struct setting *key)
{
	u32 index;

	while (value) {
		if (kstrtou32(strsep(&value, ","), 10, &index) || index >= LAB_MAX_CRTCS)
			return false;
		*(u32 *)field |= BIT(index);
	}
	return true;
}

static bool read_formats(void *field, char *value, const struct setting *key)
{
	/* Those that blend.c can read. */
	static const char *const known[] = { "XR24", "AR24", "XB24", "AB24", "NV12", "YU12",
					     "NV16", "YUYV", "UYVY", "P010", "NV15", "P030" };
	struct lab_formats *formats = field;

	while (value) {
		const char *name = strsep(&value, ",");

		if (match_string(known, ARRAY_SIZE(known), name) < 0 || formats->count == LAB_MAX_LIST)
			return false;
		formats->list[formats->count++] = fourcc_code(name[0], name[1], name[2], name[3]);
	}
	return true;
}

static bool read_mode(struct drm_display_mode *mode, const char *text)
{
	u16 width, height, hertz, htotal, vtotal;
	int count = sscanf(text, "%hux%hu@%hu/%hux%hu", &width, &height, &hertz, &htotal, &vtotal);

	if (count == 2 && strstr(text, "@dummy")) {
		*mode = (struct drm_display_mode){ DRM_SIMPLE_MODE(width, height, 0, 0) };
		return true;
	}
	if (count != 3 && count != 5)
		return false;
	if (count == 3 && strchr(text, '*')) {
		/* These make the clock a whole number of kilohertz. */
		htotal = 1001;
		vtotal = 1000;
		*mode = (struct drm_display_mode){
			DRM_MODE("", DRM_MODE_TYPE_DRIVER, hertz * 1000, width, width + 48, width + 80, htotal, 0,
				 height, height + 3, height + 9, vtotal, 0, 0)
		};
		return width + 80 < htotal && height + 9 < vtotal;
	}
	if (count == 3) {
		/* These make the clock a whole number of kilohertz. */
		htotal = roundup(width + 100, 100);
		vtotal = roundup(height + 10, 10);
	}
	*mode = (struct drm_display_mode){
		DRM_MODE("", DRM_MODE_TYPE_DRIVER, htotal * vtotal * hertz / 1000,
			 width, width + 48, width + 80, htotal, 0,
			 height, height + 3, height + 9, vtotal, 0, 0)
	};
	return true;
}

static bool read_modes(void *field, char *value, const struct setting *key)
{
	struct lab_modes *modes = field;

	while (value)
		if (modes->count == LAB_MAX_LIST ||
		    !read_mode(&modes->list[modes->count++], strsep(&value, ",")))
			return false;
	return true;
}

static bool read_edid(void *field, char *value, const struct setting *key)
{
	struct lab_edid *edid = field;

	edid->size = strlen(value) / 2;
	return !(edid->size % 128) && edid->size <= sizeof(edid->bytes) && !hex2bin(edid->bytes, value, edid->size);
}

static const char *const shadows[] = { [LAB_SHADOW_CLIPS] = "clips", [LAB_SHADOW_BOUNDS] = "bounds" };
static const char *const encodings[] = {
	[DRM_COLOR_YCBCR_BT601] = "bt601",
	[DRM_COLOR_YCBCR_BT709] = "bt709",
};
static const char *const plane_types[] = {
	[DRM_PLANE_TYPE_PRIMARY] = "primary",
	[DRM_PLANE_TYPE_OVERLAY] = "overlay",
	[DRM_PLANE_TYPE_CURSOR] = "cursor",
};
static const char *const connector_types[] = {
	[DRM_MODE_CONNECTOR_VGA] = "VGA",
	[DRM_MODE_CONNECTOR_Composite] = "Composite",
	[DRM_MODE_CONNECTOR_LVDS] = "LVDS",
	[DRM_MODE_CONNECTOR_DisplayPort] = "DP",
	[DRM_MODE_CONNECTOR_HDMIA] = "HDMI-A",
	[DRM_MODE_CONNECTOR_eDP] = "eDP",
	[DRM_MODE_CONNECTOR_DSI] = "DSI",
	[DRM_MODE_CONNECTOR_DPI] = "DPI",
	[DRM_MODE_CONNECTOR_SPI] = "SPI",
	[DRM_MODE_CONNECTOR_USB] = "USB",
};
static const char *const statuses[] = {
	[connector_status_connected] = "connected",
	[connector_status_disconnected] = "disconnected",
	[connector_status_unknown] = "unknown",
};
static const char *const orientations[] = {
	[DRM_MODE_PANEL_ORIENTATION_NORMAL] = "normal",
	[DRM_MODE_PANEL_ORIENTATION_BOTTOM_UP] = "upside-down",
	[DRM_MODE_PANEL_ORIENTATION_LEFT_UP] = "left-up",
	[DRM_MODE_PANEL_ORIENTATION_RIGHT_UP] = "right-up",
};
static const char *const witnesses[] = {
	[LAB_ROCKCHIP] = "rockchip",
	[LAB_AMLOGIC] = "amlogic",
	[LAB_CADENCE] = "cadence",
	[LAB_I915] = "i915",
};

#define KEY(field, kind) { #field, offsetof(struct PART, field), read_##kind }
#define CHOICE(field, words) { #field, offsetof(struct PART, field), read_word, words, ARRAY_SIZE(words) }

#define PART lab_description
static const struct setting card_keys[] = {
	KEY(name, name), KEY(driver, name), KEY(pool_kib, number), KEY(pin_kib, number),
	KEY(scalers, number), KEY(bandwidth_mib, number), KEY(vblank_hz, number),
	CHOICE(shadow, shadows), CHOICE(yuv, encodings), KEY(no_vblank, flag),
	KEY(needs_primary, flag), KEY(latch_format, flag), KEY(latch_pitch, flag),
	KEY(shared_modeset, flag), KEY(colour_controls, flag), KEY(count_black, flag), KEY(max_size, number),
	KEY(restarts_links, flag), KEY(secure_heap, flag), {}
};
#undef PART

#define PART lab_crtc_description
static const struct setting crtc_keys[] = { KEY(max_width, number), {} };
#undef PART

#define PART lab_plane_description
static const struct setting plane_keys[] = {
	CHOICE(type, plane_types), KEY(crtcs, crtcs), KEY(formats, formats), KEY(zpos, range),
	KEY(scale, range), KEY(full_screen, flag), KEY(alpha, flag), KEY(yuv_controls, flag),
	KEY(bt2020, flag), KEY(sand, flag), KEY(tiled, flag), {}
};
#undef PART

#define PART lab_connector_description
static const struct setting connector_keys[] = {
	CHOICE(type, connector_types), KEY(crtcs, crtcs), KEY(modes, modes), CHOICE(status, statuses),
	CHOICE(orientation, orientations), KEY(edid, edid), KEY(listed_modes_only, flag),
	KEY(non_desktop, flag), KEY(hdcp, flag), KEY(silent, flag), KEY(ignores_type, flag),
	KEY(stays_enabled, flag), KEY(lies, flag), KEY(flaky, flag), KEY(one_life, flag),
	KEY(hdcp_modeset, flag), KEY(reads_srm, flag), CHOICE(witness, witnesses), KEY(stick, flag),
	KEY(signal_controls, flag), KEY(refuses_hdr, flag), KEY(least_hz, number),
	KEY(edid_modes, flag), {}
};
#undef PART

static int refuse(const char *why, const char *what)
{
	pr_err("hwcd_lab: %s: %s\n", why, what);
	return -EINVAL;
}

static int read_part(void *part, const struct setting *keys, char *line)
{
	while (line) {
		char *value = strsep(&line, " "), *name = strsep(&value, "="), none[] = "";
		const struct setting *key = keys;

		if (!*name)
			continue;
		strreplace(name, '-', '_');
		while (key->name && strcmp(key->name, name))
			key++;
		if (!key->name)
			return refuse("no such key", name);
		if (!key->read(part + key->offset, value ?: none, key))
			return refuse("wrong value for", name);
	}
	return 0;
}

static int read_line(struct lab_description *card, char *line)
{
	const char *kind = strsep(&line, " ");

	if (!strcmp(kind, "card"))
		return read_part(card, card_keys, line);
	if (!strcmp(kind, "crtc") && card->crtc_count < LAB_MAX_CRTCS)
		return read_part(&card->crtcs[card->crtc_count++], crtc_keys, line);
	if (!strcmp(kind, "plane") && card->plane_count < LAB_MAX_PLANES) {
		struct lab_plane_description *plane = &card->planes[card->plane_count++];

		plane->scale = (struct lab_range){ .low = 100, .high = 100 };
		return read_part(plane, plane_keys, line);
	}
	if (!strcmp(kind, "connector") && card->connector_count < LAB_MAX_CONNECTORS) {
		struct lab_connector_description *connector = &card->connectors[card->connector_count++];

		connector->status = connector_status_connected;
		connector->orientation = DRM_MODE_PANEL_ORIENTATION_UNKNOWN;
		return read_part(connector, connector_keys, line);
	}
	return *kind ? refuse("no such part, or too many", kind) : 0;
}

static bool settle_crtcs(const struct lab_description *card, u32 *crtcs)
{
	u32 all = BIT(card->crtc_count) - 1;

	*crtcs = *crtcs ?: all;
	return !(*crtcs & ~all);
}

/* Fills in @card, which is zeroed, and cuts up @text in doing so. */
int lab_describe(struct lab_description *card, char *text)
{
	unsigned int i, primaries = 0;

	strscpy(card->driver, "hwcd_lab", sizeof(card->driver));
	while (text)
		if (read_line(card, strim(strsep(&text, ";\n"))))
			return -EINVAL;

	for (i = 0; i < card->plane_count; i++) {
		struct lab_plane_description *plane = &card->planes[i];

		primaries += plane->type == DRM_PLANE_TYPE_PRIMARY;
		if (!settle_crtcs(card, &plane->crtcs) || !plane->formats.count || !plane->scale.low)
			return refuse("a plane has wrong crtcs, formats or scale", card->name);
	}
	for (i = 0; i < card->connector_count; i++)
		if (!settle_crtcs(card, &card->connectors[i].crtcs))
			return refuse("a connector has wrong crtcs", card->name);
	if (!primaries || primaries != card->crtc_count)
		return refuse("there must be as many primary planes as CRTCs", card->name);
	return 0;
}

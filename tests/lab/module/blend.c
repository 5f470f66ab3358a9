// SPDX-License-Identifier: GPL-2.0-only
/*
 * The picture a sink would show: the committed planes, sampled nearest-neighbour and blended over
 * black. It reads the buffers as they are now, as scan-out does, so drawing into one shows.
 */

#include <linux/iosys-map.h>
#include <linux/random.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>

#include <drm/drm_fourcc.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_gem.h>
#include <drm/drm_gem_framebuffer_helper.h>

#include "lab.h"

/* Premultiplied, 8 bits a channel. */
struct colour {
	int r, g, b, a;
};

/* Luma weights of red and blue, in ten-thousandths. */
static const struct {
	int red, blue;
} weights[] = {
	[DRM_COLOR_YCBCR_BT601] = { 2990, 1140 },
	[DRM_COLOR_YCBCR_BT709] = { 2126, 722 },
	[DRM_COLOR_YCBCR_BT2020] = { 2627, 593 },
};

static int to_channel(s64 scaled)
{
	return clamp_t(s64, div_s64(scaled + 5000, 10000), 0, 255);
}

/* A sample of ten bits has a @step of 4, and one of eight has 1. */
static struct colour from_codes(const struct lab_layer *layer, int luma, int cb, int cr, int step)
{
	bool limited = layer->range == DRM_COLOR_YCBCR_LIMITED_RANGE;
	s64 kr = weights[layer->encoding].red, kb = weights[layer->encoding].blue, full = 256 * step - 1;
	s64 y = limited ? div_s64((luma - 16 * step) * 2550000LL, 219 * step) : div_s64(luma * 2550000LL, full);
	s64 chroma_span = limited ? 224 * step : full;
	s64 r = y + div_s64(2 * (10000 - kr) * (cr - 128 * step) * 255, chroma_span);
	s64 b = y + div_s64(2 * (10000 - kb) * (cb - 128 * step) * 255, chroma_span);
	s64 g = div_s64(10000 * y - kr * r - kb * b, 10000 - kr - kb);

	return (struct colour){ to_channel(r), to_channel(g), to_channel(b), 255 };
}

static struct colour from_ycbcr(const struct lab_layer *layer, int luma, int cb, int cr)
{
	return from_codes(layer, luma, cb, cr, 1);
}

/* Sample number @index of a row in one of the formats of ten bits. */
static int deep_sample(u32 format, const u8 *row, int index)
{
	int bit = format == DRM_FORMAT_P010 ? 16 * index + 6 :
		  format == DRM_FORMAT_P030 ? index / 3 * 32 + index % 3 * 10 : 10 * index;

	return (row[bit / 8] | row[bit / 8 + 1] << 8) >> bit % 8 & 0x3ff;
}

/* SAND128 has columns 128 bytes wide, one after another. The modifier says how tall they are. */
static const u8 *sand_byte(const struct drm_framebuffer *fb, const u8 *plane, int x, int y)
{
	return plane + 128 * (x / 128 * fourcc_mod_broadcom_param(fb->modifier) + y) + x % 128;
}

static const u8 *row_of(const struct lab_layer *layer, const struct iosys_map *data, int y)
{
	const struct drm_framebuffer *fb = layer->fb;
	size_t start = (size_t)y * layer->pitch;

	/* Hardware with a stale pitch runs off the end of the buffer. This stays inside. */
	if (layer->pitch != fb->pitches[0] && fb->offsets[0] + start + 4 * fb->width > fb->obj[0]->size)
		start = 0;
	return data[0].vaddr + start;
}

static struct colour sample(const struct lab_layer *layer, const struct iosys_map *data, int x, int y)
{
	const struct drm_framebuffer *fb = layer->fb;
	const u8 *row = row_of(layer, data, y);
	const u8 *p = row + 4 * x, *cb, *cr;
	u32 format = layer->format->format;

	switch (format) {
	case DRM_FORMAT_NV12:
		if (fb->modifier != DRM_FORMAT_MOD_LINEAR) {
			cb = sand_byte(fb, data[1].vaddr, x / 2 * 2, y / 2);
			return from_ycbcr(layer, *sand_byte(fb, data[0].vaddr, x, y), cb[0], cb[1]);
		}
		cb = data[1].vaddr + y / 2 * fb->pitches[1] + x / 2 * 2;
		return from_ycbcr(layer, row[x], cb[0], cb[1]);
	case DRM_FORMAT_NV16:
		cb = data[1].vaddr + y * fb->pitches[1] + x / 2 * 2;
		return from_ycbcr(layer, row[x], cb[0], cb[1]);
	case DRM_FORMAT_YUYV:
		return from_ycbcr(layer, row[2 * x], row[x / 2 * 4 + 1], row[x / 2 * 4 + 3]);
	case DRM_FORMAT_UYVY:
		return from_ycbcr(layer, row[2 * x + 1], row[x / 2 * 4], row[x / 2 * 4 + 2]);
	case DRM_FORMAT_P010:
	case DRM_FORMAT_NV15:
	case DRM_FORMAT_P030:
		cb = data[1].vaddr + y / 2 * fb->pitches[1];
		return from_codes(layer, deep_sample(format, row, x), deep_sample(format, cb, x / 2 * 2),
				  deep_sample(format, cb, x / 2 * 2 + 1), 4);
	case DRM_FORMAT_YUV420:
		cb = data[1].vaddr + y / 2 * fb->pitches[1] + x / 2;
		cr = data[2].vaddr + y / 2 * fb->pitches[2] + x / 2;
		return from_ycbcr(layer, row[x], *cb, *cr);
	case DRM_FORMAT_XBGR8888:
	case DRM_FORMAT_ABGR8888:
		return (struct colour){ p[0], p[1], p[2], layer->format->has_alpha ? p[3] : 255 };
	default:
		return (struct colour){ p[2], p[1], p[0], layer->format->has_alpha ? p[3] : 255 };
	}
}

static u8 over(int source, int source_alpha, int plane_alpha, int below)
{
	int cover = source_alpha * plane_alpha / 255;

	return min(255, (source * plane_alpha + below * (255 - cover) + 127) / 255);
}

/* Draws the part of @layer that lies in @area, which is on screen and within the layer. */
int lab_blend_area(const struct lab_layer *layer, const struct drm_rect *area, u8 *rgb, int width)
{
	struct iosys_map map[DRM_FORMAT_MAX_PLANES], data[DRM_FORMAT_MAX_PLANES];
	const struct drm_rect *src = &layer->src, *dst = &layer->dst;
	int step_x = drm_rect_width(src) / drm_rect_width(dst);
	int step_y = drm_rect_height(src) / drm_rect_height(dst);
	int alpha = layer->alpha >> 8;
	int x, y, err;

	err = drm_gem_fb_vmap(layer->fb, map, data);
	if (err)
		return err;

	for (y = area->y1; y < area->y2; y++) {
		int source_y = (src->y1 + (y - dst->y1) * step_y + step_y / 2) >> 16;
		u8 *out = rgb + 3 * (y * width + area->x1);

		for (x = area->x1; x < area->x2; x++, out += 3) {
			int source_x = (src->x1 + (x - dst->x1) * step_x + step_x / 2) >> 16;
			struct colour c = sample(layer, data, source_x, source_y);
			bool opaque = (c.a & alpha) == 255;

			out[0] = opaque ? c.r : over(c.r, c.a, alpha, out[0]);
			out[1] = opaque ? c.g : over(c.g, c.a, alpha, out[1]);
			out[2] = opaque ? c.b : over(c.b, c.a, alpha, out[2]);
		}
		cond_resched();
	}
	drm_gem_fb_vunmap(layer->fb, map);
	return 0;
}

/* Draws into @rgb, which is zeroed and of the mode's size. The caller holds the output's lock. */
int lab_blend(const struct lab_output *output, u8 *rgb)
{
	const struct lab_layer *layer;
	int err = 0;

	if (output->shadow) {
		memcpy(rgb, output->shadow, 3 * output->mode.hdisplay * output->mode.vdisplay);
		return 0;
	}
	for (layer = output->layers; layer < output->layers + output->layer_count && !err; layer++)
		err = lab_blend_area(layer, &layer->dst, rgb, output->mode.hdisplay);
	return err;
}

/* What a device with no HDCP makes of the cable: the picture's brightness, scaled, or else noise. */
void lab_blend_cable(struct lab_output *output, u8 *yuyv, int width, int height)
{
	const struct drm_display_mode *mode = &output->mode;
	u8 *rgb;
	int x, y;

	mutex_lock(&output->lock);
	rgb = output->hdcp.encrypted ? NULL : vzalloc(3 * mode->hdisplay * mode->vdisplay);
	if (!rgb || lab_blend(output, rgb))
		get_random_bytes(yuyv, 2 * width * height);
	else
		for (y = 0; y < height; y++)
			for (x = 0; x < width; x++, yuyv += 2) {
				const u8 *p = rgb + 3 * (y * mode->vdisplay / height * mode->hdisplay + x * mode->hdisplay / width);

				yuyv[0] = 16 + (66 * p[0] + 129 * p[1] + 25 * p[2]) / 256;
				yuyv[1] = 128;
			}
	mutex_unlock(&output->lock);
	vfree(rgb);
}

static bool is_black(const struct lab_layer *layer, const struct iosys_map *data)
{
	int x, y;

	for (y = layer->src.y1 >> 16; y < layer->src.y2 >> 16; y++) {
		for (x = layer->src.x1 >> 16; x < layer->src.x2 >> 16; x++) {
			struct colour c = sample(layer, data, x, y);

			if (c.r | c.g | c.b)
				return false;
		}
		cond_resched();
	}
	return true;
}

/* Whether no committed plane has any other colour. The caller holds the output's lock. */
bool lab_is_black(const struct lab_output *output)
{
	struct iosys_map map[DRM_FORMAT_MAX_PLANES], data[DRM_FORMAT_MAX_PLANES];
	const struct lab_layer *layer;
	bool black = true;

	for (layer = output->layers; layer < output->layers + output->layer_count && black; layer++) {
		if (WARN_ON(drm_gem_fb_vmap(layer->fb, map, data)))
			break;
		black = is_black(layer, data);
		drm_gem_fb_vunmap(layer->fb, map);
	}
	return black;
}

/* Tests draw Type 0 content in red and Type 1 content in green, and all else with equal parts. */
static enum lab_level mark_of(int red, int green)
{
	return red == green ? LAB_PLAIN : red > green ? LAB_TYPE0 : LAB_TYPE1;
}

static void count_row(const struct lab_layer *layer, const struct iosys_map *data, int y, u64 *marked)
{
	u32 format = layer->fb->format->format;
	int x, end = DIV_ROUND_UP(layer->src.x2, 1 << 16);
	const u32 *row = data[0].vaddr + y * layer->fb->pitches[0];
	bool xrgb = format == DRM_FORMAT_XRGB8888 || format == DRM_FORMAT_ARGB8888;

	for (x = layer->src.x1 >> 16; x < end; x++) {
		struct colour c;

		/* Under emulation, sampling every pixel would take many frames. */
		if (xrgb && !(row[x] & 0xffff00))
			continue;
		c = sample(layer, data, x, y);
		marked[mark_of(c.r, c.g)]++;
	}
}

/*
 * Adds the marked pixels of every committed plane to @marked, by level, even those that another
 * plane covers. The caller holds the output's lock.
 */
int lab_count_marked(const struct lab_output *output, u64 *marked)
{
	struct iosys_map map[DRM_FORMAT_MAX_PLANES], data[DRM_FORMAT_MAX_PLANES];
	const struct lab_layer *layer;
	int y, err;

	for (layer = output->layers; layer < output->layers + output->layer_count; layer++) {
		err = drm_gem_fb_vmap(layer->fb, map, data);
		if (err)
			return err;
		for (y = layer->src.y1 >> 16; y < DIV_ROUND_UP(layer->src.y2, 1 << 16); y++) {
			count_row(layer, data, y, marked);
			cond_resched();
		}
		drm_gem_fb_vunmap(layer->fb, map);
	}
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * The test's side. A card's folder has:
 *
 *   card          read: its number, its connectors and its counters, as one line of JSON
 *   refuse        see faults.c
 *
 * and a folder for each connector, with:
 *
 *   state         read: counters, the mode, properties and planes, as one line of JSON
 *   picture       read: what the sink shows, as a binary PPM
 *   wait_vblanks  write N: returns after N more vblanks
 *   refuse_flips  write 0 or 1: whether commits other than mode sets fail
 *   fail_link     write 1: sets link-status to Bad, as failed DisplayPort training does
 *   connected     write 0 or 1: pulls or plugs the cable (not on panels)
 *   hdcp*         the link, if it has HDCP: see hdcp.c
 */

#include <linux/debugfs.h>
#include <linux/seq_file.h>
#include <linux/vmalloc.h>

#include <drm/drm_file.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_probe_helper.h>

#include "lab.h"

static int card_show(struct seq_file *file, void *unused)
{
	struct lab_card *card = file->private;
	unsigned int i;

	seq_printf(file, "{\"number\":%d,\"busy_commits\":%d,\"pooled_bytes\":%zu,\"connectors\":[",
		   card->drm.primary->index, atomic_read(&card->busy_commits), READ_ONCE(card->pooled));
	for (i = 0; i < card->description.connector_count; i++)
		seq_printf(file, "%s\"%s\"", i ? "," : "", card->outputs[i].connector.name);
	seq_puts(file, "]}\n");
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(card);

static void show_counters(const struct lab_output *output, struct seq_file *file)
{
	unsigned int i;

	seq_puts(file, "\"stays\":[");
	for (i = 0; i < ARRAY_SIZE(output->stays); i++)
		seq_printf(file, "%s%llu", i ? "," : "", output->stays[i]);
	seq_puts(file, "],");
	seq_printf(file, "\"milliseconds\":%lld,\"vblanks\":%lld,\"commits\":%llu,",
		   ktime_to_ms(ktime_get()), atomic64_read(&output->vblanks), output->commits);
	seq_printf(file, "\"longest_run\":%llu,", output->longest_run);
	seq_printf(file, "\"modesets\":%llu,\"disables\":%llu,\"black_commits\":%llu,",
		   output->modesets, output->disables, output->black_commits);
	seq_printf(file, "\"garbled_commits\":%llu,\"implicit_commits\":%llu,\"sent_pixels\":%llu,",
		   output->garbled_commits, output->implicit_commits, output->sent_pixels);
}

static void show_mode(const struct drm_display_mode *mode, struct seq_file *file)
{
	seq_printf(file, "\"mode\":{\"clock\":%d,\"flags\":%u,", mode->clock, mode->flags);
	seq_printf(file, "\"horizontal\":[%d,%d,%d,%d],\"vertical\":[%d,%d,%d,%d]},",
		   mode->hdisplay, mode->hsync_start, mode->hsync_end, mode->htotal,
		   mode->vdisplay, mode->vsync_start, mode->vsync_end, mode->vtotal);
}

static int state_show(struct seq_file *file, void *unused)
{
	static const char *const kinds[] = {
		[DRM_PLANE_TYPE_PRIMARY] = "primary",
		[DRM_PLANE_TYPE_OVERLAY] = "overlay",
		[DRM_PLANE_TYPE_CURSOR] = "cursor",
	};
	struct lab_output *output = file->private;
	unsigned int i;

	mutex_lock(&output->lock);
	seq_printf(file, "{\"active\":%s,\"crtc\":%u,", output->active ? "true" : "false", output->crtc);
	show_counters(output, file);
	show_mode(&output->mode, file);
	lab_properties_show(output, file);
	seq_puts(file, "\"planes\":[");
	for (i = 0; i < output->layer_count; i++) {
		const struct lab_layer *layer = &output->layers[i];

		seq_printf(file, "%s{\"kind\":\"%s\",\"format\":\"%.4s\",", i ? "," : "",
			   kinds[layer->type], (const char *)&layer->fb->format->format);
		seq_printf(file, "\"modifier\":%llu,\"pitch\":%u,", layer->fb->modifier,
			   layer->fb->pitches[0]);
		seq_printf(file, "\"area\":{\"x\":%d,\"y\":%d,\"width\":%d,\"height\":%d}}",
			   layer->dst.x1, layer->dst.y1, drm_rect_width(&layer->dst),
			   drm_rect_height(&layer->dst));
	}
	seq_puts(file, "]}\n");
	mutex_unlock(&output->lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(state);

struct picture {
	size_t size;
	char bytes[];
};

static struct picture *take_picture(const struct lab_output *output)
{
	const struct drm_display_mode *mode = &output->mode;
	size_t pixel_bytes = 3 * mode->hdisplay * mode->vdisplay, header_room = 32;
	struct picture *picture;
	int header, err;

	picture = vzalloc(sizeof(*picture) + header_room + pixel_bytes);
	if (!picture)
		return ERR_PTR(-ENOMEM);
	header = scnprintf(picture->bytes, header_room, "P6\n%d %d\n255\n", mode->hdisplay,
			   mode->vdisplay);
	picture->size = header + pixel_bytes;

	err = lab_blend(output, picture->bytes + header);
	if (err) {
		vfree(picture);
		return ERR_PTR(err);
	}
	return picture;
}

/* The picture is taken at open, so that a reader never sees parts of two commits. */
static int picture_open(struct inode *inode, struct file *file)
{
	struct lab_output *output = inode->i_private;

	mutex_lock(&output->lock);
	file->private_data = take_picture(output);
	mutex_unlock(&output->lock);
	return PTR_ERR_OR_ZERO(file->private_data);
}

static ssize_t picture_read(struct file *file, char __user *to, size_t count, loff_t *position)
{
	struct picture *picture = file->private_data;

	return simple_read_from_buffer(to, count, position, picture->bytes, picture->size);
}

static int picture_release(struct inode *inode, struct file *file)
{
	vfree(file->private_data);
	return 0;
}

static const struct file_operations picture_fops = {
	.open = picture_open,
	.read = picture_read,
	.release = picture_release,
};

static int wait_vblanks(void *data, u64 count)
{
	struct lab_output *output = data;
	s64 goal = atomic64_read(&output->vblanks) + count;

	return wait_event_interruptible(output->vblank_wait,
					atomic64_read(&output->vblanks) >= goal);
}
DEFINE_DEBUGFS_ATTRIBUTE(wait_vblanks_fops, NULL, wait_vblanks, "%llu\n");

static int set_connected(void *data, u64 connected)
{
	lab_connector_plug(data, connected ? connector_status_connected : connector_status_disconnected);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(connected_fops, NULL, set_connected, "%llu\n");

static int fail_link(void *data, u64 unused)
{
	struct lab_output *output = data;

	drm_connector_set_link_status_property(&output->connector, DRM_MODE_LINK_STATUS_BAD);
	drm_kms_helper_connector_hotplug_event(&output->connector);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(fail_link_fops, NULL, fail_link, "%llu\n");

static void add_output(struct lab_output *output, struct dentry *root)
{
	struct dentry *dir = debugfs_create_dir(output->connector.name, root);

	debugfs_create_file("state", 0444, dir, output, &state_fops);
	debugfs_create_file("picture", 0444, dir, output, &picture_fops);
	debugfs_create_file_unsafe("wait_vblanks", 0200, dir, output, &wait_vblanks_fops);
	debugfs_create_bool("refuse_flips", 0200, dir, &output->refuse_flips);
	debugfs_create_file_unsafe("fail_link", 0200, dir, output, &fail_link_fops);
	if (lab_connector_is_pluggable(output))
		debugfs_create_file_unsafe("connected", 0200, dir, output, &connected_fops);
	if (output->description->hdcp)
		lab_hdcp_report_init(output, dir);
}

void lab_report_init(struct lab_card *card, struct dentry *dir)
{
	unsigned int i;

	debugfs_create_file("card", 0444, dir, card, &card_fops);
	debugfs_create_bool("refuse", 0200, dir, &card->refuse);
	for (i = 0; i < card->description.connector_count; i++)
		add_output(&card->outputs[i], dir);
}

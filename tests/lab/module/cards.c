// SPDX-License-Identifier: GPL-2.0-only
/*
 * The module's cards, in /sys/kernel/debug/hwcd_lab/:
 *
 *   add     write a description: makes that card, with a folder of its name
 *   remove  write a name: unplugs that card
 *
 * Unless the module is loaded with empty=1 it starts with one card, whose folder is this one.
 */

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>

#include "lab.h"

#define NAME "hwcd_lab"

static bool empty;
module_param(empty, bool, 0);
MODULE_PARM_DESC(empty, "Start with no card");

/*
 * HDMI differs in shape and rate, so that mirroring has to letterbox it and pace it separately.
 * No 10-bit format and no RGB565: Mesa has EGLConfigs for them, which must not be chosen.
 */
#define PIPE(crtc) \
	"crtc;" \
	"plane type=primary crtcs=" crtc " formats=XR24,AR24 zpos=0 full-screen;" \
	"plane type=cursor crtcs=" crtc " formats=AR24 zpos=3;"
#define OVERLAY \
	"plane type=overlay formats=XR24,AR24,XB24,AB24,NV12,YU12 zpos=1-2 scale=25-400 alpha yuv-controls;"
static char first_card[] __initdata =
	"card name=" NAME ";" PIPE("0") PIPE("1") OVERLAY OVERLAY
	"connector type=DSI crtcs=0 modes=1280x800@60/1440x825 listed-modes-only;"
	"connector type=HDMI-A crtcs=1 modes=1024x768@50/1200x800 listed-modes-only hdcp";

/* A card's place on the bus: a platform device, and a driver of the same name to bind it. */
struct slot {
	struct list_head link;
	struct lab_description description;
	struct platform_driver driver;
	struct platform_device *device;
	struct lab_card *card;
	struct dentry *dir;
};

static struct dentry *root;
static DEFINE_MUTEX(slots_lock);
static LIST_HEAD(slots); /* those that can be removed */

static struct slot *find(const char *name)
{
	struct slot *slot;

	list_for_each_entry(slot, &slots, link)
		if (!strcmp(slot->description.name, name))
			return slot;
	return NULL;
}

static int plug(struct slot *slot)
{
	const char *name = slot->description.name;
	int err;

	slot->driver.driver = (struct device_driver){ .name = name, .suppress_bind_attrs = true, .pm = &lab_sleep_ops };
	err = *name ? platform_driver_register(&slot->driver) : -EINVAL;
	if (err)
		return err;
	slot->device = platform_device_register_simple(name, PLATFORM_DEVID_NONE, NULL, 0);
	err = PTR_ERR_OR_ZERO(slot->device);
	if (!err) {
		slot->card = lab_card_create(&slot->device->dev, &slot->description);
		err = PTR_ERR_OR_ZERO(slot->card);
	}
	if (err) {
		platform_device_unregister(slot->device);
		platform_driver_unregister(&slot->driver);
	}
	return err;
}

static struct slot *create(char *text)
{
	struct slot *slot = kzalloc(sizeof(*slot), GFP_KERNEL);
	int err = slot ? lab_describe(&slot->description, text) ?: plug(slot) : -ENOMEM;

	if (!err)
		return slot;
	kfree(slot);
	return ERR_PTR(err);
}

static int add_card(char *text)
{
	struct slot *slot = create(text);

	if (IS_ERR(slot))
		return PTR_ERR(slot);
	list_add(&slot->link, &slots);
	slot->dir = debugfs_create_dir(slot->description.name, root);
	lab_report_init(slot->card, slot->dir);
	return 0;
}

static int remove_card(char *name)
{
	struct slot *slot = find(strim(name));

	if (!slot)
		return -ENOENT;
	list_del(&slot->link);
	debugfs_remove(slot->dir);
	lab_card_unplug(slot->card);
	platform_device_unregister(slot->device);
	platform_driver_unregister(&slot->driver);
	kfree(slot);
	return 0;
}

void lab_capture(u8 *yuyv, int width, int height)
{
	struct slot *slot;
	unsigned int i;

	memset(yuyv, 0, 2 * width * height);
	mutex_lock(&slots_lock);
	list_for_each_entry(slot, &slots, link)
		for (i = 0; i < slot->description.connector_count; i++)
			if (slot->description.connectors[i].stick)
				lab_blend_cable(&slot->card->outputs[i], yuyv, width, height);
	mutex_unlock(&slots_lock);
}
EXPORT_SYMBOL_GPL(lab_capture);

static ssize_t command_write(struct file *file, const char __user *from, size_t count, loff_t *position)
{
	int (*command)(char *text) = file->private_data;
	char *text = memdup_user_nul(from, count);
	int err;

	if (IS_ERR(text))
		return PTR_ERR(text);
	mutex_lock(&slots_lock);
	err = command(text);
	mutex_unlock(&slots_lock);
	kfree(text);
	return err ?: count;
}

static const struct file_operations command_fops = {
	.open = simple_open,
	.write = command_write,
};

/* There is no exit function: the module lasts as long as the virtual machine. */
static int __init lab_init(void)
{
	struct slot *first = empty ? NULL : create(first_card);

	if (IS_ERR(first))
		return PTR_ERR(first);
	root = debugfs_create_dir(NAME, NULL);
	lab_faults_init(root);
	lab_heap_init(root);
	lab_sleep_init();
	debugfs_create_file("add", 0200, root, add_card, &command_fops);
	debugfs_create_file("remove", 0200, root, remove_card, &command_fops);
	if (first)
		lab_report_init(first->card, root);
	return 0;
}
module_init(lab_init);

MODULE_DESCRIPTION("KMS displays for testing hwcd");
MODULE_LICENSE("GPL");

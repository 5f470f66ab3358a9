// SPDX-License-Identifier: GPL-2.0-only
/* /sys/class/backlight/hwcd_backlight, which lights nothing and remembers its brightness. */

#include <linux/backlight.h>
#include <linux/module.h>

static int update_status(struct backlight_device *device)
{
	return 0;
}

static const struct backlight_ops ops = { .update_status = update_status };
static struct backlight_device *backlight;

static int __init backlight_init(void)
{
	const struct backlight_properties properties = { .type = BACKLIGHT_RAW, .max_brightness = 255, .brightness = 255 };

	backlight = backlight_device_register(KBUILD_MODNAME, NULL, NULL, &ops, &properties);
	return PTR_ERR_OR_ZERO(backlight);
}
module_init(backlight_init);

static void __exit backlight_exit(void)
{
	backlight_device_unregister(backlight);
}
module_exit(backlight_exit);

MODULE_DESCRIPTION("A backlight for hwcd's tests");
MODULE_LICENSE("GPL");

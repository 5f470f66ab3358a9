// SPDX-License-Identifier: GPL-2.0-only
/*
 * What drivers tell of a link besides "Content Protection":
 *
 *   rockchip  the property hdcp_encrypted
 *   amlogic   the property hdcp_mode, and a file in a class of its own, which alone is live
 *   cadence   a file on the platform device, which is live and has no version
 *   i915      what the sink can do, and a switch to force HDCP 1.4, in the connector's debugfs
 */

#include <linux/debugfs.h>
#include <linux/device.h>
#include <linux/seq_file.h>

#include "lab.h"

#define AMLOGIC_SUCCESS 8

/* Call it when "Content Protection" changes. */
void lab_witness_update(struct lab_output *output)
{
	u64 value = output->hdcp.encrypted;

	if (value && output->description->witness == LAB_AMLOGIC)
		value |= AMLOGIC_SUCCESS;
	if (output->hdcp.version)
		drm_object_property_set_value(&output->connector.base, output->hdcp.version, value);
}

static int add_property(struct lab_output *output, const char *name, u64 most)
{
	output->hdcp.version = drm_property_create_range(output->connector.dev, DRM_MODE_PROP_IMMUTABLE, name, 0, most);
	if (!output->hdcp.version)
		return -ENOMEM;
	drm_object_attach_property(&output->connector.base, output->hdcp.version, 0);
	return 0;
}

static ssize_t hdcp_mode_show(struct device *device, struct device_attribute *attribute, char *text)
{
	const struct lab_hdcp *hdcp = dev_get_drvdata(device);

	if (!hdcp->asked)
		return sysfs_emit(text, "off");
	return sysfs_emit(text, "%d: %s\n", hdcp->encrypted == LAB_TYPE0 ? 14 : 22,
			  hdcp->encrypted ? "succeed" : "fail");
}
static DEVICE_ATTR_RO(hdcp_mode);

static struct attribute *amlogic_attrs[] = { &dev_attr_hdcp_mode.attr, NULL };
ATTRIBUTE_GROUPS(amlogic);

static const struct class amlogic_class = { .name = "amhdmitx", .dev_groups = amlogic_groups };

static void remove_amlogic(void *device)
{
	if (!IS_ERR(device))
		device_unregister(device);
	class_unregister(&amlogic_class);
}

static int add_amlogic(struct lab_output *output)
{
	int err = add_property(output, "hdcp_mode", 36) ?: class_register(&amlogic_class);
	struct device *device;

	if (err)
		return err;
	device = device_create(&amlogic_class, NULL, 0, &output->hdcp, "amhdmitx0");
	return devm_add_action_or_reset(output->connector.dev->dev, remove_amlogic, device) ?: PTR_ERR_OR_ZERO(device);
}

/* It speaks for the card's first connector. */
static ssize_t HDCPTX_Status_show(struct device *device, struct device_attribute *attribute, char *text)
{
	const struct lab_card *card = dev_get_drvdata(device);

	return sysfs_emit(text, "%s\n", card->outputs[0].hdcp.encrypted ? "5 :HDCP_STATE_AUTHENTICATED" :
									  "3 :HDCP_STATE_AUTHENTICATING");
}
static DEVICE_ATTR_RO(HDCPTX_Status);

static struct attribute *cadence_attrs[] = { &dev_attr_HDCPTX_Status.attr, NULL };
static const struct attribute_group cadence_group = { .attrs = cadence_attrs };

int lab_witness_init(struct lab_output *output)
{
	switch (output->description->witness) {
	case LAB_ROCKCHIP:
		return add_property(output, "hdcp_encrypted", 2);
	case LAB_AMLOGIC:
		return add_amlogic(output);
	case LAB_CADENCE:
		return devm_device_add_group(output->connector.dev->dev, &cadence_group);
	default:
		return 0;
	}
}

static int sink_show(struct seq_file *file, void *unused)
{
	static const char *const versions[] = { "None", "HDCP1.4 ", "HDCP1.4 HDCP2.2 " };
	struct lab_output *output = file->private;

	seq_printf(file, "%s:%d HDCP version: %s\n", output->connector.name, output->connector.base.id,
		   versions[READ_ONCE(output->hdcp.sink)]);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(sink);

void lab_witness_debugfs_init(struct drm_connector *connector, struct dentry *dir)
{
	struct lab_output *output = lab_output_of(connector);

	if (output->description->witness != LAB_I915)
		return;
	debugfs_create_file("i915_hdcp_sink_capability", 0444, dir, output, &sink_fops);
	debugfs_create_bool("i915_force_hdcp14", 0644, dir, &output->hdcp.force_14);
}

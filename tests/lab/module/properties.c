// SPDX-License-Identifier: GPL-2.0-only
/*
 * The properties that shape a signal and outlast the program that set them. They are reported
 * under the kernel's names, a blob as 1 if it is set, and do not change the picture.
 */

#include <linux/seq_file.h>

#include <drm/display/drm_hdmi_helper.h>
#include <drm/drm_atomic.h>

#include "lab.h"

int lab_properties_init(struct lab_output *output)
{
	struct drm_connector *connector = &output->connector;
	int err;

	/* "max bpc" is kept in a state, which must exist by then. */
	connector->funcs->reset(connector);
	if (!connector->state)
		return -ENOMEM;
	err = drm_connector_attach_max_bpc_property(connector, 8, 12) ?:
	      drm_connector_attach_broadcast_rgb_property(connector) ?:
	      drm_connector_attach_content_type_property(connector) ?:
	      drm_mode_create_hdmi_colorspace_property(connector, 0) ?:
	      drm_mode_create_tv_margin_properties(connector->dev);
	if (err)
		return err;
	drm_connector_attach_colorspace_property(connector);
	drm_connector_attach_hdr_output_metadata_property(connector);
	drm_connector_attach_tv_margin_properties(connector);
	return 0;
}

/* As in i915, what the sink is told in infoframes changes only with a mode set. */
void lab_properties_check(struct drm_connector *connector, struct drm_atomic_state *state)
{
	struct drm_connector_state *old = drm_atomic_get_old_connector_state(state, connector);
	struct drm_connector_state *new = drm_atomic_get_new_connector_state(state, connector);

	if (new->crtc && (new->colorspace != old->colorspace || new->content_type != old->content_type ||
			  new->hdmi.broadcast_rgb != old->hdmi.broadcast_rgb ||
			  !drm_connector_atomic_hdr_metadata_equal(old, new)))
		drm_atomic_get_new_crtc_state(state, new->crtc)->mode_changed = true;
}

/* The caller holds the output's lock. */
void lab_properties_record(struct lab_output *output, struct drm_atomic_state *state,
			   const struct drm_crtc_state *crtc)
{
	struct drm_connector_state *connector = drm_atomic_get_new_connector_state(state, &output->connector);
	struct lab_signal *signal = &output->signal;

	signal->gamma = crtc->gamma_lut;
	signal->degamma = crtc->degamma_lut;
	signal->ctm = crtc->ctm;
	signal->vrr = crtc->vrr_enabled;
	if (!connector)
		return;
	signal->hdr = connector->hdr_output_metadata;
	/* The kernel's own reading of the blob, as a real driver would send it. */
	if (!signal->hdr || drm_hdmi_infoframe_set_hdr_metadata(&signal->infoframe, connector))
		memset(&signal->infoframe, 0, sizeof(signal->infoframe));
	signal->colorspace = connector->colorspace;
	signal->rgb_range = connector->hdmi.broadcast_rgb;
	signal->content_type = connector->content_type;
	signal->max_bpc = connector->max_requested_bpc;
	signal->margins = connector->tv.margins;
}

void lab_properties_show(const struct lab_output *output, struct seq_file *file)
{
	const struct lab_signal *signal = &output->signal;
	const struct hdmi_drm_infoframe *hdr = &signal->infoframe;
	int i;

	seq_printf(file, "\"infoframe\":[%u,%u", hdr->eotf, hdr->metadata_type);
	for (i = 0; i < 3; i++)
		seq_printf(file, ",%u,%u", hdr->display_primaries[i].x, hdr->display_primaries[i].y);
	seq_printf(file, ",%u,%u,%u,%u,%u,%u],", hdr->white_point.x, hdr->white_point.y,
		   hdr->max_display_mastering_luminance, hdr->min_display_mastering_luminance, hdr->max_cll,
		   hdr->max_fall);
	seq_printf(file, "\"properties\":{\"GAMMA_LUT\":%d,\"DEGAMMA_LUT\":%d,\"CTM\":%d,\"VRR_ENABLED\":%d,",
		   signal->gamma, signal->degamma, signal->ctm, signal->vrr);
	seq_printf(file, "\"HDR_OUTPUT_METADATA\":%d,\"Colorspace\":%u,\"Broadcast RGB\":%u,",
		   signal->hdr, signal->colorspace, signal->rgb_range);
	seq_printf(file, "\"content type\":%u,\"max bpc\":%u,", signal->content_type, signal->max_bpc);
	seq_printf(file, "\"left margin\":%u,\"right margin\":%u,\"top margin\":%u,\"bottom margin\":%u},",
		   signal->margins.left, signal->margins.right, signal->margins.top, signal->margins.bottom);
}

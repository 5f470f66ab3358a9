// SPDX-License-Identifier: GPL-2.0-only
/* Connectors: their modes, what their sinks say of themselves, and a cable that tests can pull. */

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_state_helper.h>
#include <drm/drm_edid.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_probe_helper.h>

#include "lab.h"

static enum drm_connector_status detect(struct drm_connector *connector, bool force)
{
	return READ_ONCE(lab_output_of(connector)->status);
}

static void identify(struct drm_connector *connector, const struct lab_connector_description *description)
{
	if (description->edid.size) {
		const struct drm_edid *edid = drm_edid_alloc(description->edid.bytes, description->edid.size);

		drm_edid_connector_update(connector, edid);
		drm_edid_free(edid);
	}
	/* The kernel would know a headset by its EDID. */
	if (description->non_desktop)
		drm_object_property_set_value(&connector->base,
					      connector->dev->mode_config.non_desktop_property, 1);
}

/* Past its end an EDID reads as zeros, which are no valid block. */
static int read_block(void *context, u8 *buffer, unsigned int block, size_t length)
{
	const struct lab_edid *edid = context;
	size_t start = block * EDID_LENGTH;

	memset(buffer, 0, length);
	if (start + length <= edid->size)
		memcpy(buffer, edid->bytes + start, length);
	return 0;
}

static int get_edid_modes(struct drm_connector *connector, const struct lab_edid *bytes)
{
	const struct drm_edid *edid = drm_edid_read_custom(connector, read_block, (void *)bytes);

	drm_edid_connector_update(connector, edid);
	drm_edid_free(edid);
	return drm_edid_connector_add_modes(connector);
}

static int get_modes(struct drm_connector *connector)
{
	const struct lab_connector_description *description = lab_output_of(connector)->description;
	unsigned int i;

	if (description->edid_modes)
		return get_edid_modes(connector, &description->edid);
	identify(connector, description);
	for (i = 0; i < description->modes.count; i++) {
		struct drm_display_mode *mode = drm_mode_duplicate(connector->dev, &description->modes.list[i]);

		if (!mode)
			break;
		mode->type |= i ? 0 : DRM_MODE_TYPE_PREFERRED;
		drm_mode_set_name(mode);
		drm_mode_probed_add(connector, mode);
	}
	return i;
}

static void reset(struct drm_connector *connector)
{
	drm_atomic_helper_connector_reset(connector);
	if (connector->state && connector->max_bpc_property)
		connector->state->max_requested_bpc = connector->max_bpc_property->values[1];
}

static int atomic_check(struct drm_connector *connector, struct drm_atomic_state *state)
{
	const struct lab_connector_description *description = lab_output_of(connector)->description;
	struct drm_connector_state *new = drm_atomic_get_new_connector_state(state, connector);
	struct drm_crtc_state *crtc = new->crtc ? drm_atomic_get_new_crtc_state(state, new->crtc) : NULL;

	if ((description->refuses_hdr && new->hdr_output_metadata) ||
	    (crtc && drm_mode_vrefresh(&crtc->mode) < description->least_hz))
		return -EINVAL;
	lab_properties_check(connector, state);
	lab_hdcp_check(connector, state);
	return 0;
}

static enum drm_mode_status mode_valid(struct drm_encoder *encoder, const struct drm_display_mode *mode)
{
	const struct lab_output *output = container_of(encoder, struct lab_output, encoder);
	const struct lab_modes *modes = &output->description->modes;
	unsigned int i;

	for (i = 0; i < modes->count; i++)
		if (drm_mode_match(mode, &modes->list[i], DRM_MODE_MATCH_TIMINGS | DRM_MODE_MATCH_CLOCK))
			return MODE_OK;
	return output->description->listed_modes_only ? MODE_BAD : MODE_OK;
}

static const struct drm_connector_funcs connector_funcs = {
	.detect = detect,
	.fill_modes = drm_helper_probe_single_connector_modes,
	.reset = reset,
	.debugfs_init = lab_witness_debugfs_init,
	.atomic_duplicate_state = drm_atomic_helper_connector_duplicate_state,
	.atomic_destroy_state = drm_atomic_helper_connector_destroy_state,
};

static const struct drm_connector_helper_funcs connector_helpers = {
	.get_modes = get_modes,
	.atomic_check = atomic_check,
};

static const struct drm_encoder_helper_funcs encoder_helpers = {
	.mode_valid = mode_valid,
};

/* The output that a CRTC in @state drives, or NULL. */
struct lab_output *lab_output_on(const struct drm_crtc_state *state)
{
	struct lab_card *card = lab_card_of(state->crtc->dev);
	unsigned int i;

	for (i = 0; i < card->description.connector_count; i++)
		if (state->connector_mask & drm_connector_mask(&card->outputs[i].connector))
			return &card->outputs[i];
	return NULL;
}

bool lab_connector_is_pluggable(const struct lab_output *output)
{
	switch (output->description->type) {
	case DRM_MODE_CONNECTOR_DPI:
	case DRM_MODE_CONNECTOR_DSI:
	case DRM_MODE_CONNECTOR_eDP:
	case DRM_MODE_CONNECTOR_LVDS:
	case DRM_MODE_CONNECTOR_SPI:
		return false;
	default:
		return true;
	}
}

void lab_connector_plug(struct lab_output *output, enum drm_connector_status status)
{
	WRITE_ONCE(output->status, status);
	if (output->description->hdcp)
		lab_hdcp_lose(output);
	drm_connector_helper_hpd_irq_event(&output->connector);
}

int lab_connector_init(struct lab_card *card, unsigned int index)
{
	const struct lab_connector_description *description = &card->description.connectors[index];
	struct lab_output *output = &card->outputs[index];
	struct drm_connector *connector = &output->connector;
	int encoder_type, err;

	output->description = description;
	output->status = description->status;
	output->mode = description->modes.list[0];
	mutex_init(&output->lock);
	init_waitqueue_head(&output->vblank_wait);

	encoder_type = lab_connector_is_pluggable(output) ? DRM_MODE_ENCODER_TMDS : DRM_MODE_ENCODER_DSI;
	err = drmm_encoder_init(&card->drm, &output->encoder, NULL, encoder_type, NULL) ?:
	      drmm_connector_init(&card->drm, connector, &connector_funcs, description->type, NULL);
	if (err)
		return err;

	connector->interlace_allowed = description->edid_modes;
	output->encoder.possible_crtcs = description->crtcs;
	if (lab_connector_is_pluggable(output))
		connector->polled = DRM_CONNECTOR_POLL_HPD;
	drm_encoder_helper_add(&output->encoder, &encoder_helpers);
	drm_connector_helper_add(connector, &connector_helpers);

	/* HDCP's properties must be the last. */
	return drm_connector_attach_encoder(connector, &output->encoder) ?:
	       drm_connector_set_panel_orientation(connector, (int)description->orientation) ?:
	       (description->signal_controls ? lab_properties_init(output) : 0) ?:
	       (description->hdcp ? lab_hdcp_init(output) : 0);
}

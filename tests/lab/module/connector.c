// SPDX-License-Identifier: GPL-2.0-only
/* Connectors: one fixed mode each, and a cable that tests can pull. */

#include <drm/drm_atomic_state_helper.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_probe_helper.h>

#include "lab.h"

#define output_of(c) container_of(c, struct lab_output, connector)

static enum drm_connector_status detect(struct drm_connector *connector, bool force)
{
	return READ_ONCE(output_of(connector)->connected) ? connector_status_connected :
							    connector_status_disconnected;
}

static int get_modes(struct drm_connector *connector)
{
	return drm_connector_helper_get_modes_fixed(connector, &output_of(connector)->port->mode);
}

static const struct drm_connector_funcs connector_funcs = {
	.detect = detect,
	.fill_modes = drm_helper_probe_single_connector_modes,
	.reset = drm_atomic_helper_connector_reset,
	.atomic_duplicate_state = drm_atomic_helper_connector_duplicate_state,
	.atomic_destroy_state = drm_atomic_helper_connector_destroy_state,
};

static const struct drm_connector_helper_funcs connector_helpers = {
	.get_modes = get_modes,
	.atomic_check = lab_hdcp_check,
};

void lab_connector_plug(struct lab_output *output, bool connected)
{
	WRITE_ONCE(output->connected, connected);
	lab_hdcp_lose(output);
	drm_connector_helper_hpd_irq_event(&output->connector);
}

int lab_connector_init(struct drm_device *drm, struct lab_output *output)
{
	const struct lab_port *port = output->port;
	int err;

	err = drmm_encoder_init(drm, &output->encoder, NULL, port->encoder_type, NULL) ?:
	      drmm_connector_init(drm, &output->connector, &connector_funcs,
				  port->connector_type, NULL);
	if (err)
		return err;

	output->encoder.possible_crtcs = drm_crtc_mask(&output->crtc);
	output->connected = true;
	if (port->pluggable) {
		output->connector.polled = DRM_CONNECTOR_POLL_HPD;
		err = lab_hdcp_init(output);
		if (err)
			return err;
	}
	drm_connector_helper_add(&output->connector, &connector_helpers);
	return drm_connector_attach_encoder(&output->connector, &output->encoder);
}

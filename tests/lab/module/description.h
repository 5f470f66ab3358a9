/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a card is made from. The text has a part on each line, or between semicolons:
 *
 *   card name=pi driver=vc4 pool-kib=1500
 *   crtc max-width=400
 *   plane type=primary crtcs=0 formats=XR24,AR24 full-screen
 *   connector type=HDMI-A modes=640x400@60,320x200@60 hdcp
 *
 * Each key is a field below, with hyphens for underscores. A flag takes no value. A limit that is
 * left out does not apply, and with no "crtcs" a part can use them all.
 */
#ifndef HWCD_LAB_DESCRIPTION_H
#define HWCD_LAB_DESCRIPTION_H

#include <drm/drm_modes.h>

#define LAB_MAX_CRTCS 4
#define LAB_MAX_PLANES 12
#define LAB_MAX_CONNECTORS 4
#define LAB_MAX_LIST 8
#define LAB_NAME_SIZE 32

/* "A-B", or "A" for both. */
struct lab_range {
	bool given;
	u32 low, high;
};

/* Fourccs such as "XR24,NV12". */
struct lab_formats {
	unsigned int count;
	u32 list[LAB_MAX_LIST];
};

/*
 * "WxH@HZ", "WxH@HZ*" for 1000/1001 of that rate, "WxH@HZ/HTOTALxVTOTAL", or "WxH@dummy" for a
 * clock of 1 kHz. The first is preferred.
 */
struct lab_modes {
	unsigned int count;
	struct drm_display_mode list[LAB_MAX_LIST];
};

/* In hexadecimal. */
struct lab_edid {
	unsigned int size;
	u8 bytes[6 * 128];
};

struct lab_crtc_description {
	u32 max_width;
};

struct lab_plane_description {
	u32 type; /* primary, overlay or cursor */
	u32 crtcs; /* "0,1"; the first free primary and cursor that suit a CRTC are its own */
	struct lab_formats formats;
	struct lab_range zpos; /* with none, planes stack in the order of the text */
	struct lab_range scale; /* size on screen, in percent of that in the buffer; else 100 */
	bool full_screen;
	bool alpha;
	bool yuv_controls; /* COLOR_ENCODING and COLOR_RANGE */
	bool bt2020; /* is among the encodings of those */
	bool sand; /* lists bare SAND128 for NV12, and takes it with a column height */
	bool tiled; /* or lists Arm's 16x16 tiles, which take twice the bandwidth and are shown scrambled */
};

enum lab_witness { LAB_NO_WITNESS, LAB_ROCKCHIP, LAB_AMLOGIC, LAB_CADENCE, LAB_I915 };

struct lab_connector_description {
	u32 type; /* as in the kernel's names: HDMI-A, DSI */
	u32 crtcs;
	struct lab_modes modes;
	u32 status; /* connected, disconnected or unknown */
	u32 orientation; /* normal, upside-down, left-up or right-up */
	struct lab_edid edid; /* adds no modes */
	bool edid_modes; /* unless this has the kernel read it as from a cable, and list what it finds */
	bool listed_modes_only;
	bool non_desktop;
	bool hdcp;
	bool silent; /* its link comes and goes with no uevent */
	bool ignores_type; /* Type 1 is Enabled on HDCP 1.4 too */
	bool stays_enabled; /* after the link is lost */
	bool lies; /* Enabled with any sink, and nothing is encrypted */
	bool flaky; /* the link is lost soon after it comes up */
	bool one_life; /* no link comes up once the output has gone dark under one */
	bool hdcp_modeset; /* each change of "Content Protection" is a mode set */
	bool reads_srm; /* the sink's key is 0f 0f 0f 0f 0f */
	u32 witness; /* rockchip, amlogic, cadence or i915: see witness.c */
	bool stick; /* hwcd_stick captures what its cable carries */
	bool signal_controls; /* see properties.c */
	bool refuses_hdr; /* though it has the properties */
	u32 least_hz; /* a slower mode is listed, and refused */
};

enum lab_shadow { LAB_NO_SHADOW, LAB_SHADOW_CLIPS, LAB_SHADOW_BOUNDS };

struct lab_description {
	char name[LAB_NAME_SIZE]; /* of its platform device, that device's driver, and its folder */
	char driver[LAB_NAME_SIZE];
	u32 pool_kib, pin_kib; /* see memory.c */
	u32 scalers, bandwidth_mib; /* see limits.c */
	u32 max_size; /* of a mode or a buffer, each way; else 4096 */
	u32 vblank_hz; /* whatever the mode says */
	u32 shadow; /* clips or bounds: see shadow.c */
	u32 yuv; /* bt601 or bt709, for planes without controls */
	bool no_vblank; /* a flip is done as soon as it is committed */
	bool needs_primary; /* a lit CRTC must have its primary plane */
	bool latch_format, latch_pitch; /* the primary plane's, which only a mode set changes */
	bool shared_modeset; /* a mode set draws every CRTC into its commit */
	bool restarts_links; /* a mode set ends the other outputs' HDCP for good, and they stay Enabled */
	bool secure_heap; /* see heap.c */
	bool colour_controls; /* GAMMA_LUT, DEGAMMA_LUT and CTM */
	bool count_black; /* looks at the pixels of every commit */

	unsigned int crtc_count, plane_count, connector_count;
	struct lab_crtc_description crtcs[LAB_MAX_CRTCS];
	struct lab_plane_description planes[LAB_MAX_PLANES];
	struct lab_connector_description connectors[LAB_MAX_CONNECTORS];
};

int lab_describe(struct lab_description *card, char *text);

#endif

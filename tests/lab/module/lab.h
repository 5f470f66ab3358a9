/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A display controller that exists only in memory. It enforces a plausible board's limits and
 * reports through debugfs what it was told to show, so that a test's verdict does not rest on the
 * compositor's own bookkeeping.
 */
#ifndef HWCD_LAB_H
#define HWCD_LAB_H

#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include <drm/drm_connector.h>
#include <drm/drm_crtc.h>
#include <drm/drm_device.h>
#include <drm/drm_encoder.h>
#include <drm/drm_plane.h>
#include <drm/drm_rect.h>

#define LAB_OUTPUTS 2
#define LAB_OVERLAYS 2
#define LAB_MAX_LAYERS (LAB_OVERLAYS + 2)
#define LAB_CURSOR_SIZE 64

struct drm_pending_event;

/* One enabled plane, as committed. It holds a reference to its framebuffer. */
struct lab_layer {
	enum drm_plane_type type;
	struct drm_framebuffer *fb;
	struct drm_rect src; /* 16.16 fixed point */
	struct drm_rect dst;
	u16 alpha;
	enum drm_color_encoding encoding;
	enum drm_color_range range;
};

/* What a connector is made from. */
struct lab_port {
	int connector_type;
	int encoder_type;
	bool pluggable;
	struct drm_display_mode mode;
};

/* What content needs, or what one end of a link can do. */
enum lab_level { LAB_PLAIN, LAB_TYPE0, LAB_TYPE1, LAB_LEVELS };

/* A pluggable port's link. */
struct lab_hdcp {
	enum lab_level driver, sink, asked, encrypted;
	unsigned int delay_ms;
	struct delayed_work authentication;
	u64 authentications;

	bool tapped;
	u64 marked[LAB_LEVELS]; /* pixels in the last commit */
	u64 leaked_commits, leaked_pixels;

	bool lost; /* the link has dropped under marked pixels, which are still committed */
	s64 lost_at;
	u64 commits_to_hide, vblanks_to_hide;
};

/* A CRTC wired to one connector. */
struct lab_output {
	const struct lab_port *port;
	struct drm_crtc crtc;
	struct drm_encoder encoder;
	struct drm_connector connector;
	bool connected;
	bool refuse_flips;

	struct hrtimer vblank_timer;
	ktime_t vblank_period;
	atomic64_t vblanks;
	wait_queue_head_t vblank_wait;

	struct mutex lock; /* guards the fields below */
	bool active;
	u64 commits;
	unsigned int layer_count;
	struct lab_layer layers[LAB_MAX_LAYERS]; /* bottom first */
	struct lab_hdcp hdcp;
};

struct lab_device {
	struct drm_device drm;
	struct lab_output outputs[LAB_OUTPUTS];
};

struct drm_plane *lab_plane_create(struct drm_device *drm, enum drm_plane_type type, u32 crtcs,
				   unsigned int zpos);
int lab_crtc_init(struct drm_device *drm, struct lab_output *output, unsigned int index);
int lab_connector_init(struct drm_device *drm, struct lab_output *output);
void lab_connector_plug(struct lab_output *output, bool connected);
int lab_blend(const struct lab_output *output, u8 *rgb);
int lab_count_marked(const struct lab_output *output, u64 *marked);
int lab_faulty_commit(struct drm_device *drm, struct drm_atomic_state *state, bool nonblock);
void lab_maybe_lose_event(struct drm_pending_event *event);
struct drm_gem_object *lab_faulty_create_object(struct drm_device *drm, size_t size);
void lab_faults_init(struct dentry *root);
int lab_hdcp_init(struct lab_output *output);
int lab_hdcp_check(struct drm_connector *connector, struct drm_atomic_state *state);
void lab_hdcp_commit(struct lab_output *output, struct drm_atomic_state *state, s64 vblank);
void lab_hdcp_lose(struct lab_output *output);
void lab_hdcp_report_init(struct lab_output *output, struct dentry *dir);
void lab_report_init(struct lab_output *output, struct dentry *root);

#endif

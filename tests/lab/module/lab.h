/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Display controllers that exist only in memory. Each has the limits and habits that its
 * description gives it, and reports through debugfs what it was told to show, so that a test's
 * verdict does not rest on the compositor's own bookkeeping.
 */
#ifndef HWCD_LAB_H
#define HWCD_LAB_H

#include <linux/hdmi.h>
#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include <drm/drm_connector.h>
#include <drm/drm_crtc.h>
#include <drm/drm_device.h>
#include <drm/drm_drv.h>
#include <drm/drm_encoder.h>
#include <drm/drm_plane.h>
#include <drm/drm_rect.h>

#include "description.h"

#define LAB_TILES DRM_FORMAT_MOD_ARM_16X16_BLOCK_U_INTERLEAVED
#define LAB_CURSOR_SIZE 64

struct drm_pending_event;
struct seq_file;

/* One enabled plane, as committed. It holds a reference to its framebuffer. */
struct lab_layer {
	enum drm_plane_type type;
	struct drm_framebuffer *fb;
	const struct drm_format_info *format; /* as the hardware takes it to be */
	unsigned int pitch; /* likewise, of the first plane */
	struct drm_rect src; /* 16.16 fixed point */
	struct drm_rect dst;
	u16 alpha;
	enum drm_color_encoding encoding;
	enum drm_color_range range;
};

/* What content needs, or what one end of a link can do. */
enum lab_level { LAB_PLAIN, LAB_TYPE0, LAB_TYPE1, LAB_LEVELS };

/* A connector's link. */
struct lab_hdcp {
	enum lab_level driver, sink, asked, encrypted;
	unsigned int delay_ms;
	struct delayed_work authentication, loss;
	bool dead, force_14;
	u64 authentications;
	struct drm_property *version; /* a witness's */

	bool tapped;
	u64 marked[LAB_LEVELS]; /* pixels in the last commit */
	u64 leaked_commits, leaked_pixels;

	bool lost; /* the link has dropped under marked pixels, which are still committed */
	s64 lost_at;
	u64 commits_to_hide, vblanks_to_hide;
};

/* The properties that shape the signal, as committed. */
struct lab_signal {
	struct hdmi_drm_infoframe infoframe;
	bool gamma, degamma, ctm, vrr, hdr;
	u32 colorspace, rgb_range, content_type, max_bpc;
	struct drm_connector_tv_margins margins;
};

/* A connector, and what its sink has been sent. */
struct lab_output {
	const struct lab_connector_description *description;
	struct drm_encoder encoder;
	struct drm_connector connector;
	enum drm_connector_status status;
	bool refuse_flips;

	atomic64_t vblanks;
	wait_queue_head_t vblank_wait;

	struct mutex lock; /* guards the fields below */
	bool active;
	unsigned int crtc;
	struct drm_display_mode mode; /* the last that it had, or else the preferred one */
	struct lab_signal signal;
	u64 commits, modesets, disables, black_commits, garbled_commits, implicit_commits, sent_pixels;
	s64 last_commit; /* the vblank count then */
	u64 run, longest_run; /* of commits that follow each other closely */
	u64 stays[8]; /* the commits that came so many vblanks after the one before, or more for the last */
	unsigned int layer_count;
	struct lab_layer layers[LAB_MAX_PLANES]; /* bottom first */
	u8 *shadow; /* RGB, of the mode's size */
	struct lab_hdcp hdcp;
};

struct lab_crtc {
	const struct lab_crtc_description *description;
	struct drm_crtc base;
	struct lab_output *output; /* while the timer runs */
	struct hrtimer vblank_timer;
	ktime_t vblank_period;

	/* The primary plane's, at the last mode set. */
	const struct drm_format_info *format;
	unsigned int pitch;
};

struct lab_card {
	struct drm_device drm; /* first, since its parent's data stands for both */
	struct drm_driver driver;
	struct lab_description description;
	struct lab_crtc crtcs[LAB_MAX_CRTCS];
	struct lab_output outputs[LAB_MAX_CONNECTORS];

	bool refuse;
	atomic_t busy_commits;

	spinlock_t memory_lock; /* guards the sums below, and each object's pins */
	size_t pooled, pinned;
};

#define lab_card_of(d) container_of(d, struct lab_card, drm)
#define lab_crtc_of(c) container_of(c, struct lab_crtc, base)
#define lab_output_of(c) container_of(c, struct lab_output, connector)

/* device.c */
struct lab_card *lab_card_create(struct device *parent, const struct lab_description *description);
void lab_card_unplug(struct lab_card *card);

/* connector.c */
int lab_connector_init(struct lab_card *card, unsigned int index);
bool lab_connector_is_pluggable(const struct lab_output *output);
void lab_connector_plug(struct lab_output *output, enum drm_connector_status status);
struct lab_output *lab_output_on(const struct drm_crtc_state *state);

/* properties.c */
int lab_properties_init(struct lab_output *output);
void lab_properties_check(struct drm_connector *connector, struct drm_atomic_state *state);
void lab_properties_record(struct lab_output *output, struct drm_atomic_state *state,
			   const struct drm_crtc_state *crtc);
void lab_properties_show(const struct lab_output *output, struct seq_file *file);

/* crtc.c, plane.c and limits.c */
int lab_crtc_init(struct lab_card *card, unsigned int index);
int lab_plane_init(struct lab_card *card, unsigned int index);
int lab_check_limits(struct lab_card *card, struct drm_atomic_state *state);

/* memory.c */
struct drm_gem_object *lab_create_object(struct drm_device *drm, size_t size);
int lab_dumb_create(struct drm_file *file, struct drm_device *drm, struct drm_mode_create_dumb *args);
struct drm_gem_object *lab_import(struct drm_device *drm, struct dma_buf_attachment *attachment,
				  struct sg_table *pages);
int lab_pin(struct drm_plane *plane, struct drm_plane_state *state);
void lab_unpin(struct drm_plane *plane, struct drm_plane_state *state);

/* record.c, blend.c and shadow.c */
void lab_record(struct lab_output *output, struct drm_atomic_state *state,
		const struct drm_crtc_state *crtc);
int lab_blend(const struct lab_output *output, u8 *rgb);
int lab_blend_area(const struct lab_layer *layer, const struct drm_rect *area, u8 *rgb, int width);
void lab_blend_cable(struct lab_output *output, u8 *yuyv, int width, int height);
bool lab_is_black(const struct lab_output *output);
int lab_count_marked(const struct lab_output *output, u64 *marked);
void lab_shadow_update(struct lab_output *output, struct drm_atomic_state *state,
		       const struct drm_crtc_state *crtc);

/* faults.c */
int lab_faulty_check(struct lab_card *card, struct drm_atomic_state *state);
int lab_faulty_commit(struct drm_device *drm, struct drm_atomic_state *state, bool nonblock);
void lab_maybe_lose_event(struct drm_pending_event *event);
int lab_allocation_fault(void);
void lab_faults_init(struct dentry *root);

/* hdcp.c */
int lab_hdcp_init(struct lab_output *output);
void lab_hdcp_check(struct drm_connector *connector, struct drm_atomic_state *state);
void lab_hdcp_commit(struct lab_output *output, struct drm_atomic_state *state,
		     const struct drm_crtc_state *crtc, s64 vblank);
void lab_hdcp_lose(struct lab_output *output);
void lab_hdcp_restart_others(struct drm_atomic_state *state);
void lab_hdcp_report_init(struct lab_output *output, struct dentry *dir);

/* witness.c */
int lab_witness_init(struct lab_output *output);
void lab_witness_update(struct lab_output *output);
void lab_witness_debugfs_init(struct drm_connector *connector, struct dentry *dir);

/* heap.c and sleep.c */
int lab_heap_add(struct device *parent);
void lab_heap_init(struct dentry *root);
extern const struct dev_pm_ops lab_sleep_ops;
void lab_sleep_init(void);

/* cards.c, for hwcd_stick.c */
void lab_capture(u8 *yuyv, int width, int height);

/* report.c */
void lab_report_init(struct lab_card *card, struct dentry *dir);

#endif

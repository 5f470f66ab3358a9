// SPDX-License-Identifier: GPL-2.0-only
/*
 * HDCP: a link that authenticates and drops, behind the kernel's own properties, and a tap on the
 * cable that counts marked pixels which the link does not protect.
 */

#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/seq_file.h>

#include <drm/display/drm_hdcp.h>
#include <drm/display/drm_hdcp_helper.h>
#include <drm/drm_atomic.h>
#include <drm/drm_managed.h>
#include <drm/drm_modeset_lock.h>

#include "lab.h"

#define FLAKY_LIFE_MS 700

static enum lab_level level_asked(const struct lab_hdcp *hdcp, const struct drm_connector_state *state)
{
	if (!state->crtc || state->content_protection == DRM_MODE_CONTENT_PROTECTION_UNDESIRED)
		return LAB_PLAIN;
	return state->hdcp_content_type == DRM_MODE_HDCP_CONTENT_TYPE1 ? hdcp->driver : LAB_TYPE0;
}

/* The committed pixels that need more than the link gives. */
static u64 exposed(const struct lab_hdcp *hdcp)
{
	enum lab_level level;
	u64 pixels = 0;

	for (level = hdcp->encrypted + 1; level < LAB_LEVELS; level++)
		pixels += hdcp->marked[level];
	return pixels;
}

static void authenticate_later(struct lab_hdcp *hdcp)
{
	mod_delayed_work(system_wq, &hdcp->authentication, msecs_to_jiffies(hdcp->delay_ms));
}

static void lock_link(struct lab_output *output)
{
	drm_modeset_lock(&output->connector.dev->mode_config.connection_mutex, NULL);
	mutex_lock(&output->lock);
}

static void unlock_link(struct lab_output *output)
{
	mutex_unlock(&output->lock);
	drm_modeset_unlock(&output->connector.dev->mode_config.connection_mutex);
}

/* Tells userspace what has become of the link, as far as this driver does. */
static void report(struct lab_output *output, u64 protection)
{
	if (output->description->silent)
		output->connector.state->content_protection = protection;
	else
		drm_hdcp_update_content_protection(&output->connector, protection);
	lab_witness_update(output);
}

/* What an attempt would come to now. */
static enum lab_level outcome(const struct lab_output *output)
{
	const struct lab_hdcp *hdcp = &output->hdcp;
	enum lab_level best = min(hdcp->sink, hdcp->force_14 ? LAB_TYPE0 : LAB_TYPE1);

	if (output->status == connector_status_disconnected || hdcp->dead)
		return LAB_PLAIN;
	return hdcp->asked <= best || output->description->ignores_type ? min(hdcp->asked, best) : LAB_PLAIN;
}

static void authenticate(struct work_struct *work)
{
	struct lab_output *output = container_of(work, struct lab_output, hdcp.authentication.work);
	const struct lab_connector_description *habits = output->description;
	struct lab_hdcp *hdcp = &output->hdcp;
	u8 key[DRM_HDCP_KSV_LEN] = { 0x0f, 0x0f, 0x0f, 0x0f, 0x0f };

	if (habits->reads_srm && drm_hdcp_check_ksvs_revoked(output->connector.dev, key, 1))
		return;
	lock_link(output);
	/* The connector's state may be a commit ahead of the link. */
	if (hdcp->asked && hdcp->asked == level_asked(hdcp, output->connector.state) &&
	    (outcome(output) || habits->lies)) {
		hdcp->authentications += !hdcp->encrypted;
		hdcp->encrypted = habits->lies ? LAB_PLAIN : outcome(output);
		hdcp->lost = false;
		report(output, DRM_MODE_CONTENT_PROTECTION_ENABLED);
		if (habits->flaky)
			mod_delayed_work(system_wq, &hdcp->loss, msecs_to_jiffies(FLAKY_LIFE_MS));
	}
	unlock_link(output);
}

/* The far end has ended encryption. The link then tries again by itself. */
void lab_hdcp_lose(struct lab_output *output)
{
	struct lab_hdcp *hdcp = &output->hdcp;

	lock_link(output);
	hdcp->encrypted = LAB_PLAIN;
	if (exposed(hdcp) && !hdcp->lost) {
		hdcp->lost = true;
		hdcp->lost_at = atomic64_read(&output->vblanks);
		hdcp->commits_to_hide = 0;
		hdcp->vblanks_to_hide = 0;
	}
	if (output->connector.state->content_protection == DRM_MODE_CONTENT_PROTECTION_ENABLED &&
	    !output->description->stays_enabled)
		report(output, DRM_MODE_CONTENT_PROTECTION_DESIRED);
	authenticate_later(hdcp);
	unlock_link(output);
}

static void lose_by_itself(struct work_struct *work)
{
	lab_hdcp_lose(container_of(work, struct lab_output, hdcp.loss.work));
}

/* As in i915, a mode set takes Enabled back to Desired, and no uevent says so. */
void lab_hdcp_check(struct drm_connector *connector, struct drm_atomic_state *state)
{
	struct drm_connector_state *new = drm_atomic_get_new_connector_state(state, connector);
	struct drm_crtc_state *crtc = new->crtc ? drm_atomic_get_new_crtc_state(state, new->crtc) : NULL;

	if (crtc && lab_output_of(connector)->description->hdcp_modeset &&
	    new->content_protection != drm_atomic_get_old_connector_state(state, connector)->content_protection)
		crtc->mode_changed = true;
	if (new->content_protection == DRM_MODE_CONTENT_PROTECTION_ENABLED &&
	    (!crtc || drm_atomic_crtc_needs_modeset(crtc)))
		new->content_protection = DRM_MODE_CONTENT_PROTECTION_DESIRED;
}

static void count_leak(struct lab_hdcp *hdcp)
{
	hdcp->leaked_commits += exposed(hdcp) > 0;
	hdcp->leaked_pixels += exposed(hdcp);
}

/* Comes before the hardware is touched, so the outputs still show their last commits. */
void lab_hdcp_restart_others(struct drm_atomic_state *state)
{
	struct lab_card *card = lab_card_of(state->dev);
	struct drm_crtc_state *new;
	struct lab_output *output;
	struct drm_crtc *crtc;
	u32 modesets = 0;
	int i;

	for_each_new_crtc_in_state(state, crtc, new, i)
		modesets |= drm_atomic_crtc_needs_modeset(new) ? drm_crtc_mask(crtc) : 0;
	for (output = card->outputs; output < card->outputs + card->description.connector_count; output++) {
		mutex_lock(&output->lock);
		if (modesets && output->active && !(modesets & BIT(output->crtc)) && output->hdcp.encrypted) {
			output->hdcp.encrypted = LAB_PLAIN;
			count_leak(&output->hdcp);
		}
		mutex_unlock(&output->lock);
	}
}

static void change_link(struct lab_hdcp *hdcp, enum lab_level asked, bool modeset)
{
	bool was_encrypted = hdcp->encrypted;

	if (asked == hdcp->asked && !modeset)
		return;
	hdcp->asked = asked;
	hdcp->encrypted = LAB_PLAIN;
	/* Encryption stops now, but the last commit's picture stays until the next vblank. */
	if (was_encrypted && !modeset)
		count_leak(hdcp);
	authenticate_later(hdcp);
}

/* Follows a commit that was latched in frame @vblank. The caller holds the output's lock. */
void lab_hdcp_commit(struct lab_output *output, struct drm_atomic_state *state,
		     const struct drm_crtc_state *crtc, s64 vblank)
{
	struct drm_connector_state *connector = drm_atomic_get_new_connector_state(state, &output->connector);
	struct lab_hdcp *hdcp = &output->hdcp;

	hdcp->dead |= output->description->one_life && !output->active && hdcp->encrypted;
	if (connector)
		change_link(hdcp, output->active ? level_asked(hdcp, connector) : LAB_PLAIN,
			    drm_atomic_crtc_needs_modeset(crtc));

	memset(hdcp->marked, 0, sizeof(hdcp->marked));
	if (hdcp->tapped)
		WARN_ON(lab_count_marked(output, hdcp->marked));
	count_leak(hdcp);
	if (hdcp->lost) {
		hdcp->commits_to_hide++;
		hdcp->lost = exposed(hdcp);
		if (!hdcp->lost)
			hdcp->vblanks_to_hide = vblank + 1 - hdcp->lost_at;
	}
}

static int hdcp_show(struct seq_file *file, void *unused)
{
	static const char *const names[] = { "none", "type0", "type1" };
	struct lab_output *output = file->private;
	struct lab_hdcp *hdcp = &output->hdcp;

	mutex_lock(&output->lock);
	seq_printf(file, "{\"asked\":\"%s\",\"encrypted\":\"%s\",\"authentications\":%llu,",
		   names[hdcp->asked], names[hdcp->encrypted], hdcp->authentications);
	seq_printf(file, "\"type0_pixels\":%llu,\"type1_pixels\":%llu,", hdcp->marked[LAB_TYPE0],
		   hdcp->marked[LAB_TYPE1]);
	seq_printf(file, "\"leaked_commits\":%llu,\"leaked_pixels\":%llu,", hdcp->leaked_commits,
		   hdcp->leaked_pixels);
	seq_printf(file, "\"commits_to_hide\":%llu,\"vblanks_to_hide\":%llu}\n",
		   hdcp->commits_to_hide, hdcp->vblanks_to_hide);
	mutex_unlock(&output->lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(hdcp);

static int set_sink(void *data, u64 level)
{
	struct lab_output *output = data;

	if (level >= LAB_LEVELS)
		return -EINVAL;
	WRITE_ONCE(output->hdcp.sink, level);
	lab_hdcp_lose(output);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(sink_fops, NULL, set_sink, "%llu\n");

/* The sink loses its HDCP so long after a vblank. Nothing else runs in the guest until well after. */
static int drop_after_vblank(void *data, u64 microseconds)
{
	struct lab_output *output = data;
	s64 now = atomic64_read(&output->vblanks);
	int err = wait_event_interruptible(output->vblank_wait, atomic64_read(&output->vblanks) > now + 3);

	if (err)
		return err;
	usleep_range(microseconds, microseconds + 1);
	err = set_sink(output, LAB_PLAIN);
	msleep(200);
	return err;
}
DEFINE_DEBUGFS_ATTRIBUTE(drop_fops, NULL, drop_after_vblank, "%llu\n");

static int set_delay(void *data, u64 milliseconds)
{
	struct lab_output *output = data;

	mutex_lock(&output->lock);
	output->hdcp.delay_ms = milliseconds;
	authenticate_later(&output->hdcp);
	mutex_unlock(&output->lock);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(delay_fops, NULL, set_delay, "%llu\n");

/*
 * The kernel cannot detach a property, and a boot for each kind of driver would be slow. The two
 * HDCP properties are the connector's last, one for each level, so a shorter list hides them.
 */
static int set_driver(void *data, u64 level)
{
	struct lab_output *output = data;

	if (level >= LAB_LEVELS)
		return -EINVAL;
	lock_link(output);
	output->connector.base.properties->count += (int)level - (int)output->hdcp.driver;
	output->hdcp.driver = level;
	unlock_link(output);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(driver_fops, NULL, set_driver, "%llu\n");

static int set_tap(void *data, u64 tapped)
{
	struct lab_output *output = data;
	struct lab_hdcp *hdcp = &output->hdcp;

	mutex_lock(&output->lock);
	hdcp->tapped = tapped;
	hdcp->lost = false;
	hdcp->authentications = 0;
	hdcp->leaked_commits = 0;
	hdcp->leaked_pixels = 0;
	mutex_unlock(&output->lock);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(tap_fops, NULL, set_tap, "%llu\n");

void lab_hdcp_report_init(struct lab_output *output, struct dentry *dir)
{
	debugfs_create_file("hdcp", 0444, dir, output, &hdcp_fops);
	debugfs_create_file_unsafe("hdcp_sink", 0200, dir, output, &sink_fops);
	debugfs_create_file_unsafe("hdcp_drop_us", 0200, dir, output, &drop_fops);
	debugfs_create_file_unsafe("hdcp_delay_ms", 0200, dir, output, &delay_fops);
	debugfs_create_file_unsafe("hdcp_driver", 0200, dir, output, &driver_fops);
	debugfs_create_file_unsafe("hdcp_tap", 0200, dir, output, &tap_fops);
}

static void stop_authenticating(struct drm_device *drm, void *data)
{
	struct lab_hdcp *hdcp = data;

	/* Each can start the other, until nothing is asked for. */
	hdcp->asked = LAB_PLAIN;
	cancel_delayed_work_sync(&hdcp->authentication);
	cancel_delayed_work_sync(&hdcp->loss);
	cancel_delayed_work_sync(&hdcp->authentication);
}

int lab_hdcp_init(struct lab_output *output)
{
	INIT_DELAYED_WORK(&output->hdcp.authentication, authenticate);
	INIT_DELAYED_WORK(&output->hdcp.loss, lose_by_itself);
	output->hdcp.driver = LAB_TYPE1;
	return lab_witness_init(output) ?:
	       drmm_add_action(output->connector.dev, stop_authenticating, &output->hdcp) ?:
	       drm_connector_attach_content_protection_property(&output->connector, true);
}

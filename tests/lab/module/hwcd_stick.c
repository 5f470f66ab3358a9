// SPDX-License-Identifier: GPL-2.0-only
/*
 * An HDMI capture stick with no HDCP, on the cable of the connector that has the key "stick". It is a
 * module of its own so that only its tests load V4L2.
 */

#include <linux/module.h>
#include <linux/version.h>

#include <media/v4l2-device.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-v4l2.h>
#include <media/videobuf2-vmalloc.h>

#include "lab.h"

#define WIDTH 480
#define HEIGHT 120
#define FRAME_BYTES (2 * WIDTH * HEIGHT)
#define FRAME_MS 150

struct frame {
	struct vb2_v4l2_buffer base;
	struct list_head link;
};

static DEFINE_MUTEX(ioctl_lock);
static DEFINE_MUTEX(frames_lock);
static LIST_HEAD(frames);

static struct vb2_buffer *next_frame(void)
{
	struct frame *frame;

	mutex_lock(&frames_lock);
	frame = list_first_entry_or_null(&frames, struct frame, link);
	if (frame)
		list_del(&frame->link);
	mutex_unlock(&frames_lock);
	return frame ? &frame->base.vb2_buf : NULL;
}

static void capture(struct work_struct *work)
{
	struct vb2_buffer *buffer = next_frame();

	if (buffer) {
		lab_capture(vb2_plane_vaddr(buffer, 0), WIDTH, HEIGHT);
		vb2_set_plane_payload(buffer, 0, FRAME_BYTES);
		to_vb2_v4l2_buffer(buffer)->field = V4L2_FIELD_NONE;
		vb2_buffer_done(buffer, VB2_BUF_STATE_DONE);
	}
	schedule_delayed_work(to_delayed_work(work), msecs_to_jiffies(FRAME_MS));
}
static DECLARE_DELAYED_WORK(ticker, capture);

static int queue_setup(struct vb2_queue *queue, unsigned int *count, unsigned int *planes, unsigned int sizes[],
		       struct device *allocators[])
{
	*planes = 1;
	sizes[0] = FRAME_BYTES;
	return 0;
}

static void buf_queue(struct vb2_buffer *buffer)
{
	mutex_lock(&frames_lock);
	list_add_tail(&container_of(buffer, struct frame, base.vb2_buf)->link, &frames);
	mutex_unlock(&frames_lock);
}

static int start_streaming(struct vb2_queue *queue, unsigned int count)
{
	schedule_delayed_work(&ticker, 0);
	return 0;
}

static void stop_streaming(struct vb2_queue *queue)
{
	struct vb2_buffer *buffer;

	cancel_delayed_work_sync(&ticker);
	while ((buffer = next_frame()))
		vb2_buffer_done(buffer, VB2_BUF_STATE_ERROR);
}

static const struct vb2_ops queue_ops = {
	.queue_setup = queue_setup,
	.buf_queue = buf_queue,
	.start_streaming = start_streaming,
	.stop_streaming = stop_streaming,
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
	.wait_prepare = vb2_ops_wait_prepare,
	.wait_finish = vb2_ops_wait_finish,
#endif
};

static struct vb2_queue queue = {
	.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
	.io_modes = VB2_MMAP,
	.buf_struct_size = sizeof(struct frame),
	.ops = &queue_ops,
	.mem_ops = &vb2_vmalloc_memops,
	.timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC,
	.lock = &ioctl_lock,
};

static int querycap(struct file *file, void *handle, struct v4l2_capability *capability)
{
	strscpy(capability->driver, KBUILD_MODNAME, sizeof(capability->driver));
	return 0;
}

/* It has one format, whatever is asked for. */
static int format(struct file *file, void *handle, struct v4l2_format *format)
{
	format->fmt.pix = (struct v4l2_pix_format){
		.width = WIDTH,
		.height = HEIGHT,
		.pixelformat = V4L2_PIX_FMT_YUYV,
		.field = V4L2_FIELD_NONE,
		.bytesperline = 2 * WIDTH,
		.sizeimage = FRAME_BYTES,
		.colorspace = V4L2_COLORSPACE_SRGB,
	};
	return 0;
}

static const struct v4l2_ioctl_ops ioctl_ops = {
	.vidioc_querycap = querycap,
	.vidioc_g_fmt_vid_cap = format,
	.vidioc_s_fmt_vid_cap = format,
	.vidioc_reqbufs = vb2_ioctl_reqbufs,
	.vidioc_querybuf = vb2_ioctl_querybuf,
	.vidioc_qbuf = vb2_ioctl_qbuf,
	.vidioc_dqbuf = vb2_ioctl_dqbuf,
	.vidioc_streamon = vb2_ioctl_streamon,
	.vidioc_streamoff = vb2_ioctl_streamoff,
};

static const struct v4l2_file_operations file_ops = {
	.owner = THIS_MODULE,
	.open = v4l2_fh_open,
	.release = vb2_fop_release,
	.unlocked_ioctl = video_ioctl2,
	.mmap = vb2_fop_mmap,
	.poll = vb2_fop_poll,
};

static struct v4l2_device parent = { .name = KBUILD_MODNAME };

static struct video_device node = {
	.name = KBUILD_MODNAME,
	.v4l2_dev = &parent,
	.device_caps = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING,
	.fops = &file_ops,
	.ioctl_ops = &ioctl_ops,
	.queue = &queue,
	.lock = &ioctl_lock,
	.release = video_device_release_empty,
};

static int __init stick_init(void)
{
	return vb2_queue_init(&queue) ?: v4l2_device_register(NULL, &parent) ?:
	       video_register_device(&node, VFL_TYPE_VIDEO, 0);
}
module_init(stick_init);

MODULE_DESCRIPTION("A capture stick for testing hwcd");
MODULE_LICENSE("GPL");

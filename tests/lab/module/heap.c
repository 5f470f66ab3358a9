// SPDX-License-Identifier: GPL-2.0-only
/*
 * A secure heap under OP-TEE's names. The display can read its buffers, and no process can. In
 * /sys/kernel/debug/hwcd_lab/:
 *
 *   secure_fill   the 32-bit pixel that new buffers are full of, as if a decoder had been at work
 *   secure_reads  how often anyone has tried to map one, or to begin CPU access
 *
 * A module cannot add a real heap, so this is a device with the same node and the same ioctl.
 */

#include <linux/debugfs.h>
#include <linux/dma-buf.h>
#include <linux/dma-mapping.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/version.h>
#include <uapi/linux/dma-heap.h>

#include "lab.h"

static u32 fill;
static atomic_t reads;

static struct sg_table *map(struct dma_buf_attachment *attachment, enum dma_data_direction direction)
{
	struct sg_table *table = kzalloc(sizeof(*table), GFP_KERNEL);

	if (table && !sg_alloc_table(table, 1, GFP_KERNEL)) {
		sg_set_buf(table->sgl, attachment->dmabuf->priv, attachment->dmabuf->size);
		if (!dma_map_sgtable(attachment->dev, table, direction, 0))
			return table;
		sg_free_table(table);
	}
	kfree(table);
	return ERR_PTR(-ENOMEM);
}

static void unmap(struct dma_buf_attachment *attachment, struct sg_table *table, enum dma_data_direction direction)
{
	dma_unmap_sgtable(attachment->dev, table, direction, 0);
	sg_free_table(table);
	kfree(table);
}

/* This is how the module's display reads. */
static int map_in_kernel(struct dma_buf *buffer, struct iosys_map *map)
{
	iosys_map_set_vaddr(map, buffer->priv);
	return 0;
}

static int refuse_mapping(struct dma_buf *buffer, struct vm_area_struct *area)
{
	atomic_inc(&reads);
	return -EINVAL;
}

static int refuse_access(struct dma_buf *buffer, enum dma_data_direction direction)
{
	atomic_inc(&reads);
	return -EPERM;
}

static void release(struct dma_buf *buffer)
{
	free_pages_exact(buffer->priv, buffer->size);
}

static const struct dma_buf_ops buffer_ops = {
	.map_dma_buf = map,
	.unmap_dma_buf = unmap,
	.vmap = map_in_kernel,
	.mmap = refuse_mapping,
	.begin_cpu_access = refuse_access,
	.release = release,
};

static long allocate(struct file *file, unsigned int command, unsigned long argument)
{
	struct dma_buf_export_info info = { .exp_name = "tee", .owner = THIS_MODULE, .ops = &buffer_ops, .flags = O_RDWR };
	struct dma_heap_allocation_data request;
	void __user *user = (void __user *)argument;
	struct dma_buf *buffer;
	int fd;

	if (command != DMA_HEAP_IOCTL_ALLOC || copy_from_user(&request, user, sizeof(request)) || !request.len)
		return -EINVAL;
	info.size = PAGE_ALIGN(request.len);
	info.priv = alloc_pages_exact(info.size, GFP_KERNEL | __GFP_NOWARN);
	if (!info.priv)
		return -ENOMEM;
	memset32(info.priv, READ_ONCE(fill), info.size / 4);
	buffer = dma_buf_export(&info);
	if (IS_ERR(buffer)) {
		free_pages_exact(info.priv, info.size);
		return PTR_ERR(buffer);
	}
	fd = dma_buf_fd(buffer, request.fd_flags);
	if (fd < 0) {
		dma_buf_put(buffer);
		return fd;
	}
	request.fd = fd;
	return copy_to_user(user, &request, sizeof(request)) ? -EFAULT : 0;
}

static const struct file_operations heap_fops = { .owner = THIS_MODULE, .unlocked_ioctl = allocate };

static struct miscdevice heap = {
	.name = "hwcd_lab_heap",
	.nodename = "dma_heap/protected,secure-video",
	.fops = &heap_fops,
};

static void remove_heap(void *unused)
{
	misc_deregister(&heap);
}

/* It lasts as long as @parent. There can be only one. */
int lab_heap_add(struct device *parent)
{
	heap.minor = MISC_DYNAMIC_MINOR;
	atomic_set(&reads, 0);
	return misc_register(&heap) ?: devm_add_action_or_reset(parent, remove_heap, NULL);
}

void lab_heap_init(struct dentry *root)
{
	debugfs_create_x32("secure_fill", 0600, root, &fill);
	debugfs_create_atomic_t("secure_reads", 0400, root, &reads);
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
MODULE_IMPORT_NS("DMA_BUF");
#else
MODULE_IMPORT_NS(DMA_BUF);
#endif

// SPDX-License-Identifier: GPL-2.0-only
/* What a GPU's kernel driver has and Mesa's shims lack: a render node, dma-bufs and syncobjs. */

#include <linux/dma-mapping.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include <drm/drm_drv.h>
#include <drm/drm_file.h>
#include <drm/drm_gem_shmem_helper.h>
#include <drm/drm_ioctl.h>

#include "hwcd_gpu.h"

struct tagged_object {
	struct drm_gem_shmem_object shmem; /* first, because the helper frees it */
	u64 tag;
};

#define tag_of(gem) container_of(gem, struct tagged_object, shmem.base)->tag

static struct drm_gem_object *create_object(struct drm_device *drm, size_t size)
{
	struct tagged_object *object = kzalloc(sizeof(*object), GFP_KERNEL);

	return object ? &object->shmem.base : ERR_PTR(-ENOMEM);
}

static int create(struct drm_device *drm, void *data, struct drm_file *file)
{
	struct gpu_object *args = data;
	struct drm_gem_shmem_object *shmem = args->size ? drm_gem_shmem_create(drm, args->size) : ERR_PTR(-EINVAL);
	int err;

	if (IS_ERR(shmem))
		return PTR_ERR(shmem);
	err = drm_gem_handle_create(file, &shmem->base, &args->handle);
	drm_gem_object_put(&shmem->base);
	return err;
}

static int describe(struct drm_device *drm, void *data, struct drm_file *file)
{
	struct gpu_object *args = data;
	struct drm_gem_object *gem = drm_gem_object_lookup(file, args->handle);

	if (!gem)
		return -ENOENT;
	args->size = gem->size;
	args->map_offset = drm_vma_node_offset_addr(&gem->vma_node);
	args->tag = tag_of(gem);
	drm_gem_object_put(gem);
	return 0;
}

static int tag(struct drm_device *drm, void *data, struct drm_file *file)
{
	struct gpu_object *args = data;
	struct drm_gem_object *gem = drm_gem_object_lookup(file, args->handle);

	if (!gem)
		return -ENOENT;
	tag_of(gem) = args->tag;
	drm_gem_object_put(gem);
	return 0;
}

static const struct drm_ioctl_desc ioctls[] = {
	DRM_IOCTL_DEF_DRV(GPU_CREATE, create, DRM_RENDER_ALLOW),
	DRM_IOCTL_DEF_DRV(GPU_DESCRIBE, describe, DRM_RENDER_ALLOW),
	DRM_IOCTL_DEF_DRV(GPU_TAG, tag, DRM_RENDER_ALLOW),
};

DEFINE_DRM_GEM_FOPS(fops);

static const struct drm_driver driver = {
	.driver_features = DRIVER_GEM | DRIVER_RENDER | DRIVER_SYNCOBJ,
	.fops = &fops,
	.ioctls = ioctls,
	.num_ioctls = ARRAY_SIZE(ioctls),
	.name = "hwcd_gpu",
	.desc = "hwcd test GPU",
	.major = 1,
	.gem_create_object = create_object,
	.gem_prime_import_sg_table = drm_gem_shmem_prime_import_sg_table,
};

static int probe(struct platform_device *parent)
{
	int err = dma_coerce_mask_and_coherent(&parent->dev, DMA_BIT_MASK(64));
	struct drm_device *drm = err ? ERR_PTR(err) : drm_dev_alloc(&driver, &parent->dev);

	if (IS_ERR(drm))
		return PTR_ERR(drm);
	platform_set_drvdata(parent, drm);
	err = drm_dev_register(drm, 0);
	if (err)
		drm_dev_put(drm);
	return err;
}

/* kmsro pairs only devices on the platform bus. */
static struct platform_driver platform_driver = { .driver.name = "hwcd_gpu" };
static struct platform_device *device;

static int __init load(void)
{
	device = platform_create_bundle(&platform_driver, probe, NULL, 0, NULL, 0);
	return PTR_ERR_OR_ZERO(device);
}

static void __exit unload(void)
{
	struct drm_device *drm = platform_get_drvdata(device);

	drm_dev_unregister(drm);
	drm_dev_put(drm);
	platform_device_unregister(device);
	platform_driver_unregister(&platform_driver);
}

module_init(load);
module_exit(unload);
MODULE_DESCRIPTION("A render node for Mesa's shims");
MODULE_LICENSE("GPL");

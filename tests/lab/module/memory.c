// SPDX-License-Identifier: GPL-2.0-only
/*
 * Scan-out memory, and the two ways in which it runs out:
 *
 *   pool-kib  As with CMA, dumb buffers come from a pool until they die, and other memory cannot be
 *             imported, since it is not contiguous.
 *   pin-kib   As with VRAM, any number can be made, but a commit fails unless its buffers fit beside
 *             those on screen. A test commit does not find out.
 */

#include <drm/drm_framebuffer.h>
#include <drm/drm_gem_atomic_helper.h>
#include <drm/drm_gem_shmem_helper.h>

#include "lab.h"

struct lab_object {
	struct drm_gem_shmem_object shmem; /* first, because the helper frees it */
	bool pooled;
	unsigned int pins;
};

#define object_of(o) container_of(o, struct lab_object, shmem.base)

static void free_object(struct drm_gem_object *gem)
{
	struct lab_card *card = lab_card_of(gem->dev);

	spin_lock(&card->memory_lock);
	card->pooled -= object_of(gem)->pooled ? gem->size : 0;
	spin_unlock(&card->memory_lock);
	drm_gem_shmem_object_free(gem);
}

static const struct drm_gem_object_funcs object_funcs = {
	.free = free_object,
	.print_info = drm_gem_shmem_object_print_info,
	.pin = drm_gem_shmem_object_pin,
	.unpin = drm_gem_shmem_object_unpin,
	.get_sg_table = drm_gem_shmem_object_get_sg_table,
	.vmap = drm_gem_shmem_object_vmap,
	.vunmap = drm_gem_shmem_object_vunmap,
	.mmap = drm_gem_shmem_object_mmap,
	.vm_ops = &drm_gem_shmem_vm_ops,
};

struct drm_gem_object *lab_create_object(struct drm_device *drm, size_t size)
{
	int err = lab_allocation_fault();
	struct lab_object *object = err ? NULL : kzalloc(sizeof(*object), GFP_KERNEL);

	if (!object)
		return ERR_PTR(err ?: -ENOMEM);
	object->shmem.base.funcs = &object_funcs;
	return &object->shmem.base;
}

/* Adds @size to @sum if it fits. The caller holds the memory lock. */
static bool take(size_t *sum, size_t size, u32 limit_kib)
{
	if (limit_kib && *sum + size > 1024UL * limit_kib)
		return false;
	*sum += size;
	return true;
}

int lab_dumb_create(struct drm_file *file, struct drm_device *drm, struct drm_mode_create_dumb *args)
{
	struct lab_card *card = lab_card_of(drm);
	int err = drm_gem_shmem_dumb_create(file, drm, args);
	struct drm_gem_object *gem = err ? NULL : drm_gem_object_lookup(file, args->handle);

	if (!gem)
		return err ?: -ENOENT;
	spin_lock(&card->memory_lock);
	object_of(gem)->pooled = take(&card->pooled, gem->size, card->description.pool_kib);
	spin_unlock(&card->memory_lock);
	if (!object_of(gem)->pooled) {
		drm_gem_handle_delete(file, args->handle);
		err = -ENOMEM;
	}
	drm_gem_object_put(gem);
	return err;
}

struct drm_gem_object *lab_import(struct drm_device *drm, struct dma_buf_attachment *attachment,
				  struct sg_table *pages)
{
	if (lab_card_of(drm)->description.pool_kib)
		return ERR_PTR(-EINVAL);
	return drm_gem_shmem_prime_import_sg_table(drm, attachment, pages);
}

int lab_pin(struct drm_plane *plane, struct drm_plane_state *state)
{
	struct lab_card *card = lab_card_of(plane->dev);
	int err = drm_gem_plane_helper_prepare_fb(plane, state);
	struct drm_gem_object *gem;

	if (err || !state->fb)
		return err;
	gem = state->fb->obj[0];
	spin_lock(&card->memory_lock);
	if (object_of(gem)->pins || take(&card->pinned, gem->size, card->description.pin_kib))
		object_of(gem)->pins++;
	else
		err = -ENOMEM;
	spin_unlock(&card->memory_lock);
	return err;
}

void lab_unpin(struct drm_plane *plane, struct drm_plane_state *state)
{
	struct lab_card *card = lab_card_of(plane->dev);

	if (!state->fb)
		return;
	spin_lock(&card->memory_lock);
	if (!--object_of(state->fb->obj[0])->pins)
		card->pinned -= state->fb->obj[0]->size;
	spin_unlock(&card->memory_lock);
}

/*
 * Drives libliftoff for the benchmark, on a stand-in for libdrm that hands each test commit to a
 * callback. This object is searched before libdrm, so libliftoff calls the functions below.
 */
#include <errno.h>
#include <fcntl.h>
#include <libliftoff.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <xf86drmMode.h>

#define MAX_PLANES 64
#define MAX_LAYERS 64
#define MAX_ITEMS 4096

/* These two are shared with src/liftoff.rs. */
struct plane { uint32_t type, zpos; };
struct layer { int32_t x, y, width, height, src_width, src_height; uint32_t changes; };
/* For each plane: 0 if it is off, 1 for the composition layer, or 2 plus the index of a layer. */
typedef bool (*verdict)(void *context, const uint32_t *shown);

enum { CRTC = 1000, FIRST_PLANE = 100, TYPE = 1, ZPOS, FB_ID };
static const char *const names[] = {
	NULL, "type", "zpos", "FB_ID", "CRTC_ID", "CRTC_X", "CRTC_Y", "CRTC_W", "CRTC_H", "SRC_X", "SRC_Y", "SRC_W", "SRC_H",
};
#define PROPERTIES (sizeof names / sizeof *names - 1)

struct _drmModeAtomicReq {
	int cursor;
	struct { uint32_t object, property; uint64_t value; } items[MAX_ITEMS];
};

static const struct plane *planes;
static verdict judge;
static void *judge_context;

drmModeRes *drmModeGetResources(int fd)
{
	static uint32_t crtc = CRTC;
	static drmModeRes resources = { .count_crtcs = 1, .crtcs = &crtc };
	return &resources;
}

drmModePlaneRes *drmModeGetPlaneResources(int fd)
{
	static drmModePlaneRes resources = { .count_planes = MAX_PLANES };
	return &resources;
}

drmModePlane *drmModeGetPlane(int fd, uint32_t id)
{
	static drmModePlane plane = { .possible_crtcs = 1 };
	plane.plane_id = id;
	return &plane;
}

drmModeObjectProperties *drmModeObjectGetProperties(int fd, uint32_t id, uint32_t type)
{
	static uint32_t ids[PROPERTIES];
	static uint64_t values[PROPERTIES];
	static drmModeObjectProperties properties = { PROPERTIES, ids, values };
	for (uint32_t i = 0; i < PROPERTIES; i++)
		ids[i] = i + 1;
	values[TYPE - 1] = planes[id - FIRST_PLANE].type;
	values[ZPOS - 1] = planes[id - FIRST_PLANE].zpos;
	return &properties;
}

drmModePropertyRes *drmModeGetProperty(int fd, uint32_t id)
{
	static drmModePropertyRes properties[PROPERTIES + 1];
	properties[id].prop_id = id;
	strcpy(properties[id].name, names[id]);
	return &properties[id];
}

/* The answer of a kernel without this call, which libliftoff copes with. */
drmModeFB2 *drmModeGetFB2(int fd, uint32_t id) { errno = EINVAL; return NULL; }
void drmModeFreeResources(drmModeRes *resources) {}
void drmModeFreePlaneResources(drmModePlaneRes *resources) {}
void drmModeFreePlane(drmModePlane *plane) {}
void drmModeFreeObjectProperties(drmModeObjectProperties *properties) {}
void drmModeFreeProperty(drmModePropertyRes *property) {}
int drmModeAtomicGetCursor(const drmModeAtomicReqPtr request) { return request->cursor; }
void drmModeAtomicSetCursor(drmModeAtomicReqPtr request, int cursor) { request->cursor = cursor; }

int drmModeAtomicAddProperty(drmModeAtomicReqPtr request, uint32_t object, uint32_t property, uint64_t value)
{
	if (request->cursor == MAX_ITEMS)
		return -ENOMEM;
	request->items[request->cursor].object = object;
	request->items[request->cursor].property = property;
	request->items[request->cursor].value = value;
	return ++request->cursor;
}

int drmModeAtomicCommit(int fd, const drmModeAtomicReqPtr request, uint32_t flags, void *data)
{
	uint32_t shown[MAX_PLANES] = { 0 };
	for (int i = 0; i < request->cursor; i++)
		if (request->items[i].property == FB_ID)
			shown[request->items[i].object - FIRST_PLANE] = request->items[i].value & 0xffff;
	return judge(judge_context, shown) ? 0 : -EINVAL;
}

static struct liftoff_layer *add_layer(struct liftoff_output *output, const struct layer *layer, uint32_t number)
{
	struct liftoff_layer *added = liftoff_layer_create(output);
	liftoff_layer_set_property(added, "FB_ID", number);
	liftoff_layer_set_property(added, "CRTC_X", layer->x);
	liftoff_layer_set_property(added, "CRTC_Y", layer->y);
	liftoff_layer_set_property(added, "CRTC_W", layer->width);
	liftoff_layer_set_property(added, "CRTC_H", layer->height);
	liftoff_layer_set_property(added, "SRC_X", 0);
	liftoff_layer_set_property(added, "SRC_Y", 0);
	liftoff_layer_set_property(added, "SRC_W", (uint64_t)layer->src_width << 16);
	liftoff_layer_set_property(added, "SRC_H", (uint64_t)layer->src_height << 16);
	if (number > 1)
		liftoff_layer_set_property(added, "zpos", number);
	return added;
}

/*
 * Plans `frames` frames of the layers, the first of which is the composition layer. Returns the
 * pixels of changing layers that the last frame composes, or -1 on an error.
 */
int64_t play(const struct plane *plane_list, uint32_t plane_count, const struct layer *layers, uint32_t layer_count,
	     uint32_t frames, verdict test, void *context)
{
	static struct _drmModeAtomicReq request;
	struct liftoff_layer *added[MAX_LAYERS] = { NULL };
	int64_t composed = 0;
	if (plane_count > MAX_PLANES || layer_count > MAX_LAYERS)
		return -1;
	planes = plane_list, judge = test, judge_context = context;

	int fd = open("/dev/null", O_RDWR | O_CLOEXEC);
	struct liftoff_device *device = liftoff_device_create(fd);
	close(fd);
	if (!device)
		return -1;
	for (uint32_t i = 0; i < plane_count; i++)
		liftoff_plane_create(device, FIRST_PLANE + i);
	struct liftoff_output *output = liftoff_output_create(device, CRTC);
	for (uint32_t i = 0; i < layer_count; i++)
		added[i] = add_layer(output, &layers[i], i + 1);
	liftoff_output_set_composition_layer(output, added[0]);

	for (uint32_t frame = 0; frame < frames && composed == 0; frame++) {
		for (uint32_t i = 0; i < layer_count; i++)
			if (layers[i].changes)
				liftoff_layer_set_property(added[i], "FB_ID", (i + 1) | (frame % 2) << 16);
		request.cursor = 0;
		if (liftoff_output_apply(output, &request, 0, NULL) != 0)
			composed = -1;
	}
	for (uint32_t i = 1; i < layer_count && composed >= 0; i++)
		if (layers[i].changes && liftoff_layer_needs_composition(added[i]))
			composed += (int64_t)layers[i].width * layers[i].height;

	for (uint32_t i = 0; i < layer_count; i++)
		liftoff_layer_destroy(added[i]);
	liftoff_output_destroy(output);
	liftoff_device_destroy(device);
	return composed;
}

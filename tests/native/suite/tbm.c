/* tbm surfaces and buffer objects. */

#include "suite.h"

#define INVALID TBM_SURFACE_ERROR_INVALID_PARAMETER

TEST(every_listed_format_can_be_created_and_describes_itself) {
    uint32_t *listed, count;
    EQUAL(tbm_surface_query_formats(&listed, &count), 0);
    EQUAL(count, 15);
    for (uint32_t *format = listed; format < listed + count; format++) {
        tbm_surface_h surface = tbm_surface_internal_create_with_flags(37, 11, *format, TBM_BO_SCANOUT);
        tbm_surface_info_s info;
        uint32_t total = 0, size, offset, stride;
        EQUAL(tbm_surface_get_info(surface, &info), 0);
        CHECK(info.width == 37 && info.height == 11 && info.format == *format);
        CHECK(tbm_surface_get_width(surface) == 37 && tbm_surface_get_height(surface) == 11);
        EQUAL(tbm_surface_get_format(surface), *format);
        EQUAL(info.bpp, tbm_surface_internal_get_bpp(*format));
        EQUAL(info.num_planes, tbm_surface_internal_get_num_planes(*format));
        EQUAL(tbm_surface_internal_get_num_bos(surface), 1);
        tbm_bo bo = tbm_surface_internal_get_bo(surface, 0);
        EQUAL(tbm_bo_get_flags(bo), TBM_BO_SCANOUT);
        for (uint32_t i = 0; i < info.num_planes; total += size, i++) {
            CHECK(tbm_surface_internal_get_plane_data(surface, i, &size, &offset, &stride));
            CHECK(size == info.planes[i].size && offset == info.planes[i].offset && stride == info.planes[i].stride);
            CHECK(size == stride * (i ? 6 : 11) && offset + size <= (uint32_t)tbm_bo_size(bo));
            EQUAL(info.planes[i].ptr, (uint8_t *)tbm_bo_get_handle(bo, TBM_DEVICE_CPU).ptr + offset);
        }
        CHECK(!tbm_surface_internal_get_plane_data(surface, info.num_planes, &size, NULL, NULL));
        CHECK(!tbm_surface_internal_get_plane_data(surface, -1, &size, NULL, NULL) && !tbm_surface_internal_get_bo(surface, 1));
        CHECK(total == info.size && total == tbm_surface_internal_get_size(surface));
        EQUAL(tbm_surface_destroy(surface), 0);
    }
    free(listed);
    CHECK(tbm_surface_internal_get_bpp(TBM_FORMAT_NV12) == 12 && tbm_surface_internal_get_bpp(TBM_FORMAT_XRGB8888) == 32);
    CHECK(tbm_surface_internal_get_num_planes(TBM_FORMAT_NV12) == 2 && tbm_surface_internal_get_num_planes(TBM_FORMAT_YUV420) == 3);
}

TEST(bad_sizes_and_formats_make_nothing) {
    const int sizes[][2] = {{0, 4}, {4, 0}, {-4, 4}, {4, INT_MIN}, {16385, 1}, {65536, 65536}, {INT_MAX, INT_MAX}};
    tbm_bufmgr manager = tbm_bufmgr_init(-1);
    uint32_t count;
    EACH(size, sizes)
        CHECK(!tbm_surface_create((*size)[0], (*size)[1], TBM_FORMAT_RGB888));
    CHECK(!tbm_surface_create(4, 4, 0) && !tbm_surface_create(4, 4, TBM_FORMAT_YUYV));
    EQUAL(tbm_surface_query_formats(NULL, &count), INVALID);
    CHECK(!tbm_bo_alloc(manager, 0, 0) && !tbm_bo_alloc(manager, -1, 0) && !tbm_bo_alloc(manager, INT_MAX, 0));
    CHECK(!tbm_bo_alloc(NULL, 16, 0));
    EQUAL(tbm_get_last_error(), TBM_BO_ERROR_BO_ALLOC_FAILED);
    CHECK(!tbm_bo_import_fd(manager, -1) && !tbm_bo_import_fd(manager, 9999));
    EQUAL(tbm_get_last_error(), TBM_BO_ERROR_IMPORT_FD_FAILED);
    tbm_bufmgr_deinit(manager);
}

TEST(null_foreign_and_destroyed_handles_are_invalid_even_after_more_are_made) {
    tbm_surface_h destroyed = tbm_surface_create(4, 4, TBM_FORMAT_ARGB8888);
    tbm_bo its_bo = tbm_surface_internal_get_bo(destroyed, 0);
    EQUAL(tbm_surface_destroy(destroyed), 0);
    tbm_surface_h live = tbm_surface_create(4, 4, TBM_FORMAT_ARGB8888);
    tbm_surface_info_s info;
    void *bad[] = {NULL, &info, (void *)8, destroyed, its_bo};
    EACH(handle, bad) {
        tbm_surface_internal_ref(*handle);
        EQUAL(tbm_surface_map(*handle, TBM_SURF_OPTION_READ, &info), INVALID);
        EQUAL(tbm_surface_unmap(*handle), INVALID);
        EQUAL(tbm_surface_get_info(*handle, &info), INVALID);
        EQUAL(tbm_surface_get_width(*handle), INVALID);
        EQUAL(tbm_surface_get_height(*handle), INVALID);
        EQUAL(tbm_surface_destroy(*handle), INVALID);
        CHECK(!tbm_surface_get_format(*handle) && !tbm_surface_internal_is_valid(*handle));
        CHECK(!tbm_surface_internal_get_bo(*handle, 0) && !hwcd_buffer_from_tbm_surface(*handle));
        CHECK(!tbm_bo_ref(*handle) && !tbm_bo_size(*handle) && !tbm_bo_unmap(*handle));
        CHECK(!tbm_bo_map(*handle, TBM_DEVICE_CPU, TBM_OPTION_READ).ptr);
        EQUAL(tbm_bo_export_fd(*handle), -1);
        tbm_bo_unref(*handle);
        tbm_surface_internal_unref(*handle);
    }
    EQUAL(tbm_surface_map(live, TBM_SURF_OPTION_READ, NULL), INVALID);
    EQUAL(tbm_surface_get_info(live, NULL), INVALID);
    EQUAL(tbm_surface_destroy(live), 0);
}

static void count_call(void *counter) {
    ++*(int *)counter;
}

TEST(a_surface_and_its_user_data_last_until_the_last_reference) {
    tbm_surface_h surface = tbm_surface_create(4, 4, TBM_FORMAT_ARGB8888);
    tbm_bo bo = tbm_bo_ref(tbm_surface_internal_get_bo(surface, 0));
    int freed = 0, replaced = 0;
    void *data;
    CHECK(!tbm_surface_internal_set_user_data(surface, 1, &freed));
    CHECK(tbm_surface_internal_add_user_data(surface, 1, count_call) && !tbm_surface_internal_add_user_data(surface, 1, NULL));
    CHECK(tbm_surface_internal_set_user_data(surface, 1, &replaced) && tbm_surface_internal_set_user_data(surface, 1, &freed));
    CHECK(tbm_surface_internal_get_user_data(surface, 1, &data) && data == &freed && replaced == 1);
    tbm_surface_internal_ref(surface);
    EQUAL(tbm_surface_destroy(surface), 0);
    CHECK(tbm_surface_internal_is_valid(surface) && freed == 0);
    tbm_surface_internal_unref(surface);
    CHECK(!tbm_surface_internal_is_valid(surface) && freed == 1);

    CHECK(tbm_bo_add_user_data(bo, 2, count_call) && tbm_bo_set_user_data(bo, 2, &freed));
    CHECK(tbm_bo_delete_user_data(bo, 2) && freed == 2 && !tbm_bo_get_user_data(bo, 2, &data));
    CHECK(tbm_bo_map(bo, TBM_DEVICE_CPU, TBM_OPTION_WRITE).ptr && tbm_bo_locked(bo));
    CHECK(tbm_bo_unmap(bo) && !tbm_bo_locked(bo) && !tbm_bo_unmap(bo));
    CHECK(lseek(tbm_bo_get_handle(bo, TBM_DEVICE_MM).s32, 0, SEEK_END) == tbm_bo_size(bo));
    tbm_bo_unref(bo);
}

TEST(a_surface_over_one_object_for_each_plane_works_in_gl) {
    tbm_bufmgr manager = tbm_bufmgr_init(-1);
    tbm_bo bos[] = {tbm_bo_alloc(manager, 10 + 40 * 17, 0), tbm_bo_alloc(manager, 34 * 9, 0)};
    tbm_surface_info_s info = {.width = 33, .height = 17, .format = TBM_FORMAT_NV12, .num_planes = 2,
                               .planes = {{.offset = 10, .stride = 40}, {.stride = 34}}};
    struct canvas canvas = {.format = format_named("tbm-NV12"), .width = 33, .height = 17,
                            .surface = tbm_surface_internal_create_with_bos(&info, bos, 2)};
    EACH(bo, bos)
        tbm_bo_unref(*bo);
    CHECK(tbm_surface_internal_get_plane_bo_idx(canvas.surface, 1) == 1 && tbm_surface_internal_get_bo(canvas.surface, 1) == bos[1]);
    EGLImageKHR image = image_of(&canvas);
    canvas_paint(&canvas, 1);
    check_image(image, &canvas, 1);
    CHECK(eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);
}

TEST(planes_may_end_on_the_objects_last_byte_and_no_later) {
    tbm_bo bo = tbm_bo_alloc(tbm_bufmgr_init(-1), 400, 0), none = NULL, three[] = {bo, bo, bo};
    const tbm_surface_info_s exact = {.width = 10, .height = 10, .format = TBM_FORMAT_XRGB8888, .num_planes = 1,
                                      .planes = {{.stride = 40}}};
    tbm_surface_info_s info = exact;
    EQUAL(tbm_surface_destroy(tbm_surface_internal_create_with_bos(&info, &bo, 1)), 0);
    CHECK(!tbm_surface_internal_create_with_bos(NULL, &bo, 1) && !tbm_surface_internal_create_with_bos(&info, NULL, 1));
    CHECK(!tbm_surface_internal_create_with_bos(&info, &none, 1) && !tbm_surface_internal_create_with_bos(&info, three, 3));
    CHECK(!tbm_surface_internal_create_with_bos(&info, &bo, 0) && !tbm_surface_internal_create_with_bos(&info, &bo, -1));
    const struct { uint32_t *field, value; } lies[] = {
        {&info.planes[0].offset, 1}, {&info.planes[0].offset, UINT32_MAX}, {&info.planes[0].stride, 39},
        {&info.planes[0].stride, 41}, {&info.planes[0].stride, 0x80000000}, {&info.planes[0].size, 401},
        {&info.height, 11}, {&info.height, 0}, {&info.width, UINT32_MAX}, {&info.num_planes, 5}, {&info.format, 0}};
    EACH(lie, lies) {
        info = exact;
        *lie->field = lie->value;
        AT("lie %d", (int)(lie - lies));
        CHECK(!tbm_surface_internal_create_with_bos(&info, &bo, 1));
    }
    tbm_bo_unref(bo);
}

TEST(formats_that_cannot_be_created_are_described_all_the_same) {
    const int described[][3] = {
        {TBM_FORMAT_C8, 8, 1},      {TBM_FORMAT_BGRA5551, 16, 1}, {TBM_FORMAT_RGBA8888, 32, 1}, {TBM_FORMAT_YUYV, 32, 1},
        {TBM_FORMAT_NV12MT, 12, 2}, {TBM_FORMAT_NV61, 16, 2},     {TBM_FORMAT_YUV410, 9, 3},    {TBM_FORMAT_YVU411, 12, 3},
        {TBM_FORMAT_YUV422, 16, 3}, {TBM_FORMAT_YUV444, 24, 3},   {0x12345678, 0, 0}};
    EACH(row, described) {
        EQUAL(tbm_surface_internal_get_bpp((*row)[0]), (*row)[1]);
        EQUAL(tbm_surface_internal_get_num_planes((*row)[0]), (*row)[2]);
        CHECK(!tbm_surface_create(4, 4, (*row)[0]) && get_last_result() == TBM_SURFACE_ERROR_INVALID_OPERATION);
    }
}

TEST(the_last_result_tells_how_a_call_without_an_error_code_went) {
    CHECK(!tbm_surface_create(-4, 4, TBM_FORMAT_NV12) && get_last_result() == TIZEN_ERROR_INVALID_PARAMETER);
    tbm_surface_h surface = tbm_surface_create(4, 4, TBM_FORMAT_NV12);
    CHECK(get_last_result() == TIZEN_ERROR_NONE && tbm_surface_destroy(surface) == 0);
    CHECK(!tbm_surface_get_format(surface) && get_last_result() == TIZEN_ERROR_INVALID_PARAMETER);
}

TEST(keys_swaps_and_dumps_fail) {
    tbm_bufmgr manager = tbm_bufmgr_init(-1);
    tbm_bo bo = tbm_bo_alloc(manager, 16, 0);
    CHECK(!tbm_bo_export(bo) && tbm_get_last_error() == TBM_BO_ERROR_EXPORT_FAILED);
    CHECK(!tbm_bo_import(manager, 1) && tbm_get_last_error() == TBM_BO_ERROR_IMPORT_FAILED);
    CHECK(!tbm_bo_swap(bo, bo) && tbm_get_last_error() == TBM_BO_ERROR_SWAP_FAILED);
    CHECK(!tbm_bufmgr_debug_dump_all(".") && tbm_bufmgr_bind_native_display(manager, NULL));
    tbm_bo_unref(bo);
}

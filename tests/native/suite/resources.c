/* Assets, configurations, shared memory, and the conversions from Java. */

#include <android/asset_manager_jni.h>
#include <android/configuration.h>
#include <android/hardware_buffer_jni.h>
#include <android/native_window_jni.h>
#include <android/sharedmem_jni.h>
#include <hwcd/activity.h>
#include <hwcd/ndk/sys/system_properties.h>
#include <sys/mman.h>

#include "suite.h"

static AAssetManager *lay_out_assets(void) {
    EQUAL(system("rm -rf assets && mkdir -p assets/fonts && printf 0123456789 >assets/digits && : >assets/empty &&"
                 ": >secret && ln -s ../secret assets/way-out && ln -s digits assets/alias && mkfifo assets/pipe"), 0);
    return hwcd_asset_manager_create("assets");
}

TEST(an_asset_is_read_sought_mapped_and_opened) {
    AAssetManager *manager = lay_out_assets();
    AAsset *asset = AAssetManager_open(manager, "fonts/../digits", AASSET_MODE_RANDOM);
    char text[20] = "";
    off_t start, length;
    CHECK(AAsset_getLength(asset) == 10 && AAsset_read(asset, text, 4) == 4 && AAsset_getRemainingLength64(asset) == 6);
    CHECK(AAsset_seek(asset, -2, SEEK_END) == 8 && AAsset_read(asset, text + 4, 16) == 2 && !strcmp(text, "012389"));
    CHECK(AAsset_read(asset, text, 1) == 0 && AAsset_read(asset, NULL, 1) == -1);
    CHECK(AAsset_seek64(asset, 1, SEEK_CUR) == -1 && AAsset_seek(asset, -1, SEEK_SET) == -1 && errno == EINVAL);
    CHECK(!AAsset_isAllocated(asset) && !strcmp(AAsset_getBuffer(asset), "0123456789") && AAsset_isAllocated(asset));
    int fd = AAsset_openFileDescriptor(asset, &start, &length);
    CHECK(length == 10 && pread(fd, text, 1, start + 7) == 1 && text[0] == '7' && close(fd) == 0);
    AAsset_close(asset);
    CHECK(AAsset_read(asset, text, 1) == -1 && AAsset_getLength(NULL) == -1 && !AAsset_getBuffer(asset));
    hwcd_asset_manager_destroy(manager);
    CHECK(!AAssetManager_open(manager, "digits", 0) && errno == EINVAL);
}

TEST(a_name_that_leaves_the_folder_is_refused_and_is_not_listed) {
    AAssetManager *manager = lay_out_assets();
    const char *outside[] = {"../secret", "../missing", "fonts/../../secret", "../assets/digits", "/etc/passwd", "way-out"};
    EACH(name, outside) {
        AT("%s", *name);
        CHECK(!AAssetManager_open(manager, *name, 0) && errno == EACCES);
        CHECK(!AAssetManager_openDir(manager, *name) && errno == EACCES);
    }
    const char *no_files[] = {"missing", "fonts", "pipe", ""};
    EACH(name, no_files)
        CHECK(!AAssetManager_open(manager, *name, 0) && errno == ENOENT);
    CHECK(!AAssetManager_open(manager, NULL, 0) && !AAssetManager_open(manager, "digits", 4));

    AAssetDir *top = AAssetManager_openDir(manager, ""), *missing = AAssetManager_openDir(manager, "missing");
    const char *listed[] = {"alias", "digits", "empty"};
    for (int round = 0; round < 2; round++, AAssetDir_rewind(top)) {
        EACH(name, listed)
            CHECK(strcmp(AAssetDir_getNextFileName(top), *name) == 0);
        CHECK(!AAssetDir_getNextFileName(top));
    }
    CHECK(missing && !AAssetDir_getNextFileName(missing));
    AAssetDir_close(missing);
    AAssetDir_close(top);
    CHECK(!AAssetDir_getNextFileName(top));
    hwcd_asset_manager_destroy(manager);
}

TEST(the_configuration_has_the_locale_and_picks_among_resources) {
    AAssetManager *manager = hwcd_asset_manager_create(".");
    AConfiguration *device = AConfiguration_new(), *one = AConfiguration_new(), *other = AConfiguration_new();
    char letters[5] = "";
    setenv("LC_ALL", "he_IL.UTF-8", true);
    AConfiguration_fromAssetManager(device, manager);
    unsetenv("LC_ALL");
    AConfiguration_getLanguage(device, letters);
    AConfiguration_getCountry(device, letters + 2);
    CHECK(!strcmp(letters, "heIL") && AConfiguration_getLayoutDirection(device) == ACONFIGURATION_LAYOUTDIR_RTL);

    AConfiguration_setDensity(device, ACONFIGURATION_DENSITY_HIGH);
    AConfiguration_setDensity(one, ACONFIGURATION_DENSITY_XHIGH);
    AConfiguration_setDensity(other, ACONFIGURATION_DENSITY_TV);
    CHECK(AConfiguration_match(other, device) && AConfiguration_isBetterThan(one, other, device));
    AConfiguration_setLanguage(other, "he");
    CHECK(!AConfiguration_isBetterThan(one, other, device) && AConfiguration_isBetterThan(other, one, NULL));
    EQUAL(AConfiguration_diff(one, other), ACONFIGURATION_DENSITY | ACONFIGURATION_LOCALE);
    AConfiguration_setSdkVersion(other, android_get_device_api_level() + 1);
    CHECK(!AConfiguration_match(other, device));
    AConfiguration_copy(one, other);
    EQUAL(AConfiguration_diff(one, other), 0);
    AConfiguration_delete(device), AConfiguration_delete(one), AConfiguration_delete(other);
    CHECK(!AConfiguration_getDensity(one) && !AConfiguration_match(NULL, NULL));
    hwcd_asset_manager_destroy(manager);
}

TEST(shared_memory_keeps_its_size_and_can_lose_its_write_access_for_good) {
    int fd = ASharedMemory_create(NULL, 5000);
    char *early = mmap(NULL, 5000, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    CHECK(ASharedMemory_getSize(fd) == 5000 && ftruncate(fd, 1) == -1 && ASharedMemory_setProt(fd, PROT_NONE) == -1);
    EQUAL(ASharedMemory_setProt(fd, PROT_READ), 0);
    CHECK(ASharedMemory_setProt(fd, PROT_READ | PROT_WRITE) == -1 && errno == EINVAL);
    CHECK(mmap(NULL, 5000, PROT_WRITE, MAP_SHARED, fd, 0) == MAP_FAILED);
    char *late = mmap(NULL, 5000, PROT_READ, MAP_SHARED, fd, 0);
    early[4999] = 7;
    EQUAL(late[4999], 7);
    munmap(early, 5000), munmap(late, 5000), close(fd);
    CHECK(ASharedMemory_create("none", 0) == -1 && !ASharedMemory_getSize(fd) && !ASharedMemory_getSize(STDERR_FILENO));
}

TEST(the_api_level_is_the_only_property) {
    char value[PROP_VALUE_MAX];
    CHECK(__system_property_get("ro.build.version.sdk", value) == 2 && atoi(value) == __ANDROID_API__);
    CHECK(__system_property_get("ro.product.model", value) == 0 && !value[0] && !__system_property_get(NULL, NULL));
}

TEST(nothing_converts_to_or_from_java) {
    AHardwareBuffer *buffer = allocate(4, 4, RGBA, 0);
    CHECK(!AHardwareBuffer_toHardwareBuffer(NULL, buffer) && !AHardwareBuffer_fromHardwareBuffer(NULL, buffer));
    CHECK(!ANativeWindow_fromSurface(NULL, buffer) && !AAssetManager_fromJava(NULL, buffer));
    EQUAL(ASharedMemory_dupFromJava(NULL, buffer), -1);
    EQUAL(hwcd_activity_run(NULL, "none", ".", "."), -EINVAL);
    AHardwareBuffer_release(buffer);
}

/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* A description of the device, or of the devices that a resource is for. Zero stands for any value. Link with
 * -landroid. */

#ifndef HWCD_ANDROID_CONFIGURATION_H
#define HWCD_ANDROID_CONFIGURATION_H

#include <android/asset_manager.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct AConfiguration AConfiguration;

enum {
    ACONFIGURATION_ORIENTATION_ANY = 0, ACONFIGURATION_ORIENTATION_PORT = 1, ACONFIGURATION_ORIENTATION_LAND = 2,
    ACONFIGURATION_ORIENTATION_SQUARE = 3
};
enum {
    ACONFIGURATION_TOUCHSCREEN_ANY = 0, ACONFIGURATION_TOUCHSCREEN_NOTOUCH = 1, ACONFIGURATION_TOUCHSCREEN_STYLUS = 2,
    ACONFIGURATION_TOUCHSCREEN_FINGER = 3
};
enum {
    ACONFIGURATION_DENSITY_DEFAULT = 0, ACONFIGURATION_DENSITY_LOW = 120, ACONFIGURATION_DENSITY_MEDIUM = 160,
    ACONFIGURATION_DENSITY_TV = 213, ACONFIGURATION_DENSITY_HIGH = 240, ACONFIGURATION_DENSITY_XHIGH = 320,
    ACONFIGURATION_DENSITY_XXHIGH = 480, ACONFIGURATION_DENSITY_XXXHIGH = 640, ACONFIGURATION_DENSITY_ANY = 65534,
    ACONFIGURATION_DENSITY_NONE = 65535
};
enum {
    ACONFIGURATION_KEYSHIDDEN_ANY = 0, ACONFIGURATION_KEYSHIDDEN_NO = 1, ACONFIGURATION_KEYSHIDDEN_YES = 2,
    ACONFIGURATION_KEYSHIDDEN_SOFT = 3
};
enum {
    ACONFIGURATION_NAVIGATION_ANY = 0, ACONFIGURATION_NAVIGATION_NONAV = 1, ACONFIGURATION_NAVIGATION_DPAD = 2,
    ACONFIGURATION_NAVIGATION_TRACKBALL = 3, ACONFIGURATION_NAVIGATION_WHEEL = 4
};
enum { ACONFIGURATION_NAVHIDDEN_ANY = 0, ACONFIGURATION_NAVHIDDEN_NO = 1, ACONFIGURATION_NAVHIDDEN_YES = 2 };
enum {
    ACONFIGURATION_SCREENSIZE_ANY = 0, ACONFIGURATION_SCREENSIZE_SMALL = 1, ACONFIGURATION_SCREENSIZE_NORMAL = 2,
    ACONFIGURATION_SCREENSIZE_LARGE = 3, ACONFIGURATION_SCREENSIZE_XLARGE = 4
};
enum { ACONFIGURATION_SCREENLONG_ANY = 0, ACONFIGURATION_SCREENLONG_NO = 1, ACONFIGURATION_SCREENLONG_YES = 2 };
enum { ACONFIGURATION_SCREENROUND_ANY = 0, ACONFIGURATION_SCREENROUND_NO = 1, ACONFIGURATION_SCREENROUND_YES = 2 };
enum {
    ACONFIGURATION_WIDE_COLOR_GAMUT_ANY = 0, ACONFIGURATION_WIDE_COLOR_GAMUT_NO = 1,
    ACONFIGURATION_WIDE_COLOR_GAMUT_YES = 2
};
enum { ACONFIGURATION_HDR_ANY = 0, ACONFIGURATION_HDR_NO = 1, ACONFIGURATION_HDR_YES = 2 };
enum {
    ACONFIGURATION_UI_MODE_TYPE_ANY = 0, ACONFIGURATION_UI_MODE_TYPE_NORMAL = 1, ACONFIGURATION_UI_MODE_TYPE_DESK = 2,
    ACONFIGURATION_UI_MODE_TYPE_CAR = 3, ACONFIGURATION_UI_MODE_TYPE_TELEVISION = 4,
    ACONFIGURATION_UI_MODE_TYPE_APPLIANCE = 5, ACONFIGURATION_UI_MODE_TYPE_WATCH = 6,
    ACONFIGURATION_UI_MODE_TYPE_VR_HEADSET = 7
};
enum {
    ACONFIGURATION_UI_MODE_NIGHT_ANY = 0, ACONFIGURATION_UI_MODE_NIGHT_NO = 1, ACONFIGURATION_UI_MODE_NIGHT_YES = 2
};
enum { ACONFIGURATION_LAYOUTDIR_ANY = 0, ACONFIGURATION_LAYOUTDIR_LTR = 1, ACONFIGURATION_LAYOUTDIR_RTL = 2 };
enum {
    ACONFIGURATION_GRAMMATICAL_GENDER_ANY = 0, ACONFIGURATION_GRAMMATICAL_GENDER_NEUTER = 1,
    ACONFIGURATION_GRAMMATICAL_GENDER_FEMININE = 2, ACONFIGURATION_GRAMMATICAL_GENDER_MASCULINE = 3
};
enum {
    ACONFIGURATION_KEYBOARD_ANY = 0, ACONFIGURATION_KEYBOARD_NOKEYS = 1, ACONFIGURATION_KEYBOARD_QWERTY = 2,
    ACONFIGURATION_KEYBOARD_12KEY = 3
};
enum {
    ACONFIGURATION_SCREEN_WIDTH_DP_ANY = 0, ACONFIGURATION_SCREEN_HEIGHT_DP_ANY = 0,
    ACONFIGURATION_SMALLEST_SCREEN_WIDTH_DP_ANY = 0, ACONFIGURATION_MNC_ZERO = 65535
};

/* The bits of a difference. */
enum {
    ACONFIGURATION_MCC = 0x1, ACONFIGURATION_MNC = 0x2, ACONFIGURATION_LOCALE = 0x4, ACONFIGURATION_TOUCHSCREEN = 0x8,
    ACONFIGURATION_KEYBOARD = 0x10, ACONFIGURATION_KEYBOARD_HIDDEN = 0x20, ACONFIGURATION_NAVIGATION = 0x40,
    ACONFIGURATION_ORIENTATION = 0x80, ACONFIGURATION_DENSITY = 0x100, ACONFIGURATION_SCREEN_SIZE = 0x200,
    ACONFIGURATION_VERSION = 0x400, ACONFIGURATION_SCREEN_LAYOUT = 0x800, ACONFIGURATION_UI_MODE = 0x1000,
    ACONFIGURATION_SMALLEST_SCREEN_SIZE = 0x2000, ACONFIGURATION_LAYOUTDIR = 0x4000,
    ACONFIGURATION_SCREEN_ROUND = 0x8000, ACONFIGURATION_COLOR_MODE = 0x10000,
    ACONFIGURATION_GRAMMATICAL_GENDER = 0x20000
};

AConfiguration *AConfiguration_new(void);
void AConfiguration_delete(AConfiguration *config);
void AConfiguration_copy(AConfiguration *target, AConfiguration *source);

/* The locale is the environment's. The sizes are the activity's window's, at a density of 160 times its scale. */
void AConfiguration_fromAssetManager(AConfiguration *config, AAssetManager *manager);

int32_t AConfiguration_diff(AConfiguration *one, AConfiguration *other);

/* 1 or 0: whether a resource suits the device, and whether it does so better than another that does. */
int32_t AConfiguration_match(AConfiguration *resource, AConfiguration *device);
int32_t AConfiguration_isBetterThan(AConfiguration *resource, AConfiguration *other, AConfiguration *device);

/* Two letters, with no terminator. */
void AConfiguration_getLanguage(AConfiguration *config, char *letters);
void AConfiguration_setLanguage(AConfiguration *config, const char *letters);
void AConfiguration_getCountry(AConfiguration *config, char *letters);
void AConfiguration_setCountry(AConfiguration *config, const char *letters);

int32_t AConfiguration_getDensity(AConfiguration *config);
void AConfiguration_setDensity(AConfiguration *config, int32_t value);
int32_t AConfiguration_getGrammaticalGender(AConfiguration *config);
void AConfiguration_setGrammaticalGender(AConfiguration *config, int32_t value);
int32_t AConfiguration_getKeyboard(AConfiguration *config);
void AConfiguration_setKeyboard(AConfiguration *config, int32_t value);
int32_t AConfiguration_getKeysHidden(AConfiguration *config);
void AConfiguration_setKeysHidden(AConfiguration *config, int32_t value);
int32_t AConfiguration_getLayoutDirection(AConfiguration *config);
void AConfiguration_setLayoutDirection(AConfiguration *config, int32_t value);
int32_t AConfiguration_getMcc(AConfiguration *config);
void AConfiguration_setMcc(AConfiguration *config, int32_t value);
int32_t AConfiguration_getMnc(AConfiguration *config);
void AConfiguration_setMnc(AConfiguration *config, int32_t value);
int32_t AConfiguration_getNavHidden(AConfiguration *config);
void AConfiguration_setNavHidden(AConfiguration *config, int32_t value);
int32_t AConfiguration_getNavigation(AConfiguration *config);
void AConfiguration_setNavigation(AConfiguration *config, int32_t value);
int32_t AConfiguration_getOrientation(AConfiguration *config);
void AConfiguration_setOrientation(AConfiguration *config, int32_t value);
int32_t AConfiguration_getScreenHeightDp(AConfiguration *config);
void AConfiguration_setScreenHeightDp(AConfiguration *config, int32_t value);
int32_t AConfiguration_getScreenLong(AConfiguration *config);
void AConfiguration_setScreenLong(AConfiguration *config, int32_t value);
int32_t AConfiguration_getScreenRound(AConfiguration *config);
void AConfiguration_setScreenRound(AConfiguration *config, int32_t value);
int32_t AConfiguration_getScreenSize(AConfiguration *config);
void AConfiguration_setScreenSize(AConfiguration *config, int32_t value);
int32_t AConfiguration_getScreenWidthDp(AConfiguration *config);
void AConfiguration_setScreenWidthDp(AConfiguration *config, int32_t value);
int32_t AConfiguration_getSdkVersion(AConfiguration *config);
void AConfiguration_setSdkVersion(AConfiguration *config, int32_t value);
int32_t AConfiguration_getSmallestScreenWidthDp(AConfiguration *config);
void AConfiguration_setSmallestScreenWidthDp(AConfiguration *config, int32_t value);
int32_t AConfiguration_getTouchscreen(AConfiguration *config);
void AConfiguration_setTouchscreen(AConfiguration *config, int32_t value);
int32_t AConfiguration_getUiModeNight(AConfiguration *config);
void AConfiguration_setUiModeNight(AConfiguration *config, int32_t value);
int32_t AConfiguration_getUiModeType(AConfiguration *config);
void AConfiguration_setUiModeType(AConfiguration *config, int32_t value);

#ifdef __cplusplus
}
#endif

#endif

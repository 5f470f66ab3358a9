/* EGL_ANDROID_framebuffer_target. */

#include "suite.h"

#define TARGET EGL_FRAMEBUFFER_TARGET_ANDROID

struct chosen {
    EGLConfig configs[1000];
    EGLint count;
};

static struct chosen choose(const EGLint *list) {
    struct chosen chosen = {0};
    CHECK(eglChooseConfig(display(), list, chosen.configs, COUNT(chosen.configs), &chosen.count));
    return chosen;
}

TEST(the_extension_is_listed_with_its_token) {
    CHECK(has_extension(display(), "EGL_ANDROID_framebuffer_target"));
    EQUAL(TARGET, 0x3147);
}

TEST(it_is_a_boolean_of_every_config_and_true_of_xrgb8888) {
    struct chosen all = choose(NULL);
    CHECK(all.count > 0);
    for (int i = 0; i < all.count; i++) {
        EGLint flag = config_attribute(all.configs[i], TARGET);
        CHECK(flag == EGL_TRUE || flag == EGL_FALSE);
        if (config_attribute(all.configs[i], EGL_BUFFER_SIZE) == 24)
            EQUAL(flag, EGL_TRUE);
    }
}

TEST(the_default_is_dont_care) {
    struct chosen plain = choose(LIST(EGL_RED_SIZE, 1)), careless = choose(LIST(EGL_RED_SIZE, 1, TARGET, EGL_DONT_CARE));
    EQUAL(careless.count, plain.count);
    CHECK(memcmp(plain.configs, careless.configs, sizeof plain.configs) == 0);
}

/* Each answer must be the unfiltered one with configs struck out, and both kinds must exist. */
TEST(it_matches_exactly_and_leaves_the_order_alone) {
    for (EGLint red = 0; red <= 1; red++)
        for (EGLint wanted = EGL_FALSE; wanted <= EGL_TRUE; wanted++) {
            struct chosen all = choose(LIST(EGL_RED_SIZE, red)), some = choose(LIST(TARGET, wanted, EGL_RED_SIZE, red));
            int next = 0;
            for (int i = 0; i < all.count; i++)
                if (config_attribute(all.configs[i], TARGET) == wanted)
                    EQUAL(some.configs[next++], all.configs[i]);
            EQUAL(some.count, next);
            CHECK(some.count > 0);
        }
}

TEST(it_takes_no_part_in_sorting) {
    EGLint smallest = config_attribute(choose(NULL).configs[0], EGL_BUFFER_SIZE);
    struct chosen all = choose(NULL);
    for (int i = 0; i < all.count; i++) {
        CHECK(config_attribute(all.configs[i], EGL_BUFFER_SIZE) >= smallest);
        smallest = config_attribute(all.configs[i], EGL_BUFFER_SIZE);
    }
}

TEST(a_short_array_gets_the_best_matches_and_no_array_the_count) {
    struct chosen all = choose(LIST(TARGET, EGL_TRUE));
    EGLConfig two[2] = {0};
    EGLint count;
    CHECK(eglChooseConfig(display(), LIST(TARGET, EGL_TRUE), two, 1, &count));
    CHECK(count == 1 && two[0] == all.configs[0] && two[1] == NULL);
    CHECK(eglChooseConfig(display(), LIST(TARGET, EGL_TRUE), NULL, 0, &count));
    EQUAL(count, all.count);
}

TEST(a_config_id_overrides_it) {
    EGLConfig target = choose(LIST(TARGET, EGL_TRUE)).configs[0];
    struct chosen chosen = choose(LIST(EGL_CONFIG_ID, config_attribute(target, EGL_CONFIG_ID), TARGET, EGL_FALSE));
    CHECK(chosen.count == 1 && chosen.configs[0] == target);
}

TEST(bad_arguments_get_egls_usual_errors) {
    EGLConfig config = choose(NULL).configs[0];
    EGLint value;
    REFUSED(eglChooseConfig(display(), LIST(TARGET, 2), NULL, 0, &value), EGL_BAD_ATTRIBUTE);
    REFUSED(eglChooseConfig(display(), LIST(TARGET, EGL_TRUE, 0x7777, 0), NULL, 0, &value), EGL_BAD_ATTRIBUTE);
    REFUSED(eglChooseConfig(display(), LIST(TARGET, EGL_TRUE), NULL, 0, NULL), EGL_BAD_PARAMETER);
    REFUSED(eglGetConfigAttrib(display(), NULL, TARGET, &value), EGL_BAD_CONFIG);
    REFUSED(eglGetConfigAttrib(display(), config, TARGET, NULL), EGL_BAD_PARAMETER);
    REFUSED(eglGetConfigAttrib(EGL_NO_DISPLAY, config, TARGET, &value), EGL_BAD_DISPLAY);
}

/* Assertions that say where and what, and end the program. */

#pragma once

#include <stdio.h>
#include <stdlib.h>

/* What the running test is at, for the message of a check inside a loop. */
extern char situation[200];
#define AT(...) snprintf(situation, sizeof situation, __VA_ARGS__)

#define FAIL(...) \
    (fprintf(stderr, "%s:%d: [%s] ", __FILE__, __LINE__, situation), fprintf(stderr, __VA_ARGS__), \
     fputc('\n', stderr), exit(1))

#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s does not hold", #condition))

#define EQUAL(actual, expected) \
    do { \
        long long actual_ = (long long)(actual), expected_ = (long long)(expected); \
        if (actual_ != expected_) \
            FAIL("%s is %lld (%#llx), not %s", #actual, actual_, actual_, #expected); \
    } while (0)

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define EACH(item, array) for (__typeof__(&(array)[0]) item = (array); item < (array) + COUNT(array); item++)

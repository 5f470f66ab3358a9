/* Usage: suite GROUP... Every test must also end with the descriptors that it began with. */

#include <dirent.h>
#include <time.h>

#include "suite.h"

static struct test {
    const char *file, *name;
    void (*run)(void);
} tests[200];
static int test_count;

void add_test(const char *file, const char *name, void (*run)(void)) {
    CHECK(test_count < COUNT(tests));
    tests[test_count++] = (struct test){basename(file), name, run};
}

/* Only buffers and pipes count: connections and devices are opened on first use, and kept. */
static int count_descriptors(bool all) {
    DIR *folder = opendir("/proc/self/fd");
    CHECK(folder);
    int count = 0;
    for (struct dirent *entry; (entry = readdir(folder));) {
        char target[200] = "";
        if (readlinkat(dirfd(folder), entry->d_name, target, sizeof target - 1) > 0)
            count += all || strstr(target, "/memfd:hwcd") || strstr(target, "/dmabuf:") || strstr(target, "pipe:");
    }
    closedir(folder);
    return count;
}

int open_descriptors(void) {
    return count_descriptors(true);
}

int64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static void run_group(const char *group) {
    int ran = 0, length = strlen(group);
    for (struct test *test = tests; test < tests + test_count; test++) {
        if (strncmp(test->file, group, length) != 0 || strcmp(test->file + length, ".c") != 0)
            continue;
        int before = count_descriptors(false);
        AT("%s", test->name);
        test->run();
        AT("after %s", test->name);
        EQUAL(count_descriptors(false), before);
        printf("ok %s: %s\n", group, test->name);
        ran++;
    }
    if (!ran)
        FAIL("there is no group %s", group);
}

int main(int argc, char **argv) {
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc == 3 && strcmp(argv[1], "--peer") == 0)
        return run_peer(atoi(argv[2]));
    CHECK(argc > 1);
    for (int i = 1; i < argc; i++)
        run_group(argv[i]);
    return 0;
}

/* Preloaded, it runs the shell command in BEFORE_HANDOVER at the moment when the seat is given up. */

#include <dlfcn.h>
#include <stdlib.h>

int libseat_disable_seat(void *seat) {
    int (*real)(void *) = dlsym(RTLD_NEXT, "libseat_disable_seat");
    return system(getenv("BEFORE_HANDOVER")) == 0 ? real(seat) : -1;
}

# Builds the C tests and the examples as a user would: against the installed headers, by pkg-config.
#   make -f tests/native/Makefile -C OUTPUT, with PKG_CONFIG_PATH set
here := $(dir $(lastword $(MAKEFILE_LIST)))
root := $(here)../..
protocols := $(shell pkg-config --variable=pkgdatadir wayland-protocols)
vpath %.c $(here) $(here)suite $(root)/egl-ext/capi/examples
vpath %.xml $(root)/egl-ext/protocols $(protocols)/stable/xdg-shell $(protocols)/unstable/linux-dmabuf

packages := nativewindow libtbm egl glesv2 gbm wayland-client
warned := -std=gnu2x -O1 -g -Wall -Wextra -Werror
CFLAGS := $(warned) -D_GNU_SOURCE -I. $(shell pkg-config --cflags $(packages))
LDLIBS := $(shell pkg-config --libs $(packages)) -lm -pthread
wire := hwcd-native-buffer-v1 linux-dmabuf-unstable-v1 wayland-tbm xdg-shell
checks := $(notdir $(patsubst %.c,%.o,$(wildcard $(here)suite/*.c)))

all: native-suite native-show example-android example-tizen gpu-reset.so gl-spy.so driver-spy.so seat-spy.so
all: libprobe.so libsquares.so android-logger tizen-logger

native-suite: $(checks) canvas.o
	$(CC) -o $@ $^ $(LDLIBS)
native-show: show.o tiles.o canvas.o $(wire:=.o)
	$(CC) -o $@ $^ $(LDLIBS)
example-android: android.o
	$(CC) -o $@ $^ $(shell pkg-config --libs nativewindow egl glesv2)
example-tizen: tizen.o
	$(CC) -o $@ $^ $(shell pkg-config --libs libtbm)
gpu-reset.so: gpu_reset.c
gl-spy.so: gl_spy.c
driver-spy.so: driver_spy.c
seat-spy.so: seat_spy.c
gpu-reset.so gl-spy.so driver-spy.so seat-spy.so:
	$(CC) $(CFLAGS) -shared -fPIC -o $@ $^

libprobe.so: probe.c
libsquares.so: activity.c
libprobe.so libsquares.so:
	$(CC) $(warned) -shared -fPIC -o $@ $(filter %.c,$^) $(shell pkg-config --cflags --libs android egl glesv2)
android-logger: logger.c
	$(CC) $(warned) -o $@ $< $(shell pkg-config --cflags --libs android)
tizen-logger: logger.c
	$(CC) $(warned) -DTIZEN -o $@ $< $(shell pkg-config --cflags --libs dlog capi-base-common)

libprobe.so libsquares.so android-logger tizen-logger $(checks) canvas.o show.o tiles.o android.o tizen.o: \
	$(shell find $(here) $(root)/egl-ext/capi/include -name '*.h')
tiles.o: $(wire:=.h)
%.h: %.xml
	wayland-scanner client-header $< $@
%.c: %.xml
	wayland-scanner private-code $< $@

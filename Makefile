PREFIX ?= /usr/local
DESTDIR ?=
# The cargo profile that `build`, `run` and `install` use: release or dev.
PROFILE ?= release
# More arguments for building the product, such as --no-default-features.
CARGO_FLAGS ?=

# Where the units and their companions go, under lib/. systemd looks in /usr/local and /usr only.
SYSTEMD_PREFIX ?= $(PREFIX)

export PATH := $(PATH):$(HOME)/.cargo/bin
target := $(abspath $(or $(CARGO_TARGET_DIR),target))
binaries := $(target)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
native := egl-ext/capi/install.sh
share := $(DESTDIR)$(PREFIX)/share
# Writes the manual pages and completions. A cross-build needs one that runs on this machine.
HWCCTL ?= $(binaries)/hwcctl

product := --workspace --exclude hwcd-tests --exclude hwcd-bench --exclude hwcd-wlcs
cargo_test := cargo test --locked --workspace --config 'target."cfg(unix)".runner = ["tests/as-root.sh"]'
# Many tests spend their time waiting for vblanks.
export RUST_TEST_THREADS ?= $(shell echo $$((2 * $$(nproc))))

.PHONY: all build run test test-apps test-features test-arm64 test-armv7 test-packages lab soak fuzz bench bench-arm arm64 armv7 deb install uninstall

# Lays the C libraries out beside the binaries, where hwcd finds them for its apps.
all: build
	flock "$(binaries)" $(native) link "$(binaries)/libhwcd_native.so" "$(binaries)/native"

build:
	@.ci/dependencies build
	cargo build --locked --profile $(PROFILE) $(product) $(CARGO_FLAGS)

run: all
	@if [ -z "$$XDG_RUNTIME_DIR" ]; then \
		XDG_RUNTIME_DIR=$$(mktemp -d) && export XDG_RUNTIME_DIR; \
		trap 'rm -rf "$$XDG_RUNTIME_DIR"' EXIT; trap 'exit 130' INT TERM; \
	fi; \
	PATH="$(binaries):$$PATH" hwcd -- $(or $(APP),hwcctl demo --save "$(target)/demo")

# Scenarios that only `make lab` runs, by the start of their names: the slowest, and those whose
# habits a virtual board plays too.
slow := bare_recipes bare_suspend bare_systemd cards_qualification counted_pacing counted_video upstream_ \
	virgl_native::a_client_gets_its_quota \
	$(addprefix cards_,connectors limits memory pacing report several signal switching video)

# With --all-targets the build has the features that the tests need, so nothing compiles twice.
test:
	@.ci/dependencies build
	@# Asks for the password now, before the compiler's output can bury the prompt.
	@[ "$$(id -u)" = 0 ] || sudo true
	{ .ci/dependencies test && tests/lab/prepare.sh "$(target)/lab"; } & \
		cargo check --locked --workspace --all-targets; checked=$$?; wait $$! && exit $$checked
	.ci/shellcheck
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo build --locked --workspace --all-targets
	$(cargo_test) -- $(addprefix --skip=,$(slow))

# Browsers, players and toolkits, which are too large to install for every test run.
test-apps:
	@.ci/dependencies apps
	tests/lab/prepare.sh "$(target)/lab"
	cargo clippy --locked --workspace --test apps -- -D warnings
	cargo build --locked --workspace --all-targets
	$(cargo_test) --test apps

# The daemon without each of its optional features, and without both.
test-features:
	@.ci/dependencies test
	for features in '' x11 desktop; do \
		cargo clippy --locked -p hwcd --no-default-features --features "$$features" -- -D warnings || exit; \
	done

# Runs the lab's tests whose names contain SCENARIO, or all of them.
lab:
	@.ci/dependencies test
	tests/lab/prepare.sh "$(target)/lab"
	cargo build --locked --workspace --all-targets
	@cargo test --locked --workspace --test lab -- --list $(SCENARIO) | grep ': test$$' >/dev/null || \
		{ echo "no scenario matches '$(SCENARIO)'; they are in tests/scenarios" >&2; exit 1; }
	$(cargo_test) --test lab -- $(SCENARIO)

# A million frames, 10,000 connects, 1,000 replugs and 100,000 native buffers.
soak:
	@.ci/dependencies test
	cargo build --locked --workspace --all-targets
	HWCD_SOAK_ROUNDS=1000 HWCD_SOAK_CYCLES=100000 $(cargo_test) --test host -- \
		--nocapture soak:: many_cycles

# Ten times the random input of `make test`, from a new seed unless HWCD_SEED is set.
fuzz:
	@.ci/dependencies test
	cargo build --locked --workspace --all-targets
	HWCD_SEED=$(or $(HWCD_SEED),$(shell date +%s)) HWCD_ROUNDS=20000 HWCD_SCRIPTS=1500 \
		$(cargo_test) --test host -- fuzz:: random_requests::

arm64 armv7:
	@.ci/dependencies $@
	.ci/cross $@ "$(target)/$@" build --profile $(PROFILE) $(product) $(CARGO_FLAGS)

# The guest's screens are small, so optimising would take longer than it saves.
test-arm64: guest := --config profile.dev.opt-level=0 -p hwcd -p hwcd-native -p hwcd-tests --test arm64
test-arm64:
	@.ci/dependencies arm64
	.ci/cross arm64 "$(target)/arm64" test --lib -p hwc -p hwc-buffer -p hwc-pixels -p hwcd-config -p egl-ext
	.ci/cross arm64 "$(target)/arm64" build $(guest) --lib --bins
	RUNNER="$(CURDIR)/tests/arm64/run.sh" .ci/cross arm64 "$(target)/arm64" test $(guest) -- $(SCENARIO)

# Every crate's unit tests, since 32 bits can break any of them. With one choice of packages, nothing compiles twice.
test-armv7: guest := --config profile.dev.opt-level=0 --workspace --exclude hwcd-bench --exclude hwcd-wlcs
test-armv7:
	@.ci/dependencies armv7
	.ci/cross armv7 "$(target)/armv7" build $(guest) --lib --bins --test armv7
	.ci/cross armv7 "$(target)/armv7" test $(guest) --lib
	RUNNER="$(CURDIR)/tests/arm64/run.sh" .ci/cross armv7 "$(target)/armv7" test $(guest) --test armv7 -- $(SCENARIO)

deb:
	@.ci/dependencies packages
	rm -rf "$(target)/deb" "$(target)"/hwcd_*.deb
	$(MAKE) install PREFIX=/usr DESTDIR="$(target)/deb"
	.ci/deb "$(target)/deb" "$(target)"

# Tries the ways to get hwcd that are named in WAYS (deb cargo readme), or all of them.
test-packages: deb
	tests/packages/run.sh "$(target)" $(or $(WAYS),deb cargo readme)

# Runs the parts named in PARTS (kms virgl cpu start latency flood planner liftoff), or all of them.
bench:
	@.ci/dependencies bench
	tests/lab/prepare.sh "$(target)/lab"
	cargo build --locked --release -p hwcd -p hwcd-bench
	tests/bench/run.sh "$(target)" $(PARTS)

# The pixel kernels' instructions on both kinds of Arm, beside libyuv's and pixman's.
bench-arm:
	@.ci/dependencies arm64
	@.ci/dependencies armv7
	tests/bench/arm.sh "$(target)"

# Under sudo it installs what `make` built, since root may have no Rust toolchain.
install: $(if $(and $(SUDO_USER),$(wildcard $(binaries)/hwcd)),,build)
	install -D -m 755 -t "$(DESTDIR)$(PREFIX)/bin" "$(binaries)/hwcd" "$(binaries)/hwcctl" "$(binaries)/hwcd-activity"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/doc/hwcd" README.md LICENSE-* docs/*.md
	install -D -m 644 -t "$(share)/doc/hwcd/examples" config/examples/*.toml
	systemd/install.sh examples "$(share)/doc/hwcd/examples" "$(PREFIX)"
	umask 022 && "$(HWCCTL)" generate "$(share)"
	systemd/install.sh copy "$(DESTDIR)$(SYSTEMD_PREFIX)" "$(PREFIX)"
	$(native) copy "$(binaries)/libhwcd_native.so" "$(PREFIX)" "$(DESTDIR)"

uninstall:
	$(native) remove "$(PREFIX)" "$(DESTDIR)"
	systemd/install.sh remove "$(DESTDIR)$(SYSTEMD_PREFIX)"
	for name in hwcd hwcctl; do \
		rm -f "$(share)/man/man1/$$name.1" "$(share)/bash-completion/completions/$$name" \
			"$(share)/zsh/site-functions/_$$name" "$(share)/fish/vendor_completions.d/$$name.fish"; \
	done
	rm -f "$(DESTDIR)$(PREFIX)/bin/hwcd" "$(DESTDIR)$(PREFIX)/bin/hwcctl" "$(DESTDIR)$(PREFIX)/bin/hwcd-activity"
	rm -rf "$(DESTDIR)$(PREFIX)/share/doc/hwcd"

PREFIX ?= /usr/local
DESTDIR ?=
# The cargo profile that `build`, `run` and `install` use: release or dev.
PROFILE ?= release

export PATH := $(PATH):$(HOME)/.cargo/bin
target := $(abspath $(or $(CARGO_TARGET_DIR),target))
binaries := $(target)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
native := egl-ext/capi/install.sh

.PHONY: build run test lab install uninstall

build:
	@.ci/dependencies build
	cargo build --locked --profile $(PROFILE) --workspace --exclude hwcd-tests
	flock "$(binaries)" $(native) link "$(binaries)/libhwcd_native.so" "$(binaries)/native"

run: build
	@if [ -z "$$XDG_RUNTIME_DIR" ]; then \
		XDG_RUNTIME_DIR=$$(mktemp -d) && export XDG_RUNTIME_DIR; \
		trap 'rm -rf "$$XDG_RUNTIME_DIR"' EXIT; trap 'exit 130' INT TERM; \
	fi; \
	PATH="$(binaries):$$PATH" hwcd -- $(or $(APP),hwcctl demo --save "$(target)/demo")

# With --all-targets the build has the features that the tests need, so nothing compiles twice.
test:
	@.ci/dependencies test
	cargo fmt --all --check
	cargo check --locked --workspace
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo build --locked --workspace --all-targets
	cargo test --locked --workspace

# Runs the lab's tests whose names contain SCENARIO, or all of them.
lab:
	@.ci/dependencies test
	cargo build --locked --workspace --all-targets
	@cargo test --locked --workspace --test lab -- --list $(SCENARIO) | grep -q ': test$$' || \
		{ echo "no scenario matches '$(SCENARIO)'; they are in tests/scenarios" >&2; exit 1; }
	cargo test --locked --workspace --test lab -- $(SCENARIO)

# Under sudo it installs what `make` built, since root may have no Rust toolchain.
install: $(if $(and $(SUDO_USER),$(wildcard $(binaries)/hwcd)),,build)
	install -D -m 755 -t "$(DESTDIR)$(PREFIX)/bin" "$(binaries)/hwcd" "$(binaries)/hwcctl"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/doc/hwcd" README.md LICENSE-* docs/*.md
	$(native) copy "$(binaries)/libhwcd_native.so" "$(PREFIX)" "$(DESTDIR)"

uninstall:
	$(native) remove "$(PREFIX)" "$(DESTDIR)"
	rm -f "$(DESTDIR)$(PREFIX)/bin/hwcd" "$(DESTDIR)$(PREFIX)/bin/hwcctl"
	rm -rf "$(DESTDIR)$(PREFIX)/share/doc/hwcd"

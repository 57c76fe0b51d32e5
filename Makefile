# `make demo` runs Tacit; `make test` tests it. Each installs what it lacks, and says so first.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -X tacit/helper/internal/version.Version=$(VERSION) -X main.version=$(VERSION)
NEED := sh packaging/need.sh
LINTER_VERSION := v2.15.0
LINTER := $(CURDIR)/.tools/golangci-lint-$(LINTER_VERSION)/golangci-lint

# Debian's names for what each target needs.
GUI_PACKAGES := gcc libc6-dev pkg-config libgl1-mesa-dev xorg-dev libxkbcommon-dev
TEST_PACKAGES := $(GUI_PACKAGES) age bsdutils chromium chromium-headless-shell curl dbus fonts-dejavu-core gnome-keyring imagemagick \
	libgl1-mesa-dri openbox openssh-client openssl spin xclip xdotool xvfb \
	oathtool python3-aiosmtpd zbar-tools
INTEROP_PACKAGES = $(TEST_PACKAGES) postgresql apache2-bin libapache2-mod-auth-mellon libapache2-mod-auth-openidc globus-proxy-utils openssh-server python3-onelogin-saml2 xmlsec1 \
	php-cli php-mbstring php-xml simplesamlphp $(INSTALL_PACKAGES)

.PHONY: build gui demo test interop race fuzz faults bench programs lint clean go

build: go
	CGO_ENABLED=0 go build -ldflags '$(LDFLAGS)' -o bin/ ./helper/cmd/... ./idp-reference/cmd/...

gui: build
	@$(NEED) $(GUI_PACKAGES)
	@echo "Building the app. The first time takes about five minutes."
	CGO_ENABLED=1 go build -ldflags '$(LDFLAGS)' -o bin/ ./gui/cmd/...

demo: build
	@if [ -n "$$DISPLAY$$WAYLAND_DISPLAY" ] || [ "$$(uname)" = Darwin ]; then \
		$(MAKE) --no-print-directory gui || echo "The app could not be built, so the demo asks in the browser."; fi
	@exec sh packaging/demo.sh

# The tests share one build of the programs. The slowest packages come first, so that no core idles at the end.
TEST_BIN := $(CURDIR)/.tools/test-bin
TEST_ORDER := ./e2e ./gui/... ./e2e/... ./...
test: programs
	TACIT_BIN=$(TEST_BIN) go test -vet=off -timeout 30m $(TEST_ORDER)

programs: go
	@$(NEED) $(TEST_PACKAGES)
	CGO_ENABLED=0 go build -ldflags=-s -o $(TEST_BIN)/ ./helper/cmd/... ./idp-reference/cmd/...
	CGO_ENABLED=1 go build -ldflags=-s -o $(TEST_BIN)/ ./gui/cmd/...

# The fault tests at their full size.
faults: programs
	TACIT_BIN=$(TEST_BIN) go test -vet=off -timeout 60m ./e2e/faults -v -kills 500 -idp-kills 100 -every-fault -logins 100000
	TACIT_BIN=$(TEST_BIN) go test -vet=off -timeout 60m ./e2e/desktop -v -run Quitting -quits 100

# The figures of docs/performance.md. They need Linux, and a machine that does nothing else.
BENCH ?= .
bench: programs
	@$(NEED) postgresql keepassxc
	TACIT_BIN=$(TEST_BIN) go test -vet=off -timeout 60m ./e2e/bench -run '^$$' -bench '$(BENCH)' -benchtime 10s

# The tests and the programs that they run, under the race detector. Password stretching and
# SQLite's engine are left out of it, as it would make them many times slower.
RACE_BIN := $(CURDIR)/.tools/race-bin
RACE_FLAGS := -race $(foreach p,golang.org/x/crypto/scrypt golang.org/x/crypto/argon2 modernc.org/sqlite/lib modernc.org/libc,'-gcflags=$(p)=-race=false -d=checkptr=0')
race: go
	@$(NEED) $(TEST_PACKAGES)
	go build $(RACE_FLAGS) -o $(RACE_BIN)/ ./helper/cmd/... ./idp-reference/cmd/... ./gui/cmd/...
	TACIT_BIN=$(RACE_BIN) GORACE=atexit_sleep_ms=0 go test -vet=off $(RACE_FLAGS) -timeout 90m $(TEST_ORDER)

# The tests against other people's servers and tools.
interop: go
	@$(NEED) $(INTEROP_PACKAGES)
	TACIT_CHROMIUM=$${TACIT_CHROMIUM:-chromium} go test -vet=off -tags interop -run '^TestInterop' -timeout 60m ./...

# Every fuzz target in turn. An input that fails is left in its package's testdata, as a seed.
FUZZTIME ?= 10m
fuzz: go
	@grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z0-9]*' */ | sed 's|/[^/]*:func||' | while read -r package target; do \
		echo "$$package $$target"; \
		go test -vet=off -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x ./$$package || exit; \
	done

lint: go $(LINTER)
	@$(NEED) $(GUI_PACKAGES)
	go vet -tags interop ./...
	$(LINTER) run ./...

$(LINTER):
	@echo "Installing golangci-lint $(LINTER_VERSION) into .tools/"
	GOBIN=$(dir $@) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)

go:
	@command -v go >/dev/null || { echo "Tacit needs Go 1.26 or later: https://go.dev/doc/install" >&2; exit 1; }

clean:
	rm -rf bin dist .demo .tools

include packaging/packaging.mk

# Installing and packaging; see docs/install.md.

PREFIX ?= /usr/local
# With GUI=no the app is left out, and sign-ins ask in the browser.
GUI ?= yes
DIST ?= dist
NFPM_VERSION := v2.48.0
NFPM := $(CURDIR)/.tools/nfpm-$(NFPM_VERSION)/nfpm

# The commit's time tells a client whether the running daemon is older.
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct 2>/dev/null || date +%s)
LDFLAGS += -X tacit/helper/internal/version.committed=$(SOURCE_DATE_EPOCH)
# The last tag, followed by the commit's time if it is a later one.
PACKAGE_VERSION ?= $(shell tag=$$(git describe --tags --abbrev=0 --match 'v[0-9]*' 2>/dev/null || echo v0.0.0); \
	git describe --tags --exact-match --match "$$tag" >/dev/null 2>&1 || tag=$$tag+git$(SOURCE_DATE_EPOCH); echo $${tag#v} | tr - '~')
MAINTAINER ?= The Tacit maintainers <maintainers@tacit.example>

WINDOWS_PACKAGES := gcc-mingw-w64-x86-64-win32 nsis imagemagick
# What the tests in e2e/install need.
INSTALL_PACKAGES := $(WINDOWS_PACKAGES) appstream debootstrap desktop-file-utils firefox-esr lintian rpm systemd wine wine64 xdg-utils

PACKAGING := LDFLAGS='$(LDFLAGS)' DIST='$(DIST)' GUI='$(GUI)' PACKAGE_VERSION='$(PACKAGE_VERSION)' \
	SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) MAINTAINER='$(MAINTAINER)' NFPM='$(NFPM)'
INSTALL := $(SUDO) env PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' sh

.PHONY: stage install install-desktop install-idp uninstall package package-windows package-macos vet-cross

stage: go
	@[ '$(GUI)' = no ] || $(NEED) $(GUI_PACKAGES)
	@$(PACKAGING) sh packaging/linux/stage.sh

install: install-desktop install-idp

install-desktop: stage
	@$(INSTALL) '$(DIST)/stage/tacit/install.sh'

install-idp: stage
	@$(INSTALL) '$(DIST)/stage/tacit-idp/install.sh'

uninstall:
	@$(INSTALL) packaging/linux/install.sh uninstall tacit tacit-idp

package: stage $(NFPM)
	@$(PACKAGING) sh packaging/linux/package.sh

package-windows: go
	@$(NEED) $(WINDOWS_PACKAGES)
	@$(PACKAGING) sh packaging/windows/package.sh

package-macos: go
	@$(PACKAGING) sh packaging/macos/package.sh

lint: vet-cross
vet-cross: go
	for target in windows/amd64 darwin/amd64 darwin/arm64; do \
		CGO_ENABLED=0 GOOS=$${target%/*} GOARCH=$${target#*/} go vet ./helper/... ./vault/... ./protocol/... || exit; done

$(NFPM):
	@echo "Installing nfpm $(NFPM_VERSION) into .tools/"
	CGO_ENABLED=0 GOBIN=$(dir $@) go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)

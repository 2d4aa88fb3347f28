VERSION ?= $(shell git describe --tags --always --dirty)

.PHONY: release assets

# dist/empowhr-mfa-VERSION-OS-ARCH.tar.gz: the binary, the licences, the systemd unit and the docs.
release:
	.release/build "$(VERSION)" dist

# assets/vendor, from the versions in assets/source/package-lock.json.
assets:
	assets/source/build

#!/bin/sh
# Makes a tarball, a .deb and an .rpm of each folder that stage.sh laid out.
. packaging/common.sh
here=$PWD/packaging/linux
ARCH=$(go env GOARCH)
# The app needs the C library that it was built against, or a later one.
GLIBC=$(getconf GNU_LIBC_VERSION | cut -d ' ' -f 2)
export ARCH GLIBC

for name in tacit tacit-idp; do
	base=$name-$PACKAGE_VERSION-linux-$ARCH
	tar -C "$DIST/stage" --transform "s|^$name|$base|" --sort=name --owner=0 --group=0 --numeric-owner \
		--mtime="@$SOURCE_DATE_EPOCH" -czf "$DIST/$base.tar.gz" $name

	work=$DIST/stage/$name.package
	DESTDIR=$work PREFIX=/usr sh "$DIST/stage/$name/install.sh"
	(
		cd "$work"
		# The package manager keeps its own list, and distributions differ on where zsh looks.
		rm -r usr/lib/tacit
		mv usr/share/zsh/site-functions zsh
		rmdir usr/share/zsh
		printf '%s (%s) unstable; urgency=medium\n\n  * Version %s.\n\n -- %s  %s\n' $name "$PACKAGE_VERSION" "$PACKAGE_VERSION" \
			"$MAINTAINER" "$(date -uR -d "@$SOURCE_DATE_EPOCH")" | gzip -9n >usr/share/doc/$name/changelog.gz
		printf '# Go programs are linked statically.\n%s: statically-linked-binary\n' $name >lintian
		cp "$here/tacit-idp.env" "$here/tacit-idp.postinst" "$here/tacit-idp.prerm" .
		for format in deb rpm; do "$NFPM" package --config "$here/$name.yaml" --packager $format --target "$DIST" >/dev/null; done
	)
done
checksums

#!/bin/sh
# Lays out $DIST/stage/tacit and $DIST/stage/tacit-idp. Each is a tarball's
# content: install.sh, and under files/ what it copies.
. packaging/common.sh
here=packaging/linux
rm -rf "$DIST/stage"
CGO_ENABLED=0 go build -o "$DIST/stage/manual" ./packaging/manual

# put SOURCE PLACE
put() { install -D -m 644 "$1" "$files/$2"; }

# begin NAME PACKAGE... starts a folder with the programs, their manuals and completions.
begin() {
	name=$1 files=$DIST/stage/$1/files
	shift
	mkdir -p "$files/bin" "$files/share/man/man1" "$files/share/doc/$name" \
		"$files/share/bash-completion/completions" "$files/share/zsh/site-functions" "$files/share/fish/vendor_completions.d"
	for package; do
		program=${package##*/}
		build "$files/bin/$program" "$package"
		"$DIST/stage/manual" "$files/bin/$program" "$PACKAGE_VERSION" | gzip -9n >"$files/share/man/man1/$program.1.gz"
		[ "$program" != tacit-gui ] || continue
		"$files/bin/$program" completion bash >"$files/share/bash-completion/completions/$program"
		"$files/bin/$program" completion zsh >"$files/share/zsh/site-functions/_$program"
		"$files/bin/$program" completion fish >"$files/share/fish/vendor_completions.d/$program.fish"
	done
	licences "$@" >"$files/share/doc/$name/licences.txt"
	put $here/copyright "share/doc/$name/copyright"
	cp docs/*.md "$files/share/doc/$name"
	echo "$name $PACKAGE_VERSION" >"$files/../VERSION"
	cp LICENSE "$files/.."
	install -m 755 $here/install.sh "$files/.."
}

if [ "$GUI" = no ]; then
	begin tacit ./helper/cmd/tacit
else
	begin tacit ./helper/cmd/tacit ./gui/cmd/tacit-gui
	put $here/tacit.desktop share/applications/tacit.desktop
	mkdir -p "$files/share/metainfo"
	sed "s/@VERSION@/$PACKAGE_VERSION/; s/@TIME@/$SOURCE_DATE_EPOCH/" $here/localhost.tacit.Tacit.metainfo.xml \
		>"$files/share/metainfo/localhost.tacit.Tacit.metainfo.xml"
fi
put $templates/tacit-link.desktop share/applications/tacit-link.desktop
put $templates/autostart.desktop etc/xdg/autostart/tacit.desktop
put $templates/tacit.service lib/systemd/user/tacit.service
put assets/icon.svg share/icons/hicolor/scalable/apps/tacit.svg
put assets/icon.png share/icons/hicolor/256x256/apps/tacit.png

begin tacit-idp ./idp-reference/cmd/tacit-idp ./idp-reference/cmd/tacit-sp
put $here/tacit-idp.service lib/systemd/system/tacit-idp.service
put $here/tacit-idp.sysusers lib/sysusers.d/tacit-idp.conf
put $here/tacit-idp.tmpfiles lib/tmpfiles.d/tacit-idp.conf

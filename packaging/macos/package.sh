#!/bin/sh
# Makes Tacit.app and an installer, on a Mac with Xcode's command line tools.
# SIGN_APP and SIGN_INSTALLER name Developer ID certificates; without them the
# result runs only where the user overrides Gatekeeper.
. packaging/common.sh
[ "$(uname)" = Darwin ] || { echo "The macOS installer can only be made on a Mac." >&2 && exit 1; }
here=packaging/macos
work=$DIST/macos
app=$work/root/Applications/Tacit.app
links="$work/root/Applications/Tacit Links.app"
rm -rf "$work"
mkdir -p "$app/Contents/MacOS" "$app/Contents/Resources" "$work/root/Library/LaunchAgents" "$work/tacit.iconset" "$work/scripts"

for package in ./helper/cmd/tacit ./gui/cmd/tacit-gui; do
	program=${package##*/}
	for arch in amd64 arm64; do (export GOARCH=$arch && build "$work/$program-$arch" $package); done
	lipo -create -output "$app/Contents/MacOS/$program" "$work/$program-amd64" "$work/$program-arm64"
done
for size in 16 32 128 256; do
	sips -z $size $size assets/icon.png --out "$work/tacit.iconset/icon_${size}x$size.png" >/dev/null
done
iconutil -c icns -o "$app/Contents/Resources/tacit.icns" "$work/tacit.iconset"
licences ./helper/cmd/tacit ./gui/cmd/tacit-gui >"$app/Contents/Resources/licences.txt"
sed "s/@VERSION@/${PACKAGE_VERSION%%[+~]*}/; s/@TIME@/$SOURCE_DATE_EPOCH/" $here/Info.plist >"$app/Contents/Info.plist"
sed "s|@TACIT@|/Applications/Tacit.app/Contents/MacOS/tacit|" $templates/localhost.tacit.daemon.plist \
	>"$work/root/Library/LaunchAgents/localhost.tacit.daemon.plist"

# macOS delivers a link as an Apple event, which the app's toolkit does not take.
osacompile -o "$links" $here/links.applescript
plutil -replace CFBundleIdentifier -string localhost.tacit.Links "$links/Contents/Info.plist"
plutil -replace LSUIElement -bool true "$links/Contents/Info.plist"
plutil -replace CFBundleURLTypes -json '[{"CFBundleURLName": "Tacit link", "CFBundleURLSchemes": ["tacit"]}]' "$links/Contents/Info.plist"

for code in "$app/Contents/MacOS/tacit" "$app" "$links"; do codesign --force --options runtime --sign "${SIGN_APP:--}" "$code"; done
install -m 755 $here/postinstall "$work/scripts"
# The agent names the app's path, so the installer must not follow a copy elsewhere.
pkgbuild --analyze --root "$work/root" "$work/components.plist"
for i in 0 1; do plutil -replace $i.BundleIsRelocatable -bool false "$work/components.plist"; done
pkgbuild --root "$work/root" --component-plist "$work/components.plist" --scripts "$work/scripts" --identifier localhost.tacit.Tacit \
	--version "$PACKAGE_VERSION" ${SIGN_INSTALLER:+--sign "$SIGN_INSTALLER"} "$DIST/tacit-$PACKAGE_VERSION-macos.pkg"
checksums

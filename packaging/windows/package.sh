#!/bin/sh
# Cross-builds the Windows programs and their installer.
. packaging/common.sh
export GOOS=windows GOARCH=amd64 CC=x86_64-w64-mingw32-gcc
files=$DIST/windows
rm -rf "$files"
mkdir "$files"

build "$files/tacit.exe" ./helper/cmd/tacit
# The same program without a console window, for the start at login and for links.
build "$files/tacitw.exe" ./helper/cmd/tacit -H=windowsgui
set -- ./helper/cmd/tacit
if [ "$GUI" != no ]; then
	build "$files/tacit-gui.exe" ./gui/cmd/tacit-gui -H=windowsgui
	set -- "$@" ./gui/cmd/tacit-gui
fi
licences "$@" >"$files/licences.txt"
convert assets/icon.png -define icon:auto-resize=256,48,32,16 "$files/tacit.ico"
makensis -V2 -WX "-DFILES=$files" "-DVERSION=$PACKAGE_VERSION" "-DGUI=$GUI" \
	"-DOUTPUT=$DIST/tacit-$PACKAGE_VERSION-windows-amd64-setup.exe" packaging/windows/installer.nsi
checksums

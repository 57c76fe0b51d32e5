#!/bin/sh
# Installs the files beside this script, or removes what it has installed.
# Keychains and an identity provider's data are never touched.
#
#   sudo ./install.sh               for everyone, in /usr/local
#   PREFIX=~/.local ./install.sh    for you alone
#   ./install.sh uninstall          with the same PREFIX and DESTDIR
set -eu
umask 022
here=$(cd "$(dirname "$0")" && pwd)
prefix=${PREFIX:-/usr/local}
prefix=${prefix%/}
root=${DESTDIR:-}

fail() {
	echo "install.sh: $*" >&2
	exit 1
}

# shellcheck disable=SC2088 # some shells leave the tilde in PREFIX=~/.local
case $prefix in '~/'*) prefix=$HOME${prefix#'~'} ;; esac
case $prefix in
*[\"\'\`\$\\%\|\&]* | [!/]* | '') fail "PREFIX must be a full path, without quotes or any of \$ \\ % | &" ;;
*[\ \<\>~\;*?#\(\)]*) quote=\" ;;
*) quote= ;;
esac

# Desktops and systemd look for shared files only under these.
is_system() { [ "$prefix" = /usr ] || [ "$prefix" = /usr/local ]; }

# Each package keeps a list of what it installed, so a later release removes an earlier one's files.
# It is not in share/tacit, which under ~/.local is the user's private folder.
list_of() { echo "$root$prefix/lib/tacit/$1.files"; }

remove() {
	list=$(list_of "$1")
	[ -f "$list" ] || return 0
	while IFS= read -r path; do rm -f "$root$path"; done <"$list"
	rm "$list"
	rmdir "${list%/*}" "$root$prefix/share/doc/$1" 2>/dev/null || true
}

copy() {
	list=$(list_of "$1")
	mkdir -p "${list%/*}" 2>/dev/null && [ -w "${list%/*}" ] ||
		fail "cannot write to $root$prefix; use sudo (with make, SUDO=sudo), or PREFIX=~/.local"
	# Removing first leaves a running program its old file.
	remove "$1"
	mkdir -p "${list%/*}"
	(cd "$here/files" && find . -type f | sort) | while IFS= read -r file; do
		file=${file#./} mode=644
		path=$prefix/$file
		case $file in
		bin/*) mode=755 ;;
		etc/*) is_system || continue; path=/$file ;;
		esac
		echo "$path" >>"$list"
		install -D -m $mode "$here/files/$file" "$root$path"
		case $file in *.desktop | *.service) sed -i "s|@TACIT@\([-a-z]*\)|$quote$prefix/bin/tacit\1$quote|" "$root$path" ;; esac
	done
}

refresh() {
	[ -n "$root" ] || update-desktop-database "$prefix/share/applications" 2>/dev/null || true
}

case ${1:-install} in
install)
	read -r name version <"$here/VERSION"
	copy "$name"
	refresh
	[ -z "$root" ] || exit 0
	echo "Installed $name $version in $prefix."
	if [ "$name" = tacit-idp ]; then
		echo "To run it as a service, see $prefix/share/doc/$name/install.md"
	elif is_system; then
		echo "Open Tacit from your desktop's menu. From now on it starts when you log in."
	else
		echo "To start it now and at every login, run: $quote$prefix/bin/tacit$quote service install"
	fi
	;;
uninstall)
	shift
	[ $# -gt 0 ] || set -- "$(cut -d ' ' -f 1 "$here/VERSION")"
	for name; do
		if [ -f "$(list_of "$name")" ]; then
			remove "$name"
			echo "Removed $name from $root$prefix. Its data is kept."
		else
			echo "$name is not installed in $root$prefix."
		fi
	done
	refresh
	;;
*) fail "the form is: install.sh [uninstall]" ;;
esac

# Shared by the packaging scripts, which packaging.mk runs from the top folder.
set -eu
umask 022
mkdir -p "$DIST"
DIST=$(cd "$DIST" && pwd)
templates=helper/internal/service/files

# build OUTPUT PACKAGE [LINKER_FLAG]. Only the app needs cgo.
build() {
	echo "Building $(basename "$1")"
	case $2 in ./gui/*) cgo=1 ;; *) cgo=0 ;; esac
	CGO_ENABLED=$cgo go build -ldflags "$LDFLAGS -s -w ${3:-}" -o "$1" "$2"
}

# licences PACKAGE... prints our licence, then those of everything that is linked in.
licences() {
	{
		echo "Tacit $PWD"
		echo "Go $(go env GOROOT)"
		CGO_ENABLED=1 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' "$@" | sort -u
	} | while read -r module dir; do
		for file in "$dir"/LICEN[CS]E* "$dir"/COPYING* "$dir"/NOTICE*; do
			[ ! -f "$file" ] || { printf '\n==== %s: %s\n\n' "$module" "${file##*/}" && cat "$file"; }
		done
	done
}

# checksums lists the packages of this version, whichever targets have made them.
checksums() (
	cd "$DIST"
	if command -v sha256sum >/dev/null; then sum=sha256sum; else sum='shasum -a 256'; fi
	$sum tacit*"$PACKAGE_VERSION"* >SHA256SUMS
	sed "s|.*  |$DIST/|" SHA256SUMS
)

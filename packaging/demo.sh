#!/bin/sh
# Runs a service, two identity providers and a helper on this computer until
# Ctrl-C. All their data is in $DEMO_DIR; the user's own keychain is not touched.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
bin=${DEMO_BIN:-$root/bin}
data=${DEMO_DIR:-$root/.demo}
port=${DEMO_PORT:-21100}
password='correct horse battery staple'

service=http://photos.localhost:$port
opaque=http://opaque.localhost:$((port + 1))
rounds=http://rounds.localhost:$((port + 2))
helper=http://tacit.localhost:$((port + 3))

# An IdP's accounts are bound to its address, so each set of ports has its own folder.
umask 077
data=$data/$port
mkdir -p "$data"
export TACIT_HOME="$data/helper"

pids=
stop() {
	trap '' INT TERM HUP
	# shellcheck disable=SC2086 # a list of words
	[ -z "$pids" ] || kill $pids 2>/dev/null || true
	wait
}
trap stop EXIT
trap 'echo; echo "The demo has stopped."; exit 0' INT TERM HUP

# start NAME COMMAND... runs a server and waits until it says that it listens.
start() {
	log=$data/$1.log
	shift
	: >"$log"
	"$@" >>"$log" 2>&1 &
	pids="$! $pids"
	until grep -qiE 'listening|serving' "$log"; do
		if ! kill -0 $! 2>/dev/null; then
			cat "$log" >&2
			echo "The demo could not start. If a port is taken, try: make demo DEMO_PORT=$((port + 10))" >&2
			exit 1
		fi
		sleep 0.1
	done
}

# set_up FOLDER PROOF URL
set_up() {
	rm -rf "$1" &&
		"$bin/tacit-idp" --data "$1" init --url "$3" --proof "$2" &&
		echo "$password" | "$bin/tacit-idp" --data "$1" user add alice --password-stdin &&
		"$bin/tacit-idp" --data "$1" sp add "$service/saml/metadata" &&
		touch "$1.ready"
}

# idp PROOF URL
idp() {
	if [ ! -e "$data/$1.ready" ] && ! set_up "$data/$1" "$1" "$2" >"$data/$1.log" 2>&1; then
		cat "$data/$1.log" >&2
		exit 1
	fi
	start "$1" "$bin/tacit-idp" --data "$data/$1" serve --helper-url "$helper"
}

start service "$bin/tacit-sp" serve --data "$data/service" --url "$service" --idp "$opaque/saml/metadata" --idp "$rounds/saml/metadata"
idp opaque "$opaque"
idp rounds "$rounds"
start helper "$bin/tacit" daemon --port $((port + 3))
if [ -x "$bin/tacit-gui" ] && { [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ] || [ "$(uname)" = Darwin ]; }; then
	"$bin/tacit-gui" >"$data/app.log" 2>&1 &
	pids="$! $pids"
fi

cat <<EOF

Tacit's demo is running. Open this address in Chrome, Chromium, Edge or Firefox:

    $service

Choose either identity provider, create a keychain, and sign in as

    user name:  alice
    password:   $password

The next sign-in needs no password. To see the command line's view:

    TACIT_HOME='$TACIT_HOME' $bin/tacit log

Ctrl-C stops the demo. \`make clean\` removes its data.
EOF
wait

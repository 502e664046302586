# SPDX-License-Identifier: GPL-2.0
# What the scripts share. Source it.
# shellcheck shell=bash disable=SC2034

ROOT=$(cd "${BASH_SOURCE[0]%/*}/.." && pwd -P)
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/sacache
PATH=$PATH:/usr/sbin:/sbin

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Prints the comment that opens the running script.
usage() {
	sed -n '3,/^[^#]/s/^# \?//p' "$0" >&2
	exit 2
}

# apt ARGUMENT...: apt-get, as root
apt() {
	local sudo=()

	((EUID == 0)) || sudo=(sudo)
	"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
		apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
}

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

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# apt ARGUMENT...: apt-get, as root. Kernels are fetched side by side, and "apt-get update" fails
# rather than wait for another.
apt() {
	mkdir -p "$CACHE"
	{
		flock 6
		as_root env DEBIAN_FRONTEND=noninteractive \
			apt-get -qq -o DPkg::Lock::Timeout=300 "$@" 6>&-
	} 6>"$CACHE/apt.lock"
}

# os_release KEY
os_release() {
	sed -n "s/^$1=//p" "${OS_RELEASE:-/etc/os-release}" | tr -d "\"'"
}

# Only there can scripts/kernel fetch kernels.
is_debian_12() {
	[[ $(os_release ID)$(os_release VERSION_ID) == debian12 && $HOSTTYPE == x86_64 ]]
}

default_kernel() {
	if is_debian_12; then echo 6.12; else echo own; fi
}

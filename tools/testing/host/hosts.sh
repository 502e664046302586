# SPDX-License-Identifier: GPL-2.0
# Building and testing on machines other than Debian 12's.
# needs: Debian 12
# guest: its own
# seconds: 3600
# shellcheck shell=bash

# probe RELEASE: with the headers in this folder
probe() {
	sh "$ROOT/module/compat/probe" "$1" cc -nostdinc -I.
}

test_old_kernel_gets_one_line() {
	local header

	mkdir -p linux/sched
	assert_fails 'cannot compile against the headers' probe 5.4.0
	for header in blkdev blk-cgroup completion device-mapper fsnotify_backend highmem \
		sched/isolation swap; do
		: >"linux/$header.h"
	done
	echo 'struct gendisk { int part_tbl; }; int disk_openers(void);' >linux/blkdev.h
	assert_fails '^sacache needs Linux 5.14 or later, and these headers are of 5.4.0$' probe 5.4.0
	sed -i 's/int part_tbl/&, open_mutex/' linux/blkdev.h
	assert_eq "$(probe 5.14.0 | grep define)" '#define SAC_HAVE_DISK_OPENERS'
}

test_dkms_skips_old_kernels() {
	local release

	# shellcheck source=/dev/null
	. "$ROOT/scripts/package/dkms.conf"
	for release in 4.18.0-553.el8_10.x86_64 5.4.0-216-generic 5.10.0-35-amd64 5.13.19 5.1.15; do
		[[ ! $release =~ $BUILD_EXCLUSIVE_KERNEL ]] || fail "it builds for $release"
	done
	for release in 5.14.0-570.el9_6.aarch64 5.15.0-91-generic 6.8.0-31-generic 7.0.1 10.2.0; do
		assert_match "$release" "$BUILD_EXCLUSIVE_KERNEL"
	done
}

test_own_kernel() {
	local debian own release

	debian=$("$ROOT/scripts/kernel" 6.12)
	release=$(<"$debian/release")
	export XDG_CACHE_HOME=$TMP
	KDIR=/absent assert_fails 'no kernel headers in /absent' "$ROOT/scripts/kernel" own
	export KDIR=$debian/build KMODULES=$debian/lib/modules/$release
	KIMAGE=/absent assert_fails 'set KIMAGE' "$ROOT/scripts/kernel" own
	own=$(KIMAGE=$debian/vmlinuz "$ROOT/scripts/kernel" own)
	cmp "$own/vmlinuz" "$debian/vmlinuz"
	modprobe -d "$own" -S "$(<"$own/release")" --show-depends brd
}

# As for RHEL's kernels, which have no 9P.
test_guest_over_virtiofs() {
	echo hello >here
	cat >script <<-END
		set -e
		grep -q '^host / virtiofs ro' /proc/mounts
		cp ${TMP@Q}/here there
	END
	GUEST_FS=virtiofs "$ROOT/scripts/guest" -k 6.12 -m 256 -o out script
	cmp here out/there
}

# With stand-ins for rpm and dnf. This dnf has no busybox.
test_rhel_installs_with_dnf() {
	printf '%s\n' 'ID="almalinux"' 'ID_LIKE="rhel centos fedora"' >os-release
	echo make >installed
	cat >rpm <<-'END'
		#!/bin/bash
		grep -qxF "${@: -1}" installed
	END
	cat >dnf <<-'END'
		#!/bin/bash
		printf '%s\n' "$@" | sed -e '1,/^install$/d' -e '/busybox/d' >>installed
	END
	printf '#!/bin/sh\nexec "$@"\n' >sudo
	chmod +x rpm dnf sudo
	export OS_RELEASE=$TMP/os-release PATH=$TMP:$PATH

	assert_match "$("$ROOT/scripts/setup" build-essential busybox-static fio mmdebstrap 2>&1)" \
		'does not offer these.*: busybox$'
	assert_eq "$(xargs <installed)" 'make gcc gcc-c++ glibc-static fio'
	assert_match "$("$ROOT/tools/testing/run" -l races.rings)" '^own races.rings$'
	assert_match "$("$ROOT/tools/testing/run" kunit arm64)" \
		'arm64.races_on_16k_pages .it needs Debian 12.*kunit.suites .*0 passed, 0 failed, 2 skipped$'
	assert_fails "use the kernel 'own'" "$ROOT/scripts/kernel" 6.12
}

# SPDX-License-Identifier: GPL-2.0
# libsacache and the batch ioctl. The programs are in tools/testing/library.
# kernels: 6.12

PATH+=:$ROOT/tools/testing/library

# dm_cache_at SECTOR SECTORS [KEY=VALUE...]: sets CACHE_DEV
dm_cache_at() {
	load
	modprobe dm-mod
	insmod "$MODULES/dm-sacache.ko"
	dm_disk cache "0 $2 sacache $LOWER $1 $(($# - 2)) ${*:3}"
	CACHE_DEV=$LOWER
}

# Device-mapper, so that a test can stop the lower device or make it fail.
load_over_linear() {
	ram_disk 2
	dm_disk lower "0 4096 linear $LOWER 0"
	load "device=$LOWER" size=4M
}

# only_inside SECTOR SECTORS: the rest of the 4 MiB of /dev/ram0 is still zero
only_inside() {
	cmp -n $(($1 * 512)) /dev/ram0 /dev/zero
	cmp -i $((($1 + $2) * 512)):0 -n $(((8192 - $1 - $2) * 512)) /dev/ram0 /dev/zero
}

test_disk() {
	null_disk 2
	load "device=$LOWER" size=1M
	libcheck "$DEV" model errors depth sector
}

test_writeback_with_large_sectors() { # kernels: 6.1 latest
	local sum

	null_disk 2 blocksize=4096
	load "device=$LOWER" size=4M mode=writeback
	libcheck "$DEV" model errors sector ioctl-only
	sum=$(md5sum <"$DEV")
	unload
	assert_eq "$(md5sum <"$LOWER")" "$sum" "the lower device"
}

# The partition does not start on a page, so its pages straddle the cache's.
test_partition_of_a_named_cache() {
	ram_disk 4
	load
	sacachectl create kv "device=$LOWER" size=8M mode=writearound
	addpart /dev/sacache-kv 1 2051 2500
	libcheck /dev/sacache-kv[p1]* model ioctl-only
	batchcheck /dev/sacache-kv[p1]* modes
	only_inside 2051 2500
}

test_dm_target() { # kernels: 6.1 6.12 latest
	ram_disk 4
	dm_cache_at 1027 2500 size=8M
	libcheck "$CACHE_DEV" model ioctl-only
	MEANWHILE='dmsetup suspend --noudevsync cache && dmsetup resume --noudevsync cache' \
		batchcheck "$CACHE_DEV" modes userfault
	only_inside 1027 2500
}

test_cache_slid_under_an_open_handle() {
	ram_disk 4
	dm_cache_at 0 8192 size=1M
	dm_switch cache '0 8192 linear /dev/ram0 0'
	dmsetup load cache --table '0 8192 sacache /dev/ram0 0 1 size=1M'
	RELOAD='dmsetup resume --noudevsync cache' libcheck "$CACHE_DEV" reloaded
}

test_linear_above() { # kernels: 6.1 6.12 latest
	ram_disk 4
	load "device=$LOWER" size=8M
	dm_disk upper "0 2500 linear $DEV 1024"
	batchcheck "$LOWER" forwarded
	libcheck "$LOWER" model
	only_inside 1024 2500
}

test_fallbacks() {
	null_disk 2
	load "device=$LOWER" size=4M
	FALLBACKS=2 libcheck "$DEV" no-ioctl fallbacks no-statx model sector no-submit errors
	FALLBACKS=1 libcheck "$DEV" no-uring fallbacks depth no-threads model
	FALLBACKS=1 libcheck "$DEV" no-submit fallbacks
}

# As RHEL does by default.
test_io_uring_turned_off() { # kernels: 6.12
	local switch=/proc/sys/kernel/io_uring_disabled

	ram_disk 2
	load "device=$LOWER" size=4M
	FALLBACKS=0 libcheck "$DEV" fallbacks
	[[ -e $switch ]] || skip "this kernel cannot turn io_uring off"
	defer sh -c "echo 0 >$switch"
	echo 2 >$switch
	FALLBACKS=1 libcheck "$DEV" fallbacks model
}

test_32_bit_caller() {
	ram_disk 2
	load "device=$LOWER" size=4M
	libcheck32 "$DEV" model ioctl-only
	batchcheck32 "$DEV" fuzz
}

test_hits_pass_a_stalled_device() {
	load_over_linear
	STALL='dmsetup suspend --noudevsync lower' RESUME='dmsetup resume --noudevsync lower' \
		libcheck "$DEV" stalled
}

test_failing_device() {
	load_over_linear
	BREAK='dmsetup wipe_table --noudevsync lower' libcheck "$DEV" failing
}

test_malformed_batches() { # kernels: debug
	ram_disk 4
	load "device=$LOWER" size=8M mode=writeback
	addpart "$DEV" 1 2051 1000
	MEANWHILE="echo 2M >$SYS/size" batchcheck "$DEV"[p1]* fuzz modes userfault
	unload
	only_inside 2051 1000
}

test_example() {
	ram_disk 4
	load "device=$LOWER" size=1M
	lookup store "$DEV" 30000
	assert_eq "$(lookup find "$DEV" 30000 4 2000)" "8000 lookups, all right"
	assert "$(counter read_hits) > 3000 && $(counter read_misses) > 500"
	assert_fails 'has the wrong value' lookup find "$DEV" 32000 1 2000
}

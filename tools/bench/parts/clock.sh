# SPDX-License-Identifier: GPL-2.0
# title: real time in User-Mode Linux for requests in 2 GiB of cached data, beside brd
# kernel: uml
# guest: -m 8704
# rows: hit fill writeback batch writecache
# modules: stopwatch
# shellcheck shell=bash disable=SC2034

DATA_MIB=2048
SPAN=$((DATA_MIB * MIB))

# thousandths VARIABLE...
thousandths() {
	local name

	for name; do
		printf -v "$name" %d.%03d $((${!name} / 1000)) $((${!name} % 1000))
	done
}

# race KIB PARAMETER=VALUE...: DISK against LOWER. Sets the fields of stopwatch's result.
race() {
	[[ $DISK != /dev/sacache ]] || snapshot
	seed=$((seed + 1))
	insmod "$MODULES/stopwatch.ko" "base=$LOWER" "device=$DISK" span=$SPAN seed=$seed \
		pages=$(($1 / 4)) "${@:2}"
	read -r RATIO LOW HIGH BASE_NS NS MOVED </sys/module/stopwatch/parameters/result
	rmmod stopwatch
	thousandths RATIO LOW HIGH
}

# judge EXPERIMENT SERIES KIB BASELINE-NAME [LIMIT]
judge() {
	record "$1" "$2" "$3" ns "$NS"
	record "$1" "$2" "$3" "times $4" "$RATIO" "${5:-}"
	printf '  %-15s %-14s %4d KiB %7d ns %6s x %s (%d ns; quartiles %s, %s)%s\n' "$1" "$2" "$3" \
		"$NS" "$RATIO" "$4" "$BASE_NS" "$LOW" "$HIGH" "${5:+, limit $5}"
}

# stream if|of DEVICE [DD-OPTION...]: all of the data
stream() {
	dd if=/dev/zero of=/dev/null "$1=$2" bs=1M count=$DATA_MIB status=none "${@:3}"
}

hits() {
	local kib

	for kib in $SIZES; do
		race "$kib"
		expect read_hits "$MOVED"
		judge hit sacache "$kib" brd "$(limit 'hit in real time' "$kib")"
	done
}

batches() {
	local kib holder

	# The last close of a block device empties its page cache.
	exec {holder}<"$LOWER"
	stream if "$LOWER"
	for kib in $SIZES; do
		race "$kib" load=batch
		expect read_hits "$MOVED"
		judge 'batch ioctl' sacache "$kib" 'page cache'
	done
	exec {holder}<&-
	blockdev --flushbufs "$LOWER"
}

fills() {
	local kib

	for kib in $SIZES; do
		empty_cache
		race "$kib" once=1
		expect read_misses "$MOVED"
		expect cached_pages "$MOVED"
		judge fill sacache "$kib" brd
	done
}

# Every page is dirty already, and none is written meanwhile.
write_hits() {
	local kib

	echo writeback >"$SYS/mode"
	stream of "$DISK" oflag=direct
	for kib in $SIZES; do
		race "$kib" load=write
		expect write_hits "$MOVED"
		expect_none writebacks
		judge 'write-back hit' sacache "$kib" brd
	done
}

writecache() {
	local kib CACHE_MIB=$((DATA_MIB * 9 / 8))

	dm_writecache high_watermark 99 low_watermark 98
	stream of "$DISK" oflag=direct
	for kib in $SIZES; do
		in_writecache race "$kib"
		judge hit dm-writecache "$kib" brd
	done
	for kib in $SIZES; do
		in_writecache race "$kib" load=write
		judge 'write-back hit' dm-writecache "$kib" brd
	done
}

ram_disks $((2 * DATA_MIB))
fill /dev/ram0 $DATA_MIB
LOWER=/dev/ram0
if wanted hit batch writeback fill; then
	# Twice the data, so that no set overflows. This also has the host back the frames.
	sacache size=$((2 * DATA_MIB))M dirty_limit=100 dirty_age_ms=3600000
	stream if "$DISK" iflag=direct
	! wanted hit || hits
	! wanted batch || batches
	! wanted writeback || write_hits
	! wanted fill || fills
fi
! wanted writecache || writecache

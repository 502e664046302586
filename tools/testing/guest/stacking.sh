# SPDX-License-Identifier: GPL-2.0
# The disk as a part of the block layer: what it inherits, and the requests that it must take.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

test_claims_the_lower_device() { # kernels: 6.1 6.12 latest
	null_disk 8
	load device="$LOWER" size=1M
	[[ -e /sys/block/nullb0/holders/sacache && -e /sys/block/sacache/slaves/nullb0 ]] ||
		fail "no holder links"
	assert_fails busy dm_disk thief "0 8 linear $LOWER 0"
	unload
	dm_disk heir "0 8 linear $LOWER 0"
}

test_inherits_limits() { # kernels: 6.1 6.12 latest
	local file lower

	scsi_disk 8 physblk_exp=3 lowest_aligned=7 opt_blks=2048 unmap_granularity=16
	lower=$(block_dir "$LOWER")
	echo 1 >"$lower/queue/stable_writes"
	load device="$LOWER" size=1M
	for file in size alignment_offset queue/{{logical,physical}_block_size,stable_writes} \
		queue/{{minimum,optimal}_io_size,discard_granularity,dma_alignment}; do
		assert_eq "$(<"/sys/block/sacache/$file")" "$(<"$lower/$file")" "$file"
	done
	assert "$(<"$lower/alignment_offset") > 0"
	assert "$(</sys/block/sacache/queue/write_zeroes_max_bytes) > 0"
}

test_offers_no_discard_that_the_lower_device_lacks() {
	null_disk 8 discard=0
	load device="$LOWER" size=1M
	assert_fails 'not supported' blkdiscard -f "$DEV"
}

test_read_only() { # kernels: 6.1 6.12 latest
	null_disk 8
	random_file data 4
	put data "$LOWER"
	blockdev --setro "$LOWER"
	load device="$LOWER" size=1M mode=writeback
	assert_eq "$(</sys/block/sacache/ro)" 1
	assert_fails 'not permitted|Read-only' put data "$DEV" 1
	holds "$DEV" data 4
}

test_ioctls() { # kernels: 6.1 6.12 latest
	local -A harmless=([HDIO_GETGEO]=0x301 [SCSI_IOCTL_GET_IDLUN]=0x5382
		[SCSI_IOCTL_GET_BUS_NUMBER]=0x5386 [SG_GET_VERSION_NUM]=0x2282)
	local name

	scsi_disk 8
	load device="$LOWER" size=1M
	for name in "${!harmless[@]}"; do
		assert_eq "$(ask "$DEV" "${harmless[$name]}")" "$(ask "$LOWER" "${harmless[$name]}")" "$name"
	done
	# SG_IO, and IOC_PR_REGISTER
	assert_fails 'Inappropriate ioctl' ask "$DEV" 0x2285
	assert_fails 'not supported' ask "$DEV" 0x401870c8
	addpart "$DEV" 1 2048 2048
	assert_match "$(ask "${DEV}1" 0x301)" '0008000000000000$'
	assert_fails 'Inappropriate ioctl' setpriv --bounding-set -sys_rawio ask "${DEV}1" 0x5382
	unload

	dm_cache 8 "$LOWER" 0 size=1M
	assert_eq "$(ask $FAST 0x5382)" "$(ask "$LOWER" 0x5382)"
	assert_fails 'Inappropriate ioctl' ask $FAST 0x2285
	dm_switch fast "$(table 4 "$LOWER" 0 size=1M)"
	assert_fails 'Inappropriate ioctl' setpriv --bounding-set -sys_rawio ask $FAST 0x5382
}

test_geometry_of_a_device_that_has_none() {
	ram_disk 8
	load device="$LOWER" size=1M
	assert_match "$(ask "$DEV" 0x301)" '^0 16 0+$'
}

test_4k_sectors() {
	null_disk 8 blocksize=4096
	load device="$LOWER" size=1M
	assert_eq "$(</sys/block/sacache/queue/logical_block_size)" 4096
	each_mode racer -n 400 -s 2M -m discard=2 -l "$LOWER" "$DEV"
}

test_last_partial_page() {
	null_disk 8
	dm_disk odd "0 $((4 * 8 + 5)) linear $LOWER 3"
	load device="$LOWER" size=1M
	assert_eq "$(</sys/block/sacache/size)" 37
	each_mode racer -n 300 -m discard=2 -l "$LOWER" "$DEV"
}

test_huge_requests() {
	null_disk 32
	load device="$LOWER" size=4M sequential_cutoff=0 placement=stripe:64K:0:1 numa=rings
	each_mode racer -t 2 -q 2 -n 20 -s 8M -b 6M -l "$LOWER" "$DEV"
}

# Page numbers that differ only above bit 32, in a cache so small that they meet in its sets.
test_offsets_past_16_tib() {
	local offset

	null_disk $((1 << 31))
	load device="$LOWER" size=1M mode=writeback
	for offset in 0 16T 32T 1024T; do
		start_racer -t 1 -s 256K -o $offset -l "$LOWER" "$DEV"
	done
	await_reads 1500
	stop_racer
	assert "$(counter read_hits) > 0"
}

test_partitions_above_and_below() {
	scsi_disk 16
	sfdisk -q --no-reread --no-tell-kernel "$LOWER" <<<'63,20001'
	blockdev --rereadpt "$LOWER"
	load device="${LOWER}1" size=1M mode=writeback
	assert_eq "$(</sys/block/sacache/size)" 20001
	sfdisk -q --no-reread --no-tell-kernel "$DEV" <<<$'35,4001\n4036,4096'
	blockdev --rereadpt "$DEV"
	start_racer -t 2 "${DEV}1"
	racer -t 2 -n 600 "${DEV}2"
	stop_racer

	# The lower device has the same bytes at the same place, and nothing else.
	get "${DEV}2" 512 >data
	unload
	dd if="$LOWER" iflag=direct,skip_bytes skip=$(((63 + 4036) * 512)) bs=2M count=1 status=none |
		cmp - data
	load device="${LOWER}1" size=1M probe=always
	holds "${DEV}2" data 512
}

# run_fio OPTION...: writes and verifies through io_uring, which tries REQ_NOWAIT first
run_fio() {
	fio --name=verify --filename="$DEV" --direct=1 --ioengine=io_uring --iodepth=32 --size=4M \
		--rw=randwrite --bsrange=512-32K --verify=crc32c --randseed="$SEED" "$@"
}

# The lower device's one tag is nearly always taken, so it answers REQ_NOWAIT with EAGAIN.
test_nowait() { # kernels: 6.1 6.12 latest
	null_disk 8 hw_queue_depth=1
	echo none >/sys/block/nullb0/queue/scheduler
	load device="$LOWER" size=1M sequential_cutoff=0
	run_fio
	assert_eq "$(counter io_errors)" 0 errors
}

# The lower device refuses REQ_NOWAIT on whatever it has to split.
test_nowait_requests_that_are_split_miss_once() { # kernels: 6.1 6.12 latest
	null_disk 8 max_sectors=16
	load device="$LOWER" size=16M sequential_cutoff=0 numa=direct
	fio --name=scan --filename="$DEV" --direct=1 --ioengine=io_uring --rw=read --bs=64K --size=4M
	assert_eq "$(counter read_misses)" 1024
}

# The disk turns WRITE SAME down as an invalid command, and its driver then stops offering it.
test_write_zeroes_that_the_device_withdraws() { # kernels: 6.12 -6.1
	local errors

	scsi_disk 8
	random_file data 16
	load device="$LOWER" size=1M
	put data "$DEV"
	errors=(/sys/kernel/debug/scsi_debug/[0-9]*/error)
	echo '2 -100 0x93 0 0 2 0x5 0x20 0' >"${errors[0]}"
	echo '2 -100 0x41 0 0 2 0x5 0x20 0' >"${errors[0]}"
	blkdiscard -fz -l 64K "$DEV"
	assert_eq "$(</sys/block/sacache/queue/write_zeroes_max_bytes)" 0 "the limit"
	get "$DEV" 16 | cmp -n 64K - /dev/zero
}

# A polled bio must not reach a queue that nobody polls.
test_polled() { # kernels: 6.1 6.12 latest
	local output

	null_disk 8 poll_queues=1
	load device="$LOWER" size=1M
	output=$(run_fio --hipri 2>&1) || assert_match "$output" 'not supported'
	assert_eq "$(io_stat "$DEV" in_flight)" 0 "requests in flight"
}

test_readahead() {
	faulty_disk 8
	random_file data 512
	put data "$LOWER" 512
	load device="$LOWER" size=8M
	set_fault all
	assert_fails 'Input/output error' cmp -n 2M -i 2M:0 "$DEV" data
	set_fault none
	cmp -n 2M -i 2M:0 "$DEV" data
	assert "$(counter cached_pages) >= 512"
}

has_realtime_request() {
	local realtime

	read -r realtime _ </sys/kernel/debug/block/nullb0/sched/owned_by_driver && ((realtime))
}

# Both of these read a page of each node from CPU 0, so that one miss goes through a ring.
test_io_priority() {
	local page

	null_disk 8 completion_nsec=400000000
	echo mq-deadline >/sys/block/nullb0/queue/scheduler
	load device="$LOWER" size=1M placement=stripe:4K:0:1 numa=rings
	for page in 1000 1001; do
		taskset 1 ionice -c 1 dd if="$DEV" of=/dev/null bs=4K count=1 skip=$page iflag=direct &
		eventually has_realtime_request
		wait $!
	done
	# A buffered read's bio has no priority of its own, and takes its submitter's.
	blockdev --setra 0 "$DEV"
	for page in 1002 1003; do
		taskset 1 ionice -c 1 dd if="$DEV" of=/dev/null bs=4K count=1 skip=$page &
		eventually has_realtime_request
		wait $!
	done
}

test_cgroup_is_charged() { # kernels: 6.1 6.12 latest
	null_disk 8
	load device="$LOWER" size=1M placement=stripe:4K:0:1 numa=rings
	io_cgroup
	(
		echo $BASHPID >"$CGROUP/cgroup.procs"
		exec taskset 1 dd if="$DEV" of=/dev/null bs=4K count=2 skip=1000 iflag=direct
	)
	assert_match "$(<"$CGROUP/io.stat")" "$(</sys/block/nullb0/dev) rbytes=8192 "
}

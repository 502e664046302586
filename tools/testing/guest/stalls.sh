# SPDX-License-Identifier: GPL-2.0
# Nobody waits for somebody else's I/O. The slow party is held until the other has finished.
# kernels: 6.12

. "$ROOT/tools/testing/dm.sh"

# A cache on a device whose upper half, "slow", can be suspended
half_slow_cache() {
	null_disk 16
	SOUND=$LOWER
	dm_disk slow "0 16384 linear $SOUND 16384"
	dm_disk halves "0 16384 linear $SOUND 0
		16384 16384 linear /dev/mapper/slow 0"
	load device="$LOWER" "$@"
	defer dmsetup resume --noudevsync slow
}

in_flight() {
	(($(io_stat "$1" in_flight) >= $2))
}

test_io_goes_on_while_a_resize_waits_for_a_miss() {
	local size miss resize

	half_slow_cache size=8M
	random_file data 64
	put data "$DEV"
	for size in 16M 4M; do
		dmsetup suspend --noudevsync slow
		get "$DEV" 1 $((3000 + ${size%M})) >/dev/null &
		miss=$!
		eventually in_flight "$DEV" 1
		configure size=$size &
		resize=$!
		nap 0.5
		holds "$DEV" data 64
		get "$DEV" 256 $((1024 + ${size%M} * 32)) >/dev/null
		kill -0 $miss
		dmsetup resume --noudevsync slow
		wait $miss
		wait $resize
	done
	holds "$DEV" data 64
}

# The device has one tag, and each miss keeps it for long.
test_a_worker_waits_for_no_tag() {
	local page

	null_disk 8 hw_queue_depth=1 queue_mode=2 completion_nsec=700000000 memory_backed=0 discard=0
	echo none >/sys/block/nullb0/queue/scheduler
	load device="$LOWER" size=8M numa=rings placement=stripe:1M:1 mode=writeback \
		dirty_age_ms=3600000
	taskset -pc 0 $BASHPID >/dev/null
	random_file data 1
	put data "$DEV"
	for page in 100 200 300 400; do
		get "$DEV" 1 $page >/dev/null &
	done
	eventually in_flight "$DEV" 4
	holds "$DEV" data 1
	in_flight "$DEV" 3
	wait
}

spin_on() {
	taskset -c "$1" chrt -f 50 sh -c 'while :; do :; done' &
	spinners+=($!)
}

# Without its throttle, a real-time task never lets another run.
test_starved_threads_move() {
	local spinners=() runtime=/proc/sys/kernel/sched_rt_runtime_us cpu

	null_disk 8 irqmode=0
	load device="$LOWER" size=8M numa=rings placement=stripe:1M:1 mode=writeback
	taskset -pc 0 $BASHPID >/dev/null
	defer eval "echo $(<$runtime) >$runtime"
	echo -1 >$runtime
	for cpu in 2 3; do
		defer eval "echo 50000000 >/sys/kernel/debug/sched/fair_server/cpu$cpu/runtime"
		echo 0 >/sys/kernel/debug/sched/fair_server/cpu$cpu/runtime
		spin_on $cpu
	done
	nap 0.5
	random_file data 4
	put data "$DEV"
	holds "$DEV" data 4
	sync "$DEV"
	kill "${spinners[@]}"
	assert "$(counter remote_requests) >= 2 && $(counter writebacks) == 4"
}

test_dirty_data_follows_the_devices_speed() {
	null_disk 256 mbps=4 irqmode=0 max_sectors=32
	load device="$LOWER" size=256M mode=writeback dirty_age_ms=2000 sequential_cutoff=0
	dd if=/dev/zero of="$DEV" bs=32K count=640 oflag=direct status=none
	assert "$(counter writebacks) > 0"
	# It starts with a limit of 2048, and this device writes 1024 in half of the age.
	assert "$(counter dirty_pages) <= 1400"
}

test_a_fast_device_earns_a_higher_limit() {
	local most=0 dirty

	null_disk 256 memory_backed=0 discard=0 irqmode=0
	load device="$LOWER" size=256M mode=writeback dirty_age_ms=2000 sequential_cutoff=0
	for _ in {1..12}; do
		dd if=/dev/zero of="$DEV" bs=1M count=48 oflag=direct status=none
		dirty=$(counter dirty_pages) most=$((dirty > most ? dirty : most))
		((most <= 2560)) || return 0
	done
	fail "at most $most pages were dirty, and it starts with a limit of 2048"
}

# Through two volumes, since the ioctl holds its own device's lock.
test_large_erases_run_together() {
	local erase

	half_slow_cache size=1M
	dm_disk low "0 16384 linear $DEV 0"
	dm_disk high "0 16384 linear $DEV 16384"
	dmsetup suspend --noudevsync slow
	blkdiscard -f -o 2M -l 5M /dev/mapper/high &
	erase=$!
	eventually in_flight /dev/mapper/halves 1
	blkdiscard -f -o 2M -l 5M /dev/mapper/low
	kill -0 $erase
	dmsetup resume --noudevsync slow
	wait $erase
	dmsetup remove --noudevsync low high
}

# Some page of the block is being written through at every moment.
test_a_flush_gets_past_a_hot_block() {
	scsi_disk 8 physblk_exp=5 ndelay=5000000
	# shellcheck disable=SC2086 # words
	load device="$LOWER" size=1M $HOARD
	random_file data 4
	put data "$DEV"
	start_racer -o 4K -s 16K -b 1K -q 4 -m read=1,write=0,flush=0,zero=0,fua=100 "$DEV"
	dd if=data of="$DEV" bs=4K count=1 oflag=direct status=none
	sync "$DEV"
	head -c 4K data >first
	holds "$LOWER" first 1
	stop_racer
}

test_a_reload_allocates_before_it_suspends() {
	local free

	ram_disk 8
	dm_cache 8 "$LOWER" 0 size=1M
	free=$(meminfo MemFree)
	dmsetup load fast --table "$(table 8 "$LOWER" 0 size=256M)"
	assert "$free - $(meminfo MemFree) > 200 * 1024" "taken by the load"
	dmsetup clear fast
	assert "$free - $(meminfo MemFree) < 100 * 1024" "given back with the table"
	dm_switch fast "$(table 8 "$LOWER" 0 size=256M)"
	assert "$(dm_counter size) > 255 << 20"
}

test_little_is_dirty_while_flushes_keep_coming() {
	null_disk 64 mbps=8 irqmode=0 max_sectors=32
	load device="$LOWER" size=64M mode=writeback sequential_cutoff=0
	dd if=/dev/zero of="$DEV" bs=32K count=128 oflag=direct status=none
	assert_eq "$(counter dirty_pages)" 1024
	sync "$DEV"
	dd if=/dev/zero of="$DEV" bs=32K count=128 oflag=direct status=none
	assert "$(counter dirty_pages) <= 400" "the device writes 200 pages in a tenth of a second"
	sync "$DEV"
	nap 6.5
	dd if=/dev/zero of="$DEV" bs=32K count=128 oflag=direct status=none
	assert "$(counter dirty_pages) > 700" "the flushes have stopped"
}

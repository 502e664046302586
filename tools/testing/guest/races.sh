# SPDX-License-Identifier: GPL-2.0
# Threads race on the same pages, through a cache much smaller than their data.
# kernels: 6.12

# race ARGUMENT...
race() {
	racer -d 1 -l "$LOWER" "$@" "$DEV"
}

# The stripes make most requests cross nodes.
small_cache() {
	load device="$LOWER" size=1M sequential_cutoff=0 placement=stripe:8K:0:1 dirty_age_ms=40 \
		numa=rings "$@"
}

test_rings() { # kernels: 6.1 6.12 latest lockdep debug
	null_disk 8
	small_cache
	each_mode race -s 3M -m discard=4
	assert "$(counter evictions) && $(counter read_hits) && $(counter remote_requests)"
}

test_direct() {
	null_disk 8
	load device="$LOWER" size=1M numa=direct dirty_age_ms=40
	each_mode race -s 3M -m discard=4
	assert "$(counter evictions) && $(counter read_hits)"
}

# So few pages that nearly every request meets a fill, a write or a write-back of its own page.
test_few_pages() { # kernels: 6.12 lockdep debug
	null_disk 8 completion_nsec=1000000
	small_cache numa=auto dirty_age_ms=4
	each_mode race -s 32K -z 8K -m discard=8
}

# Sets that every CPU keeps hitting are read without their lock.
test_hot_pages() { # kernels: 6.12 lockdep debug
	null_disk 8
	small_cache numa=direct
	for mode in writethrough writeback; do
		configure mode=$mode
		race -d 2 -s 3M -q 32 -m hot=2000,hotwrite=8,read=120,write=40,discard=2
	done
	assert "$(counter evictions) && $(counter read_hits) > $(counter read_misses)"
}

# scsi_debug unmaps without the lock that its reads take, and so tears a block that is being read.
# This one discards by writing zeroes, which takes that lock.
erasable_disk() {
	local mode

	scsi_disk "$1"
	mode=("$(block_dir "$LOWER")"/device/scsi_disk/*/provisioning_mode)
	echo writesame_zero >"${mode[0]}"
}

test_write_zeroes() {
	erasable_disk 8
	small_cache
	each_mode race -s 1M -m zero=20,discard=10
}

# An erase of over 4 MiB takes another path.
test_large_erases() {
	erasable_disk 16
	small_cache
	for mode in writethrough writeback; do
		configure mode=$mode
		race -d 2 -s 6M -z 6M -m read=40,hot=40,hotwrite=20,zero=4,discard=4,flush=0
	done
}

# The lower device takes its copy late, and the cache keeps every page until the two are compared.
test_pages_that_change_in_flight() {
	faulty_disk 8
	load device="$LOWER" size=4M sequential_cutoff=0 placement=stripe:8K:0:1 numa=rings
	set_fault delay:2
	each_mode race -s 512K -m wild=30,wildread=60,write=10,zero=0,discard=5
}

test_mode_changes() {
	local word

	null_disk 8
	small_cache
	start_racer -s 2M -m discard=2 -l "$LOWER" "$DEV"
	for word in mode=write{back,around,back,through} numa=direct mode={passthrough,writeback} \
		policy={lru,lfu,nrlfu} numa=auto mode={passthrough,writearound,writethrough}; do
		configure "$word"
		await_reads 50
	done
	stop_racer
}

# md computes parity from the very pages that it then writes, so they must hold still.
test_raid5_parity() {
	local md=/sys/block/md0/md

	modprobe raid456
	for _ in 1 2 3; do null_disk 4; done
	mdadm -q --create /dev/md0 --level=5 --chunk=16 --raid-devices=3 --metadata=1.0 \
		--assume-clean /dev/nullb{0,1,2}
	LOWER=/dev/md0
	small_cache
	each_mode race -s 1M -m zero=0
	echo check >$md/sync_action
	mdadm --wait /dev/md0 || true
	assert_eq "$(<$md/sync_action) $(<$md/mismatch_cnt)" 'idle 0' "state and mismatches"
}

# The lower bio then ends inside the ring worker's own unplug, or in a softirq on top of it.
test_lower_device_that_completes_at_once() {
	local irqmode

	for irqmode in 0 1; do
		null_disk 8 irqmode=$irqmode
		small_cache
		race -s 2M -q 64
		unload
	done
}

shed_and_resize() {
	for _ in 1 2; do
		configure min_size=8M min_size=$((RANDOM % 512))K
		await_reads 40
		shed_frames
		configure size=$((1024 + RANDOM % 2048))K
		await_reads 40
	done
}

# Frames go and come back under shared readers, fills, write-back and resizes.
test_memory_pressure() { # kernels: 6.12 lockdep debug
	local shedder

	null_disk 8
	small_cache
	start_racer -s 3M -m hot=200,hotwrite=4,discard=2 -l "$LOWER" "$DEV"
	while :; do shed_frames && nap 0.1; done &
	shedder=$!
	each_mode shed_and_resize
	kill $shedder
	stop_racer
	assert "$(counter reclaimed_pages) > 1000"
}

# Discards keep frames free, so pages keep becoming guests of their second sets.
test_second_sets() { # kernels: 6.12 debug
	erasable_disk 8
	small_cache
	for mode in writeback writethrough; do
		configure mode=$mode
		race -d 2 -s 1300K -z 32K -m discard=6,hot=10
	done
}

test_writes_to_large_blocks() { # kernels: 6.12 debug
	scsi_disk 16 physblk_exp=5
	load device="$LOWER" size=1M sequential_cutoff=0 placement=stripe:8K:0:1 dirty_age_ms=4
	for mode in writeback writethrough; do
		configure mode=$mode
		racer -d 2 -s 256K -b 64K -m write=60,flush=4 -l "$LOWER" "$DEV"
	done
	assert "$(counter writebacks) > 0"
}

# SPDX-License-Identifier: GPL-2.0
# The policies, streams and the reuse filter, in the loaded module.
# kernels: 6.12

# The simulator's cache: one partition, served by one CPU.
load_as_simulated() {
	taskset -pc 1 $BASHPID >/dev/null
	load device="$LOWER" numa=direct placement=stripe:1M:0 "$@"
}

# A device without data costs the guest least.
empty_disk() {
	null_disk 4096 memory_backed=0 discard=0 irqmode=0
}

# play ARGUMENT...: sets $hits, from what the lower device was not asked for
play() {
	local before pages

	before=$(io_stat "$LOWER" read_sectors)
	pages=$(sacache-sim --replay "$DEV" "$@")
	hits=$((${pages%% *} - ($(io_stat "$LOWER" read_sectors) - before) / 8))
}

# runs 'FIRST COUNT'...: plays them
runs() {
	printf 'R %s\n' "$@" >runs
	play runs
}

test_the_simulator_agrees() {
	local policy expected bypassed scanned

	empty_disk
	sacache-sim -g shifting --span 16M -n 1500 --phases 2 --seed "$SEED" --dump >trace
	# Every other page, since a request's own fills would pin frames that the simulator evicts.
	printf 'R %s 1\n' {10000..11200..2} {20000..20500..2} {30000..30500..2} {40000..40500..2} \
		{40000..40500..2} >>trace
	while IFS=, read -r policy _ _ _ expected bypassed _; do
		[[ $policy != policy ]] || continue
		# The scan for partitions must leave the cache empty.
		load_as_simulated size=1200K policy="$policy" mode=passthrough
		configure mode=writethrough
		scanned=$(counter bypassed)
		play trace
		assert_eq "$hits $(($(counter bypassed) - scanned))" "$expected $bypassed" \
			"$policy's hits and bypassed"
		assert "hits > 500 && bypassed > 600"
		unload
	done < <(sacache-sim -o csv -s 1200K -p adaptive,lfu,nrlfu,lru trace)
}

test_a_live_switch_keeps_the_pages_and_changes_the_victims() {
	local policy

	empty_disk
	load_as_simulated size=1M sequential_cutoff=0
	runs '0 128'
	for policy in lfu nrlfu adaptive lru; do
		configure policy=$policy
		runs '0 128'
		assert_eq $hits 128 "hits after the switch to $policy"
	done
	runs '1024 256' '0 128'
	assert "hits < 32" "lru gives the hot pages up"
	configure policy=lfu
	runs '0 128' '0 128'
	runs '2048 256' '0 128'
	assert "hits > 112" "lfu keeps them"
}

test_a_hot_set_outlives_a_scan() {
	empty_disk
	load device="$LOWER" size=4M
	runs '0 128' '512 128' '0 128' '512 128' '4096 10240'
	assert "$(counter bypassed) > 8000"
	runs '0 128' '512 128'
	assert "hits >= 250"
}

# The cache never fills, so only the cutoff can turn pages away.
test_streams_are_followed_however_they_are_read() {
	local chunk cpu bypassed

	empty_disk
	load device="$LOWER" size=64M sequential_cutoff=1M
	for ((chunk = 0; chunk < 1024; chunk += 16)); do
		printf 'R %s 16\n' $((10000 + chunk)) $((20000 + chunk)) $((30000 + chunk))
	done >interleaved
	play interleaved
	assert_eq "$(counter bypassed)" $((3 * (1024 - 256))) "of three interleaved streams"

	for cpu in 0 3 1 2; do
		taskset -pc $cpu $BASHPID >/dev/null
		get "$DEV" 200 $((40000 + chunk)) >/dev/null
		chunk=$((chunk + 200))
	done
	bypassed=$(counter bypassed)
	assert "bypassed - 3 * (1024 - 256) >= 800 - 2 * 256" "of a reader that changes CPU"

	dd if="$DEV" of=/dev/null bs=8M skip=32 count=2 iflag=direct status=none
	assert "$(counter bypassed) - bypassed > 4096 * 3 / 4" "of requests that span the nodes"
}

test_a_bypassing_read_sees_dirty_data() {
	null_disk 8
	load device="$LOWER" size=8M mode=writeback dirty_age_ms=600000 sequential_cutoff=64K
	random_file data 8
	put data "$DEV" 504
	get "$DEV" 512 | tail -c 32K | cmp - data
	assert "$(counter bypassed) > 400 && $(counter dirty_pages) == 8"
}

test_filling_stops_without_reuse_and_resumes() {
	local evictions

	empty_disk
	load_as_simulated size=2M
	play -g uniform --span 4G -n 5000 --seed "$SEED"
	evictions=$(counter evictions)
	play -g uniform --span 4G -n 1000 --seed $((SEED + 1))
	assert "$(counter evictions) - $evictions < 50"
	runs '0 256' '0 256' '0 256'
	runs '0 256'
	assert "hits > 230" "the fourth pass over a new hot set"
}

test_free_frames_fill_without_reuse() {
	local cached

	empty_disk
	load_as_simulated size=1M sequential_cutoff=0
	runs '0 1024'
	assert "$(counter bypassed) > 300" "filling has stopped"
	configure size=8M
	cached=$(counter cached_pages)
	runs '2048 512'
	assert_eq $(($(counter cached_pages) - cached)) 512 "pages filled"
}

# scatter COUNT: plays the same pages at every call, no two of them adjacent
scatter() {
	[[ -e scattered ]] || awk -v n="$1" -v seed="$SEED" 'BEGIN { srand(seed)
		while (k < n) { p = int(rand() * 20000) * 50; if (!seen[p]++) { print "R", p, 1; k++ } }
	}' >scattered
	play scattered
}

test_scattered_pages_that_fit_all_hit() {
	empty_disk
	load_as_simulated size=8M
	for _ in 1 2 3 4 5; do scatter 1843; done
	assert "hits >= 1843 * 98 / 100"
	assert "$(counter cached_pages) <= 1843 + 64" "no page is there twice"
}

test_a_new_file_is_read_back_from_a_full_cache() {
	empty_disk
	load device="$LOWER" size=12M
	dd if=/dev/zero of="$DEV" bs=64K count=192 seek=1024 oflag=direct status=none
	dd if=/dev/zero of="$DEV" bs=64K count=64 seek=4096 oflag=direct status=none
	runs '65536 1024'
	assert "hits >= 1024 * 9 / 10"
}

# find_after_a_copy TYPE MKFS-OPTION...
find_after_a_copy() {
	local before

	null_disk 320 irqmode=0
	"mkfs.$1" -q "${@:2}" "$LOWER"
	load device="$LOWER" size=8M min_size=8M
	mount -o noatime "$DEV" "$MNT"
	mkdir "$MNT"/{1..150}
	dd if=/dev/zero of="$MNT/large" bs=1M count=12 oflag=direct status=none
	sync -f "$MNT"
	echo 3 >/proc/sys/vm/drop_caches
	find "$MNT" >/dev/null
	configure sequential_cutoff=0
	dd if="$MNT/large" of="$MNT/copy" bs=1M iflag=direct oflag=direct status=none
	sync -f "$MNT"
	echo 3 >/proc/sys/vm/drop_caches
	configure reset_stats=1
	before=$(io_stat "$LOWER" read_sectors)
	find "$MNT" -links 9 >/dev/null
	assert "$(counter read_hits) >= 10"
	assert "($(io_stat "$LOWER" read_sectors) - before) / 8 <= $(counter read_hits) / 10"
}

test_ext4_metadata_outlives_a_copy() {
	find_after_a_copy ext4 -b 4096 -J size=4 -E nodiscard,lazy_itable_init=0 -N 2048
}

test_xfs_metadata_outlives_a_copy() {
	find_after_a_copy xfs -K
}

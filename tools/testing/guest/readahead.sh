# SPDX-License-Identifier: GPL-2.0
# readahead=: what it brings, and what it may not cost.
# kernels: 6.12

# read_run FIRST-PAGE COUNT: a page at a time
read_run() {
	dd if="$DEV" bs=4K skip="$1" count="$2" iflag=direct status=none
}

pages_read_below() {
	echo $(($(io_stat "$LOWER" read_sectors) / 8))
}

test_a_run_hits() {
	local before

	null_disk 16
	random_file data 1000
	put data "$LOWER" 1024
	load device="$LOWER" size=16M
	read_run 3000 100 >/dev/null
	assert_eq "$(counter readahead_pages)" 0 "pages read ahead by default"

	configure readahead=128K reset_stats=1
	before=$(pages_read_below)
	read_run 1024 1000 | cmp - data
	assert "$(counter read_hits) > 800 && $(counter readahead_hits) == $(counter read_hits)"
	assert "$(pages_read_below) - $before <= 1100 && $(counter readahead_pages) > 800"
}

test_random_reads_cost_no_more() {
	null_disk 1024 memory_backed=0 discard=0 irqmode=0
	load device="$LOWER" size=4M readahead=128K
	sacache-sim --replay "$DEV" -g uniform --span 1G -n 3000 --seed "$SEED"
	assert "$(counter readahead_pages) < 60"
}

test_the_hot_set_stays() {
	null_disk 64 memory_backed=0 discard=0 irqmode=0
	load device="$LOWER" size=2M readahead=128K placement=stripe:1M:0
	for _ in 1 2 3; do get "$DEV" 128 256 >/dev/null; done
	dd if="$DEV" of=/dev/null bs=16K skip=1024 count=1024 iflag=direct status=none
	configure reset_stats=1
	get "$DEV" 128 256 >/dev/null
	assert "$(counter read_hits) >= 120"
}

test_an_error_ahead_is_not_the_readers() {
	faulty_disk 8
	random_file data 100
	put data "$SOUND" 100
	dm_switch faulty "0 1600 linear $SOUND 0
		1600 8 error
		1608 $((SECTORS - 1608)) linear $SOUND 1608"
	load device="$LOWER" size=8M readahead=128K
	read_run 100 100 | cmp - data
	eventually test "$(counter io_errors)" -gt 0
	assert_fails 'Input/output error' get "$DEV" 1 200
}

test_races() { # kernels: 6.12 debug
	null_disk 8
	load device="$LOWER" size=1M readahead=64K placement=stripe:8K:0:1 dirty_age_ms=40 numa=rings
	start_racer -s 2M -m discard=2 -l "$LOWER" "$DEV"
	each_mode read_run 0 512 >/dev/null
	stop_racer
	assert "$(counter readahead_hits) > 0"
}

test_a_stream_may_change_cpus() {
	local page

	null_disk 8
	load device="$LOWER" size=8M readahead=256K
	configure reset_stats=1
	for page in {0..23}; do
		taskset $((1 << page % 4)) dd if="$DEV" of=/dev/null bs=32K skip=$((24 + page)) count=1 \
			iflag=direct status=none
	done
	assert_eq "$(counter read_misses)" 24 "only the first three reads miss"
}

# The cgroup's reads hit what was read ahead before it came, and its own read-ahead is held up.
test_no_read_waits_for_another_cgroups_throttle() { # kernels: 6.12 debug
	local ahead last hits

	null_disk 16
	random_file data 1024
	put data "$LOWER"
	load device="$LOWER" size=16M readahead=2M
	io_cgroup
	defer eval "echo '$(</sys/block/nullb0/dev) rbps=max' >$CGROUP/io.max"
	echo "$(</sys/block/nullb0/dev) rbps=32768" >"$CGROUP/io.max"
	dd if="$DEV" of=/dev/null bs=256K count=4 iflag=direct status=none
	ahead=$(counter readahead_pages)
	(
		echo $BASHPID >"$CGROUP/cgroup.procs"
		dd if="$DEV" of=/dev/null bs=256K skip=4 count=2 iflag=direct status=none
	)
	assert "$(counter readahead_pages) >= $ahead + 64" "the cgroup has read ahead"
	last=$((3 * 64 + $(counter readahead_pages) - 1)) hits=$(counter readahead_hits)
	get "$DEV" 1 $last | cmp -n 4096 - data 0 $((last * 4096))
	assert_eq "$(counter readahead_hits)" "$hits" "hits on read-ahead that is still throttled"
}

# SPDX-License-Identifier: GPL-2.0
# Who gets the frames: I/O priorities, and the pages of a block.
# kernels: 6.12 6.1

# One partition of 4 MiB, served by one CPU
load_small() {
	null_disk 4096 memory_backed=0 discard=0 irqmode=0 max_sectors=2048
	taskset -pc 1 $BASHPID >/dev/null
	load device="$LOWER" numa=direct placement=stripe:1M:0 size=4M mode=passthrough
	# The scan for partitions must leave the cache empty.
	configure mode=writethrough
}

# read_as CLASS FIRST-MIB MIB: sets $missed to the pages that the device was asked for
read_as() {
	local before

	before=$(io_stat "$LOWER" read_sectors)
	ionice -c "$1" dd if="$DEV" of=/dev/null bs=64K skip=$(($2 * 16)) count=$(($3 * 16)) \
		iflag=direct status=none
	missed=$((($(io_stat "$LOWER" read_sectors) - before) / 8))
}

# write_as CLASS FIRST-MIB MIB
write_as() {
	ionice -c "$1" dd if=/dev/zero of="$DEV" bs=64K seek=$(($2 * 16)) count=$(($3 * 16)) \
		oflag=direct status=none
}

test_the_idle_class_takes_free_frames_and_displaces_nothing() {
	load_small
	read_as 3 0 2
	read_as 3 0 2
	assert_eq $missed 0 "pages missed with room to spare"
	read_as 2 8 2
	configure reset_stats=1
	for _ in 1 2 3; do
		read_as 3 16 3
		write_as 3 24 3
		ionice -c 3 dd if="$DEV" of=/dev/null bs=1M skip=32 count=1 status=none
	done
	assert_eq "$(counter evictions)" 0 evictions
	read_as 2 16 1
	assert "$(counter evictions) > 0" "the other classes still evict"
}

test_the_idle_class_reads_ahead_only_into_free_frames() {
	load_small
	read_as 2 0 3
	read_as 2 8 3
	configure readahead=256K reset_stats=1
	read_as 3 16 3
	assert_eq "$(counter evictions)" 0 evictions
}

test_a_cgroup_sets_the_class() { # kernels: debug
	load_small
	# Reads would stop the reuse filter, and then no class would evict.
	write_as 2 0 3
	write_as 2 8 3
	configure reset_stats=1
	io_cgroup
	echo idle >"$CGROUP/io.prio.class"
	(
		echo $BASHPID >"$CGROUP/cgroup.procs"
		read_as 0 16 1
	)
	assert_eq "$(counter evictions)" 0 evictions
	read_as 0 24 1
	assert "$(counter evictions) > 0" "the same read evicts outside the cgroup"
}

test_idle_hits_raise_no_count() {
	load_small
	read_as 2 0 2
	for _ in 1 2 3 4; do
		read_as 3 0 2
		assert_eq $missed 0
	done
	read_as 2 8 2
	write_as 2 16 3
	read_as 3 0 2
	assert "missed > 512 * 3 / 4" "the oldest pages went first"
}

test_the_real_time_class_outlives_the_others() {
	local class

	load_small
	for class in 1 2; do
		configure mode=passthrough
		configure mode=writethrough
		read_as $class 0 1
		write_as 2 8 3
		write_as 2 16 3
		write_as 2 24 3
		read_as 3 0 1
		assert "class == 1 ? missed == 0 : missed > 192" "in class $class"
	done
}

test_a_block_misses_as_a_whole() {
	local requests hits

	load_small
	sacache-sim -g zipf --span 160p -n 1500 --seed "$SEED" --dump |
		awk '{ print "R", $2 * 64, 32 }' >trace
	requests=$(io_stat "$LOWER" reads) hits=$(counter read_hits)
	sacache-sim --replay "$DEV" trace >/dev/null
	requests=$(($(io_stat "$LOWER" reads) - requests))
	assert "requests > 200"
	assert_eq $(($(counter read_hits) - hits)) $(((1500 - requests) * 32)) "pages that hit"
}

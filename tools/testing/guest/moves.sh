# SPDX-License-Identifier: GPL-2.0
# Racing I/O on two caches while memory keeps moving between them.
# kernels: lockdep debug
# seconds: 400

TOTAL=/sys/module/sacache/parameters/total_size
OTHER=/sys/block/sacache-other/sacache

# The two min_sizes never fit together, so each takes frames from the other cache.
move_at_random() {
	echo "$mode" >$OTHER/mode
	for _ in 1 2; do
		echo $((4096 + RANDOM % 1024))K >$TOTAL
		configure min_size=$((3584 + RANDOM % 512))K min_size=0
		await_reads 40
		echo $((3584 + RANDOM % 512))K >$OTHER/min_size
		echo 0 >$OTHER/min_size
		await_reads 40 /dev/sacache-other
	done
}

has_folded() {
	(($(<"$SYS/metadata_bytes") < $1))
}

test_under_load() {
	local first metadata

	null_disk 8
	first=$LOWER
	load device="$LOWER" total_size=2M size=16M min_size=0 sequential_cutoff=0 dirty_age_ms=40
	null_disk 8
	sacachectl create other device="$LOWER" size=16M min_size=0 dirty_age_ms=40
	start_racer -t 2 -s 3M -m hot=100,hotwrite=4,discard=2 -l "$first" "$DEV"
	start_racer -t 2 -s 2M -l "$LOWER" /dev/sacache-other
	each_mode move_at_random
	assert "$(counter reclaimed_pages) > 256 && $(<$OTHER/stats/reclaimed_pages) > 256"

	# It folds with dirty pages and requests in flight, and then unfolds.
	echo 12M >$TOTAL
	configure mode=writeback min_size=8M min_size=2M
	metadata=$(<"$SYS/metadata_bytes")
	echo 2M >$TOTAL
	eventually has_folded $((metadata / 2))
	configure min_size=0
	echo 6M >$TOTAL
	configure min_size=6M
	eventually counter_is allocated_pages 1536
	keep_moving
	stop_racer
}

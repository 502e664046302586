# SPDX-License-Identifier: GPL-2.0
# The curve of hits against size, as the module shows it.
# kernels: 6.12

. "$ROOT/tools/testing/dm.sh"

# read_curve [COMMAND...]: sets READS, SAMPLES, BUFFERED and HITS[bytes], and checks the format
read_curve() {
	local size hits last=0

	HITS=()
	{
		read -r READS SAMPLES BUFFERED
		while read -r size hits && [[ $size ]]; do
			assert "$size > $last && $hits <= $READS"
			HITS[size]=$hits last=$size
		done
	} < <(if (($#)); then "$@"; else cat "$SYS/curve"; fi)
	assert "$last >= $(meminfo MemTotal) * 1024" "the largest size"
}

# assert_hits MIB PERCENT: to within 3 points
assert_hits() {
	local got=$((${HITS[$1 << 20]} * 1000 / READS))

	assert "$got >= $2 * 10 - 30 && $got <= $2 * 10 + 30" "tenths of a point at $1 MiB"
}

# passes COUNT MIB [DEVICE]
passes() {
	local i

	for ((i = 0; i < $1; i++)); do
		dd if="${3:-$DEV}" of=/dev/null bs=1M count="$2" iflag=direct status=none
	done
}

big_disk() {
	null_disk 1024 memory_backed=0 discard=0 irqmode=0
}

test_reset_and_resize() { # kernels: 6.12 lockdep
	big_disk
	load device="$LOWER" size=1M mode=passthrough
	configure reset_stats=1
	passes 2 100
	read_curve
	assert_eq "$READS $SAMPLES $BUFFERED" "51200 1600 0"
	assert_hits 128 50

	configure size=40M
	read_curve
	assert_match "${!HITS[*]}" "^$((5 << 20)) $((10 << 20)) $((20 << 20)) $((40 << 20)) "
	assert_hits 160 50

	configure reset_stats=1
	read_curve
	assert_eq "$READS $SAMPLES ${HITS[160 << 20]}" "0 0 0"
	passes 1 100
	read_curve
	assert_hits 160 100
}

test_buffered_reads_are_told_apart() {
	big_disk
	load device="$LOWER" size=4M
	configure reset_stats=1
	passes 1 8
	dd if="$DEV" of=/dev/null bs=1M count=8 status=none
	read_curve
	assert "$BUFFERED >= 2048 && $READS - $BUFFERED == 2048"
}

test_a_dm_target_replies() {
	big_disk
	dm_cache 1024 "$LOWER" 0 size=1M mode=passthrough
	dmsetup message fast 0 reset_stats
	passes 2 100 $FAST
	read_curve dmsetup message fast 0 curve
	assert_hits 128 50
}

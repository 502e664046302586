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

# assert_reads PAGES: the counts may have faded once or twice since
assert_reads() {
	assert "$READS <= $1 && $READS >= $1 * 7 / 8"
}

# assert_hits MIB PER-THOUSAND: to within 3 points
assert_hits() {
	local got=$((${HITS[$1 << 20]} * 1000 / READS))

	assert "$got >= $2 - 30 && $got <= $2 + 30" "hits in 1000 at $1 MiB"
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

# What passthrough foretells is what the module then gets at that size.
test_it_foretells_the_modules_hits() {
	local size reads hits got

	big_disk
	mix-load 1 1200 zipf:400:128 loop:90:128 | awk '{ print $1, $2 % 262144, $3 }' >trace
	load device="$LOWER" size=1M mode=passthrough
	configure reset_stats=1
	sacache-sim --replay "$DEV" trace
	read_curve
	for size in 64 128; do
		unload
		load device="$LOWER" size=${size}M min_size=${size}M
		configure reset_stats=1
		sacache-sim --replay "$DEV" trace
		hits=$(counter read_hits)
		reads=$((hits + $(counter read_misses) + $(counter read_bypassed)))
		got=$((hits * 1000 / reads))
		echo "$size MiB: foretold $((HITS[size << 20] * 1000 / READS)), got $got of 1000"
		assert_hits $size $got
	done
}

test_every_cpus_reads_count() { # kernels: 6.12 lockdep
	local cpu

	big_disk
	load device="$LOWER" size=8M
	passes 1 4
	configure reset_stats=1
	for ((cpu = 0; cpu < $(nproc); cpu++)); do
		taskset -c $cpu dd if="$DEV" of=/dev/null bs=16K count=256 iflag=direct status=none &
	done
	wait
	read_curve
	assert_reads $(($(nproc) * 1024))
	assert_hits 64 1000
}

test_library_hits_count() {
	big_disk
	load device="$LOWER" size=8M
	passes 1 4
	configure reset_stats=1
	# One hit on part of a page in 256 is sampled.
	iocost -e library -q 128 -b 128 -s 1024 -n 32768 "$DEV"
	read_curve
	assert_reads 32768
	assert "$(counter read_hits) > 32000 && $SAMPLES > 50"
	assert_hits 64 1000
}

test_reset_and_resize() { # kernels: 6.12 lockdep
	big_disk
	load device="$LOWER" size=1M mode=passthrough
	configure reset_stats=1
	passes 2 100
	read_curve
	assert_reads 51200
	assert "$SAMPLES == $READS / 32 && $BUFFERED == 0"
	assert_hits 128 500

	configure size=40M
	read_curve
	assert_match "${!HITS[*]}" "^$((5 << 20)) $((10 << 20)) $((20 << 20)) $((40 << 20)) "
	assert_hits 160 500

	configure reset_stats=1
	read_curve
	assert_eq "$READS $SAMPLES ${HITS[160 << 20]}" "0 0 0"
	passes 1 100
	read_curve
	assert_hits 160 1000
}

test_buffered_reads_are_told_apart() {
	big_disk
	load device="$LOWER" size=4M
	configure reset_stats=1
	passes 1 8
	dd if="$DEV" of=/dev/null bs=1M count=8 status=none
	read_curve
	assert "$BUFFERED >= 1900 && $READS - $BUFFERED >= 1900 && $READS - $BUFFERED <= 2048"
}

test_a_dm_target_replies() {
	big_disk
	dm_cache 1024 "$LOWER" 0 size=1M mode=passthrough
	dmsetup message fast 0 reset_stats
	passes 2 100 $FAST
	read_curve dmsetup message fast 0 curve
	assert_hits 128 500
}

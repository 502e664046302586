# SPDX-License-Identifier: GPL-2.0
# Memory goes where it saves the most device reads: among caches, and beside the page cache.
# kernels: 6.12
# guest: -c 2 -n 1 -m 384 -s
# seconds: 180

. "$ROOT/tools/testing/dm.sh"

BUDGET=/sys/class/misc/sacachectl/budget
TOTAL=/sys/module/sacache/parameters/total_size

# A disk that takes no memory and little time
empty_disk() {
	null_disk 4096 memory_backed=0 discard=0 irqmode=0
}

# field NAME KEY: from the budget
field() {
	[[ $(<$BUDGET) =~ (^|$'\n')$1(\ [a-z_]+=[0-9]+)*\ $2=([0-9a-z_]+) ]] && echo "${BASH_REMATCH[3]}"
}

# holds_mib NAME COMPARISON: such as '> 20'. Fails the test if the caches are over total_size.
holds_mib() {
	local name held all=0 own total

	while read -r name held _; do
		all=$((all + ${held#held=}))
		[[ $name != "$1" ]] || own=$((${held#held=} >> 20))
	done <<<"$(<$BUDGET)"
	total=$(<$TOTAL)
	assert "!$total || $all <= total" "all the caches together"
	eval "(($own $2))"
}

# under_load AREA COMMAND...: skew reads AREA until the command succeeds
under_load() {
	local load

	skew "$1" >/dev/null &
	load=$!
	eventually slowly "${@:2}"
	kill $load
	wait $load
}

slowly() {
	nap 0.3
	"$@"
}

test_total_size_is_checked() {
	assert_fails 'Invalid param' load total_size=12K
	assert_logged 'total_size=12K is not valid: use 1M or more'
	load TOTAL_SIZE=10%
	assert "$(<$TOTAL) / 1024 == $(meminfo MemTotal) / 10"
	echo 16M >$TOTAL
	empty_disk
	assert_fails 'more than a cache can hold' sacachectl create one device="$LOWER" size=2097152T
	sacachectl create one device="$LOWER" size=1T min_size=10M
	assert_eq "$(field sacache-one held) $(field sacache-one size)" "$((16 << 20)) $((1 << 40))"
	assert "$(</sys/block/sacache-one/sacache/metadata_bytes) < 1 << 20"
	empty_disk
	assert_fails 'use total_size=17M or more' sacachectl create two device="$LOWER" min_size=7M
	sacachectl create two device="$LOWER" min_size=6M
	assert_eq "$(field sacache-one held) $(field sacache-two held)" "$((10 << 20)) $((6 << 20))"
	assert_eq "$(field sacache-one reason) $(field sacache-two reason)" 'total_size min_size'
	assert_fails 'use total_size=18M or more' sacachectl set two min_size=8M
	assert_fails 'No space left' eval "echo 15M >$TOTAL"
	assert_logged 'do not fit in total_size=15M: use total_size=16M or more'
	assert_eq "$(<$TOTAL) $(field sacache-two min_size)" "$((16 << 20)) $((6 << 20))"
}

test_a_smaller_total_size_writes_dirty_pages_first() {
	null_disk 16
	# shellcheck disable=SC2086 # words
	load device="$LOWER" size=16M $HOARD
	random_file data 2048
	put data "$DEV"
	assert "$(counter dirty_pages) > 1500"
	echo 2M >$TOTAL
	eventually counter_is allocated_pages 512
	assert_eq "$(<"$SYS/size") $(counter lost_pages)" "$((16 << 20)) 0"
	holds "$DEV" data 2048
}

test_memory_follows_the_load() {
	load total_size=32M
	trace_events sacache/sacache_move/enable
	empty_disk
	sacachectl create one device="$LOWER" size=32M
	empty_disk
	dm_cache 1024 "$LOWER" 0 size=32M min_size=4M
	holds_mib sacache-one '== 28'
	under_load direct:128:$FAST holds_mib dm-0 '>= 30'
	assert "$(field dm-0 worth) > 0 && $(field sacache-one worth) == 0"
	under_load direct:128:/dev/sacache-one holds_mib sacache-one '>= 26'
	holds_mib dm-0 '>= 4'
	assert_match "$(<"$TRACE/trace")" 'cache=sacache-one node=0 pages=-[0-9]+ allocated=[0-9]+ reason=other_cache'
	assert_match "$(<"$TRACE/trace")" 'cache=dm-0 node=0 pages=[0-9]+ allocated=[0-9]+ reason=earned'
}

test_64_caches() {
	local i

	empty_disk
	load total_size=32M
	load_target
	null_disk 16384 memory_backed=0 discard=0 irqmode=0
	for ((i = 0; i < 63; i++)); do
		echo "$((i * 524288)) 524288 sacache $LOWER $((i * 524288)) 1 size=32M"
	done | dmsetup create fast --noudevsync
	sacachectl create last device=/dev/nullb0 size=32M
	assert_eq "$(grep -cE '^[a-z0-9-]+( [a-z_]+=[0-9]+){5} reason=[a-z_]+$' $BUDGET)" 64 lines
	under_load direct:128:/dev/sacache-last holds_mib sacache-last '>= 30'
}

metadata_is_below() {
	(($(<"$SYS/metadata_bytes") < $1))
}

test_a_cache_that_stays_small_folds_and_unfolds() {
	local metadata cached

	null_disk 16
	load device="$LOWER" size=32M min_size=8M
	metadata=$(<"$SYS/metadata_bytes")
	random_file data 1024
	put data "$DEV"
	shed_frames
	cached=$(counter cached_pages)
	eventually metadata_is_below $((metadata * 3 / 10))
	assert_eq "$(counter allocated_pages) $(<"$SYS/size")" "2048 $((32 << 20))"
	assert_eq "$(<"$SYS/node0/size")" $((32 << 20))
	assert "$(counter cached_pages) > $cached * 8 / 10"
	holds "$DEV" data 1024

	sacachectl save sacache list
	sacachectl warm sacache list
	assert_eq "$(counter allocated_pages) $(<"$SYS/metadata_bytes")" "8192 $metadata"
	holds "$DEV" data 1024
}

test_the_page_cache_gets_what_it_needs_and_gives_it_back() {
	local ram=$(($(meminfo MemTotal) / 1024)) other

	empty_disk
	other=$LOWER
	empty_disk
	load device="$LOWER" size=$((ram / 2))M min_size=8M
	exec 5<"$other"
	under_load "buffered:$((2 * ram)):$other" holds_mib sacache '== 8'
	assert_eq "$(field sacache reason)" page_cache
	nap 5
	under_load "direct:$((2 * ram)):$DEV" holds_mib sacache "> $((ram / 3))"
}

test_a_container_at_its_limit_takes_nothing() {
	empty_disk
	load device="$LOWER" size=40%
	mount -t cgroup2 cgroup2 "$MNT"
	echo +memory >"$MNT/cgroup.subtree_control"
	mkdir "$MNT/test"
	defer rmdir "$MNT/test"
	echo 8M >"$MNT/test/memory.max"
	(
		echo $BASHPID >"$MNT/test/cgroup.procs"
		exec skew -d 4 "buffered:512:$DEV"
	)
	assert "$(awk '$1 == "workingset_refault_file" { print $2 }' "$MNT/test/memory.stat") > 1000"
	assert_eq "$(counter reclaimed_pages)" 0
}

test_nothing_runs_when_idle() {
	empty_disk
	load total_size=8M
	sacachectl create one device="$LOWER" size=32M
	trace_events workqueue/workqueue_execute_start/enable
	skew -d 2 direct:128:/dev/sacache-one
	nap 2
	assert_match "$(<"$TRACE/trace")" 'function balance '
	: >"$TRACE/trace"
	nap 3
	[[ $(<"$TRACE/trace") != *'[sacache]'* ]] || fail "work ran: $(<"$TRACE/trace")"
}

test_a_size_far_above_the_budget_costs_no_write_back() {
	empty_disk
	load total_size=32M device="$LOWER" size=32G mode=writeback sequential_cutoff=0
	dd if=/dev/zero of="$DEV" bs=64K count=64 oflag=direct status=none
	assert_eq "$(counter dirty_pages)" 1024
}

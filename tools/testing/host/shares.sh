# SPDX-License-Identifier: GPL-2.0
# sacachectl budget, and total_size at "start", on a made-up sysfs.
# shellcheck shell=bash
# shellcheck source=tools/testing/mock.sh
. "$ROOT/tools/testing/mock.sh"

# The cache x, and a dm device of two segments whose table cannot be read
two_caches() {
	mock_cache 64 writethrough
	mkdir -p sys/block/dm-3/dm
	echo vg-lv >sys/block/dm-3/dm/name
	mock_budget "$1" 'dm-3 2 2 1 32 0 other_cache' 'sacache-x 40 44 8 64 412 earned' \
		'dm-3 4 4 1 32 7 total_size'
}

# Writing total_size then fails with ENOSPC.
refuse_total_size() {
	ln -sf "$PWD/full" $MOCK_TOTAL
}

test_who_holds_what() {
	two_caches 50
	diff - <(mocked sacachectl budget) <<-END
		total_size is 50.0 MiB. The caches hold 46.0 MiB, which leaves 4.0 MiB.

		NAME                  HOLDS    TARGET  MIN_SIZE      SIZE  WORTH  WHY
		/dev/mapper/vg-lv   6.0 MiB   6.0 MiB   2.0 MiB  64.0 MiB      7  the budget has no more for it
		x                  40.0 MiB  44.0 MiB   8.0 MiB  64.0 MiB    412  it took memory from others, which saved fewer reads

		WORTH: the device reads a second that a further GiB would save
	END
	assert_eq "$(mocked sacachectl budget --json | jq -c '[.total_size, .held], (.caches[1] | del(.why))')" \
		'[52428800,48234496]
{"name":"x","held":41943040,"target":46137344,"min_size":8388608,"size":67108864,"worth":412,"reason":"earned"}'
	diff - <(mocked sacachectl stats --prometheus | grep -E '^sacache_(total|budget)') <<-END
		sacache_total_size_bytes 52428800
		sacache_budget_held_bytes{cache="x"} 41943040
		sacache_budget_target_bytes{cache="x"} 46137344
		sacache_budget_min_size_bytes{cache="x"} 8388608
		sacache_budget_worth{cache="x"} 412
		sacache_budget_info{cache="x",reason="earned"} 1
	END
	two_caches 40
	assert_match "$(mocked sacachectl budget)" 'hold 46.0 MiB, until their dirty pages'
	mock_budget 0
	assert_match "$(mocked sacachectl budget)" '^There is no total_size.*hold 0 B\.$'
}

test_more_than_a_page_of_caches() {
	local lines=() i

	for ((i = 0; i < 64; i++)); do lines+=("sacache-$i 1 1 1 64 0 a_later_reason"); done
	mock_budget 64 "${lines[@]}"
	assert_eq "$(mocked sacachectl budget --json | jq -c '[.held, (.caches | length, .[63].why)]')" \
		'[67108864,64,"a_later_reason"]'
}

test_every_reason_has_plain_words() {
	local lines=() reason

	while read -r reason; do
		lines+=("sacache-$reason 1 1 1 1 0 $reason")
	done < <(sed -n 's/^\t\[SAC_MOVE_.*"\(.*\)",$/\1/p' "$ROOT/module/trace.c")
	mock_budget 0 "${lines[@]}"
	assert_eq "$(mocked sacachectl budget --json | jq -c '[.caches[] | .why != .reason] | unique')" '[true]'
}

test_setting() {
	mock_budget 0
	mocked sacachectl budget 1.5M
	assert_eq "$(<$MOCK_TOTAL)" 1572864
	assert_eq "$(mocked sacachectl budget --json total_size=50% | jq .total_size)" \
		$(($(meminfo MemTotal) * 512))
	assert_match "$(mocked sacachectl budget 1000T 2>&1)" 'note: .*limits nothing'
	assert_fails 'total_size=12K is not valid: use 1M or more' mocked sacachectl budget 12K
	assert_fails "run 'sacachectl budget SIZE'" mocked sacachectl set x total_size=1G
}

test_refusal_names_its_cause() {
	two_caches 50
	refuse_total_size
	assert_fails 'min_sizes do not fit in a total_size of 4.0 MiB: use total_size=10M or more' \
		mocked sacachectl budget 4M

	# The module's own figure leaves out the automatic min_sizes.
	mkfifo dev/kmsg
	exec 9<>dev/kmsg
	printf '3,7,1,-;sacache: they do not fit: use total_size=8M or more\n SUBSYSTEM=x\n' >&9
	assert_fails '^sacachectl: they do not fit: use total_size=8M or more$' \
		mocked sacachectl budget 4M
}

test_older_module() {
	mock_cache 64 writethrough
	mkdir -p sys/class/misc/sacachectl
	assert_fails 'has no budget: reload it' mocked sacachectl budget
	assert_fails 'has no budget: reload it' mocked sacachectl budget 1G
	mocked sacachectl budget 0
	mocked sacachectl stats --prometheus >out
	assert_eq "$(grep -cE 'total_size|budget' out)" 0
}

# The mock has no control device, so an attempt to create a cache fails there.
test_start_sets_total_size_first() {
	mock_budget 0
	mkdir -p sys/{block/sdb,dev/block}
	echo 8:16 >sys/block/sdb/dev
	ln -s ../../block/sdb sys/dev/block/8:16
	echo 'y device=8:16 size=1000T' >conf
	mocked sacachectl -c conf start-budget
	assert_eq "$(<$MOCK_TOTAL)" 0

	echo total_size=8M >>conf
	assert_fails 'cannot create y: /dev/sacachectl' mocked sacachectl -c conf start y
	assert_eq "$(<$MOCK_TOTAL)" 8388608
	mock_budget 0
	mocked sacachectl -c conf start-budget
	assert_eq "$(<$MOCK_TOTAL)" 8388608

	rm $MOCK_TOTAL
	: >sys/block/sdb/uevent
	assert_fails 'line 2: .*has no budget.*line 1: y is not created' \
		mocked sacachectl -c conf start y
	assert_match "$(<sys/block/sdb/uevent)" '^add .*SACACHE=tried'
}

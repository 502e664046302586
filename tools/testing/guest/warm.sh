# SPDX-License-Identifier: GPL-2.0
# Warm start. The host suite "pagelist" has the list's format.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

# restart [KEY=VALUE...]: a new cache on $LOWER, which the partition scan leaves empty
restart() {
	[[ ! -d /sys/module/sacache ]] || unload
	load device="$LOWER" size=8M "$@" mode=passthrough
	[[ $* == mode=passthrough ]] || configure mode=writethrough
}

# hits LIST: how many of its pages hit
hits() {
	local before

	before=$(counter read_hits)
	page-list read "$1" "$DEV"
	echo $(($(counter read_hits) - before))
}

# listed LIST: how many pages it has
listed() {
	page-list show "$1" | sed -n '1s/.*,//p'
}

test_saved_pages_hit_again() { # kernels: 6.1 6.12 latest debug
	local pages reads

	null_disk 32
	random_file data 600
	put data "$LOWER" 100
	restart
	get "$DEV" 600 100 >/dev/null
	page-list random scattered 200 8192
	page-list read scattered "$DEV"
	pages=$(counter cached_pages)
	assert_match "$(sacachectl save sacache list)" "listed $pages pages"
	assert_eq "$(stat -c %a list)" 600

	restart
	reads=$(io_stat "$LOWER" reads)
	assert_match "$(sacachectl warm sacache list)" "read [0-9]+ of the list's $pages pages"
	assert "$(io_stat "$LOWER" reads) - $reads < 300" 'the 600 adjacent pages share reads'
	assert_eq "$(counter read_misses)" 0
	assert "$(hits list) * 100 >= pages * 95"
	holds "$DEV" data 600 100
}

test_other_sizes_and_placements() {
	local words pages fit got

	ram_disk 64
	restart size=8M
	page-list random scattered 4000 16384
	page-list read scattered "$DEV"
	sacachectl save sacache list
	pages=$(listed list)
	assert "pages > 2000" "the cache is full"
	for words in size=8M size=32M 'size=8M placement=stripe:64K:0:0' \
		'size=8M placement=stripe:16K:1:0:1' size=4M 'size=1M policy=lfu'; do
		# shellcheck disable=SC2086 # several words
		restart $words
		sacachectl warm sacache list
		assert_eq "$(counter evictions)" 0 "$words"
		fit=$(counter allocated_pages)
		fit=$((fit < pages ? fit : pages))
		# A miss would evict a page that is still to be read.
		sacachectl save sacache now
		got=$(hits now)
		echo "$words: $got of $fit"
		assert "got * 100 >= fit * 95" "$words"
	done
}

test_hottest_come_first_and_stay() {
	ram_disk 64
	restart size=16M
	page-list write hot <<<'0 9000 200'
	get "$DEV" 3000 >/dev/null
	for _ in 1 2 3 4; do page-list read hot "$DEV"; done
	sacachectl save sacache list
	restart size=2M
	sacachectl warm sacache list
	assert "$(counter cached_pages) >= 500"
	assert "$(hits hot) >= 190"

	# The list of a colder cache takes nothing from them.
	page-list write cold <<<'0 0 8000'
	sacachectl warm --force sacache cold
	assert "$(hits hot) >= 190"
}

test_dm_target() { # kernels: 6.1 6.12 latest
	local warmer

	null_disk 16
	random_file data 300
	put data "$LOWER" 256
	dm_cache 8 "$LOWER" 2048 size=16M
	holds $FAST data 300
	sacachectl save fast list
	dmsetup remove --noudevsync fast
	dm_cache 8 "$LOWER" 0 size=2M
	assert_fails 'another device' sacachectl warm fast list
	dmsetup remove --noudevsync fast

	dm_cache 12 "$LOWER" 2048 size=24M
	dmsetup suspend --noudevsync fast
	sacachectl warm fast list 2>err &
	warmer=$!
	eventually grep -q suspended err
	dmsetup resume --noudevsync fast
	wait $warmer
	holds $FAST data 300
	assert_eq "$(dm_counter read_hits)" 300
}

test_under_a_racer() { # kernels: 6.12 debug
	local mode size out brought=0

	null_disk 8
	restart size=1M
	page-list write list <<<$'48 0 200\n8 200 312'
	start_racer -s 2M -l "$LOWER" -m discard=2 "$DEV"
	for mode in writethrough writeback writearound; do
		for size in 3M 1M; do
			configure mode=$mode size=$size
			out=$(sacachectl warm --force sacache list)
			[[ $out =~ read\ ([0-9]+) ]]
			brought=$((brought + BASH_REMATCH[1]))
		done
		sacachectl save sacache now
		keep_moving
	done
	stop_racer
	assert "brought > 200"
}

test_bad_lists_and_devices() {
	faulty_disk 8
	restart
	get "$DEV" 100 >/dev/null
	sacachectl save sacache list
	restart
	head -c -1 list >short
	assert_fails 'short is damaged' sacachectl warm sacache short
	assert_fails 'cannot read absent: No such' sacachectl warm sacache absent
	assert_fails "no cache named 'x'" sacachectl warm x list
	configure mode=passthrough
	assert_fails passthrough sacachectl warm sacache list
	configure mode=writethrough
	set_fault all
	assert_fails 'could not read 100 of the pages' sacachectl warm sacache list
	assert_eq "$(counter cached_pages)" 0
	set_fault none
	sacachectl warm sacache list
	assert_eq "$(counter cached_pages)" 100

	null_disk 8
	restart
	assert_fails "another device: its name is 'faulty', not 'nullb1'" sacachectl warm sacache list
	assert_eq "$(counter cached_pages)" 0
}

test_device_is_known_under_another_name() {
	modprobe loop max_loop=0
	truncate -s 8M one two
	LOWER=$(losetup --show -f one)
	restart
	get "$DEV" 100 >/dev/null
	sacachectl save sacache raw
	mkswap -q "$DEV"
	sacachectl save sacache formatted
	unload
	losetup -d "$LOWER"
	cp one copy
	truncate -s 12M one

	LOWER=$(losetup --show -f two)
	restart
	assert_fails 'another device: its ID is' sacachectl warm sacache raw
	LOWER=$(losetup --show -f one)
	restart
	assert_match "$(sacachectl warm sacache raw)" 'read 100 of'
	LOWER=$(losetup --show -f copy)
	restart
	sacachectl warm sacache formatted
	mkswap -q "$DEV"
	assert_fails 'another device: its UUID is' sacachectl warm sacache formatted
}

start_keeper() {
	sacachectl keep --config conf "$@" sacache &>log &
	keeper=$!
}

start_keeper_on() {
	sacachectl keep sacache "$1" &>log &
	keeper=$!
}

stop_keeper() {
	kill "$keeper"
	wait "$keeper"
}

keeper_waits() {
	[[ $(<"/proc/$keeper/wchan") == *sigtimedwait* ]]
}

test_keep_spares_a_good_list() {
	local keeper list=/var/lib/sacache/sacache.warm

	ram_disk 8
	mount -t tmpfs none /var/lib
	defer umount /var/lib
	echo "device=$LOWER warm=yes" >conf
	restart
	get "$DEV" 100 >/dev/null
	start_keeper --interval 0.1
	eventually test -e $list
	stop_keeper

	# Not warmed
	restart mode=passthrough
	start_keeper
	eventually keeper_waits
	configure mode=writethrough
	get "$DEV" 7 500 >/dev/null
	stop_keeper
	assert_eq "$(listed $list)" 100

	# Warmed, and then emptied
	start_keeper
	eventually counter_is cached_pages 107
	eventually keeper_waits
	configure mode=passthrough
	stop_keeper
	assert_eq "$(listed $list)" 100

	# Warmed, and then replaced
	restart
	start_keeper
	eventually keeper_waits
	restart
	get "$DEV" 7 500 >/dev/null
	stop_keeper
	assert_eq "$(listed $list)" 100

	start_keeper
	eventually keeper_waits
	stop_keeper
	assert_eq "$(listed $list)" 107

	echo damaged >$list
	start_keeper
	eventually keeper_waits
	stop_keeper
	assert_match "$(<log)" 'is damaged'
	assert_eq "$(listed $list)" 107
}

test_squeeze_costs_no_warm_start() {
	local keeper pages

	ram_disk 32
	restart size=16M
	get "$DEV" 3000 >/dev/null
	sacachectl save sacache list
	pages=$(listed list)
	assert "pages > 2900"
	cp list by-hand
	start_keeper_on list
	eventually keeper_waits
	shed_frames
	assert "$(counter cached_pages) < 1000"
	stop_keeper
	assert_match "$(sacachectl save sacache by-hand)" "listed $pages pages.*from the earlier list"
	assert_eq "$(listed list)" "$pages"

	# As if memory stayed short
	while [[ ! -e stop ]]; do shed_frames && nap 0.02; done &
	assert_fails 'did not fit.*only partly warm' sacachectl warm sacache list
	: >stop
	wait $!

	restart size=16M
	sacachectl warm sacache list
	assert "$(counter cached_pages) >= pages - 50" 'the list has each page once'
	assert_match "$(sacachectl warm sacache list)" '; (29[0-9][0-9]|3000) were cached already'
}

test_ioctls_refuse() { # kernels: 6.1 6.12 latest debug
	ram_disk 8
	dm_cache 8 "$LOWER" 0 size=1M
	warm-calls $FAST
	dmsetup remove --noudevsync fast
	sacachectl create x device="$LOWER" size=1M mode=passthrough
	sacachectl set x mode=writethrough
	warm-calls /dev/sacache-x
	sacachectl save x list
	assert_fails CAP_SYS_ADMIN setpriv --bounding-set -sys_admin sacachectl save x list
	assert_fails CAP_SYS_ADMIN setpriv --bounding-set -sys_admin sacachectl warm x list
	addpart /dev/sacache-x 1 2048 2048
	assert_fails 'got -25, not -22' warm-calls /dev/sacache-x1
}

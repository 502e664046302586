# SPDX-License-Identifier: GPL-2.0
# The cache gives memory to programs, not to the page cache, and takes it again.
# kernels: 6.1 6.12 latest
# guest: -m 640
# seconds: 300

. "$ROOT/tools/testing/dm.sh"

# of_ram PERCENT [NODE]: in MiB
of_ram() {
	echo $(($(meminfo MemTotal "${@:2}") * $1 / 102400))
}

read_through() {
	dd if="$DEV" of=/dev/null bs=1M count="$SIZE" iflag=direct status=none
}

# full_cache [KEY=VALUE...]: of SIZE MiB and FRAMES pages, on a disk that takes no memory
full_cache() {
	SIZE=$(of_ram 60) FRAMES=$((SIZE * 256))
	null_disk 4096 memory_backed=0 discard=0 irqmode=0
	load device="$LOWER" size="${SIZE}M" sequential_cutoff=0 "$@"
	read_through
	assert_eq "$(counter allocated_pages)" $FRAMES frames
}

nobody_was_killed() {
	assert_match "$(</proc/vmstat)" 'oom_kill 0'
}

test_a_program_gets_the_memory_and_misses_bring_it_back() {
	local cached stalls available

	# The kernel takes the low watermarks off whatever is reclaimable.
	available=$(awk '$1 == "low" { pages += $2 } END { print pages * 4 }' /proc/zoneinfo)
	available=$(($(meminfo MemAvailable) - available))
	full_cache
	cached=$(counter cached_pages)
	assert "$(meminfo MemAvailable) > available - SIZE * 1024 / 4"
	press "$(of_ram 70)" </dev/null
	nobody_was_killed
	assert "$(counter allocated_pages) < FRAMES / 2 && $(counter allocated_pages) >= FRAMES / 8"
	assert_eq $(($(counter allocated_pages) + $(counter reclaimed_pages))) $FRAMES
	assert_eq "$(<"$SYS/size")" $((SIZE << 20)) size

	nap 5
	stalls=$(grep -E '^(allocstall|pageoutrun)' /proc/vmstat)
	read_through
	read_through
	assert "$(counter cached_pages) > $cached * 9 / 10"
	assert_eq "$(grep -E '^(allocstall|pageoutrun)' /proc/vmstat)" "$stalls" "reclaim"
}

test_the_page_cache_does_not_get_it() {
	full_cache
	null_disk 4096 memory_backed=0 discard=0 irqmode=0
	dd if="$LOWER" of=/dev/null bs=1M count="$(of_ram 200)" status=none
	assert "$(counter allocated_pages) >= FRAMES * 9 / 10"
}

test_a_program_on_one_node_takes_from_that_node() { # kernels: 6.12
	full_cache
	press "$(of_ram 60 1)" 1 </dev/null
	nobody_was_killed
	assert "$(counter reclaimed_pages node1) > 0"
	assert_eq "$(counter reclaimed_pages node0)" 0
}

test_steady_pressure_gives_a_steady_size() { # kernels: 6.12
	local pressing low high held

	full_cache
	exec {pressing}< <(sleep 1000 | press "$(of_ram 45)")
	read -ru "$pressing"
	low=$(counter allocated_pages) high=$low
	for _ in 1 2 3 4; do
		nap 1.5
		read_through
		held=$(counter allocated_pages)
		low=$((held < low ? held : low)) high=$((held > high ? held : high))
	done
	assert "high < FRAMES && high - low < FRAMES / 20"
}

test_dirty_pages_are_written_to_make_room() { # kernels: 6.12
	full_cache mode=writeback dirty_limit=100 dirty_age_ms=3600000
	dd if=/dev/zero of="$DEV" bs=1M count=$((SIZE * 45 / 100)) oflag=direct status=none
	assert "$(counter dirty_pages) > FRAMES / 3"
	press "$(of_ram 70)" </dev/null
	nobody_was_killed
	sync "$DEV"
	assert "$(io_stat "$LOWER" write_sectors) == $(io_stat "$DEV" write_sectors)"
}

test_with_swap_on_the_cache() { # kernels: 6.12
	scsi_disk 32
	load device="$LOWER" size="$(of_ram 48)M"
	mkswap -q "$DEV"
	swapon "$DEV"
	press "$(of_ram 65)" </dev/null
	assert "$(counter reclaimed_pages) > 0"
	assert "$(io_stat "$DEV" write_sectors) < 30 * 2048" "the cache gives way before swap is full"

	# This program goes on until it has been swapped out, and then checks its pages.
	hog 16
	nobody_was_killed
	assert "$(io_stat "$DEV" write_sectors) >= 16 * 2048 && $(io_stat "$DEV" read_sectors) > 0"
	assert "$(counter reclaimed_pages) > $(counter allocated_pages)"
}

# free_is_below PERCENT: of RAM
free_is_below() {
	(($(meminfo MemFree) < $(of_ram "$1") * 1024))
}

test_a_waiting_resize_gives_its_memory_back() { # kernels: 6.12
	local resize

	faulty_disk 8
	load device="$LOWER" size=16M min_size=16M mode=writeback dirty_age_ms=3600000
	random_file data 1
	put data "$DEV"
	dmsetup suspend --noudevsync faulty
	defer dmsetup resume --noudevsync faulty
	configure size="$(of_ram 55)M" &
	resize=$!
	eventually free_is_below 35
	press "$(of_ram 60)" </dev/null
	nobody_was_killed
	assert_eq "$(counter allocated_pages) $(counter dirty_pages)" '4096 1'
	dmsetup resume --noudevsync faulty
	wait $resize
	assert_eq "$(<"$SYS/size")" $(($(of_ram 55) << 20)) size
	holds "$DEV" data 1
	racer -n 200 -s 4M -l "$LOWER" "$DEV"
}

# At the same offset the table takes the live cache over, and at another it has a cache of its own.
test_an_inactive_table_gives_its_memory_back() { # kernels: 6.12
	local offset

	null_disk 16
	for offset in 0 8; do
		dm_cache 8 "$LOWER" 0 size=4M
		dmsetup load fast --table "$(table 8 "$LOWER" $offset size="$(of_ram 55)M")"
		free_is_below 35
		press "$(of_ram 60)" </dev/null
		nobody_was_killed
		dmsetup resume --noudevsync fast
		racer -n 200 -s 4M $FAST
		dmsetup remove --noudevsync fast
	done
}

# The cache may be refused, if the program has been quicker.
test_a_cache_that_is_being_created_gives_its_memory_back() { # kernels: 6.12
	local creation

	null_disk 8
	load
	sacachectl create one device="$LOWER" size="$(of_ram 55)M" 2>refusal &
	creation=$!
	eventually free_is_below 65
	press "$(of_ram 60)" </dev/null
	nobody_was_killed
	wait $creation || assert_match "$(<refusal)" 'not enough memory'
}

test_hibernation_has_all_the_frames() { # kernels: 6.12
	local frames=$(($(of_ram 62) * 256))

	null_disk 8
	load device="$LOWER" size="$(of_ram 62)M" min_size=100% mode=writeback dirty_age_ms=3600000
	random_file data 16
	put data "$DEV"
	echo 0 >/sys/module/suspend/parameters/pm_test_delay
	echo freezer >/sys/power/pm_test
	defer eval 'echo none >/sys/power/pm_test'
	echo disk >/sys/power/state
	assert_eq "$(counter allocated_pages)" $frames frames
	holds "$LOWER" data 16
	holds "$DEV" data 16
}

test_reading_ahead_brings_frames_back() { # kernels: 6.12
	local before

	null_disk 4096 memory_backed=0 discard=0 irqmode=0
	load device="$LOWER" size=128M readahead=1M
	shed_frames
	nap 5
	for _ in 1 2 3; do
		before=$(io_stat "$LOWER" read_sectors)
		dd if="$DEV" of=/dev/null bs=128K count=800 iflag=direct status=none
	done
	assert "$(io_stat "$LOWER" read_sectors) - $before < 10 * 2048" "sectors of the third pass"
}

test_warming_brings_frames_back_at_once() { # kernels: 6.12
	local cached

	null_disk 4096 memory_backed=0 discard=0 irqmode=0
	load device="$LOWER" size=64M
	get "$DEV" 12000 >/dev/null
	cached=$(counter cached_pages)
	sacachectl save sacache list
	shed_frames
	assert "$(counter cached_pages) < cached / 4"
	sacachectl warm sacache list
	assert "$(counter cached_pages) > cached * 99 / 100"
}

test_min_size() { # kernels: 6.12
	local available

	null_disk 8
	load device="$LOWER" size=64M
	assert_eq "$(<"$SYS/min_size")" $((8 << 20))
	shed_frames
	assert_eq "$(counter allocated_pages) $(counter reclaimed_pages)" '2048 14336'
	assert_match "$(sacachectl stats sacache)" 'holds +8.0 MiB, 56.0 MiB given back'
	assert_match "$(sacachectl stats --prometheus)" 'TYPE sacache_allocated_pages gauge'

	configure min_size=65M
	assert_logged 'min_size=66560K is more than size, so it acts as size=65536K'
	configure min_size=1G
	assert_logged "min_size=1048576K is more than the machine's RAM"
	shed_frames
	assert_eq "$(counter allocated_pages)" 16384 "frames with min_size above size"

	available=$(meminfo KReclaimable)
	configure min_size=0
	assert "$(meminfo KReclaimable) - available > 60 * 1024"
	shed_frames
	racer -n 200 -s 1M -l "$LOWER" "$DEV"
	configure min_size=auto
	assert "$(counter allocated_pages) >= 2048"
}

test_huge_pages_come_back_whole() { # kernels: 6.12
	local pool=/proc/sys/vm/nr_hugepages outside all

	full_cache min_size=100%
	defer eval "echo 0 >$pool"
	# The pool first takes every huge page outside the cache. No program can start until it is freed.
	echo 9999 >$pool
	read -r outside <$pool
	configure min_size=auto
	shed_frames
	echo 9999 >$pool
	read -r all <$pool
	echo 0 >$pool
	nobody_was_killed
	assert_eq "$(counter reclaimed_pages)" $((FRAMES * 7 / 8)) "frames given back"
	assert "$all - $outside >= $FRAMES * 7 / 8 / 512 * 9 / 10"
}

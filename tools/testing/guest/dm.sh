# SPDX-License-Identifier: GPL-2.0
# The dm target: its table, status and messages, and its life under load.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

test_table_loads_again() {
	local printed word

	ram_disk 16
	dm_cache 8 "$LOWER" 24 SIZE=4MiB mode=WriteBack policy=lru placement=stripe:64K:1:0
	dmsetup message fast 0 numa=direct
	printed=$(dmsetup table fast)
	assert_match "$printed" '^0 16384 sacache 1:0 24 [0-9]+ '
	for word in size=4194304 mode=writeback policy=lru numa=direct placement=stripe:64K:1:0; do
		assert_match "$printed " " $word "
	done
	dmsetup remove --noudevsync fast
	dm_disk fast "$printed"
	assert_eq "$(dmsetup table fast)" "$printed"
}

test_bad_tables_and_messages() {
	local rest why

	null_disk 16
	dm_cache 8 "$LOWER" 0
	while IFS='|' read -r rest why; do
		assert_fails . dmsetup load fast --table "0 16384 sacache $rest"
		assert_match "$(dmesg -c)" "$why"
	done <<-END
		$LOWER|sacache:
		$LOWER minus|OFFSET
		$LOWER 16392|too small|past
		$LOWER 0 2 size=4M|sacache:
		$LOWER 0 1 size=4M mode=writeback|sacache:
		$LOWER 0 1 colour=red|unknown key 'colour'
		$LOWER 8 1 size=4T|memory|RAM
		/dev/absent 0|sacache:
	END
	for rest in mode=fast placement=stripe:64K:0:1 size=4T nonsense; do
		assert_fails . dmsetup message fast 0 $rest
	done
	assert_match "$(dmsetup table fast)" mode=writethrough
	racer -n 100 -s 1M $FAST
}

test_offset_and_status() { # kernels: 6.1 6.12 latest
	local name status

	ram_disk 8
	random_file before 2048
	random_file data 512
	put before "$LOWER"
	# Three sectors: no page of the target is a page of the lower device.
	dm_cache 2 "$LOWER" 3 size=8M
	dd if=before of=expected bs=1M count=2 skip=1536B status=none
	holds $FAST expected 512
	holds $FAST expected 512
	status=$(dmsetup status fast)
	for name in read_hits=512 read_misses=512 write_hits=0 write_misses=0 bypassed=0 evictions=0 \
		writebacks=0 cached_pages=512 dirty_pages=0 io_errors=0 size=8388608; do
		assert_match "$status " " $name "
	done

	put data $FAST
	dd if=data of=before bs=1M seek=1536B conv=notrunc status=none
	holds "$LOWER" before 2048
}

test_suspend_and_remove_write_dirty_data() { # kernels: 6.1 6.12 latest
	ram_disk 8
	random_file first 256
	random_file second 256
	dm_cache 8 "$LOWER" 0 size=16M "$HOARD"
	put first $FAST
	assert_eq "$(dm_counter dirty_pages)" 256
	dmsetup suspend --nolockfs --noflush fast
	holds "$LOWER" first 256
	dmsetup resume --noudevsync fast
	put second $FAST
	holds "$LOWER" first 256
	dmsetup remove --noudevsync fast
	holds "$LOWER" second 256
}

test_reload_keeps_the_cache_warm() { # kernels: 6.1 6.12 latest
	ram_disk 8
	random_file data 256
	dm_cache 4 "$LOWER" 0 size=16M "$HOARD"
	dmsetup load fast --table "$(table 8 "$LOWER" 0 size=8M policy=lru)"
	# A table that is only loaded changes nothing, and sees what is written meanwhile.
	put data $FAST
	assert_eq "$(dm_counter dirty_pages)" 256
	dmsetup resume --noudevsync fast
	holds $FAST data 256
	assert_match "$(dmsetup status fast)" ' read_misses=0 .* dirty_pages=0 '
	assert_match "$(dmsetup table fast)" 'size=8388608 mode=writethrough policy=lru'
	put data $FAST 1792
	holds $FAST data 256 1792
	holds "$LOWER" data 256 1792
}

test_reload_to_another_offset_serves_that_one() {
	ram_disk 8
	random_file first 256
	random_file second 256
	put second "$LOWER" 1024
	dm_cache 4 "$LOWER" 0 size=16M "$HOARD"
	put first $FAST
	dm_switch fast "$(table 4 "$LOWER" 8192 size=4M)"
	holds $FAST second 256
	holds "$LOWER" first 256
}

# Through dm-linear and back, so that a cache which outlived its table would serve old bytes.
test_reloads_under_load() { # kernels: 6.1 6.12 latest
	local next

	null_disk 16
	dm_cache 16 "$LOWER" 0 size=2M "$HOARD"
	start_racer -t 2 -s 3M -l "$LOWER" -m flush=0,fua=1 $FAST
	for next in "$(table 16 "$LOWER" 0 size=1M mode=writeback)" "0 32768 linear $LOWER 0" \
		"$(table 16 "$LOWER" 0 size=4M)" "$(table 16 "$LOWER" 0 size=2M "$HOARD")" \
		"$(table 16 "$LOWER" 0 size=2M mode=writeback placement=stripe:8K:0:1)"; do
		await_reads 50 $FAST
		dm_switch fast "$next"
	done
	await_reads 50 $FAST
	dmsetup suspend --nolockfs --noflush fast
	assert_eq "$(dm_counter dirty_pages)" 0
	dmsetup resume --noudevsync fast
	await_reads 50 $FAST
	stop_racer
}

test_messages_under_load() {
	local word

	null_disk 16
	dm_cache 16 "$LOWER" 0 size=2M mode=writeback
	start_racer -t 2 -s 4M -l "$LOWER" $FAST
	for word in size=6M size=1M mode=writethrough size=3M policy=nrlfu; do
		await_reads 50 $FAST
		dmsetup message fast 0 $word
		[[ $word != size=* ]] || assert_eq "$(dm_counter size)" $((${word//[^0-9]/} << 20))
	done
	await_reads 50 $FAST
	stop_racer
	assert_match "$(dmsetup table fast)" 'size=3145728 mode=writethrough policy=nrlfu'
}

test_dirty_data_outlasts_a_failing_device() {
	local good

	ram_disk 8
	good="0 16384 linear $LOWER 0"
	dm_disk below "$good"
	random_file data 256
	dm_cache 8 "$LOWER" 0 size=16M "$HOARD"
	put data $FAST
	dm_switch below '0 16384 error'
	dm_switch fast "$(table 8 "$LOWER" 0 size=16M "$HOARD" policy=lru)"
	holds $FAST data 256
	dm_switch below "$good"
	sync $FAST || sync $FAST
	holds /dev/ram0 data 256

	put data $FAST 512
	dm_switch below '0 16384 error'
	dmsetup message fast 0 drop_dirty
	assert_match "$(dmsetup status fast)" ' lost_pages=256 .*dirty_pages=0 '
}

test_shorter_table_never_writes_past_its_end() {
	ram_disk 8
	dm_disk below "0 16384 linear $LOWER 0"
	random_file data 256
	dm_cache 8 "$LOWER" 0 size=16M "$HOARD"
	put data $FAST
	put data $FAST 1024
	dm_switch below '0 16384 flakey /dev/ram0 0 0 1 1 error_writes'
	dm_switch fast "$(table 4 "$LOWER" 0 size=16M "$HOARD")"
	dm_switch below '0 16384 linear /dev/ram0 0'
	assert_logged 'lost 256 dirty pages'
	dmsetup remove --noudevsync fast
	holds /dev/ram0 data 256
	get /dev/ram0 256 1024 | cmp -n 1M - /dev/zero
}

test_sacachectl_manages_a_target() {
	ram_disk 8
	random_file data 256
	dm_cache 8 "$LOWER" 0 size=16M "$HOARD"
	put data $FAST
	assert_match "$(sacachectl list)" 'fast +/dev/mapper/fast .* writeback .* 16.0 MiB +1.0 MiB'
	sacachectl flush fast
	holds "$LOWER" data 256
	sacachectl set fast size=2M policy=lfu
	assert_match "$(sacachectl stats --json fast)" '"policy": "lfu".*"writebacks": 256'
	assert_eq "$(dm_counter size)" 2097152
	assert_fails 'dmsetup remove fast' sacachectl remove fast
}

test_sectors_have_one_cache() { # kernels: 6.12 debug
	ram_disk 8
	dm_cache 4 "$LOWER" 0 size=1M
	assert_fails busy dmsetup create other --noudevsync --table "$(table 4 "$LOWER" 8184 size=1M)"
	assert_fails busy dmsetup load fast --table "0 4096 sacache $LOWER 0 1 size=1M
		4096 4096 sacache $LOWER 4088 1 size=1M"
	# A table that is only loaded has its sectors too.
	dmsetup load fast --table "$(table 5 "$LOWER" 0 size=1M)"
	assert_fails busy dmsetup create other --noudevsync --table "$(table 4 "$LOWER" 8192 size=1M)"
	dmsetup clear fast
	dm_disk other "$(table 4 "$LOWER" 8192 size=1M)"
}

test_reload_that_cannot_grow_takes_the_other_settings() {
	ram_disk 8
	dm_cache 8 "$LOWER" 0 size=2M mode=writeback
	dm_switch fast "$(table 8 "$LOWER" 0 size=4T mode=writethrough)"
	assert_match "$(dmsetup table fast)" 'size=2097152 mode=writethrough'
	assert_logged 'not enough memory'
}

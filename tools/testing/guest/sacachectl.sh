# SPDX-License-Identifier: GPL-2.0
# sacachectl against the module. The host suite "config" has what needs none.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

# create NAME DEVICE [WORDS]
create() {
	[[ -d /sys/module/sacache ]] || load
	# shellcheck disable=SC2086 # several words
	sacachectl create "$1" "device=$2" ${3:-size=4M}
}

test_several_caches() { # kernels: 6.1 6.12 latest
	ram_disk 8 3
	random_file one 256
	random_file two 256
	load device=/dev/ram0 size=1M
	create Logs /dev/ram1 "size=16M $HOARD"
	create db-2 1:8
	put one /dev/sacache-logs
	put two /dev/sacache-db-2
	sacachectl list >out
	assert_match "$(<out)" 'sacache +/dev/sacache +/dev/ram0 +writethrough'
	assert_match "$(<out)" 'logs +/dev/sacache-logs +/dev/ram1 +writeback .* 16.0 MiB +1.0 MiB'
	sacachectl flush logs
	holds /dev/ram1 one 256

	sacachectl set /dev/sacache-logs size=8M policy=LRU
	assert_eq "$(</sys/block/sacache-logs/sacache/size)" 8388608
	assert_eq "$(</sys/block/sacache-logs/sacache/policy)" lru
	assert_eq "$(</sys/block/sacache-logs/sacache/mode)" writeback
	put two /dev/sacache-logs
	sacachectl remove logs
	sacachectl remove sacache
	holds /dev/ram1 two 256
	holds /dev/sacache-db-2 two 256
	assert_eq "$(echo /sys/block/sacache*)" /sys/block/sacache-db-2
}

test_stats() {
	local name value

	null_disk 16
	# The scan for partitions must not count.
	create sacache "$LOWER" 'size=64M mode=passthrough'
	configure mode=writethrough
	get "$DEV" 1536 >/dev/null
	get "$DEV" 512 >/dev/null
	assert_match "$(sacachectl stats sacache)" 'read +8.0 MiB, 25.0% hits.*node0 .*%.*node1 .*%'

	sacachectl stats --json sacache >json
	assert_match "$(<json)" '"read_hits": 512,'
	jq -r '(to_entries[] | select(.value | type == "number") | "\(.key) \(.value)"),
		(.nodes[] | "../node\(.node)/read_misses \(.read_misses)")' json >numbers
	while read -r name value; do
		[[ $name != size ]] || name=../size
		assert_eq "$value" "$(<"$SYS/stats/$name")" "$name"
	done <numbers
	assert_match "$(<numbers)" 'io_errors 0.*node1/read_misses'

	sacachectl stats --prometheus >text
	assert_match "$(<text)" $'_read_hits_total counter\nsacache_read_hits_total\\{cache="sacache"\\} 512\n'
	assert_match "$(<text)" 'sacache_node_size_bytes\{cache="sacache",node="1"\} [1-9]'
	assert_match "$(<text)" 'TYPE sacache_dirty_pages gauge'

	# Rates, not totals: idle first, then busy.
	assert_match "$(sacachectl stats -i 0.05 -n 2)" $'^NAME .*(\nsacache +0 +- [^\n]*){2}$'
	start_racer -s 1M "$DEV"
	assert_match "$(sacachectl stats -i 0.3 -n 2 sacache)" 'sacache +[1-9][0-9]* +[0-9.]+%'
	configure mode=passthrough
	assert_match "$(sacachectl stats -i 0.3 -n 2 sacache)" 'sacache +[1-9][0-9]* +0.0%'
	stop_racer
}

test_reset() {
	local name

	ram_disk 8 2
	create x /dev/ram0
	dm_cache 8 /dev/ram1 0 size=4M
	for name in /dev/sacache-x $FAST; do
		get "$name" 16 256 >/dev/null
		get "$name" 16 256 >/dev/null
		assert_match "$(sacachectl stats --json "$name")" '"read_hits": 16,'
		sacachectl reset "$name"
		sacachectl stats --json "$name" >json
		assert_eq "$(jq -c '[.read_hits, .read_misses, .cached_pages >= 16]' json)" '[0,0,true]'
	done
	assert_fails CAP_SYS_ADMIN setpriv --bounding-set -sys_admin sacachectl reset x
}

test_disk_and_target_of_one_name() {
	ram_disk 8 2
	create fast /dev/ram0 size=1M
	dm_cache 8 /dev/ram1 0 size=2M
	sacachectl stats --prometheus >text
	assert_eq "$(grep -v '^#' text | cut -d' ' -f1 | sort | uniq -d)" '' "series that repeat"
	assert_eq "$(grep ^sacache_size_bytes text)" 'sacache_size_bytes{cache="fast"} 1048576
sacache_size_bytes{cache="/dev/mapper/fast"} 2097152'
	assert_match "$(sacachectl stats --prometheus $FAST)" 'size_bytes\{cache="/dev/mapper/fast"'
	assert_match "$(sacachectl stats -i 0.01 -n 1)" $'\nfast .*\n/dev/mapper/fast '
}

test_several_segments() {
	local table

	ram_disk 8 2
	load_target
	random_file data 2048
	dm_disk fast "0 4096 sacache /dev/ram0 0 4 size=12M $HOARD
		4096 4096 linear /dev/ram0 8192
		8192 8192 sacache /dev/ram1 0 1 size=4M"
	put data $FAST
	assert_match "$(sacachectl list)" 'fast .* 1:0,1:4 +writeback,writethrough .* 16.0 MiB +2.0 MiB'
	assert_match "$(sacachectl stats fast)" $'SECTOR .*\n +0 +12.0 MiB .*\n +8192 +4.0 MiB '
	assert_eq "$(sacachectl stats --json fast | jq -c '[.size, .segments[].sector]')" \
		'[16777216,0,8192]'
	assert_match "$(sacachectl stats --prometheus)" 'sacache_dirty_pages\{cache="fast"\} 512'
	for table in 'save fast list' 'warm fast data' 'keep fast list'; do
		# shellcheck disable=SC2086 # several words
		assert_fails 'several segments' sacachectl $table
	done

	sacachectl shutdown
	holds /dev/ram0 <(head -c 2M data) 512
	sacachectl reset fast
	assert_eq "$(sacachectl stats --json fast | jq .write_misses)" 0
	sacachectl set fast size=8M policy=lru mode=writeback
	assert_match "$(dmsetup table fast)" 'size=6291456 [^:]*policy=lru.*size=2097152 [^:]*policy=lru'

	random_file data 2048
	put data $FAST
	sacachectl detach fast
	assert_eq "$(dmsetup table fast)" '0 4096 linear 1:0 0
4096 4096 linear 1:0 8192
8192 8192 linear 1:4 0'
	holds $FAST data 2048
}

test_min_size_above_size() {
	local note='acts as min_size = size: the cache never gives memory back'

	ram_disk 8
	load
	assert_match "$(sacachectl create x "$LOWER" size=8M min_size=1T 2>&1)" "RAM.*$note"
	assert_eq "$(sacachectl set x min_size=8M 2>&1)" ''
	assert_match "$(sacachectl set x size=4M 2>&1)" "$note"
	assert_eq "$(sacachectl set x policy=lru 2>&1)" ''
	shed_frames
	assert_eq "$(</sys/block/sacache-x/sacache/stats/allocated_pages)" 1024
}

test_errors_name_the_cause() {
	ram_disk 8 2
	assert_fails 'module is not loaded.*modprobe' sacachectl stats x
	assert_fails 'not installed for Linux.*sacache-dkms' sacachectl create x "device=$LOWER"
	create x "$LOWER"
	assert_fails 'no cache named .y.*list' sacachectl flush y
	assert_fails 'exists' create x /dev/ram1
	assert_fails 'absent: No such file' create y /dev/absent
	assert_fails 'memory|RAM' create y /dev/ram1 size=100%
	assert_fails 'memory|RAM' sacachectl set x size=1T
	assert_fails 'cannot change live' sacachectl set x device=/dev/ram1
	assert_fails 'held by the cache /dev/sacache-x' create y "$LOWER"
	dm_disk holder '0 8192 linear /dev/ram1 0'
	assert_fails 'held by /dev/mapper/holder' create y /dev/ram1
	assert_eq "$(echo /sys/block/sacache*)" /sys/block/sacache-x
}

test_changes_need_cap_sys_admin() {
	local without=(setpriv --bounding-set -sys_admin sacachectl)

	ram_disk 8 2
	create x "$LOWER"
	assert_fails CAP_SYS_ADMIN "${without[@]}" create y device=/dev/ram1
	assert_fails CAP_SYS_ADMIN "${without[@]}" set x mode=writeback
	assert_fails CAP_SYS_ADMIN "${without[@]}" remove x
	assert_match "$("${without[@]}" list)" 'x .* writethrough'
}

test_cache_in_use_stays() {
	local open

	ram_disk 8
	mkfs.ext4 -q "$LOWER"
	mount "$LOWER" "$MNT"
	assert_fails "ram0 is mounted on $MNT" create x "$LOWER"
	umount "$MNT"
	create x "$LOWER"
	mount /dev/sacache-x "$MNT"
	assert_fails "sacache-x is mounted on $MNT" sacachectl remove --force x
	umount "$MNT"
	exec {open}</dev/sacache-x
	assert_fails "open in process $BASHPID " sacachectl remove x
	exec {open}<&-
	sacachectl remove x
}

test_slow_flush_and_lost_device() {
	ram_disk 8
	dm_disk below "0 16384 delay $LOWER 0 0 $LOWER 0 1300"
	random_file data 256
	create x "$LOWER" "size=16M $HOARD"
	put data /dev/sacache-x
	assert_match "$(sacachectl flush x 2>&1)" 'x: 1.0 MiB left to write'

	put data /dev/sacache-x
	dm_switch below '0 16384 error'
	assert_fails 'cannot write.*remove --force' sacachectl flush x
	assert_fails 'cannot remove x: .*dirty' sacachectl remove x
	assert_match "$(sacachectl remove --force x 2>&1)" 'lost 256 dirty pages'
	[[ ! -e /sys/block/sacache-x ]]
}

test_start_and_stop() {
	ram_disk 8 3
	load
	printf '%s\r\n' 'A DEVICE=/DEV/RAM0 SIZE=2M MODE=WRITEBACK' 'bad device=/dev/ram1 size=huge' \
		'c device=/dev/ram2 size=2M' >conf
	assert_fails 'conf: line 2: size=huge' sacachectl -c conf start
	assert_eq "$(echo /sys/block/sacache*)" '/sys/block/sacache-a /sys/block/sacache-c'

	printf '%s\n' 'a device=/dev/ram0 size=4M' 'c device=/dev/ram1 size=2M' >conf
	sacachectl -c conf start
	assert_match "$(sacachectl list)" 'ram0 +writethrough .* 4.0 MiB.*sacache-c +/dev/ram1'
	sacachectl -c conf stop 3</dev/sacache-c
	assert_eq "$(echo /sys/block/sacache*)" /sys/block/sacache-c
}

# with_installed MODULE ARGUMENT...: sacachectl, in a root where that file is installed as sacache
with_installed() {
	local release modules

	read -r release </proc/sys/kernel/osrelease
	modules=root/lib/modules/$release
	if [[ ! -d root ]]; then
		mkdir -p root/{usr,sys,dev,proc} "$modules"
		ln -s /usr/lib/x86_64-linux-gnu root/lib
		ln -s usr/lib64 root
		cp "$ROOT/tools/sacachectl/sacachectl" root
	fi
	cp "$1" "$modules/sacache.ko"
	depmod -b root 2>/dev/null
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount sh -ec 'for dir in usr sys dev proc; do mount --bind /$dir root/$dir; done
		exec chroot root /sacachectl "$@"' - "${@:2}"
}

# A signature that does not verify gets the same answer from the kernel as Secure Boot gives.
test_create_loads_the_module() {
	ram_disk 8
	cp "$(modprobe --show-depends brd | cut -d' ' -f2)" altered.ko
	printf x | dd of=altered.ko bs=1 seek=10 conv=notrunc status=none
	assert_fails 'Secure Boot.*mokutil' with_installed altered.ko create x "device=$LOWER"
	with_installed "$MODULES/sacache.ko" create x "device=$LOWER" size=1M
	[[ -b /dev/sacache-x ]]
}

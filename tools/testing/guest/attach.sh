# SPDX-License-Identifier: GPL-2.0
# sacachectl attach and detach, on volumes that are in use.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

VOLUME=/dev/mapper/data
export LVM_SUPPRESS_FD_WARNINGS=1
read -ra HOARDING <<<"size=4M $HOARD"

# A volume of two segments, which are out of order on $SOUND. TABLE is its table.
two_segments() {
	load_target
	faulty_disk 8
	dm_disk data "0 4096 linear $LOWER 8192
		4096 4096 linear $LOWER 0"
	TABLE=$(dmsetup table data)
}

no_hidden_device() {
	[[ $(dmsetup ls) != *sacache-under* ]]
}

assert_plain() {
	assert_eq "$(dmsetup table data)" "$TABLE"
	assert_eq "$(dmsetup info -c --noheadings -o name,attr -O name)" $'data:L--w\nfaulty:L--w'
}

test_under_a_racer() { # kernels: 6.1 6.12 latest
	local mode

	two_segments
	start_racer -t 2 -s 4M -m flush=0 $VOLUME
	for mode in writeback writethrough; do
		sacachectl attach data size=2M mode=$mode
		assert_match "$(dmsetup table data)" "^0 8192 sacache [^"$'\n'"]*mode=${mode}[^"$'\n'"]*$"
		await_reads 100 $VOLUME
		assert_match "$(dmsetup status data)" 'read_hits=[1-9]'
		sacachectl detach $VOLUME
		assert_plain
		await_reads 50 $VOLUME
	done
	stop_racer
}

# at_each_call REGEX FAULT BEFORE COMMAND...: injects the fault into each of the command's ioctls
# that matches, after running BEFORE. The volume must work on, and a detach must put all right.
# Only a full run tries every step, and the others a seeded half.
at_each_call() {
	local steps step page=0 turn=$RANDOM

	random_file pages 16
	$3
	strace -o calls -e trace=ioctl "${@:4}"
	steps=$(grep -nE "DM_($1).* = 0$" calls | uniq -f1 -w 18 | cut -d: -f1)
	assert "$(wc -l <<<"$steps") >= 3"
	[[ $3 != true ]] || sacachectl detach data
	for step in $steps; do
		[[ $FULL ]] || ((turn++ % 2)) || continue
		$3
		strace -o calls -e trace=ioctl -e "inject=ioctl:$2:when=$step" "${@:4}" 2>err &&
			fail "it succeeded at step $step"
		[[ $2 == *KILL || $3 != true ]] || no_hidden_device || fail "it left the hidden device"
		put pages $VOLUME $((page += 16))
		sacachectl detach data 2>err || assert_match "$(<err)" 'has no cache'
		assert_plain
		holds "$SOUND" pages 16 $((1024 + page))
	done
}

attach_hoarding() {
	sacachectl attach data "${HOARDING[@]}"
}

test_killed_at_each_step() {
	local calls='DEV_(CREATE|SUSPEND|REMOVE)|TABLE_LOAD' kill=error=EINTR:signal=KILL

	two_segments
	at_each_call "$calls" $kill true sacachectl attach data size=1M
	at_each_call "$calls" $kill attach_hoarding sacachectl detach data
}

test_failure_at_each_step() {
	local calls='DEV_(CREATE|SUSPEND)|TABLE_LOAD|TARGET_MSG'

	two_segments
	at_each_call "$calls" error=ENOMEM true sacachectl attach data size=1M
	at_each_call "$calls" error=ENOMEM attach_hoarding sacachectl detach data
}

test_refusals() {
	two_segments
	assert_fails "no dm device 'absent'" sacachectl attach absent
	assert_fails "no dm device.*sacachectl create" sacachectl attach "$SOUND"
	assert_fails 'has no cache' sacachectl detach data
	assert_fails 'is as it was' sacachectl attach data size=4T
	assert_plain
	dmsetup load data --table "0 8 linear $SOUND 0"
	assert_fails 'not live yet' sacachectl attach data size=1M
	dmsetup clear data
	dmsetup suspend --noudevsync data
	assert_fails 'suspended' sacachectl attach data size=1M
	dmsetup resume --noudevsync data
	ram_disk 1 2
	dm_disk mirrored '0 1024 mirror core 2 64 nosync 2 /dev/ram0 0 /dev/ram1 0'
	assert_fails 'mirror target keeps state' sacachectl attach mirrored size=1M
	dmsetup remove --noudevsync mirrored
	assert_plain

	sacachectl attach data size=1M
	assert_fails 'has a cache already' sacachectl attach data size=1M
	assert_fails "run 'sacachectl detach data' to take its cache out$" sacachectl remove data
	assert_fails 'name the volume above' sacachectl attach "$(dmsetup ls | grep -o 'sacache-un\S*')"
}

test_dirty_data_that_cannot_be_written() {
	two_segments
	random_file pages 16
	attach_hoarding
	put pages $VOLUME
	set_fault writes
	assert_fails 'cannot write.*64.0 KiB.*--force' sacachectl detach data
	holds $VOLUME pages 16
	set_fault none
	sacachectl detach data
	holds "$SOUND" pages 16 1024

	attach_hoarding
	put pages $VOLUME 16
	set_fault writes
	assert_match "$(sacachectl detach --force data 2>&1)" 'lost 16 dirty pages'
	assert_plain
}

test_other_targets() {
	local key=00112233445566778899aabbccddeeff name table

	load_target
	ram_disk 16 5
	random_file pages 16
	dm_disk pool '0 32768 thin-pool /dev/ram0 /dev/ram1 128 0'
	dmsetup message pool 0 create_thin 0
	dm_disk thin '0 8192 thin /dev/mapper/pool 0'
	dm_disk crypt "0 8192 crypt aes-cbc-plain $key 0 /dev/ram2 0"
	dm_disk striped '0 8192 striped 2 16 /dev/ram3 0 /dev/ram4 0'
	for name in thin crypt striped; do
		table=$(dmsetup table --showkeys $name)
		put pages /dev/mapper/$name
		sacachectl attach $name "${HOARDING[@]}"
		holds /dev/mapper/$name pages 16
		put pages /dev/mapper/$name 100
		sacachectl detach $name
		assert_eq "$(dmsetup table --showkeys $name)" "$table"
		holds /dev/mapper/$name pages 16 100
	done

	dmsetup create --noudevsync --readonly fixed --table '0 8192 linear /dev/ram2 8192'
	sacachectl attach fixed size=1M
	assert_eq "$(blockdev --getro /dev/mapper/fixed)" 1
	sacachectl detach fixed
	assert_eq "$(blockdev --getro /dev/mapper/fixed)" 1
}

test_list_outlasts_a_detach() {
	two_segments
	sacachectl attach data size=4M
	get $VOLUME 100 >/dev/null
	sacachectl save data list
	sacachectl detach data
	sacachectl attach data size=4M
	assert_match "$(sacachectl warm data list)" 'read 100 of'
}

# LVM changes a mounted volume of two segments, whose cache is dirty.
test_lvm_puts_its_table_back() {
	local volume=/dev/mapper/vg-lv change writer

	export LVM_SYSTEM_DIR=$PWD
	echo 'devices { obtain_device_list_from_udev = 0 filter = [ "a|/dev/sd|", "a|/dev/dm-|", "r|.|" ] }
		backup { backup = 0 archive = 0 } activation { monitoring = 0 }' >lvm.conf
	load_target
	modprobe -a dm_snapshot dm_mirror
	scsi_disk 64
	# Without udev, LVM makes this folder itself, and later tests use the name.
	defer rm -rf /dev/vg
	vgcreate -q -s 1M vg "$LOWER"
	lvcreate -qy -Zn -n lv -l 16 vg "$LOWER:0-7:20-27"
	mkfs.ext4 -q -b 4096 $volume
	mount $volume "$MNT"
	while [[ ! -e stop ]]; do
		dd if=/dev/zero of="$MNT/busy" bs=4K count=200 oflag=direct conv=notrunc status=none
	done &
	writer=$!

	for change in 'lvextend -q -l +4 vg/lv' 'lvcreate -qy -s -l 8 -n snap vg/lv' \
		'lvcreate -qy -s -l 8 -n snap2 vg/lv' 'lvremove -qy vg/snap vg/snap2' \
		"pvmove -q -i 0 --alloc anywhere $LOWER:0-3 $LOWER:50-53"; do
		sacachectl attach vg/lv "${HOARDING[@]}"
		[[ $(blkid -c /dev/null -o device) != *@(sacache|/dm-)* ]] || fail "blkid sees it"
		random_file pages 64
		put pages "$MNT/${change%% *}"
		assert_match "$(dmsetup status vg-lv)" 'dirty_pages=[1-9]'
		$change
		[[ $(dmsetup table vg-lv) != *sacache* ]] || fail "the cache outlasted $change"
		eventually no_hidden_device
		holds "$MNT/${change%% *}" pages 64
	done
	assert_match "$(sacachectl list 2>&1)" 'note: vg-lv has its own table'
	sacachectl detach vg-lv
	assert_eq "$(sacachectl list 2>&1)" ''
	: >stop
	wait $writer

	sacachectl attach vg-lv "${HOARDING[@]}"
	umount "$MNT"
	vgchange -qan vg
	eventually no_hidden_device
	vgchange -qay vg
	e2fsck -fn $volume
}

test_lvm_sees_no_second_physical_volume() {
	local config='devices { obtain_device_list_from_udev = 0 }'

	export LVM_SYSTEM_DIR=$PWD
	two_segments
	pvcreate -qy --config "$config" $VOLUME
	sacachectl attach data size=1M
	assert_eq "$(pvs --config "$config" --all --noheadings -o name -S 'pv_fmt=lvm2' 2>&1)" "  $VOLUME"
}

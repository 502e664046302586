# SPDX-License-Identifier: GPL-2.0
# Power cuts. dm-log-writes records below the cache what each flush made stable.
# kernels: 6.12
# seconds: 300

logged_cache() {
	null_disk 64
	null_disk 64
	LOG=$LOWER
	dm_disk logged "0 $((64 * 2048)) log-writes /dev/nullb0 $LOG"
	load device="$LOWER" size=4M dirty_age_ms=3600000 "$@"
}

mark() {
	dmsetup message logged 0 mark "$1"
}

stop_logging() {
	unload
	dmsetup remove --noudevsync logged
}

write_files() {
	files=$((files + 1))
	random_file "file$files" $((RANDOM % 40 + 1))
	echo "not synced" >"$MNT/loose$files"
	dd if="file$files" of="$MNT/file$files" conv=fsync bs=1M status=none
	mark $files
}

# crash_at_each_flush TYPE MKFS FSCK
crash_at_each_flush() {
	local files=0 count mark points=0

	logged_cache mode=writeback
	$2 "$DEV"
	sync "$DEV"
	mark 0
	mount -t "$1" "$DEV" "$MNT"
	each_mode write_files
	umount "$MNT"
	stop_logging

	modprobe loop
	truncate -s 64M image
	cp "$LOG" log
	while read -r count mark; do
		[[ $mark != - ]] || continue
		[[ $mark == [0-9] ]] || mark=4
		echo "after $count entries, with $mark files synced"
		replay-log log "$count" image
		mount -t "$1" -o loop image "$MNT"
		for ((files = 1; files <= mark; files++)); do
			cmp "file$files" "$MNT/file$files"
		done
		umount "$MNT"
		$3 image >fsck 2>&1 || fail "$(<fsck)"
		points=$((points + 1))
	done < <(replay-log log)
	assert "points > 4 && files == 5"
}

test_ext4() {
	crash_at_each_flush ext4 'mkfs.ext4 -q -b 4096 -N 256 -E lazy_itable_init=0' 'e2fsck -fn'
}

test_xfs() {
	# With these set, mkfs.xfs agrees to make a small file system.
	export TEST_DIR=1 TEST_DEV=1 QA_CHECK_FS=1
	crash_at_each_flush xfs 'mkfs.xfs -q -d agcount=2' 'xfs_repair -nf -o bhash=64'
}

fua_writes() {
	racer -t 1 -q 1 -n 20 -s 64K -b 512 -m read=0,write=0,flush=0,zero=0,fua=1 "$DEV"
	mark "$mode"
}

test_fua_reaches_the_device_as_fua() { # kernels: 6.1 6.12 latest
	logged_cache
	each_mode fua_writes
	stop_logging
	assert "$(replay-log "$LOG" | wc -l) >= 4 * 20"
}

# SPDX-License-Identifier: GPL-2.0
# A new medium in the lower device, its deletion, and the ioctls of a loop device.
# kernels: 6.12

. "$ROOT/tools/testing/dm.sh"

LOOP_GET_STATUS=0x4c03 LOOP_CHANGE_FD=0x4c06

# loop_disk FILE [LOSETUP-OPTION...]
loop_disk() {
	modprobe loop
	LOWER=$(losetup -f --show "${@:2}" "$1")
}

test_the_old_mediums_pages_go() { # kernels: 6.1 6.12 latest debug
	local open

	random_file old 256
	random_file new 256
	loop_disk old -r
	load device="$LOWER" size=4M
	get "$DEV" 100 >/dev/null
	# The page cache above keeps its copy for as long as the disk is open.
	exec {open}<"$DEV"
	cmp "$DEV" old
	ask "$LOWER" $LOOP_CHANGE_FD new >/dev/null
	holds "$DEV" new 256
	cmp "$DEV" new
	exec {open}<&-
	configure reset_stats=1
	holds "$DEV" new 256
	assert_eq "$(counter read_hits)" 256 "hits on the new medium"
	unload

	load_target
	dmsetup create fast -r --noudevsync --table "$(table 1 "$LOWER" 0 size=4M)"
	holds $FAST new 256
	ask "$LOWER" $LOOP_CHANGE_FD old >/dev/null
	holds $FAST old 256
}

test_a_reader_brings_no_old_page_back() { # kernels: 6.12 debug
	local files=(one two) i reader

	random_file one 64
	random_file two 64
	loop_disk one -r
	load device="$LOWER" size=4M
	fio --name=reader --filename="$DEV" --readonly --direct=1 --rw=randread --time_based \
		--runtime=100 --thread >/dev/null &
	reader=$!
	while counter_is read_hits 0; do nap 0.1; done
	for i in {1..8}; do
		ask "$LOWER" $LOOP_CHANGE_FD "${files[i % 2]}" >/dev/null
		holds "$DEV" "${files[i % 2]}" 64
	done
	kill $reader
	wait $reader || true
}

differs() {
	[[ $(<"$1") != "$2" ]]
}

# sd takes a removable disk that it finds offline for one whose medium has changed.
change_scsi_medium() {
	local dir before

	dir=$(block_dir "$LOWER") before=$(<"$dir/diskseq")
	echo offline >"$dir/device/state"
	echo 50 >"$dir/events_poll_msecs"
	eventually differs "$dir/diskseq" "$before"
	echo 0 >"$dir/events_poll_msecs"
	echo running >"$dir/device/state"
	dd if="$LOWER" count=0 status=none
}

test_dirty_pages_never_reach_a_new_medium() { # kernels: 6.12 debug
	scsi_disk 8 removable=1
	random_file old 4
	random_file dirty 4
	put old "$LOWER"
	# shellcheck disable=SC2086 # words
	dm_cache 8 "$LOWER" 0 size=1M $HOARD
	put dirty $FAST
	assert_eq "$(dm_counter dirty_pages)" 4
	change_scsi_medium
	# A suspend writes back without any bio from above.
	dmsetup suspend --noudevsync --nolockfs fast
	dmsetup resume --noudevsync fast
	holds "$LOWER" old 4
	holds $FAST old 4
	assert_eq "$(dm_counter lost_pages)" 4
	assert_logged 'has a new medium'
}

test_dirty_pages_are_written_before_a_deletion() { # kernels: 6.12 latest -6.1
	local power=/sys/kernel/config/nullb/nullb0/power

	null_disk 8
	random_file data 16
	# shellcheck disable=SC2086 # words
	load device="$LOWER" size=4M $HOARD
	put data "$DEV"
	assert_eq "$(counter dirty_pages)" 16
	echo 0 >$power
	assert_eq "$(counter dirty_pages) $(counter writebacks)" '0 16'
}

test_a_32_bit_caller_gets_its_own_layout() {
	random_file data 16
	loop_disk data
	load device="$LOWER" size=1M
	assert_eq "$(ask32 "$DEV" $LOOP_GET_STATUS)" "$(ask32 "$LOWER" $LOOP_GET_STATUS)"
	assert_match "$(ask32 "$DEV" $LOOP_GET_STATUS)" '^0 140 '
	assert_match "$(ask "$DEV" $LOOP_GET_STATUS)" '^0 168 '
}

# SPDX-License-Identifier: GPL-2.0
# A small machine whose node 1 has no memory and whose node 2 has no CPUs.
# kernels: 6.12
# guest: -N 2:256,2:0,0:256
# seconds: 300

test_nodes_without_memory_or_cpus() {
	local numa

	null_disk 8
	assert_fails 'Invalid param' load device="$LOWER" placement=stripe:4K:0:1
	assert_logged 'node 1, which has no memory'
	load device="$LOWER" size=1M
	[[ ! -e $SYS/node1 ]] || fail "a partition on the node without memory"
	for numa in rings direct; do
		configure numa=$numa
		each_mode racer -n 300 -s 4M -l "$LOWER" "$DEV"
	done
	assert "$(counter read_hits node0) && $(counter read_hits node2)"
}

test_swap_keeps_moving() {
	local hog

	scsi_disk 64
	load device="$LOWER" size=4M
	mkswap -q "$DEV"
	swapon "$DEV"
	hog 24 &
	hog=$!
	while kill -0 $hog 2>/dev/null; do
		each_mode nap 0.2 >/dev/null
	done
	wait $hog
	swapoff "$DEV"
	assert "$(io_stat "$DEV" write_sectors) > 20 * 2048 && $(io_stat "$DEV" read_sectors) > 2048"
	assert_match "$(</proc/vmstat)" 'oom_kill 0'
}

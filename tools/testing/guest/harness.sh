# SPDX-License-Identifier: GPL-2.0
# The racer must pass a sound disk and catch a faulty one, or the other suites prove nothing.
# kernels: 6.12

test_racer_passes_a_sound_disk() {
	null_disk 8
	racer -n 2000 -s 256K -m discard=2,hot=9,hotwrite=9,wild=3,wildread=3 -l "$LOWER" "$LOWER"
}

test_racer_catches_faulty_disks() {
	local output

	null_disk 8
	null_disk 8
	assert_fails "lower device's copy.*wrongly zero" racer -n 2000 -s 1M -l /dev/nullb1 /dev/nullb0

	dm_disk aliased $'0 1024 linear /dev/nullb0 0\n1024 1024 linear /dev/nullb0 0'
	assert_fails "another block's" racer -n 2000 "$LOWER"

	dm_disk lossy '0 2048 linear /dev/nullb1 0'
	exec {output}< <(racer -d 20 -m zero=0 "$LOWER" 2>&1)
	read -ru "$output"
	dm_switch lossy '0 2048 flakey /dev/nullb1 0 0 1 1 drop_writes'
	assert_match "$(cat <&"$output")" 'is stale'
}

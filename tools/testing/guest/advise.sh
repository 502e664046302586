# SPDX-License-Identifier: GPL-2.0
# stats and advise on the module's own figures. The host suite "figures" has their arithmetic.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

# each_front COMMAND SIZE-MIB [KEY=VALUE]: on a disk, an attached cache and two segments, of 64 MiB
each_front() {
	local half="size=$(($2 / 2))M ${3:-mode=writethrough}"

	load_target
	null_disk 64 memory_backed=0 discard=0
	sacachectl create x "$LOWER" "size=$2M" "${@:3}"
	$1 /dev/sacache-x
	sacachectl remove x
	dm_disk fast "0 131072 linear $LOWER 0"
	sacachectl attach fast "size=$2M" "${@:3}"
	$1 $FAST
	dm_switch fast "0 65536 sacache /dev/nullb0 0 2 $half
		65536 65536 sacache /dev/nullb0 65536 2 $half"
	$1 $FAST
}

read_hit_and_bypass() {
	sacachectl reset "$1"
	dd if="$1" of=/dev/null bs=64K skip=508 count=8 iflag=direct status=none
	dd if="$1" of=/dev/null bs=64K skip=508 count=8 iflag=direct status=none
	sacachectl set "$1" mode=passthrough
	dd if="$1" of=/dev/null bs=64K skip=508 count=16 iflag=direct status=none
	assert_match "$(sacachectl stats "$1")" \
		'25.0% of 32 reads needed no.*saved +8 device reads.*s on the device.*2.0 MiB, 25.0% hits'
}

test_stats_count_every_read() {
	each_front read_hit_and_bypass 16
}

# The loop is of 48 MiB: half of it in each segment.
advise_on_a_loop() {
	local pass missing hits largest

	sacachectl reset "$1"
	assert_match "$(sacachectl advise "$1")" 'too little to tell'
	for ((pass = 0; pass < 12; pass++)); do get "$1" 12288 2048 >/dev/null; done
	sacachectl advise "$1"
	sacachectl advise --json "$1" >json
	# One jq, since each takes an emulated guest a second to start.
	read -r missing hits largest < <(jq -r '[
		([.size / 2, .size, .size * 2, .size * 4] - [.curve[].size] | length),
		(.curve[] | select(.size == 128 * 1048576) | .read_hit_percent | floor),
		.curve[-1].size] | @tsv' json)
	assert_eq "$missing" 0
	assert "$hits > 80"
	assert "$largest == $(meminfo MemTotal) * 1024"
	assert_match "$(<json)" "$wanted"
	assert_match "$(sacachectl stats --prometheus "$1")" 'curve_read_hit_ratio\{[^}]*"128.0 MiB"'
}

test_advice() {
	wanted='Doubling it would save' each_front advise_on_a_loop 32
}

test_advice_in_passthrough() {
	load_target
	null_disk 64 memory_backed=0 discard=0
	sacachectl create x "$LOWER" size=1M mode=passthrough
	wanted='A cache of 64.0 MiB would save' advise_on_a_loop /dev/sacache-x
}

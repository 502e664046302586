# SPDX-License-Identifier: GPL-2.0
# title: instructions for a hit on two nodes, workers included, by the size of a batch
# guest: -i -c 4 -n 2
# shellcheck shell=bash

SPAN=$((8 * MIB))
N=2048

fio_batches() {
	run_fio batch $SPAN 1 49152 --readonly --gtod_reduce=1
}

# crossing WHAT: a request is one page here
crossing() {
	expect_remote 50 10
	figure "$1" "$(calc "100 * $(since remote_requests) / $REMOTE")" \
		'% of remote pages cross a ring' '>50'
}

ram_lower 16
fio_batches
brd=$NS
figure 'fio in batches of 64, direct' "$brd" instructions

sacache size=64M
issue -p once -s $SPAN -n $SPAN
snapshot
run_fio batch $SPAN 1 4096 --readonly --gtod_reduce=1
crossing 'defaults, libaio hits in batches of 64'
for numa in rings direct auto; do
	echo $numa >"$SYS/numa"
	snapshot
	fio_batches
	expect read_hits 49152
	expect_remote 50
	if [[ $numa != rings ]]; then
		compare "fio hit in batches of 64, numa=$numa" "$NS" direct "$brd"
		continue
	fi
	compare "fio hit in batches of 64, numa=$numa" "$NS" direct "$brd" \
		"$(limit 'fio hit in batches of 64, numa=rings')"
	figure 'its bundles' "$(calc "$(since remote_requests) / $(since remote_messages)")" \
		'requests a message' '>4'
done

# Every page belongs to node 1, and the reader is on node 0.
sacache size=64M placement=stripe:1M:1
issue -p once -s $SPAN -n $SPAN
declare -A cost
for batch in lone 1 2 4 8 16 32 64; do
	options=(-e uring -q "$batch")
	[[ $batch != lone ]] || options=()
	for numa in direct rings auto; do
		echo $numa >"$SYS/numa"
		snapshot
		measure -s $SPAN -n $N "${options[@]}"
		expect read_hits $N
		[[ $numa != rings ]] || expect remote_requests $N
		cost[$numa]=$NS
		if [[ $batch != lone ]]; then
			record bundles "numa=$numa" "$batch" instructions "$NS"
		elif [[ $numa == direct ]]; then
			figure 'lone remote hit, numa=direct' "$NS" instructions
		else
			compare "lone remote hit, numa=$numa" "$NS" numa=direct "${cost[direct]}"
		fi
	done
	[[ $batch != lone ]] || continue
	printf '  remote hits through io_uring, %2d at once: direct %5.0f, rings %5.0f, auto %5.0f\n' \
		"$batch" "${cost[direct]}" "${cost[rings]}" "${cost[auto]}"
	extra[batch]=$(calc "${cost[rings]} - ${cost[direct]}")
done

# What rings add to a request is a share of its message, and a part of its own.
message=$(calc "(${extra[1]} - ${extra[64]}) * 64 / 63")
figure 'rings add to each message' "$message" instructions
figure 'rings add to each request' "$(calc "${extra[64]} - $message / 64")" instructions

# Unlike brd, a blk-mq device uses the submitter's plug too.
null_lower
sacache size=64M
for what in misses hits; do
	snapshot
	issue -p once -s $((16 * MIB)) -n $((16 * MIB)) -e uring -q 64
	expect "read_$what" $((16 * MIB))
	crossing "defaults, io_uring $what of 64 over blk-mq"
done

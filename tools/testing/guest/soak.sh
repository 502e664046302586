# SPDX-License-Identifier: GPL-2.0
# Racing I/O while settings, faults, CPUs and memory change at random. SOAK_SECONDS sets its length.
# kernels: 6.12 lockdep debug

TOTAL=/sys/module/sacache/parameters/total_size

pick() {
	local choices=("$@")

	picked=${choices[RANDOM % $#]}
}

# A change that has to write dirty pages may fail, but only while the device does.
change() {
	local start=$SECONDS

	echo "$1"
	configure "$1" 2>/dev/null || [[ $fault == all || $fault == writes ]] || fail "refused $1"
	((SECONDS - start < 90)) || fail "$1 stalled"
}

disturb() {
	case $((RANDOM % 15)) in
	0 | 1) pick "${MODES[@]}" writeback && change "mode=$picked" ;;
	2) pick numa={rings,direct,auto} policy={adaptive,lfu,nrlfu,lru} && change "$picked" ;;
	3) pick sequential_cutoff={0,64K,auto} dirty_limit={5,50,100} dirty_age_ms={4,100,10000} &&
		change "$picked" ;;
	4 | 5) change "size=$((1024 + RANDOM % 6144))K" ;;
	6 | 7)
		pick none none none none all writes delay:{2,40}
		echo "fault $picked"
		fault=$picked
		set_fault "$fault"
		;;
	8 | 9)
		pick {0,1,1}' '{1,2,3,'2 3'}
		echo "online $picked"
		# shellcheck disable=SC2086 # a state and CPUs
		set_online $picked
		;;
	10)
		[[ $KERNEL == debug ]] || return 0
		echo "allocations fail"
		fail_allocations 30
		await_reads 60
		fail_allocations 0
		;;
	11)
		pick min_size={0,auto,512K,8M}
		[[ $picked != *8M ]] || echo 0 >$TOTAL
		change "$picked"
		;;
	12) echo shed && shed_frames ;;
	13 | 14)
		# An explicit min_size must fit, so a budget comes with the default.
		pick 0 1M 2M 4M
		change min_size=auto
		echo "total_size=$picked"
		echo "$picked" >$TOTAL
		;;
	esac
}

# Each round ends with a comparison of the cache and the device, and an unload.
round() {
	local end=$((SECONDS + $1)) fault=none

	pick hash stripe:{4K,64K}:0:1
	echo "round with placement=$picked"
	load device="$LOWER" size=1M placement="$picked" mode=writeback
	export SEED=$RANDOM
	start_racer -e -s 6M -z 6M -b 128K -m read=300,write=150,discard=1,zero=0 -l "$SOUND" "$DEV"
	start_racer -e -o 8M -s 512K -m hot=200,hotwrite=4,wild=5,wildread=5,discard=3 -l "$SOUND" "$DEV"
	while ((SECONDS < end)); do
		disturb
		await_reads 60
	done
	set_fault none
	set_online 1 1 2 3
	stop_racer
	assert_eq "$(counter dirty_pages) $(counter lost_pages)" '0 0' "dirty and lost pages"
	unload
}

test_everything_at_once() {
	local end=$((SECONDS + ${SOAK_SECONDS:-8})) left

	faulty_disk 16
	while (((left = end - SECONDS) > 0)); do
		round $((left < 60 ? left : 60))
	done
}

# SPDX-License-Identifier: GPL-2.0
# title: where memory goes: device reads beside the page cache, and among caches
# guest: -m 320
# rows: buffered classic-lru container backup side-by-side
# guest: -m 320 -q -drive -q if=virtio,driver=null-co,size=4G,read-zeroes=on,snapshot=on,detect-zeroes=on
# rows: ext4 xfs
# guest: -m 384
# rows: coming-back folding total_size changing
# guest: -c 2 -m 2048 -q -drive -q if=virtio,driver=null-co,size=4G,read-zeroes=on,snapshot=on,detect-zeroes=on
# rows: swap
# counts: requests
# packages: xfsprogs
# shellcheck shell=bash disable=SC2034

PATH+=:$ROOT/tools/testing
MNT=/run/mnt
BUDGET=/sys/class/misc/sacachectl/budget
RAM=$(awk '$1 == "MemTotal:" { print int($2 / 1024) }' /proc/meminfo)
SPAN=$((RAM * 5 / 2))
# The seconds that a load has to settle in, the rounds that fill the caches, and those that count
SETTLE=15 WARM=120000 ROUNDS=60000

# Sets READS to the requests that all the disks have served.
sample() {
	local file count

	READS=0
	for file in /sys/block/[nv][ud]*/stat; do
		read -r count _ <"$file"
		READS=$((READS + count))
	done
}

# held [NAME]: in MiB
held() {
	[[ $(<$BUDGET) =~ ${1:-sacache}\ held=([0-9]+) ]] && echo $((BASH_REMATCH[1] >> 20))
}

# keep_open FILE: the last close of a block device empties its page cache
keep_open() {
	local holder

	exec {holder}<"$1"
	later eval "exec $holder<&-"
}

# confined COMMAND...: in the cgroup, if there is one
confined() {
	(
		[[ ! $CGROUP ]] || echo $BASHPID >"$CGROUP/cgroup.procs"
		exec "$@" >/dev/null
	)
}

# count_reads AREA...: sets COST, the device reads of ROUNDS rounds. They are the same rounds each time.
count_reads() {
	local before

	sample
	before=$READS
	confined skew -r 2 -n $ROUNDS "$@"
	sample
	COST=$((READS - before))
}

# warmed AREA...: once the caches have filled
warmed() {
	confined skew -n $WARM "$@"
	count_reads "$@"
}

# settled AREA...: once memory has had time to move, too
settled() {
	confined skew -d "$SETTLE" "$@"
	warmed "$@"
}

# ratio WHAT BASELINE [LIMIT]: of COST
ratio() {
	figure "$1" "$(calc "$COST / $2")" 'times the device reads' "${3:-}"
	[[ ! -e $BUDGET ]] || sed 's/^/      /' $BUDGET
}

# use_lru multi-generation|classic
use_lru() {
	local -A word=([multi-generation]=y [classic]=n)

	echo "${word[$1]}" >/sys/kernel/mm/lru_gen/enabled
}

# buffered_on DISK [FILESYSTEM]
buffered_on() {
	# The multi-generation LRU misses in waves, so the count must span several generations.
	local ROUNDS=$((4 * ROUNDS))

	if [[ ${2:-} ]]; then
		mount -o ro "$1" $MNT
		later umount $MNT
		settled "buffered:$SPAN:$MNT/data"
	else
		keep_open "$1"
		settled "buffered:$SPAN:$1"
	fi
}

# beside_page_cache NAME [FILESYSTEM]
beside_page_cache() {
	local bare

	take_down
	buffered_on "$LOWER" "${2:-}"
	bare=$COST
	sacache
	buffered_on "$DISK" "${2:-}"
	ratio "$1, defaults" $bare 1.05
	sacache size=50% min_size=0
	buffered_on "$DISK" "${2:-}"
	ratio "$1, size=50% min_size=0" $bare 1.05
	[[ ! ${2:-} ]] || return 0
	sacache size=50% min_size=0
	# As under systemd. The multi-generation LRU then calls shrinkers less often.
	cgroup max
	buffered_on /dev/nullb1
	ratio "$1, an idle cache" $bare 1.05
}

# The file is written, since a read of a hole would not reach the disk.
bench_filesystem() {
	local lru

	take_down
	wipefs -qa "$LOWER"
	"mkfs.$1" -q "${@:2}" "$LOWER"
	mount "$LOWER" $MNT
	fill $MNT/data "$SPAN"
	umount $MNT
	for lru in multi-generation classic; do
		use_lru $lru
		beside_page_cache "$1, $lru LRU" "$1"
	done
	use_lru multi-generation
}

bench_container() {
	local bare

	take_down
	cgroup $((RAM / 16))M
	buffered_on "$LOWER"
	bare=$COST
	sacache size=50%
	cgroup $((RAM / 16))M
	buffered_on "$DISK"
	ratio 'a container with little memory' $bare 0.65
}

bench_backup() {
	local direct

	sacache size=50%
	confined skew -d 5 "direct:$SPAN:$DISK"
	skew "direct:$SPAN:$DISK" >/dev/null &
	direct=$!
	dd if=/dev/nullb1 of=/dev/null bs=1M count=$((2 * RAM)) status=none
	kill $direct
	wait $direct
	figure 'a direct reader beside a backup' $(($(held) * 100 / ($(<"$SYS/size") >> 20))) \
		'% of its size kept' '>90'
}

bench_side_by_side() {
	local best=$((ROUNDS * 2)) size areas=("direct:$SPAN:/dev/sacache" "buffered:$SPAN:/dev/nullb1")

	for size in 20% 33% 45%; do
		sacache size=$size min_size=100%
		keep_open /dev/nullb1
		warmed "${areas[@]}"
		best=$((COST < best ? COST : best))
	done
	sacache size=60% min_size=0
	keep_open /dev/nullb1
	SETTLE=30 settled "${areas[@]}"
	ratio 'direct and buffered, over the best fixed split' $best 1.10
}

bench_coming_back() {
	local direct start

	sacache size=55%
	press $((RAM * 65 / 100)) </dev/null >/dev/null
	keep_open /dev/nullb1
	dd if=/dev/nullb1 of=/dev/null bs=1M count="$RAM" status=none
	(($(held) < RAM / 4)) || void "the program left the cache $(held) MiB"
	start=$SECONDS
	skew "direct:$SPAN:$DISK" >/dev/null &
	direct=$!
	while (($(held) < RAM / 2 && SECONDS - start < 90)); do sleep 1; done
	kill $direct
	wait $direct
	figure 'back to 90% from a stale page cache' $((SECONDS - start)) seconds 60
}

bench_folding() {
	local whole metadata

	sacache size=32M
	warmed "direct:128:$DISK"
	whole=$COST metadata=$(<"$SYS/metadata_bytes")
	sacache size=128M min_size=32M
	echo 2 >/proc/sys/vm/drop_caches
	echo 32M >/sys/module/sacache/parameters/total_size
	sleep 13
	warmed "direct:128:$DISK"
	figure 'folded to a quarter' "$(calc "($COST - $whole) * 100 / $ROUNDS")" 'points fewer hits' 1
	figure 'folded to a quarter' "$(calc "$(<"$SYS/metadata_bytes") / $metadata")" 'times the metadata'
}

# Sets SWAPPED, in MiB.
swap_under_program() {
	local before

	before=$(awk '$1 == "pswpout" { print $2 }' /proc/vmstat)
	confined press $((RAM * 65 / 100)) </dev/null
	SWAPPED=$(awk -v before="$before" '$1 == "pswpout" { print ($2 - before) / 256 }' /proc/vmstat)
}

bench_swap() {
	take_down
	mkswap -q /dev/vda
	swapon /dev/vda
	keep_open /dev/nullb1
	dd if=/dev/nullb1 of=/dev/null bs=1M count=$((RAM * 60 / 100)) status=none
	swap_under_program
	figure 'a program beside the page cache' "$SWAPPED" 'MiB swapped'
	take_down
	echo 1 >/proc/sys/vm/drop_caches
	sacache size=60%
	# Some page cache that is in use, which the multi-generation LRU keeps in place of programs
	keep_open /dev/nullb1
	confined skew -n 40000 "buffered:$((RAM / 12)):/dev/nullb1"
	swap_under_program
	figure 'a program beside a cache' "$SWAPPED" 'MiB swapped'
	sacache size=60%
	cgroup max
	swap_under_program
	figure 'the same, with the program in a cgroup' "$SWAPPED" 'MiB swapped'
	take_down
	swapoff /dev/vda
}

# caches COUNT KEY=VALUE...: c0 and up, on the disks of the same numbers
caches() {
	local i

	take_down
	insmod "$MODULES/sacache.ko" "total_size=${TOTAL:-0}"
	later retry rmmod sacache
	for ((i = 0; i < $1; i++)); do
		"$ROOT/tools/sacachectl/sacachectl" create c$i device=/dev/nullb$i "${@:2}"
	done
}

# within_30_seconds AREA: the counting has the last 5
within_30_seconds() {
	confined skew -d 25 "$1"
	count_reads "$1"
}

bench_total_size() {
	local whole best=$((ROUNDS * 2)) first pair=(direct:512:/dev/sacache-c0 direct:96:/dev/sacache-c1)

	caches 1 size=64M
	warmed direct:256:/dev/sacache-c0
	whole=$COST
	TOTAL=64M caches 4 size=64M
	within_30_seconds direct:256:/dev/sacache-c3
	ratio 'one busy cache of four, over one of 64M' $whole 1.10
	within_30_seconds direct:256:/dev/sacache-c1
	ratio 'the next, when the load has moved' $whole 1.10

	for first in 16 24 32 40; do
		caches 2 size=${first}M
		echo $((64 - first))M >/sys/block/sacache-c1/sacache/size
		warmed "${pair[@]}"
		best=$((COST < best ? COST : best))
	done
	TOTAL=64M caches 2 size=64M
	SETTLE=25 settled "${pair[@]}"
	ratio 'two busy caches, over the best fixed split' $best 1.05
}

# phase SECONDS AREA...: records each second what the caches and the page cache hold
phase() {
	local load end=$((SECONDS + $1)) name now

	skew "${@:2}" >/dev/null &
	load=$!
	while ((SECONDS < end)); do
		sleep 1
		now=$((SECONDS - start))
		for name in c0 c1; do
			record 'a load that changes' $name $now 'MiB held' "$(held $name)"
		done
		[[ $(</proc/vmstat) =~ nr_file_pages\ ([0-9]+) ]]
		record 'a load that changes' 'page cache' $now 'MiB held' $((BASH_REMATCH[1] / 256))
	done
	kill $load
	wait $load
}

bench_changing() {
	local start=$SECONDS

	TOTAL=50% caches 2 size=50%
	keep_open /dev/nullb2
	phase 10 "direct:$SPAN:/dev/sacache-c0"
	phase 25 "direct:$SPAN:/dev/sacache-c1"
	phase 30 "buffered:$SPAN:/dev/nullb2"
	phase 40 "direct:$SPAN:/dev/sacache-c0" "direct:$SPAN:/dev/sacache-c1"
}

bench_buffered() {
	beside_page_cache 'multi-generation LRU'
}

bench_classic_lru() {
	use_lru classic
	beside_page_cache 'classic LRU'
	use_lru multi-generation
}

bench_ext4() {
	bench_filesystem ext4 -F -E lazy_itable_init=0,nodiscard
}

bench_xfs() {
	bench_filesystem xfs -K
}

null_lower nr_devices=4
modprobe virtio_blk
if ((RAM > 1024)); then
	rows=(swap)
elif [[ -e /dev/vda ]]; then
	LOWER=/dev/vda rows=(ext4 xfs)
elif ((RAM < 300)); then
	rows=(buffered classic-lru container backup side-by-side)
else
	rows=(coming-back folding total_size changing)
fi
for row in "${rows[@]}"; do
	! wanted "$row" || "bench_${row//-/_}"
done

# SPDX-License-Identifier: GPL-2.0
# title: instructions for requests of 4 KiB to 1 MiB, beside their limits
# guest: -i -m 1024
# rows: hit write fill evict noreuse passthrough linear
# guest: -i -m 1024 -c 2 -n 2
# rows: lone writecache rings
# shellcheck shell=bash disable=SC2034,SC2153

# The number of sets is no power of two, as a user's hardly ever is.
CACHE_MIB=48
FRAMES=$((CACHE_MIB * MIB))
# A figure's requests cover up to 16 MiB of the hot set, or of a region of their own.
HOT=$((16 * MIB + 16)) REGION=$((24 * MIB))
read -ra sizes <<<"$SIZES"
declare -A direct

# shape KIB SPAN: sets N, the requests for a figure, their MOVED pages, and SHAPE for iocost
shape() {
	local pages=$(($1 / 4))

	N=$(($2 / (pages | 1)))
	((N * pages <= 16 * MIB)) || N=$((16 * MIB / pages))
	((N <= 1024)) || N=1024
	MOVED=$((N * pages))
	SHAPE=(-b $(($1 * 1024)) -s "$2" -n "$N" -p once)
}

# baseline read|write IOCOST-OPTION...
baseline() {
	local kib

	for kib in "${sizes[@]}"; do
		shape "$kib" $HOT
		issue "${SHAPE[@]}" "${@:2}"
		direct[$1 $kib]=${NS%.*}
	done
}

# judge EXPERIMENT SERIES KIB COST read|write
judge() {
	local cost=${4%.*} base=${direct[$5 $3]} ratio limit=''

	ratio=$(((cost * 2000 / base + 1) / 2))
	printf -v ratio %d.%03d $((ratio / 1000)) $((ratio % 1000))
	[[ $2 == dm-* ]] || limit=$(limit "$1" "$3")
	record "$1" "$2" "$3" instructions "$cost"
	record "$1" "$2" "$3" 'times direct' "$ratio" "$limit"
	printf '  %-28s %-14s %4d KiB %8d %6s x direct %s%s\n' "$1" "$2" "$3" "$cost" "$ratio" "$5" \
		"${limit:+, limit $limit}"
}

# warm [IOCOST-OPTION...]
warm() {
	local n=$((HOT / 15 + 1))

	issue -b $((60 << 10)) -s $((n * 15)) -n $n -p once "$@"
}

# on_hot_set KIB IOCOST-OPTION...
on_hot_set() {
	shape "$1" $HOT
	[[ $DISK != /dev/sacache ]] || snapshot
	measure "${SHAPE[@]}" "${@:2}"
}

# on_new_pages INDEX IOCOST-OPTION...: each size has a region, which a row reads only once
on_new_pages() {
	shape "${sizes[$1]}" $REGION
	snapshot
	measure "${SHAPE[@]}" -o $(($1 * REGION)) "${@:2}"
}

# crowd PATTERN VISITS: fills the cache from the holes past the regions
crowd() {
	local n=$((5 * FRAMES / 2 / 15))

	sacache size=${CACHE_MIB}M
	issue -b $((60 << 10)) -o $((${#sizes[@]} * REGION)) -s $((n * 15)) -p "$1" -n $((n * $2))
}

hits() {
	local kib

	sacache size=${CACHE_MIB}M
	warm
	for kib in "${sizes[@]}"; do
		on_hot_set "$kib"
		expect read_hits $MOVED
		hit[kib]=${NS%.*}
		! wanted hit || judge hit sacache "$kib" "$NS" read
	done
}

writes() {
	local kib

	take_down
	baseline write -w 100
	sacache size=${CACHE_MIB}M
	warm
	for kib in "${sizes[@]}"; do
		on_hot_set "$kib" -w 100
		expect write_hits $MOVED
		expect_none dirty_pages
		judge 'write-through hit' sacache "$kib" "$NS" write
	done
}

fills() {
	local i

	sacache size=${CACHE_MIB}M
	for i in "${!sizes[@]}"; do
		empty_cache
		on_new_pages "$i"
		expect read_misses $MOVED
		expect cached_pages $MOVED
		judge 'miss that fills a free frame' sacache "${sizes[i]}" "$NS" read
	done
}

# A cache without reuse stops filling, so each miss is followed by a hit, whose cost is taken off.
evictions() {
	local i kib

	crowd twice 2
	for i in "${!sizes[@]}"; do
		kib=${sizes[i]}
		shape "$kib" $REGION
		on_new_pages "$i" -p twice -n $((2 * N))
		expect evictions $MOVED
		expect read_hits $MOVED
		judge 'miss that evicts and fills' sacache "$kib" $((2 * ${NS%.*} - hit[kib])) read
	done
}

without_reuse() {
	local i

	crowd once 1
	for i in "${!sizes[@]}"; do
		on_new_pages "$i"
		expect bypassed $MOVED
		judge 'read without reuse' sacache "${sizes[i]}" "$NS" read
	done
}

passthrough() {
	local kib

	sacache size=${CACHE_MIB}M mode=passthrough
	for kib in "${sizes[@]}"; do
		on_hot_set "$kib"
		expect bypassed $MOVED
		judge passthrough sacache "$kib" "$NS" read
	done
}

linear() {
	local kib

	take_down
	modprobe dm-mod
	dm_device sacache-bench "0 $((HOT * 8)) linear $LOWER 0"
	for kib in "${sizes[@]}"; do
		on_hot_set "$kib"
		judge passthrough dm-linear "$kib" "$NS" read
	done
}

lone_hits() {
	local kib

	sacache size=${CACHE_MIB}M
	warm -e uring -q 32
	for kib in "${sizes[@]}"; do
		on_hot_set "$kib"
		expect read_hits $MOVED
		expect_remote 50
		judge 'lone hit, half remote' defaults "$kib" "$NS" read
	done
}

writecache_hits() {
	local kib SPAN=$((2 * HOT))

	dm_writecache
	warm -w 100
	for kib in "${sizes[@]}"; do
		in_writecache on_hot_set "$kib"
		judge 'lone hit, half remote' dm-writecache "$kib" "$NS" read
	done
}

# Every page belongs to node 1, and the reader is on node 0.
ring_hits() {
	local kib

	sacache size=${CACHE_MIB}M numa=rings placement=stripe:1M:1
	warm -e uring -q 32
	for kib in "${sizes[@]}"; do
		on_hot_set "$kib"
		expect read_hits $MOVED
		expect remote_requests $N
		judge 'lone remote hit' numa=rings "$kib" "$NS" read
	done
}

filled=$((HOT / MIB + 1))
if ((${#NODES[@]} == 1)) && wanted fill evict noreuse; then
	filled=$((${#sizes[@]} * REGION / MIB))
fi
ram_disks $((filled + 3 * CACHE_MIB))
fill /dev/ram0 $filled
LOWER=/dev/ram0 DISK=/dev/ram0
baseline read

if ((${#NODES[@]} == 1)); then
	! wanted hit evict || hits
	! wanted write || writes
	! wanted fill || fills
	! wanted evict || evictions
	! wanted noreuse || without_reuse
	! wanted passthrough || passthrough
	! wanted linear || linear
else
	! wanted lone || lone_hits
	! wanted writecache || writecache_hits
	! wanted rings || ring_hits
fi

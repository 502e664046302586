# SPDX-License-Identifier: GPL-2.0
# title: instructions for each request on one CPU, beside their limits
# guest: -i
# shellcheck shell=bash

N=8192
HOT=(-s $((4 * MIB)))
BATCH=(-q 128 -e library)

# hit COUNTER IOCOST-OPTION...
hit() {
	snapshot
	measure -n $N "${@:2}"
	expect "$1" $N
}

# warm PAGES [IOCOST-OPTION...]
warm() {
	issue -p once -s "$1" -n "$1" "${@:2}"
}

# Every write dirties one page, and the fsync after it writes that page back.
write_and_fsync() {
	snapshot
	measure "${HOT[@]}" -n 256 -w 100 -f
	expect writebacks 256
}

# pass FIRST-MIB IOCOST-OPTION...: pages that were never read before, in a full cache
pass() {
	snapshot
	measure -p once -o $(($1 * MIB)) -s $N -n $N "${@:2}"
	(($(since read_hits) == 0)) || void "a load without reuse hit"
}

metadata() {
	calc "$(<"$SYS/metadata_bytes") / ($(<"$SYS/size") / 4096 / 8)"
}

ram_lower 256
measure "${HOT[@]}" -n $N
read=$NS
figure 'direct read' "$read" instructions
measure "${HOT[@]}" -n $N -w 100
write=$NS
figure 'direct write' "$write" instructions
measure "${HOT[@]}" -n $N -q 128 -e uring
uring=$NS
figure 'io_uring direct read, batches of 128' "$uring" instructions

page_cache 64
warm $((4 * MIB))
measure "${HOT[@]}" -n $N
cached=$NS
figure 'page cache hit' "$cached" instructions
measure "${HOT[@]}" -n $N -b 128
cached_128=$NS
figure 'page cache hit, 128 bytes' "$cached_128" instructions

sacache size=16M
small_metadata=$(metadata)
figure 'metadata in 16 MiB' "$small_metadata" 'bytes a set' 512
warm $((4 * MIB))
hit read_hits "${HOT[@]}"
small_hit=$NS
compare 'read hit' "$NS" 'direct read' "$read" "$(limit hit 4)"
hit read_hits "${HOT[@]}" "${BATCH[@]}"
compare 'library hit' "$NS" 'page cache hit' "$cached" "$(limit 'library hit')"
hit read_hits "${HOT[@]}" "${BATCH[@]}" -b 128
compare 'library hit, 128 bytes' "$NS" 'page cache hit' "$cached_128" \
	"$(limit 'library hit, 128 bytes')"
hit read_hits "${HOT[@]}" -e library -b 128
compare 'library hit, 128 bytes, alone' "$NS" 'page cache hit' "$cached_128"

# With twice the cache's pages, half of the reads hit, which keeps the other half filling.
issue -s $((32 * MIB)) -n $((2 * N))
snapshot
measure -s $((32 * MIB)) -n $((2 * N))
hits=$(since read_hits)
expect evictions $((REQUESTS - hits))
compare 'miss that evicts and fills' \
	"$(calc "($NS * $REQUESTS - $small_hit * $hits) / ($REQUESTS - $hits)")" \
	'direct read' "$read" "$(limit 'miss that evicts and fills' 4)"

warm $((3 * N)) -o $((32 * MIB))
pass 128
compare 'read without reuse' "$NS" 'direct read' "$read" "$(limit 'read without reuse' 4)"
pass 224 -q 128 -e uring
compare 'io_uring read without reuse' "$NS" 'io_uring read' "$uring"
pass 160 "${BATCH[@]}"
compare 'library read without reuse' "$NS" 'direct read' "$read"
compare 'library read without reuse' "$NS" 'io_uring read' "$uring"
pass 192 "${BATCH[@]}" -b 128
compare 'library read without reuse, 128 bytes' "$NS" 'io_uring read' "$uring"

sacache size=16M mode=writeback
warm $((2 * MIB)) -w 100
hit write_hits -s $((2 * MIB)) -w 100
compare 'write-back write hit' "$NS" 'direct write' "$write" "$(limit 'write-back write hit')"
warm $((4 * MIB))
issue -s 1 -n 1 -f
write_and_fsync
small_fsync=$NS
figure 'write and fsync in 16 MiB' "$NS" instructions

sacache size=160M mode=writeback
figure 'metadata in 160 MiB' "$(metadata)" 'bytes a set' 512
snapshot
measure -p once -s $N -n $N
expect cached_pages $N
compare 'miss that fills a free frame' "$NS" 'direct read' "$read" \
	"$(limit 'miss that fills a free frame' 4)"
snapshot
measure -p once -o $N -s $N -n $N "${BATCH[@]}"
expect cached_pages $N
compare 'library miss that fills a free frame' "$NS" 'io_uring read' "$uring"
hit read_hits -s $((40 * MIB))
compare 'read hit in 160 MiB' "$NS" 'that in 16 MiB' "$small_hit" 1.05
write_and_fsync
compare 'write and fsync in 160 MiB' "$NS" 'that in 16 MiB' "$small_fsync" 1.10

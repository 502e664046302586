# SPDX-License-Identifier: GPL-2.0
# title: device requests for blocks, beside a neighbour, and beside a log
# guest: -i -m 1536
# rows: holes blocks idle log large
# shellcheck shell=bash disable=SC2034,SC2153

CACHE_MIB=16
ROUNDS=96

# ratio WHAT DIVIDEND DIVISOR UNIT LIMIT
ratio() {
	figure "$1" "$(calc "$2 / $3")" "$4" "$5"
}

# zipf PAGES COUNT: a trace of skewed reads of aligned blocks, over five times the cache
zipf() {
	"$SIM" -g zipf --span $((5 * CACHE_MIB * MIB / $1))p -n "$2" --dump |
		awk -v n="$1" '{ print "R", $2 * n, n }'
}

# play TRACE: adds the requests that reach the device to READS
play() {
	local old new

	read -r old _ <"/sys/block/${LOWER##*/}/stat"
	"$SIM" --replay "$DISK" "$1" >/dev/null
	read -r new _ <"/sys/block/${LOWER##*/}/stat"
	READS=$((READS + new - old))
}

holes() {
	sacache size=${CACHE_MIB}M
	seq -f 'R %.0f 1' 1024 2 3071 >trace
	play trace
	echo 'R 1024 2048' >trace
	READS=0
	play trace
	ratio '128 KiB reads, every other page cached' $READS 64 'requests a read' 1
}

# blocks KIB LIMIT
blocks() {
	local pages=$(($1 / 4))

	sacache size=${CACHE_MIB}M
	zipf $pages $((80000 / pages)) | split -l $((40000 / pages)) - half
	play halfaa
	snapshot
	READS=0
	play halfab
	rise stats/read_misses stats/read_bypassed
	ratio "skewed reads of $1 KiB" $((READS * pages)) "$RISE" 'requests a missed block' "$2"
}

# database COMMAND...: rounds of 8 KiB reads, each followed by COMMAND ROUND. Sets READS for the last
# half of them. The neighbour takes turns with the database, so that their rates are exact.
database() {
	local round=0 trace

	sacache size=${CACHE_MIB}M
	for trace in round??; do
		((round != ROUNDS / 2)) || READS=0
		play "$trace"
		"$@" $((round++))
	done
}

idle_reader() {
	ionice -c 3 iocost -r $(($1 + 1)) -b 8192 -o $((128 * MIB)) -s $((32 * MIB)) -n 1024 "$DISK" \
		>/dev/null
}

# Two files of 16 MiB, written in turn
log_writer() {
	dd if=/dev/zero of="$DISK" bs=8K count=512 oflag=direct status=none \
		seek=$((32768 + $1 / 4 % 2 * 4096 + $1 % 4 * 512))
}

# The worst of several runs counts, since one read that returns by chance must not resume filling.
large_reads() {
	local load=(-b $((1 << 20)) -s $((1024 * MIB)) -n 200) direct worst=0

	undo_floor=0
	take_down
	ram_lower 1024
	issue "${load[@]}"
	direct=$NS
	for _ in 1 2 3 4; do
		sacache size=8M
		issue "${load[@]}" -n 32
		issue "${load[@]}"
		((${NS%.*} < worst)) || worst=${NS%.*}
	done
	compare '1 MiB read without reuse, 8 MiB over 1 GiB' "$worst" 'direct read' "$direct" 1.30
}

SIM=$ROOT/tools/sim/sacache-sim READS=0
[[ -x $SIM ]] || die "run 'make tools' first: this part needs sacache-sim"
# By default null_blk would split a read of 128 KiB.
null_lower max_sectors=2048
! wanted holes || holes
if wanted blocks; then
	blocks 8 1.05
	blocks 16 1.05
	blocks 64 1.10
	blocks 128 1.10
fi
if wanted idle log; then
	zipf 2 $((ROUNDS * 256)) | split -l 256 - round
	database :
	alone=$READS
fi
if wanted idle; then
	database idle_reader
	ratio "a database's misses beside an idle reader" $READS "$alone" 'times alone' 1.10
fi
if wanted log; then
	database log_writer
	ratio "a database's misses beside a log" $READS "$alone" 'times alone' 1.15
fi
! wanted large || large_reads

# SPDX-License-Identifier: GPL-2.0
# How the parts take a figure and record it. The device and its options come from systems.sh.
# shellcheck shell=bash disable=SC2034,SC2153

SYS=/sys/block/sacache/sacache
MIB=256 # pages
seed=0 voided=0
: "${DEVICE:=}" # on a real machine
PAGE_COUNTERS=(read_hits read_misses write_hits write_misses bypassed)

# The CPUs that take turns between the nodes, so that any few of them span as many as they can
SPREAD=() NODES=() # NODES maps a node to one of its CPUs
for node in /sys/devices/system/node/node[0-9]*; do
	turn=0
	for cpu in "$node"/cpu[0-9]*; do
		[[ -e $cpu/topology ]] || continue
		SPREAD[turn++ * 1024 + ${node##*node}]=${cpu##*cpu}
		NODES[${node##*node}]=${cpu##*cpu}
	done
done
# A kernel without NUMA
((${#SPREAD[@]})) || SPREAD=(0) NODES=(0)
SPREAD=("${SPREAD[@]}")
CPUS=${#SPREAD[@]}
# The node of a load with one thread
for node in "${!NODES[@]}"; do
	: "${HOME_NODE:=$node}"
done

# cpus COUNT: a list for iocost -c
cpus() {
	local IFS=,

	echo "${SPREAD[*]:0:$1}"
}

# calc EXPRESSION
calc() {
	awk "BEGIN { printf \"%.6g\", $1 }"
}

# record EXPERIMENT SERIES X METRIC VALUE [LIMIT]
record() {
	printf '%s\t%s\t%s\t%s\t%s\t%s\n' "$1" "$2" "$3" "$4" "$5" "${6:-}" >&5
}

# What the curve of "sacachectl advise" adds to a request, in percent. No reference includes it.
CURVE_PERCENT=3

# limit ROW [KIB]: from tools/bench/references, or nothing for a size that has no reference
limit() {
	local row percent references

	while IFS='|' read -r row percent references; do
		[[ $row == "$1" && " $references" =~ \ ${2:+$2=}([0-9]+)\.([0-9]{3}) ]] || continue
		# In thousandths, rounded to the nearest.
		printf -v row %04d $(((10#${BASH_REMATCH[1]}${BASH_REMATCH[2]} * (100 + percent) *
			(100 + CURVE_PERCENT) + 5000) / 10000))
		echo "${row:0:-3}.${row: -3}"
	done <"$ROOT/tools/bench/references"
}

# compare WHAT COST BASELINE-NAME BASELINE-COST [LIMIT]: two counts of instructions
compare() {
	local ratio

	ratio=$(calc "$2 / $4")
	record costs "$1" '' instructions "$2"
	record costs "$1" '' "times $3" "$ratio" "${5:-}"
	printf '  %-48s %7.0f %6.3f x %s%s\n' "$1" "$2" "$ratio" "$3" "${5:+, limit $5}"
}

# figure WHAT VALUE UNIT [LIMIT]: a limit that starts with ">" is a minimum
figure() {
	record costs "$1" '' "$3" "$2" "${4:-}"
	printf '  %-48s %7.5g %s%s\n' "$1" "$2" "$3" "${4:+, limit $4}"
}

# issue IOCOST-OPTION...: sets REQUESTS, NS and LATENCIES. Each call draws new pages.
issue() {
	local output

	seed=$((seed + 1))
	output=$(
		[[ ! $CGROUP ]] || echo $BASHPID >"$CGROUP/cgroup.procs"
		exec iocost -r $seed -c "${SPREAD[0]}" "$@" "${OPTIONS[@]}" "$DISK"
	)
	read -r REQUESTS NS LATENCIES <<<"$output"
}

# Modules move when they are loaded again, and reading the symbols takes seconds.
save_symbols() {
	local name address modules=''

	while read -r name _ _ _ _ address _; do
		modules+="$name $address "
	done </proc/modules
	[[ $modules == "${saved_modules:-}" ]] || cat /proc/kallsyms >symbols
	saved_modules=$modules
}

# measure IOCOST-OPTION...: issue, under the guest's plugin if it has one
measure() {
	if [[ ! $PLUGIN ]]; then
		issue "$@"
		return
	fi
	save_symbols
	issue -m "$@"
	[[ $PLUGIN == profile ]] || return 0
	echo "profile of $DISK ${OPTIONS[*]} $*"
	sort -rn report | awk -v n="$REQUESTS" '$1 >= n * 4 { $1 = sprintf("%12.1f", $1 / n); print }'
}

# [LIMIT=N] contend EXPERIMENT SERIES X IOCOST-OPTION...: contended accesses for each request
contend() {
	local all locks own count nodes writer

	measure "${@:4}"
	{
		read -r all HOTTEST locks own
		read -r count nodes writer || true
	} <report
	read -r all HOTTEST locks own < <(awk -v n="$REQUESTS" "BEGIN {
		printf \"%.3f %.3f %.3f %.3f\n\", $all / n, $HOTTEST / n, $locks / n, $own / n }")
	record "$1" "$2" "$3" 'all lines' "$all"
	record "$1" "$2" "$3" 'hottest line' "$HOTTEST" "${LIMIT:-}"
	record "$1" "$2" "$3" locks "$locks"
	[[ $DISK != /dev/sacache ]] || record "$1" "$2" "$3" 'own line' "$own"
	printf '  %-16s %-20s %2s: hottest line %6s, own %5s, locks %6s, all %7s  %s\n' "$1" "$2" "$3" \
		"$HOTTEST" "$own" "$locks" "$all" "${count:+($nodes nodes, last ${writer//$'\t'/ })}"
}

# Remembers sacache's counters, for "since".
snapshot() {
	local file

	declare -gA before
	for file in "$SYS"/stats/*; do
		read -r "before[stats/${file##*/}]" <"$file"
	done
	((${#NODES[@]} > 1)) || return 0
	for file in "${PAGE_COUNTERS[@]}"; do
		file=node$HOME_NODE/$file
		before[$file]=0
		[[ ! -e $SYS/$file ]] || read -r "before[$file]" <"$SYS/$file"
	done
}

# rise FILE...: sets RISE to what these counters have gained together since the snapshot
rise() {
	local file value

	RISE=0
	for file; do
		read -r value <"$SYS/$file"
		RISE=$((RISE + value - ${before[$file]}))
	done
}

# since COUNTER
since() {
	rise "stats/$1"
	echo $RISE
}

# Sets PAGES and REMOTE: the pages asked for since the snapshot, and those that HOME_NODE does not own
count_remote() {
	rise "${PAGE_COUNTERS[@]/#/stats/}"
	PAGES=$RISE REMOTE=$RISE
	[[ -e $SYS/node$HOME_NODE ]] || return 0
	rise "${PAGE_COUNTERS[@]/#/node$HOME_NODE/}"
	REMOTE=$((PAGES - RISE))
}

# remote_share_is PERCENT [SLACK]
remote_share_is() {
	count_remote
	((REMOTE * 100 >= PAGES * ($1 - ${2:-5}) && REMOTE * 100 <= PAGES * ($1 + ${2:-5}) && PAGES))
}

# expect_remote PERCENT [SLACK]: a node owns whole extents, so a small span's share is luck
expect_remote() {
	remote_share_is "$@" || void "$REMOTE of $PAGES pages were remote, not about $1%"
}

# void WHY: the next figure cannot be trusted. The part goes on, and fails at its end.
void() {
	echo "  VOID: $1" >&2
	voided=1
}

# expect COUNTER PAGES: the requests must have taken the path that the figure names
expect() {
	rise "stats/$1"
	((RISE * 100 >= $2 * 98)) || void "$1 rose by $RISE, not by $2"
}

# expect_none COUNTER...
expect_none() {
	local counter

	for counter; do
		rise "stats/$counter"
		((RISE == 0)) || void "$counter rose by $RISE"
	done
}

# in_writecache COMMAND...: which sets MOVED, the pages that must have hit in dm-writecache
in_writecache() {
	local old new hits

	read -ra old < <(dmsetup status --noflush sacache-bench)
	"$@"
	read -ra new < <(dmsetup status --noflush sacache-bench)
	# It counts one write hit for a whole bio. So: read hits, and the writes that neither went
	# around it nor took a free block.
	hits=$((new[8] - old[8] + new[9] - old[9] - (new[12] - old[12]) - (old[5] - new[5])))
	((hits * 100 >= MOVED * 98)) || void "dm-writecache hit $hits of $MOVED pages"
}

# observe EXPERIMENT SERIES X IOCOST-OPTION...: whatever means something in this place
observe() {
	local p50 p99 p999 iops

	if [[ $PLUGIN == sharing ]]; then
		contend "$@"
	elif [[ ! $DEVICE ]]; then
		measure "${@:4}"
		record "$1" "$2" "$3" instructions "$NS"
		printf '  %-16s %-20s %2s: %7.0f instructions\n' "$1" "$2" "$3" "$NS"
	else
		measure -l "${@:4}"
		read -r p50 p99 p999 <<<"$LATENCIES"
		iops=$(calc "1e9 / $NS")
		record "$1" "$2" "$3" IOPS "$iops"
		record "$1" "$2" "$3" 'p50 ns' "$p50"
		record "$1" "$2" "$3" 'p99 ns' "$p99"
		record "$1" "$2" "$3" 'p99.9 ns' "$p999"
		printf '  %-16s %-20s %2s: %9.0f IOPS, p50 %d ns, p99 %d ns, p99.9 %d ns\n' \
			"$1" "$2" "$3" "$iops" "$p50" "$p99" "$p999"
	fi
}

# prime PAGES IOCOST-OPTION...: that many requests, unmeasured, and quick on a real device too
prime() {
	issue -e uring -q 32 -n "$@"
}

# The block layer's trace point counts for every system alike, and brd keeps no statistics.
watch_lower() {
	local disk=/sys/class/block/${LOWER##*/} major minor

	[[ -d /sys/kernel/tracing/instances ]] || mount -t tracefs tracefs /sys/kernel/tracing
	TRACE=/sys/kernel/tracing/instances/sacache-bench
	mkdir $TRACE
	later rmdir $TRACE
	keep
	[[ ! -e $disk/partition ]] || disk+=/..
	IFS=: read -r major minor <"$disk/dev"
	echo "dev == $((major << 20 | minor)) && rwbs ~ \"R*\"" \
		>$TRACE/events/block/block_bio_queue/filter
}

# count_lower_reads IOCOST-OPTION...: sets MISSES, the reads of LOWER for each hundred requests
count_lower_reads() {
	: >"$TRACE/trace"
	echo 1 >"$TRACE/events/block/block_bio_queue/enable"
	issue "$@"
	echo 0 >"$TRACE/events/block/block_bio_queue/enable"
	MISSES=$(awk -v n="$REQUESTS" '$1 == "entries:" || $1 == "overrun:" { reads += $2 }
		END { printf "%.1f", reads * 100 / n }' "$TRACE"/per_cpu/cpu*/stats)
}

# scale EXPERIMENT SERIES FIRST IOCOST-OPTION...: as the threads double from FIRST to every CPU
scale() {
	local threads

	for ((threads = $3; threads < 2 * CPUS; threads *= 2)); do
		((threads < CPUS)) || threads=$CPUS
		observe "$1" "$2" "$threads" -c "$(cpus "$threads")" -n "${COUNT:-300}" "${@:4}"
	done
}

# run_fio JOB PAGES THREADS COUNT [FIO-OPTION...]: sets NS, and LATENCIES to the 99th percentile.
# fio's clock has a step of a millisecond, so it needs a long run.
run_fio() {
	local output

	output=$(DEVICE=$DISK SPAN=$(($2 * 4096)) THREADS=$3 COUNT=$4 taskset -c "$(cpus "$3")" \
		fio --output-format=json --clocksource=clock_gettime "${@:5}" \
		"$ROOT/tools/bench/jobs/$1.fio")
	output=$(jq -r '.jobs[0] | [.read, .write] | [
		(map(.runtime) | max) * 1e6 / (map(.total_ios) | add),
		(map(.clat_ns.percentile."99.000000") | max)] | @tsv' <<<"$output")
	read -r NS LATENCIES <<<"$output"
}

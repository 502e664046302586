# SPDX-License-Identifier: GPL-2.0
# How the parts take a figure and record it. The device and its options come from systems.sh.
# shellcheck shell=bash disable=SC2034

SYS=/sys/block/sacache/sacache
MIB=256 # pages
seed=0

# The CPUs that take turns between the nodes, so that any few of them span as many as they can
SPREAD=()
for node in /sys/devices/system/node/node[0-9]*; do
	turn=0
	for cpu in "$node"/cpu[0-9]*; do
		[[ ! -e $cpu/topology ]] || SPREAD[turn++ * 1024 + ${node##*node}]=${cpu##*cpu}
	done
done
SPREAD=("${SPREAD[@]}")
CPUS=${#SPREAD[@]}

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
		exec iocost -r $seed -c "${SPREAD[0]}" "${OPTIONS[@]}" "$@" "$DISK"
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

# contend EXPERIMENT SERIES X IOCOST-OPTION...: contended accesses for each request
contend() {
	local all locks count nodes writer

	measure "${@:4}"
	{
		read -r all HOTTEST locks
		read -r count nodes writer || true
	} <report
	read -r all HOTTEST locks < <(awk -v n="$REQUESTS" \
		"BEGIN { printf \"%.3f %.3f %.3f\n\", $all / n, $HOTTEST / n, $locks / n }")
	record "$1" "$2" "$3" 'all lines' "$all"
	record "$1" "$2" "$3" 'hottest line' "$HOTTEST"
	record "$1" "$2" "$3" locks "$locks"
	printf '  %-16s %-20s %2s: hottest line %6s, locks %6s, all %7s  %s\n' "$1" "$2" "$3" \
		"$HOTTEST" "$locks" "$all" "${count:+($nodes nodes, last ${writer//$'\t'/ })}"
}

# Remembers sacache's counters, for "since".
snapshot() {
	local file

	declare -gA before
	for file in "$SYS"/stats/*; do
		read -r "before[${file##*/}]" <"$file"
	done
}

# since COUNTER
since() {
	local value

	read -r value <"$SYS/stats/$1"
	echo $((value - before[$1]))
}

# expect COUNTER PAGES: a figure is void unless the requests took the path that it names
expect() {
	(($(since "$1") * 100 >= $2 * 98)) || die "$1 rose by $(since "$1"), not by $2"
}

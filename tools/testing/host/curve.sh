# SPDX-License-Identifier: GPL-2.0
# The curve's estimates, against sacache-sim at full size. With -v it prints every error.
# CURVE_TRACES names a folder of more traces, as xz files of 'R|W PAGE COUNT' lines.
# shellcheck shell=bash

# The arguments of mix-load, after the seed
LOADS=(
	'2048 zipf:1024:4'
	'4096 zipf:4096:16'
	'4096 zipf:2048:64'
	'8192 zipf:2048:1024'
	'2048 uniform:200:4'
	'4096 uniform:600:64'
	'2048 loop:60:128'
	'2048 loop:100:4'
	'4096 loop:160:1024'
	'8192 loop:700:128'
	'2048 cycle:80:4'
	'4096 cycle:300:16'
	'4096 zipf:512:4 loop:60000:128'
	'4096 uniform:50:8 loop:400:1024'
	'4096 zipf:1024:8:30'
	'4096 uniform:150:16:50 loop:60000:256:100'
)

# compare NAME MIB...: prints the name, and for each size the percentage of hits and the error
compare() {
	local sizes="${*:2} "

	sacache-sim -o json -s "${sizes// /M }" trace |
		jq '.results[].read_hit_percent' | paste - <(predict "${@:2}" <trace) |
		awk -v name="${1// /+}" '{ line = line sprintf(" %5.1f %+5.2f", $1, $2 - $1) }
			END { printf "%-42s%s\n", name, line }'
}

compare_sizes() {
	compare "$1" 64 128 256 512 1024
	compare "$1" 96 192 384
}

test_accuracy() {
	local i file

	for i in "${!LOADS[@]}"; do
		# shellcheck disable=SC2086
		mix-load "$i" ${LOADS[i]} >trace
		compare_sizes "${LOADS[i]}"
	done >errors
	for file in ${CURVE_TRACES:+"$CURVE_TRACES"/*.xz}; do
		xzcat "$file" >trace
		compare_sizes "${file##*/}"
	done >>errors
	awk -v least=$((8 * ${#LOADS[@]})) '{
		print
		for (i = 3; i <= NF; i += 2) {
			error = $i < 0 ? -$i : +$i
			sum += error
			count++
			if (error > worst)
				worst = error
		}
	} END {
		printf "%d errors: %.2f points on average, %.2f at worst\n", count, sum / count, worst
		exit count < least || sum / count > 1 || worst > 3
	}' errors
}

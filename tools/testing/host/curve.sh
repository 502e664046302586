# SPDX-License-Identifier: GPL-2.0
# The curve's estimates, against sacache-sim at full size. With -v it prints every error.
# CURVE_TRACES names a folder of traces, as xz files of 'R|W PAGE COUNT' lines.
# shellcheck shell=bash

# The arguments of mix-load
LOADS=(
	'0 2048 zipf:1024:4'
	'1 4096 zipf:4096:16'
	'2 4096 zipf:2048:64'
	'3 8192 zipf:2048:1024'
	'4 2048 uniform:200:4'
	'5 4096 uniform:600:64'
	'6 2048 loop:60:128'
	'8 4096 loop:160:1024'
	'9 8192 loop:700:128'
	'10 2048 cycle:80:4'
	'11 4096 cycle:300:16'
	'12 4096 zipf:512:4 loop:60000:128'
	'14 4096 zipf:1024:8:30'
	'15 4096 uniform:150:16:50 loop:60000:256:100'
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

# compare_loads LOAD...
compare_loads() {
	local load

	for load; do
		# shellcheck disable=SC2086
		mix-load $load >trace
		compare_sizes "${load#* }"
	done
}

# assert_errors LOADS MEAN WORST: in the file "errors", which has at least that many loads
assert_errors() {
	awk -v loads="$1" -v mean="$2" -v limit="$3" '{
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
		exit count < 8 * loads || sum / count > mean || worst > limit
	}' errors
}

test_generated_loads() {
	compare_loads "${LOADS[@]}" >errors
	assert_errors ${#LOADS[@]} 1 3
}

# Here the hits depend on how runs fall into sets, and on just when the reuse filter stops.
test_loops_that_do_not_quite_fit() {
	compare_loads '7 2048 loop:100:4' '13 4096 uniform:50:8 loop:400:1024' >errors
	assert_errors 2 2 6.5
}

test_traces() {
	local file

	[[ ${CURVE_TRACES:-} ]] || skip "CURVE_TRACES names no folder of traces"
	for file in "$CURVE_TRACES"/*.xz; do
		xzcat "$file" >trace
		compare_sizes "${file##*/}"
	done >errors
	assert_errors 1 1 3
}

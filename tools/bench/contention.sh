# SPDX-License-Identifier: GPL-2.0
# The loads that would show a line that every node writes, with a thread on every CPU.
# shellcheck shell=bash

all=(-c "$(cpus "$CPUS")" -n $((CPUS > 16 ? 400 : 1000)))

# in_both_modes EXPERIMENT IOCOST-OPTION...
in_both_modes() {
	local numa

	for numa in direct rings; do
		echo $numa >"$SYS/numa"
		contend "$1" "numa=$numa" "$CPUS" "${all[@]}" "${@:2}"
	done
}

ram_lower 256
contend 'uniform reads' 'direct I/O' "$CPUS" "${all[@]}" -s $((256 * MIB))
page_cache 16
issue -s $((256 * MIB)) -n 6000
contend 'uniform reads' 'page cache' "$CPUS" "${all[@]}" -s $((256 * MIB))

sacache size=16M numa=direct
issue -s $((256 * MIB)) -n 8000
in_both_modes 'uniform reads' -s $((256 * MIB))
issue -s $((32 * MIB)) -n 16000
in_both_modes 'half hits' -s $((32 * MIB))

sacache size=128M mode=writeback numa=direct
issue -p once -s $((32 * MIB)) -n $((32 * MIB))
in_both_modes hits -s $((32 * MIB))
issue "${all[@]}" -s 4 -n 200
in_both_modes 'four hot pages' -s 4
in_both_modes 'write-back' -s $((32 * MIB)) -w 100

# SPDX-License-Identifier: GPL-2.0
# title: uniform reads as threads grow, and their locks (the paper's Figures 3 and 4)
# guest: -c 12 -n 2
# hardware: yes
# shellcheck shell=bash

choose_lower 128
# In a guest, one thread has nothing to contend with.
first=3
[[ ! $DEVICE ]] || first=1
for system in "${SYSTEMS[@]}"; do
	usable "$system" || continue
	set_up "$system" writethrough
	prime $((3 * CACHE_MIB * MIB / 2)) -s "$SPAN"
	batch=1
	[[ $system != libsacache ]] || batch=32
	scale 'uniform reads' "$system" $first -s "$SPAN" -q $batch
done

# SPDX-License-Identifier: GPL-2.0
# What the suites for the dm target share. Source it.
# shellcheck shell=bash disable=SC2034

FAST=/dev/mapper/fast
# Write-back that leaves dirty pages alone until it is told otherwise
HOARD='mode=writeback dirty_limit=100 dirty_age_ms=3600000'

load_target() {
	[[ ! -d /sys/module/dm_sacache ]] || return 0
	[[ -d /sys/module/dm_mod ]] || modprobe dm_mod
	[[ -d /sys/module/sacache ]] || insmod "$MODULES/sacache.ko"
	insmod "$MODULES/dm-sacache.ko"
}

# table MIB DEVICE OFFSET [KEY=VALUE...]
table() {
	local words

	read -ra words <<<"${*:4}"
	echo "0 $(($1 * 2048)) sacache $2 $3${4:+ ${#words[@]} ${words[*]}}"
}

# dm_cache MIB DEVICE OFFSET [KEY=VALUE...]: as FAST
dm_cache() {
	load_target
	dmsetup create fast --noudevsync --table "$(table "$@")"
}

# dm_counter NAME
dm_counter() {
	[[ $(dmsetup status fast) =~ \ $1=([0-9]+) ]] && echo "${BASH_REMATCH[1]}"
}

# assert_caches DEVICE MIB [KEY=VALUE...]: a write-back target over it keeps racing I/O right
assert_caches() {
	dm_cache "$2" "$1" 0 size=1M mode=writeback "${@:3}"
	racer -n 400 -s 2M -b 192K -l "$1" $FAST
	assert_match "$(dmsetup status fast)" 'read_hits=[1-9].*writebacks=[1-9].*io_errors=0'
	dmsetup remove --noudevsync fast
}

# SPDX-License-Identifier: GPL-2.0
# What module/compat makes of kernels that have a newer name with an older meaning. The headers here
# are stand-ins, which declare only what tells those kernels apart.

# kernel MAJOR MINOR DECLARATIONS: probes such headers, and leaves compat.h as they expand it
kernel() {
	local header

	mkdir -p linux/sched
	sed -n 's/^#include <\(linux.*\)>/\1/p' "$ROOT"/module/compat/*.h | while read -r header; do
		: >"$header"
	done
	: >linux/fsnotify_backend.h
	printf '#define %s\n' 'NULL 0' "LINUX_VERSION_MAJOR $1" "LINUX_VERSION_PATCHLEVEL $2" \
		>linux/version.h
	printf '%s\n' '#pragma once' '#include <linux/version.h>' \
		'struct gendisk { int part_tbl, open_mutex; };' "$3" >linux/blkdev.h
	sh "$ROOT/module/compat/probe" "$1.$2" cc -nostdinc -I. >sacache-features.inc
	cc -E -P -nostdinc -I. "$ROOT/module/compat.h" >expanded
}

# body FUNCTION
body() {
	sed -n "/^static inline .*[ *]$1(/,/^}/p" expanded
}

# unlocker MAJOR MINOR DECLARATIONS: prints who unlocks bd_holder_lock after ->mark_dead()
unlocker() {
	kernel "$@"
	if [[ $(body sac_claim) != *'sac_holder_operations()'* ]]; then
		echo untold
	elif [[ $(body sac_claim_mark_dead) == *mutex_unlock* ]]; then
		echo holder
	else
		echo kernel
	fi
}

test_the_holder_lock_is_unlocked_once() {
	local get='int blkdev_get_by_dev(int, int, void *, void *);' handle='int bdev_open_by_dev();'
	local freeze='struct blk_holder_ops { int freeze; };'
	local file='int bdev_file_open_by_dev(), bdev_fput();'

	assert_eq "$(unlocker 6 1 'int blkdev_get_by_dev(int, int, void *);')" untold 6.1.y
	assert_eq "$(unlocker 6 5 "$get")" untold 6.5
	assert_eq "$(unlocker 6 6 "$get")" kernel "early 6.6"
	assert_eq "$(unlocker 6 6 "$get $handle")" kernel 6.6.y
	assert_eq "$(unlocker 6 6 "$handle")" kernel "openEuler's 6.6"
	assert_eq "$(unlocker 6 6 "$handle $freeze")" holder "6.6 with the holders of 6.8"
	assert_eq "$(unlocker 6 7 "$get $handle")" holder 6.7
	assert_eq "$(unlocker 6 12 "$file $freeze")" holder 6.12
	assert_eq "$(unlocker 5 14 "$get")" untold "a backport of 6.5"
	assert_eq "$(unlocker 5 14 "$file")" holder "a backport of 6.9"
}

# refusal: prints the flags of a disk with both and of one with neither, once they refuse partitions
refusal() {
	cat >try.c <<-END
		#include <stdbool.h>
		#include <stdio.h>
		#define WRITE_ONCE(place, value) place = value
		struct gendisk { int flags; } all = { 3 }, none;
		$(body sac_allow_partitions | sed 's/GENHD_FL_NO_PART\b/2/g')
		int main(void)
		{
			sac_allow_partitions(&all, false);
			sac_allow_partitions(&none, false);
			printf("%d %d", all.flags, none.flags);
		}
	END
	cc -o try try.c && ./try
}

# Until 5.17, a disk takes partitions only with GENHD_FL_EXT_DEVT or with several minors.
test_partitions_follow_the_flag_that_decides() {
	local name

	for name in GENHD_FL_NO_PART_SCAN GENHD_FL_NO_PART; do
		kernel 5 15 "#define GENHD_FL_EXT_DEVT 1"$'\n'"#define $name 2"
		assert_match "$(body sac_takes_partitions)" disk_part_scan_enabled
		assert_eq "$(refusal)" '2 2' "5.15 with $name"
	done
	kernel 6 1 'enum { GENHD_FL_NO_PART = 2 };'
	assert_eq "$(refusal)" '3 2' 6.1
}

# SPDX-License-Identifier: GPL-2.0
# A cross build, and races on a kernel whose pages are larger than the cache's.
# needs: Debian 12
# run: more
# guest: its own
# seconds: 3600
# shellcheck shell=bash

test_races_on_16k_pages() {
	local kernel modules

	kernel=$("$ROOT/scripts/kernel" arm64)
	modules=$("$ROOT/scripts/build" arm64 SACACHE_WERROR=1)
	"$kernel/run" aarch64-linux-gnu-gcc-12 -O2 -D_GNU_SOURCE -static -pthread -o racer \
		"$ROOT"/tools/testing/{racer,history}.c
	echo "$SEED" >seed
	"$ROOT/scripts/guest" -k arm64 -c 2 -n 2 -m 512 "$ROOT/tools/testing/arm64-guest" racer seed \
		"$modules/sacache.ko"
}

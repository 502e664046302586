# SPDX-License-Identifier: GPL-2.0
# sacachectl budget, and total_size in the configuration file. The host suite "shares" has the rest.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

TOTAL=/sys/module/sacache/parameters/total_size

# Each size is more than RAM, so its cache can be created only under the budget.
test_from_the_file() {
	load
	ram_disk 8 2
	printf '%s\n' 'a /dev/ram0 size=1T min_size=10M' 'b /dev/ram1 size=1T' total_size=16M >conf
	sacachectl -c conf start a
	assert_eq "$(<$TOTAL)" $((16 << 20))
	sacachectl -c conf start b
	assert_fails 'use total_size=10M or more' sacachectl budget 8M

	# Each of the two would be refused if it came first.
	printf '%s\n' 'a /dev/ram0 size=1T min_size=4M' total_size=8M >conf
	sacachectl -c conf start
	assert_eq "$(<$TOTAL)" $((8 << 20))
	printf '%s\n' 'a /dev/ram0 size=1T min_size=20M' total_size=24M >conf
	sacachectl -c conf start
	assert_eq "$(sacachectl budget --json | jq -c '[.total_size, .held <= .total_size,
		.caches[].name, .caches[0].min_size]')" "[$((24 << 20)),true,\"a\",\"b\",$((20 << 20))]"
}

test_dm_targets() {
	load_target
	ram_disk 8 2
	sacachectl budget 16M
	dm_disk fast '0 8192 sacache /dev/ram0 0 2 size=1G min_size=4M
		8192 8192 sacache /dev/ram0 8192 2 size=1G min_size=4M'
	dm_disk data '0 8192 linear /dev/ram1 0'
	assert_fails 'as it was.*use total_size=18M or more' sacachectl attach data size=1G min_size=10M
	sacachectl attach data size=1G min_size=2M
	assert_fails 'data refused .*use total_size=17M or more' sacachectl set data min_size=9M
	assert_match "$(sacachectl budget)" $'\ndata .* 2.0 MiB +1.0 GiB .*\nfast .* 8.0 MiB +2.0 GiB '
	assert_match "$(sacachectl stats --prometheus)" \
		"total_size_bytes $((16 << 20)).*budget_min_size_bytes\\{cache=\"fast\"\\} $((8 << 20))"
}

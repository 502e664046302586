# SPDX-License-Identifier: GPL-2.0
# What stats, list and advise make of a cache's counters and curve, on a made-up sysfs.
# shellcheck shell=bash
# shellcheck source=tools/testing/mock.sh
. "$ROOT/tools/testing/mock.sh"

summary() {
	mocked sacachectl stats --json x | jq -c '[.summary[]]'
}

# Of the pages that were not bypassed, 90% hit.
test_bypassed_pages_count() {
	mock_cache 64 writethrough
	mock_counters read_hits=900 read_misses=100 read_bypassed=9000 write_bypassed=5000 \
		bypassed=14000 write_hits=5000 read_requests=2000 read_request_hits=100 \
		device_reads=2500 device_writes=7
	mock_times 2000 500 2500 5000
	mocked sacachectl stats x >out
	assert_eq "$(sed -n 2,4p out)" 'from RAM      5.0% of 2000 reads needed no device
ADDED         500 device reads (25.0%); it sent 2500 reads and 7 writes
mean read     250.0 us with the cache, 2.00 ms on the device'
	assert_match "$(<out)" 'read +39.1 MiB, 9.0% hits.written +39.1 MiB, 50.0% hits'
	assert_match "$(mocked sacachectl list)" ' 9.0%$'
	assert_eq "$(summary)" '[9,5,-500,250,2000]'
}

test_read_ahead_is_no_hit() {
	mock_cache 64 writethrough
	mock_counters read_hits=1000 readahead_{hits,pages}=750 {read,write}_bypassed=0 \
		read_request{s,_hits}=1000 device_reads=100 device_writes=0
	assert_match "$(mocked sacachectl stats x)" 'about 25.0% of 1000 .*saved +900 .*, 25.0% hits'
	assert_match "$(mocked sacachectl list)" ' 25.0%$'
}

test_older_module() {
	mock_cache 64 writethrough
	mock_counters read_hits=900 read_misses=100 bypassed=9000
	assert_match "$(mocked sacachectl stats)" 'older module.*unknown on the device.*, 9.0% hits'
	assert_eq "$(summary)" '[9,null,null,null,null]'
	assert_fails 'no curve for x: reload' mocked sacachectl advise x
	assert_eq "$(mocked sacachectl stats --prometheus | grep -c ^sacache_curve)" 0
}

test_table_and_json() {
	mock_cache 64 writethrough
	mock_curve '40000 2000 0' 32:25 64:50 128:75 256:75
	assert_eq "$(mocked sacachectl advise x)" \
		"/dev/sacache-x: 64.0 MiB, mode=writethrough, 156.2 MiB read lately

      SIZE    HITS
  32.0 MiB   25.0%  ##########..............................
  64.0 MiB   50.0%  ####################....................  now
 128.0 MiB   75.0%  ##############################..........
 256.0 MiB   75.0%? ##############################..........
?: the recent reads could not have filled it, so it may do better

Doubling it would save 50% of the device's reads."
	assert_eq "$(mocked sacachectl advise --json x | jq -c '.curve[2:], (.advice | length)')" \
		'[{"size":134217728,"read_hit_percent":75,"trusted":true},{"size":268435456,"read_hit_percent":75,"trusted":false}]
1'
}

test_sentences() {
	local mode counts percents wanted size points percent

	while IFS='|' read -r mode counts percents wanted; do
		size=8 points=()
		for percent in $percents; do
			points+=("$size:$percent") size=$((size * 2))
		done
		mock_cache 64 "$mode"
		mock_curve "$counts" "${points[@]}"
		assert_match "$(mocked sacachectl advise --json x | jq -r '.advice | join(" ")')" \
			"^$wanted\$"
	done <<-END
		writeback|900000 9000 0|10 20 30 42 60 70 80|Doubling it would save 31% of the device's reads.
		writeback|900000 9000 0|1 1 1 1 1 1 99|Doubling it would gain little, but 512.0 MiB would save 99% [^.]*.
		writeback|900000 9000 0|40 70 70 70 70 71 71|A quarter of this size would do as well.
		writeback|900000 9000 0|50 60 98 99 99 99 99|This size suits the load[^M]*MiB would gain little.
		writeback|900000 9000 0|0 0 0 1 1 2 3|It saves next to nothing, and no size up to 512.0 MiB [^.]*.
		writeback|900000 999 0|10 20 30 42 60 70 80|It has seen too little to tell: [^.]*.
		writeback|0 0 0|0 0 0 0 0 0 0|It has seen too little to tell: [^.]*.
		writeback|5000 5000 0|20 30 30 30 30 30 30|It has seen too little to tell what more than 16.0 MiB [^.]*.
		writeback|5000 5000 0|100 100 100 100 100 100 100|An eighth of this size would do as well.
		writeback|900000 9000 810000|10 20 30 42 60 70 80|Doubling [^.]*. But 90% of the reads come from the page cache[^.]*.
		passthrough|900000 9000 0|10 20 30 42 76 80 80|A cache of 128.0 MiB would save 76% of the device's reads.
		passthrough|900000 9000 0|0 0 0 1 1 2 3|A cache would do little: up to 512.0 MiB, it would save at most 3% [^.]*.
	END
}

test_no_size_below_the_least() {
	mock_cache 1 passthrough
	printf '%s\n' '9000 9000 0' '524288 9000' '1048576 9000' >$MOCK/sacache/curve
	assert_match "$(mocked sacachectl advise x)" 'A cache of 1.0 MiB'
	mock_cache 1 writethrough
	assert_match "$(mocked sacachectl advise x)" 'This size suits'
}

test_status_without_a_cache() {
	mock_sysfs
	assert_match "$(mocked sacachectl status)" '^There is no cache'
	mock_cache 64 writethrough
	assert_eq "$(mocked sacachectl status)" "$(mocked sacachectl stats)"
}

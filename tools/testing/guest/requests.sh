# SPDX-License-Identifier: GPL-2.0
# One request below for one above, and the counters of requests.
# kernels: 6.12

. "$ROOT/tools/testing/dm.sh"

# read_at BYTES OFFSET: as one request
read_at() {
	dd if="$DEV" bs="$1" skip="$2" count=1 iflag=direct,skip_bytes status=none
}

# every_other_page read|write FIRST-PAGE COUNT
every_other_page() {
	fio --name=holes --filename="$DEV" --direct=1 --rw="$1:4k" --bs=4k --offset=$(($2 * 4096)) \
		--size=$(($3 * 4096)) --io_size=$(($3 * 2048)) --buffer_pattern=0x5a >/dev/null
}

# assert_requests COUNT COMMAND...: it makes that many reads below, and the counter agrees
assert_requests() {
	local before counted

	before=$(io_stat "$LOWER" reads) counted=$(counter device_reads)
	"${@:2}"
	assert_eq $(($(io_stat "$LOWER" reads) - before)) "$1" "reads of the device"
	assert_eq $(($(counter device_reads) - counted)) "$1" device_reads
}

unmerged_disk() {
	null_disk 8
	echo 2 >/sys/block/nullb0/queue/nomerges
	random_file data 512
	put data "$LOWER"
}

# assert_reads BYTES OFFSET FILE
assert_reads() {
	read_at "$1" "$2" | cmp -n "$1" - "$3" 0 "$2"
}

test_holes_share_one_read() { # kernels: 6.12 debug
	local numa first=0

	unmerged_disk
	load device="$LOWER" size=8M placement=stripe:16K:0:1
	for numa in direct rings; do
		configure numa=$numa
		every_other_page read $first 64
		assert_requests 1 assert_reads 131072 $((first * 4096)) data
		assert_requests 0 assert_reads 131072 $((first * 4096)) data
		# This one starts and ends within pages.
		assert_requests 1 assert_reads 120832 $(((first + 33) * 4096 + 512)) data
		first=$((first + 64))
	done
}

test_a_dirty_page_between_holes_comes_from_the_cache() { # kernels: 6.12 debug
	unmerged_disk
	# shellcheck disable=SC2086 # words
	load device="$LOWER" size=8M $HOARD
	every_other_page write 0 64
	assert_eq "$(counter dirty_pages)" 32
	cp data wanted
	head -c 4096 /dev/zero | tr '\0' Z >page
	seq 0 2 62 | xargs -I{} dd if=page of=wanted bs=4K seek={} conv=notrunc status=none
	assert_requests 1 assert_reads 131072 0 wanted
	# These holes bypass the cache.
	configure sequential_cutoff=4K
	assert_requests 1 assert_reads 131072 131072 wanted
	assert "$(counter read_bypassed) > 8"
	assert_eq "$(counter dirty_pages)" 32
	holds "$LOWER" data 512
}

test_a_bad_sector_under_a_cached_page_fails_no_read() { # kernels: 6.12 debug
	faulty_disk 8
	random_file data 3
	put data "$SOUND"
	load device="$LOWER" size=8M
	get "$DEV" 1 1 >/dev/null
	dm_switch faulty "0 8 linear $SOUND 0
		8 8 error
		16 $((SECTORS - 16)) linear $SOUND 16"
	assert_reads 12288 0 data
	assert_eq "$(counter io_errors) $(counter cached_pages)" '1 3'
}

test_reading_ahead_spans_cached_pages() {
	local before

	unmerged_disk
	load device="$LOWER" size=8M
	every_other_page read 0 512
	configure readahead=128K
	before=$(io_stat "$LOWER" reads)
	dd if="$DEV" bs=16K count=128 iflag=direct status=none | cmp - data
	assert "$(counter readahead_hits) > 200"
	assert "$(io_stat "$LOWER" reads) - $before < 50" "there are 256 holes"
}

test_a_write_at_the_dirty_limit_stays_whole() {
	unmerged_disk
	dm_disk slow "0 16384 delay $LOWER 0 0 $LOWER 0 300"
	load device="$LOWER" size=1M mode=writeback dirty_limit=25 placement=stripe:1M:0 \
		sequential_cutoff=0
	# The limit is 64 pages, so two of these writes are absorbed, and the third is not.
	dd if=data of="$DEV" bs=96K count=3 oflag=direct status=none
	sync "$DEV"
	assert_eq "$(counter writebacks)" 48
}

test_requests_are_counted() {
	unmerged_disk
	load device="$LOWER" size=8M mode=writearound
	configure reset_stats=1
	read_at 4096 65536 >/dev/null
	read_at 4096 65536 >/dev/null
	read_at 16384 65536 >/dev/null
	read_at 16384 65536 >/dev/null
	dd if=data of="$DEV" bs=8K count=1 oflag=direct status=none
	configure mode=passthrough
	read_at 12288 65536 >/dev/null
	assert_eq "$(cd "$SYS/stats" && cat read_requests read_request_hits device_reads device_writes \
		read_bypassed write_bypassed bypassed | xargs)" '5 2 3 1 3 2 5'
	unload
	dm_cache 8 "$LOWER" 0 size=1M
	get $FAST 2 >/dev/null
	assert_match "$(dmsetup status fast)" ' remote_messages=0 size=[0-9]+ allocated_pages=.* readahead_hits=0 read_bypassed=0 write_bypassed=0 read_requests=1 read_request_hits=0 device_reads=1 device_writes=0$'
}

# SPDX-License-Identifier: GPL-2.0
# What sacachectl does without a module: its command line, completion and "check".
# shellcheck shell=bash

PLAIN='total_size=48M
data device=/dev/absent-a size=64M mode=writeback
logs device=/dev/absent-b size=1.5M policy=lru
sacache device=4095:77'
UNDERSTOOD='total_size=50331648
data device=/dev/absent-a size=67108864 mode=writeback
logs device=/dev/absent-b size=1572864 policy=lru
sacache device=4095:77'

# Standard input must mean the same as PLAIN.
assert_understood() {
	cat >conf
	sacachectl check conf >out 2>err || fail "$1: $(<err)"
	assert_eq "$(<out)" "$UNDERSTOOD" "$1"
}

test_spelling_makes_no_difference() {
	assert_understood plain <<<"$PLAIN"
	printf %s "$PLAIN" | assert_understood 'no last newline'
	assert_understood CRLF <<<"${PLAIN//$'\n'/$'\r\n'}"$'\r'
	assert_understood CR <<<"${PLAIN//$'\n'/$'\r'}"
	assert_understood 'byte-order mark' <<<$'\xef\xbb\xbf'"$PLAIN"
	iconv -t UTF-16 <<<"$PLAIN" | assert_understood UTF-16
	assert_understood tabs <<<$'\t'"${PLAIN// /$' \t'}"
	assert_understood 'no-break spaces' <<<"${PLAIN// /$'\xc2\xa0'}"
	assert_understood comments <<<$'# caf\xe9\n\n'"${PLAIN//$'\n'/$' # size=bad\n \n'}"
	assert_understood 'no name' <<<"${PLAIN/sacache /}"
	assert_understood 'path alone' <<<"${PLAIN//device=\//\/}"
	assert_understood case <<-END
		Data DEVICE=/dev/absent-a Size=64mb MODE=WriteBack
		LOGS policy=LRU size=1.5MiB Device=/dev/absent-b
		SACACHE device=4095:77
		Total_Size=48MB
	END
}

test_bad_line_is_named_and_skipped() {
	local line why

	while IFS='|' read -r line why; do
		printf '%s\r\n' '# first' '' 'good device=/dev/absent-a' "$line" \
			'last device=/dev/absent-z' >conf
		assert_fails "conf: line 4: [^"$'\n'"]*$why" sacachectl check conf
		assert_eq "$(sacachectl check conf 2>/dev/null)" \
			$'good device=/dev/absent-a\nlast device=/dev/absent-z' "$line"
	done <<-END
		x device=/dev/x szie=1G|unknown key 'szie'
		x device=/dev/x size=1,5G|size=1,5G is not valid
		x device=/dev/x size = 1G|without spaces
		x device=/dev/x size=1G SIZE=2G|size is given twice
		x device=/dev/x size=1000T|more memory
		x device=/dev/x mode=fast|writethrough, writeback
		x size=1G|has no device
		x device=/dev/x total_size=1G|a line of its own
		total_size=8M x device=/dev/x|a line of its own
		total_size = 8M|total_size=SIZE without spaces
		total_size 8M|total_size=SIZE without spaces
		total_size=8 M|total_size=SIZE without spaces
		total_size=1,5G|total_size=1,5G is not valid
		total_size=12K|use 1M or more
		total_size=|is not valid
		x device="/dev/x"|without quotes
		x device=/dev/null|not a block device
		/dev/x size=1G|not a valid name
		a23456789012345678901234 device=/dev/x|up to 23
		GOOD device=/dev/x|line 3 already uses the name
		x device=/dev/absent-a|line 3 already caches
	END
}

# Each search for an absent device reads folders, so there must not be one for each pair of lines.
test_absent_devices_are_sought_once_or_twice() {
	local i

	for ((i = 0; i < 100; i++)); do echo "c$i device=/dev/absent-$i"; done >conf
	strace -o calls -e trace=%file sacachectl check conf >out 2>/dev/null
	assert_eq "$(wc -l <out)" 100
	assert "$(grep -c '"/dev/absent-' calls) <= 200"
}

test_min_size_above_size() {
	echo 'x device=/dev/absent size=8M min_size=9M' >conf
	assert_match "$(sacachectl check conf 2>&1)" 'line 1: note: .*acts as min_size = size'
	sacachectl check conf
	echo 'x device=/dev/absent size=8M min_size=8M' >conf
	[[ $(sacachectl check conf 2>&1) != *'acts as'* ]] || fail "a note for min_size = size"
}

# formats/VERSION has the sample files of that release.
test_earlier_formats() {
	local version files huge=$(($(meminfo MemTotal) * 1024 * 99 / 100)) warm='' remote=''

	for version in 1 2; do
		files=$ROOT/tools/testing/formats/$version
		sacachectl check "$files/shipped.conf" >out
		sacachectl check "$files/sacache.conf" >>out
		sacachectl check "$files/later.conf" >>out 2>err && fail "its bad line passed"
		assert_match "$(grep -v note: err)" $'^[^\n]*line 2: size=lots is not valid[^\n]*$'
		diff - out <<-END
			root device=/dev/disk/by-id/virtio-root size=33554432
			pv device=/dev/disk/by-id/virtio-lvm size=16777216 mode=writeback dirty_age_ms=3600000
			data device=/dev/disk/by-uuid/00000000-0000-4000-8000-000000000002 size=16777216 mode=writeback$warm
			huge device=/dev/disk/by-id/virtio-huge size=$huge
			my-parts device=/dev/disk/by-id/virtio-parts size=4194304 mode=writeback
			late device=/dev/mapper/late size=4194304 mode=writeback dirty_age_ms=3600000$remote
		END
		warm=' warm=yes'
		remote=$'\nremote device=/dev/nvme0n1 size=8388608 mode=writeback dirty_age_ms=3600000'
	done
	echo 'total_size device=/dev/absent' >conf
	assert_eq "$(sacachectl check conf 2>/dev/null)" "$(<conf)" 'a cache of that name'
}

# The explicit min_sizes act as 10M, 6.5M and 0.
test_min_sizes_must_fit_in_total_size() {
	local caches='a device=/dev/absent-a size=1000T min_size=10M
		b device=/dev/absent-b size=6.5M min_size=100%
		c device=/dev/absent-c size=1000T'

	printf '%s\n' "$caches" total_size=16M >conf
	assert_fails 'line 4: [^:]*min_sizes do not fit[^:]*: use total_size=17M or more' \
		sacachectl check conf
	printf '%s\n' "$caches" total_size=16.5M >conf
	sacachectl check conf >out
	assert_eq "$(cut -d' ' -f1 out | xargs)" 'total_size=17301504 a b c'
	echo total_size=20M >>conf
	assert_fails 'line 5: line 4 already sets total_size' sacachectl check conf
	printf '%s\n' "$caches" total_size=0 >conf
	assert_fails 'line 1: a size of 1000.0 TiB needs more memory' sacachectl check conf
	printf '%s\n' "${caches/10M/100T}" total_size=200T >conf
	assert_fails 'line 4: .*add up to 100.0 TiB, and this machine has' sacachectl check conf
}

test_help() {
	assert_eq "$(sacachectl help)" "$(sacachectl --help)"
	assert_eq "$(sacachectl help set)" "$(sacachectl set --help)"
	assert_match "$(sacachectl help set)" '^Usage: sacachectl set NAME.*dirty_limit.*Example'
	assert_match "$(sacachectl help list)" $'Options:\n  -j, [^\n]*\n\nSee'
	assert_fails 'unknown command' sacachectl help frobnicate
}

test_unreadable_file() {
	assert_fails 'cannot read missing: No such file' sacachectl check missing
	assert_fails 'cannot read .: Is a directory' sacachectl check .
	iconv -t UTF-16LE <<<"$PLAIN" >conf
	assert_fails 'save it as UTF-8' sacachectl check conf
}

test_shipped_file_is_empty_and_its_example_valid() {
	local file=$ROOT/tools/sacachectl/system/sacache.conf

	sacachectl check "$file" >out
	assert_eq "$(<out)" ''
	sed -nE 's/^# (total_size=|data )/\1/p' "$file" >conf
	sacachectl check conf >out
	assert_match "$(<out)" '^total_size=[0-9]+.data device=/dev/disk/'
}

test_command_line() {
	local words why status

	assert_match "$(sacachectl --version)" '^sacachectl [0-9]+\.[0-9]+'
	while IFS='|' read -r words why; do
		status=0
		# shellcheck disable=SC2086 # several words
		sacachectl $words 2>err || status=$?
		assert_eq $status 2 "$words"
		assert_match "$(<err)" "$why"
	done <<-END
		|Usage:
		frobnicate|unknown command
		--frobnicate|--help
		set x|usage: sacachectl set NAME key=value
		list --force|does not take --force
		stats --interval 0|takes seconds
		stats --count 2|needs --interval
		stats --json --prometheus|choose one
	END
}

# completions LINE
completions() {
	# shellcheck disable=SC2034 # the completion reads them
	local COMP_LINE=$1 COMP_POINT=${#1} COMP_WORDBREAKS=' =' COMPREPLY

	_sacachectl
	echo "${COMPREPLY[*]}"
}

test_completion() {
	# shellcheck source=/dev/null
	. "$ROOT/tools/sacachectl/completion.sh"
	assert_eq "$(completions 'sacachectl st')" 'stats start stop'
	assert_eq "$(completions 'sacachectl stats --interval 1 --j')" --json
	assert_eq "$(completions 'sacachectl create x size=1G de')" device=
	assert_eq "$(completions 'sacachectl set x de')" ''
	assert_eq "$(completions 'sacachectl budget -')" --json
	assert_eq "$(completions 'sacachectl budget ')" ''
	assert_eq "$(completions 'sacachectl set x mode=writeb')" writeback
}

# The parser lists its keys when it meets an unknown one.
test_help_manuals_and_completion_are_complete() {
	local folder=$ROOT/tools/sacachectl help keys commands word

	# shellcheck source=/dev/null
	. "$folder/completion.sh"
	help=$(sacachectl --help)
	keys=$(sacachectl create x nonsense=1 2>&1 | sed 's/.*use one of //') || true
	commands=$(sed -n '/^Commands/,/^$/s/^  \([a-z]*\) .*/\1/p' <<<"$help" | xargs)
	assert_match "$keys" '^device size '
	for word in $keys; do
		assert_match "$help" "$word"
		assert_match "$(<"$folder/sacache.conf.5")" $'.TP\n.B '"$word"$'\n'
		assert_match "$(completions 'sacachectl create x ')" "$word="
	done
	assert_eq "$(completions 'sacachectl ')" "$commands"
	for word in $commands; do
		assert_match "$(<"$folder/sacachectl.8")" $'.TP\n.B[IR] '"$word "
	done
}

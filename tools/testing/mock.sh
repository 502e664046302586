# SPDX-License-Identifier: GPL-2.0
# A made-up sysfs, so that the host can test what sacachectl makes of exact figures. Source it.
# shellcheck shell=bash

MOCK=sys/block/sacache-x
MOCK_TOTAL=sys/module/sacache/parameters/total_size

# mock_sysfs: an empty one
mock_sysfs() {
	[[ ! -d sys ]] || return 0
	unshare -rm true || skip 'it needs a mount namespace of its own'
	mkdir sys
}

# mock_counters NAME=VALUE...
mock_counters() {
	local word

	for word; do echo "${word#*=}" >"$MOCK/sacache/stats/${word%=*}"; done
}

# mock_cache MIB MODE: the cache x on sda, with the counters of the first release
mock_cache() {
	local word

	mock_sysfs
	mkdir -p sys/{module/sacache,block/sda} $MOCK/{sacache/stats,slaves}
	ln -sfn ../../sda $MOCK/slaves/sda
	echo 8:0 >sys/block/sda/dev
	echo 250:0 >$MOCK/dev
	for word in device=/dev/sda size=$(($1 << 20)) "mode=$2" policy=adaptive dirty_age_ms=10000; do
		echo "${word#*=}" >"$MOCK/sacache/${word%=*}"
	done
	mock_counters {read,write}_{hits,misses}=0 {bypassed,evictions,writebacks,io_errors}=0 \
		{cached,dirty,lost,reclaimed,readahead}_pages=0 readahead_hits=0 \
		allocated_pages=$(($1 * 256))
}

# mock_times READS MILLISECONDS LOWER-READS LOWER-MILLISECONDS
mock_times() {
	echo "  $1 7 7 $2 7 7 7 7" >$MOCK/stat
	echo "  $3 7 7 $4 7 7 7 7" >sys/block/sda/stat
}

# mock_curve 'READS SAMPLES BUFFERED' MIB:PERCENT...
mock_curve() {
	local point

	echo "$1" >$MOCK/sacache/curve
	for point in "${@:2}"; do
		echo "$((${point%:*} << 20)) $((${1%% *} * ${point#*:} / 100))"
	done >>$MOCK/sacache/curve
}

# mock_budget TOTAL-MIB ['DISK HELD-MIB TARGET-MIB MIN-MIB SIZE-MIB WORTH REASON']...
mock_budget() {
	local disk held target least size worth reason line

	mock_sysfs
	mkdir -p ${MOCK_TOTAL%/*} sys/class/misc/sacachectl
	echo $(($1 << 20)) >$MOCK_TOTAL
	for line in "${@:2}"; do
		read -r disk held target least size worth reason <<<"$line"
		echo "$disk held=$((held << 20)) target=$((target << 20)) min_size=$((least << 20))" \
			"size=$((size << 20)) worth=$worth reason=$reason"
	done >sys/class/misc/sacachectl/budget
}

# mocked COMMAND...: in a mount namespace of its own, whose /dev has only what the test puts in dev/
mocked() {
	mkdir -p dev
	unshare -rm sh -ec 'touch full; mount --bind /dev/full full
		mount --bind sys /sys; mount --bind dev /dev; exec "$@"' - "$@"
}

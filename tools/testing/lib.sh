# SPDX-License-Identifier: GPL-2.0
# What every test can call. Documentation/testing.md describes the variables that it is given.
# A process costs an emulated guest tens of milliseconds, so these prefer bash's builtins.
# shellcheck shell=bash disable=SC2034

. "${BASH_SOURCE[0]%/*}/devices.sh"

MODES=(writethrough writeback writearound passthrough)
DEV=/dev/sacache
SYS=/sys/block/sacache/sacache
MNT=/run/mnt

## Checks

fail() {
	local i=1

	while [[ ${BASH_SOURCE[i]} == */lib.sh ]]; do i=$((i + 1)); done
	echo "${BASH_SOURCE[i]##*/}:${BASH_LINENO[i - 1]}: $*" >&2
	exit 1
}

# assert EXPRESSION: arithmetic, such as assert "$(counter read_hits) >= 256"
assert() {
	(($1)) || fail "not true: $1${2:+ ($2)}"
}

# assert_eq GOT WANTED [WHAT]
assert_eq() {
	[[ $1 == "$2" ]] || fail "${3:+$3: }got '$1', not '$2'"
}

# assert_match TEXT REGEX
assert_match() {
	[[ $1 =~ $2 ]] || fail "no '$2' in: $1"
}

# assert_fails REGEX COMMAND...: it must fail, and print a match. "! COMMAND" would check nothing.
assert_fails() {
	local output

	if output=$("${@:2}" 2>&1); then
		fail "succeeded: ${*:2}"
	fi
	assert_match "$output" "$1"
}

# assert_logged REGEX: by the kernel, during this test
assert_logged() {
	assert_match "$(dmesg)" "$1"
}

# nap SECONDS: sleep, without a process
nap() {
	[[ ${never:-} ]] || exec {never}<> <(:)
	read -rt "$1" -u "$never" || true
}

# eventually COMMAND...: it must succeed within 30 seconds
eventually() {
	local deadline=$((SECONDS + 30))

	until "$@"; do
		((SECONDS < deadline)) || fail "never true: $*"
		nap 0.05
	done
}

# defer COMMAND...: run it when the test ends, however it ends, latest first
defer() {
	echo "${*@Q}" >>"$TMP/../deferred"
}

# skip REASON: ends a test that cannot run here, which then counts as neither passed nor failed
skip() {
	echo "$*" >"$TMP/../skipped"
	exit 0
}

# report STATUS|skip NAME: a verdict of its own, for a test that runs many cases
report() {
	case $1 in
	0) echo "ok   $KERNEL $2" ;;
	skip) echo "skip $KERNEL $2" ;;
	*) echo "FAIL $KERNEL $2" ;;
	esac >&3
}

## The cache

# load [KEY=VALUE...]
load() {
	insmod "$MODULES/sacache.ko" "$@"
}

unload() {
	rmmod sacache
}

# counter NAME [FOLDER]: from stats/, or from a folder such as node1
counter() {
	local value

	read -r value <"$SYS/${2:-stats}/$1" && echo "$value"
}

# counter_is NAME VALUE, for "eventually"
counter_is() {
	local value

	read -r value <"$SYS/stats/$1" && ((value == $2))
}

# configure KEY=VALUE...: through sysfs
configure() {
	local word

	for word; do
		echo "${word#*=}" >"$SYS/${word%%=*}" || return
	done
}

# each_mode COMMAND...: sets the loaded cache's mode and $mode, and runs the command
each_mode() {
	for mode in "${MODES[@]}"; do
		echo "mode=$mode"
		configure "mode=$mode"
		"$@"
	done
}

## Load

# start_racer ARGUMENT...: in the background; returns once it races. See "racer -h".
start_racer() {
	local output

	exec {output}< <(exec racer "$@")
	racers+=($!)
	read -ru "$output" || fail "the racer did not start"
}

# Fails unless every racer saw only right data.
stop_racer() {
	local racer

	kill "${racers[@]}" || fail "a racer had stopped"
	for racer in "${racers[@]}"; do
		wait "$racer" || fail "a racer failed"
	done
	racers=()
}

has_read() {
	local fields

	kill -0 "${racers[@]}" || fail "a racer had stopped"
	read -ra fields <"$1" && ((fields[0] >= $2))
}

# await_reads COUNT [DEVICE]: until the racers have made that many more
await_reads() {
	local stat=/sys/block/sacache/stat fields

	(($# == 1)) || stat=$(block_dir "$2")/stat
	read -ra fields <"$stat"
	eventually has_read "$stat" $((fields[0] + $1))
}

# keep_moving: the racers get on, in whatever state the test has just made
keep_moving() {
	await_reads 150
}

# set_online 0|1 CPU...
set_online() {
	local cpu

	for cpu in "${@:2}"; do
		echo "$1" >"/sys/devices/system/cpu/cpu$cpu/online"
	done
}

# fail_allocations PERCENT: of those that may not sleep. Only the debug kernel can.
fail_allocations() {
	local dir

	(($1 == 0)) || defer fail_allocations 0
	for dir in /sys/kernel/debug/{failslab,fail_page_alloc}; do
		echo 0 >"$dir/verbose"
		echo 1 >"$dir/ignore-gfp-wait"
		echo -1 >"$dir/times"
		echo "$1" >"$dir/probability"
	done
}

# Makes a cgroup with the io controller, and sets CGROUP to its folder.
io_cgroup() {
	CGROUP=$MNT/test
	mount -t cgroup2 cgroup2 "$MNT"
	echo +io >"$MNT/cgroup.subtree_control"
	mkdir "$CGROUP"
	defer rmdir "$CGROUP"
}

# trace_events FILE...: enables these files of tracefs's events/, for $TRACE/trace
trace_events() {
	local file

	TRACE=/sys/kernel/tracing/instances/test
	[[ -d ${TRACE%/*} ]] || mount -t tracefs tracefs /sys/kernel/tracing
	mkdir $TRACE
	defer rmdir $TRACE
	for file; do echo 1 >"$TRACE/events/$file"; done
}

# shed_frames: as far as min_size
shed_frames() {
	echo 2 >/proc/sys/vm/drop_caches
}

# meminfo FIELD [NODE]: in KiB
meminfo() {
	local file=/proc/meminfo

	(($# == 1)) || file=/sys/devices/system/node/node$2/meminfo
	[[ $(<"$file") =~ $1:\ +([0-9]+) ]] && echo "${BASH_REMATCH[1]}"
}

## Between tests

exists() {
	[[ -e $1 ]]
}

remove_stacked_devices() {
	local dir

	! exists /sys/block/dm-* || dmsetup remove_all --noudevsync
	[[ ! -d /sys/module/dm_sacache ]] || rmmod dm_sacache
	[[ ! -d /sys/module/sacache ]] || rmmod sacache
	for dir in /sys/block/md*/md; do
		[[ ! -d $dir ]] || { dir=${dir%/md} && mdadm -q --stop "/dev/${dir##*/}"; }
	done
	! exists /sys/block/loop*/loop || losetup -D
	! exists /sys/block/dm-* && ! exists /sys/block/md*/md && [[ ! -d /sys/module/sacache ]]
}

# Undoes mounts, swap, offline CPUs, and every device that the functions above make.
reset_guest() {
	local file name point online

	for file in /sys/devices/system/cpu/cpu*/online; do
		read -r online <"$file" && { ((online)) || echo 1 >"$file"; }
	done
	while read -r _ point _; do
		[[ $point != "$MNT"* && $point != "$TMP"/* ]] || umount -R "$point"
	done </proc/mounts
	[[ $(</proc/swaps) != */dev/* ]] || swapoff -a
	for _ in 1 2 3 4 5 6; do
		remove_stacked_devices 2>/dev/null && break
		nap 0.2
	done
	remove_stacked_devices || return
	! exists /sys/kernel/config/nullb/*/ || rmdir /sys/kernel/config/nullb/*/ || return
	for name in brd scsi_debug; do
		[[ ! -d /sys/module/$name ]] || rmmod $name || return
	done
}

# SPDX-License-Identifier: GPL-2.0
# What is measured. Each system sits on LOWER, and sets DISK and OPTIONS for iocost.
# shellcheck shell=bash disable=SC2034

DISK='' CGROUP='' OPTIONS=()
undo=() undo_floor=0

# later COMMAND...: when the system is taken down, latest first
later() {
	undo+=("${*@Q}")
}

take_down() {
	local command

	while ((${#undo[@]} > undo_floor)); do
		command=${undo[-1]}
		unset 'undo[-1]'
		eval "$command"
	done
	DISK=$LOWER CGROUP='' OPTIONS=()
}

# What has been set up so far stays until the end.
keep() {
	undo_floor=${#undo[@]}
}

clean_up() {
	set +e
	undo_floor=0 LOWER=''
	take_down
}

# retry COMMAND...: udev and io_uring hold a device open for a moment after its last user
retry() {
	for _ in {1..50}; do
		! "$@" 2>/dev/null || return 0
		sleep 0.1
	done
	"$@"
}

# ram_disks MIB: /dev/ram0 and up, which take memory only once written
ram_disks() {
	modprobe brd rd_nr=12 rd_size=$(($1 * 1024)) max_part=0
	later retry rmmod brd
	keep
}

# fill DEVICE MIB [CPU]: a read of a hole would copy nothing
fill() {
	taskset -c "${3:-0}" dd if=/dev/zero of="$1" bs=1M count="$2" oflag=direct status=none
}

# ram_lower MIB
ram_lower() {
	ram_disks "$1"
	fill /dev/ram0 "$1"
	LOWER=/dev/ram0 DISK=/dev/ram0
}

# sacache KEY=VALUE...
sacache() {
	take_down
	insmod "$MODULES/sacache.ko" "device=$LOWER" "$@" ||
		die "cannot put sacache on $LOWER: the kernel's log says why"
	later retry rmmod sacache
	DISK=/dev/sacache
}

# page_cache MIB
page_cache() {
	local holder

	take_down
	[[ -e /sys/fs/cgroup/cgroup.controllers ]] || mount -t cgroup2 cgroup2 /sys/fs/cgroup
	echo +memory >/sys/fs/cgroup/cgroup.subtree_control
	CGROUP=/sys/fs/cgroup/sacache-bench
	mkdir $CGROUP
	later retry rmdir $CGROUP
	# The cgroup pays for iocost too.
	echo $((($1 << 20) + (1 << 20) + ${#SPREAD[@]} * ${COUNT:-0} * 16)) >$CGROUP/memory.max
	# The last close of a block device empties its page cache.
	exec {holder}<"$LOWER"
	later eval "exec $holder<&-"
	later blockdev --flushbufs "$LOWER"
	OPTIONS=(-B)
}

# SPDX-License-Identifier: GPL-2.0
# More of lib.sh: devices to put below a cache, and plain I/O.
# shellcheck shell=bash disable=SC2034

## Lower devices. Each of these sets LOWER.

# ram_disk MIB [COUNT]: /dev/ram0 and up, which complete in the submitter's context
ram_disk() {
	modprobe brd rd_nr="${2:-1}" rd_size=$(($1 * 1024)) max_part=4
	LOWER=/dev/ram0
}

# null_disk MIB [ATTRIBUTE=VALUE...]: keeps its data, and completes late, in a timer interrupt
null_disk() {
	local root=/sys/kernel/config/nullb dir word n=0

	if [[ ! -d $root ]]; then
		modprobe null_blk nr_devices=0
		[[ -d $root ]] || mount -t configfs configfs /sys/kernel/config
	fi
	while [[ -d $root/nullb$n ]]; do n=$((n + 1)); done
	dir=$root/nullb$n
	mkdir "$dir"
	for word in "size=$1" blocksize=512 memory_backed=1 discard=1 irqmode=2 \
		completion_nsec=200000 "${@:2}" power=1; do
		echo "${word#*=}" >"$dir/${word%%=*}"
	done
	LOWER=/dev/nullb$n
}

# dm_disk NAME TABLE
dm_disk() {
	dmsetup create "$1" --noudevsync --table "$2" || return
	LOWER=/dev/mapper/$1
}

# dm_switch NAME TABLE
dm_switch() {
	dmsetup load "$1" --table "$2"
	dmsetup resume --noudevsync --nolockfs "$1"
}

# scsi_disk MIB [PARAMETER=VALUE...]: has all its memory from the start, and takes write-zeroes
scsi_disk() {
	modprobe -a sd_mod
	modprobe scsi_debug dev_size_mb="$1" ndelay=200000 lbpu=1 lbpws=1 lbprz=1 "${@:2}"
	eventually find_scsi_disk
}

find_scsi_disk() {
	local holders=(/sys/bus/pseudo/drivers/scsi_debug/adapter0/host*/target*/*/block/*/holders)

	LOWER=${holders[0]%/holders} LOWER=/dev/${LOWER##*/}
	[[ -b $LOWER ]]
}

# faulty_disk MIB [ATTRIBUTE=VALUE...]: a null_disk behind a table that set_fault changes
faulty_disk() {
	null_disk "$@"
	SOUND=$LOWER SECTORS=$(($1 * 2048))
	dm_disk faulty "0 $SECTORS linear $SOUND 0"
}

# set_fault none|all|writes|delay:MILLISECONDS
set_fault() {
	local target

	case $1 in
	none) target="linear $SOUND 0" ;;
	all)
		target=error
		# Its error target offers no discard, which BLKDISCARD then reports as done.
		[[ $KERNEL != 6.1 ]] || target="flakey $SOUND 0 0 1"
		;;
	writes) target="flakey $SOUND 0 0 1 1 error_writes" ;;
	delay:*) target="delay $SOUND 0 ${1#*:}" ;;
	esac
	dm_switch faulty "0 $SECTORS $target"
}

## What a device holds and has done

# block_dir DEVICE: its folder in sysfs
block_dir() {
	local dir

	for dir in /sys/class/block/*; do
		if [[ $1 -ef /dev/${dir##*/} ]]; then
			echo "$dir"
			return
		fi
	done
	stat -L -c /sys/dev/block/%Hr:%Lr "$1"
}

# io_stat DEVICE FIELD: the block layer's own count, which brd does not keep on every kernel
io_stat() {
	local -A column=([reads]=0 [read_sectors]=2 [writes]=4 [write_sectors]=6 [in_flight]=8
		[discards]=11 [discard_sectors]=13 [flushes]=15)
	local fields

	read -ra fields <"$(block_dir "$1")/stat" && echo "${fields[${column[$2]}]}"
}

# random_file NAME PAGES
random_file() {
	dd if=/dev/urandom of="$1" bs=4K count="$2" status=none
}

# put FILE DEVICE [PAGE]: by direct I/O, without a flush. For a short last block dd would do neither.
put() {
	dd if="$1" of="$2" bs="$(stat -c %s "$1")" seek=$((${3:-0} * 4096)) \
		oflag=direct,seek_bytes status=none
}

# get DEVICE PAGES [PAGE]: by direct I/O, to the standard output
get() {
	dd if="$1" bs=1M count=$(($2 * 4096)) skip=$((${3:-0} * 4096)) \
		iflag=direct,count_bytes,skip_bytes status=none
}

# holds DEVICE FILE PAGES [PAGE]
holds() {
	get "$1" "$3" "${4:-0}" | cmp - "$2"
}

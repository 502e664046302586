# SPDX-License-Identifier: GPL-2.0
# Dirty pages reach the disk before the machine goes down. The disk is a file, which outlives it.
# kernels: 6.12
# guest: its own
# seconds: 3600

# go_down reboot|poweroff [COMMANDS OFFSET]: with no sync, so that only the cache can have written
# the data. The commands stack $LOWER on the disk, with its data that many KiB in.
go_down() {
	truncate -s 8M disk
	random_file data 256
	cat >script <<-EOF
		set -e
		. ${ROOT@Q}/tools/testing/lib.sh
		modprobe virtio_blk
		LOWER=/dev/vda
		${2:-}
		insmod sacache.ko device=\$LOWER size=16M mode=writeback dirty_age_ms=3600000
		put data \$DEV
		counter_is dirty_pages 256
		echo 0 >status
		busybox $1 -nf
		exit 1
	EOF
	"$ROOT/scripts/guest" -k "$KERNEL" -m 512 -q "-drive if=virtio,format=raw,file=$TMP/disk" \
		script "$MODULES/sacache.ko" data
	cmp -n 1M -i "0:${3:-0}K" data disk
}

# md and bcache were loaded first, so they hear of it first.
test_reboot_writes_first() {
	go_down reboot 'LOWER=/dev/md0
		mdadm -q --create /dev/md0 --run -e 1.0 --level=1 --raid-devices=2 /dev/vda missing'
	assert_match "$(mdadm --examine disk)" 'State : clean'
}

test_power_off_writes_first() {
	go_down poweroff 'LOWER=/dev/bcache0
		modprobe bcache
		make-bcache -B /dev/vda >/dev/null
		echo /dev/vda >/sys/fs/bcache/register
		eventually test -b /dev/bcache0' 8
}

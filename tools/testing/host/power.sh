# SPDX-License-Identifier: GPL-2.0
# Dirty pages reach the disk before the machine goes down. The disk is a file, which outlives it.
# kernels: 6.12
# seconds: 3600

# go_down reboot|poweroff: with no sync, so that only the cache can have written the data
go_down() {
	truncate -s 8M disk
	random_file data 256
	cat >script <<-EOF
		set -e
		. ${ROOT@Q}/tools/testing/lib.sh
		modprobe virtio_blk
		insmod sacache.ko device=/dev/vda size=16M mode=writeback dirty_age_ms=3600000
		put data \$DEV
		counter_is dirty_pages 256
		echo 0 >status
		busybox $1 -nf
		exit 1
	EOF
	"$ROOT/scripts/guest" -k "$KERNEL" -m 512 -q "-drive if=virtio,format=raw,file=$TMP/disk" \
		script "$MODULES/sacache.ko" data
	cmp -n 1M data disk
}

test_reboot_writes_first() {
	go_down reboot
}

test_power_off_writes_first() {
	go_down poweroff
}

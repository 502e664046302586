# SPDX-License-Identifier: GPL-2.0
# What the rules show of a cache's contents. The host suite "packages" has a whole boot.
# kernels: 6.12
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

export SYSTEMD_IGNORE_CHROOT=1
unset DM_DISABLE_UDEV

# With the system's rules for dm and loop devices and ours. In LVM's place, a rule leaves a note.
start_udev() {
	local rules=/run/udev/rules.d file

	mkdir -p $rules
	cp /usr/lib/udev/rules.d/{55-dm,60-persistent-storage{,-dm},95-dm-notify}.rules $rules
	for file in "$ROOT"/tools/sacachectl/system/*.rules; do
		sed "s#@SBINDIR@/sacachectl#$ROOT/tools/sacachectl/sacachectl -c $TMP/conf#" "$file" \
			>"$rules/${file##*/}"
	done
	echo 'ENV{SYSTEMD_IGNORE_CHROOT}="1"' >$rules/10-chroot.rules
	echo "ENV{ID_FS_TYPE}==\"LVM2_member\", RUN+=\"/bin/touch $TMP/lvm-saw-%k\"" >$rules/69-lvm.rules
	mount -t tmpfs none /usr/lib/udev/rules.d
	defer umount /usr/lib/udev/rules.d
	defer rm -rf /run/udev /dev/disk
	/lib/systemd/systemd-udevd --children-max=2 --resolve-names=never &
	eventually test -S /run/udev/control
	modprobe loop max_loop=0
	load_target
}

# volume NAME: all of $LOWER, as LVM would map it
volume() {
	dmsetup create "$1" --uuid "LVM-$1" --table "0 16384 linear $LOWER 0"
	LOWER=/dev/mapper/$1
}

# leads LINK DEVICE
leads() {
	udevadm settle
	[[ /dev/disk/$1 -ef $2 ]] || fail "$1 leads to $(readlink -f "/dev/disk/$1"), not $2"
}

test_cache_takes_only_the_links_of_its_device() {
	local uuid=00000000-0000-4000-8000-000000000001 host

	start_udev
	null_disk 8
	mkfs.ext4 -q -L rootfs -U $uuid "$LOWER"
	volume guest
	truncate -s 8M host
	mkfs.ext4 -q -L rootfs host
	host=$(losetup --show -f host)
	leads by-label/rootfs "$host"

	sacachectl create vm device="$LOWER" size=1M
	leads by-label/rootfs "$host"
	leads by-uuid/$uuid /dev/sacache-vm
	sacachectl remove vm
	udevadm settle
	udevadm trigger "$host"
	leads by-label/rootfs "$host"
	dmsetup create fast --table "$(table 8 "$LOWER" 0 size=1M)"
	leads by-label/rootfs "$host"
	leads by-uuid/$uuid $FAST
}

test_volume_stays_closed() {
	start_udev
	null_disk 8
	LVM_SYSTEM_DIR=$PWD pvcreate -qy --config 'devices { types = [ "nullb", 1 ] }' "$LOWER"
	volume guest
	sacachectl create vm device="$LOWER" size=1M
	leads sacache-lower/@sacache-vm /dev/sacache-vm
	[[ ! -e lvm-saw-sacache-vm ]] || fail "LVM was shown the guest's physical volume"
	sacachectl set vm probe=always
	eventually test -e lvm-saw-sacache-vm
	sacachectl set vm probe=auto

	# The guest partitions its disk, and shuts down.
	wipefs -qa /dev/sacache-vm
	sfdisk -q --no-reread --no-tell-kernel /dev/sacache-vm <<<'2048,4096'
	udevadm settle
	[[ ! -e /dev/sacache-vm1 ]] || fail "udev opened the guest's disk"
	assert_match "$(udevadm info /dev/sacache-vm)" ID_PART_TABLE_TYPE=dos
}

test_private_device_stays_private() {
	start_udev
	echo 'ENV{DM_NAME}=="private", ENV{DM_UDEV_DISABLE_DISK_RULES_FLAG}="1"' \
		>/run/udev/rules.d/56-private.rules
	udevadm control --reload
	null_disk 8
	mkfs.ext4 -q -L secret "$LOWER"
	dmsetup create private --table "0 16384 linear $LOWER 0"
	sacachectl create x device=/dev/mapper/private size=1M
	leads sacache-lower/@sacache-x /dev/sacache-x
	dmsetup create fast --table "$(table 8 /dev/sacache-x 0 size=1M)"
	leads by-id/dm-name-fast $FAST
	[[ ! -e /dev/disk/by-label/secret ]] || fail "its label is shown"
}

test_attach_changes_no_link() {
	start_udev
	null_disk 8
	mkfs.ext4 -q -L files "$LOWER"
	volume guest
	sacachectl attach guest size=1M
	leads by-label/files /dev/mapper/guest
	udevadm trigger /dev/dm-*
	leads by-label/files /dev/mapper/guest
	assert_match "$(udevadm info /dev/mapper/guest)" ID_FS_TYPE=ext4
	[[ $(udevadm info /dev/mapper/sacache-under-*) != *by-label* ]] || fail "it is not hidden"
	sacachectl detach guest
	leads by-label/files /dev/mapper/guest
	assert_eq "$(echo /dev/mapper/*)" '/dev/mapper/control /dev/mapper/guest'

	# As its owner's flags would be
	echo 'ENV{DM_NAME}=="guest", ENV{DM_UDEV_DISABLE_DISK_RULES_FLAG}="1"' \
		>/run/udev/rules.d/56-private.rules
	udevadm control --reload
	udevadm trigger --settle /dev/mapper/guest
	rm /run/udev/rules.d/56-private.rules
	udevadm control --reload
	sacachectl attach guest size=1M
	udevadm settle
	[[ ! -e /dev/disk/by-label/files ]] || fail "attach opened a private volume to udev"
}

# physical_volume: makes one of a new null_disk, while udev is not looking
physical_volume() {
	null_disk 8
	LVM_SYSTEM_DIR=$PWD pvcreate -qy --config 'devices { types = [ "nullb", 1 ] }' "$LOWER"
}

test_links_of_later_rules() {
	local disk

	physical_volume
	echo "pv device=/dev/disk/by-id/lvm-pv-uuid-$(blkid -po value -s UUID "$LOWER") size=1M" >conf
	physical_volume
	echo 'cloud device=/dev/disk/by-id/cloud-nullb1 size=1M' >>conf
	null_disk 8
	mkfs.ext4 -q -L files "$LOWER"
	echo 'files device=/dev/disk/by-id/cloud-nullb2 size=1M' >>conf
	physical_volume
	echo 'never device=/dev/disk/by-id/absent size=1M' >>conf
	load
	start_udev
	echo 'KERNEL=="nullb*", IMPORT{builtin}="blkid"' >/run/udev/rules.d/61-probe.rules
	echo 'KERNEL=="nullb*", SYMLINK+="disk/by-id/cloud-%k"' >/run/udev/rules.d/99-z-cloud.rules
	udevadm control --reload
	udevadm trigger -c add /dev/nullb[0-3]

	for disk in sacache-pv sacache-cloud nullb3; do
		eventually test -e lvm-saw-$disk
	done
	leads by-label/files /dev/sacache-files
	leads sacache-lower/pv /dev/nullb0
	leads sacache-lower/cloud /dev/nullb1
	assert_eq "$(echo lvm-saw-nullb*)" lvm-saw-nullb3
}

# Without systemd the rules create the cache, as in an initramfs. Only a budget allows this size.
test_total_size_comes_first() {
	null_disk 8
	printf '%s\n' "x device=$LOWER size=1T" total_size=4M >conf
	start_udev
	udevadm trigger -c add "$LOWER"
	eventually test -b /dev/sacache-x
	assert_eq "$(</sys/module/sacache/parameters/total_size)" $((4 << 20))
}

test_lvm_devices_file() {
	local note

	export LVM_SYSTEM_DIR=$PWD DM_DISABLE_UDEV=1
	mkdir devices
	: >devices/system.devices
	echo 'devices { use_devicesfile = 1 obtain_device_list_from_udev = 0 }' >lvm.conf
	scsi_disk 16
	vgcreate -q vg "$LOWER"
	lvcreate -qy -an -Zn -n lv -L 4M vg
	echo "pv device=$LOWER size=1M" >conf
	assert_match "$(sacachectl check conf 2>&1)" 'lvmdevices --adddev /dev/sacache-pv'
	load
	note=$(sacachectl create pv device="$LOWER" size=1M 2>&1)
	eval "${note#*run: }"
	vgchange -qay vg
	exists /sys/block/sacache-pv/holders/dm-* || fail "the volume is not on the cache"
	[[ $(sacachectl check conf 2>&1) != *lvmdevices* ]] || fail "check still advises it"
}

# SPDX-License-Identifier: GPL-2.0
# The dm target in a storage stack, over four emulated NVMe drives on nodes 0, 1, 1 and 0.
# kernels: 6.12
# guest: -q "$("$ROOT/tools/testing/nvme-drives" 0 1 1 0)"
# shellcheck shell=bash
# shellcheck source=tools/testing/dm.sh
. "$ROOT/tools/testing/dm.sh"

NODES=(0 1 1 0)
CHUNK_KIB=64

# Sets DRIVES, in the order of their serial numbers.
find_drives() {
	local dir serial

	[[ -d /sys/module/nvme ]] || modprobe nvme
	eventually test -b /dev/nvme0n1 -a -b /dev/nvme1n1 -a -b /dev/nvme2n1 -a -b /dev/nvme3n1
	for dir in /sys/block/nvme[0-3]n1; do
		read -r serial <"$dir/device/serial"
		DRIVES[serial]=/dev/${dir##*/}
	done
}

# md_array LEVEL [MDADM-OPTION...]
md_array() {
	find_drives
	mdadm -q --create /dev/md0 --run --assume-clean --chunk=$CHUNK_KIB --metadata=1.0 \
		--level="$1" "${@:2}" --raid-devices=4 "${DRIVES[@]}" 2>/dev/null
	LOWER=/dev/md0
}

# lvm_on FILTER: runs the commands on standard input in one process, which starts slowly
lvm_on() {
	cat >lvm.conf <<-END
		devices { global_filter = [ "a|$1|", "r|.|" ] obtain_device_list_from_udev = 0 }
		activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }
		backup { backup = 0 archive = 0 }
	END
	{ echo '#!/sbin/lvm' && cat; } >commands
	LVM_SYSTEM_DIR=$PWD lvm ./commands
}

# assert_placed CHUNKS: each belongs to the node of the drive that really reads it
# It reads late in the chunk, past what the scan for partitions has cached.
assert_placed() {
	local chunk drive reads=() fields node misses=(0 0) now found

	load_target
	sacachectl create placed "device=$LOWER" size=4M placement=stripe
	for ((chunk = -1; chunk < $1; chunk++)); do
		((chunk < 0)) || dd if=/dev/sacache-placed of=/dev/null bs=4K count=1 iflag=direct \
			skip=$((chunk * CHUNK_KIB / 4 + 13)) status=none
		found=
		for drive in "${!DRIVES[@]}"; do
			read -ra fields <"/sys/block/${DRIVES[drive]##*/}/stat"
			((fields[0] == ${reads[drive]:-0})) || found+=" ${NODES[drive]}"
			reads[drive]=${fields[0]}
		done
		for node in 0 1; do
			read -r now <"/sys/block/sacache-placed/sacache/node$node/read_misses"
			((now == misses[node] || chunk < 0)) || found+=" $node"
			misses[node]=$now
		done
		((chunk < 0)) || assert_match "$found" '^( 0 0| 1 1)$'
	done
	sacachectl remove placed
}

test_dm_stripe() {
	find_drives
	dm_disk stripe "0 65536 striped 4 $((CHUNK_KIB * 2)) ${DRIVES[*]/%/ 0}"
	assert_eq "$(sacachectl placement "$LOWER")" placement=stripe:64K:0:1:1:0
	assert_caches "$LOWER" 32 placement=stripe:64K:0:1:1:0
	assert_placed 5
}

test_md_raid0() {
	md_array 0
	assert_eq "$(sacachectl placement "$LOWER")" placement=stripe:64K:0:1:1:0
	assert_caches "$LOWER" 32 placement=stripe:64K:0:1:1:0
}

test_md_raid5() {
	md_array 5
	assert_placed 13
	assert_caches "$LOWER" 32
}

test_placement_of_other_layouts() {
	local layout

	for layout in '5 -pla' '5 -prs' 6; do
		# shellcheck disable=SC2086 # a level and its option
		md_array $layout
		assert_placed 12
		mdadm -q --stop "$LOWER"
	done
	assert_fails 'neither an md array nor' sacachectl placement "${DRIVES[0]}"
	ram_disk 4 2
	dm_disk stripe '0 8192 striped 2 128 /dev/ram0 0 /dev/ram1 0'
	assert_fails 'ram0 is attached to no particular NUMA node' sacachectl placement "$LOWER"
}

test_lvm_below_and_above() {
	local drive

	find_drives
	# Both ends, where md and LVM have left their labels.
	for drive in "${DRIVES[@]:0:2}"; do blkdiscard -fz "$drive"; done
	lvm_on nvme <<-END
		vgcreate -qy below ${DRIVES[*]:0:2}
		lvcreate -qy -n lv -L 24M -i 2 -I 64K below
	END
	LOWER=/dev/mapper/below-lv
	assert_eq "$(sacachectl placement $LOWER)" placement=stripe:64K:0:1
	assert_caches $LOWER 24

	blkdiscard -fz $LOWER
	dm_cache 24 $LOWER 0 size=1M mode=writeback
	lvm_on mapper/fast <<-END
		vgcreate -qy above $FAST
		lvcreate -qy -n lv -L 8M above
	END
	racer -n 400 -s 2M /dev/mapper/above-lv
	assert "$(dm_counter read_hits) > 0"
}

test_dm_crypt_above() {
	local crypt='0 16384 crypt aes-xts-plain64'

	crypt+=" $(printf %02x {1..32}) 0"
	find_drives
	random_file data 256
	dm_cache 8 "${DRIVES[0]}" 0 size=16M "$HOARD"
	dm_disk secret "$crypt $FAST 0"
	racer -n 200 -s 1M "$LOWER"
	put data "$LOWER"
	assert "$(dm_counter dirty_pages) >= 256"
	dmsetup remove --noudevsync secret fast
	dm_disk secret "$crypt ${DRIVES[0]} 0"
	holds "$LOWER" data 256
}

# The target and the host are this same guest, which has no network but its loopback.
test_nvme_over_tcp() {
	local nqn=nqn.2024-01.org.example:sacache root=/sys/kernel/config/nvmet reply
	local subsystem=$root/subsystems/$nqn port=$root/ports/1 host=$nqn-host word

	null_disk 16
	busybox ip link set lo up
	modprobe -a nvmet-tcp nvme-tcp
	[[ -d $root ]] || mount -t configfs configfs /sys/kernel/config
	mkdir "$subsystem" "$subsystem/namespaces/1" "$port" "$root/hosts/$host"
	defer rmdir "$root/hosts/$host" "$port" "$subsystem/namespaces/1" "$subsystem"
	ln -s "$root/hosts/$host" "$subsystem/allowed_hosts"
	defer rm "$subsystem/allowed_hosts/$host"
	echo -n "$LOWER" >"$subsystem/namespaces/1/device_path"
	echo 1 >"$subsystem/namespaces/1/enable"
	for word in trtype=tcp adrfam=ipv4 traddr=127.0.0.1 trsvcid=4420; do
		echo "${word#*=}" >"$port/addr_${word%=*}"
	done
	ln -s "$subsystem" "$port/subsystems"
	defer rm "$port/subsystems/$nqn"

	reply=$(nvme connect -t tcp -a 127.0.0.1 -s 4420 -n $nqn -q $host -i 2 -o json)
	defer nvme disconnect -n $nqn
	[[ $reply =~ nvme[0-9]+ ]]
	LOWER=/dev/${BASH_REMATCH[0]}n1
	eventually test -b "$LOWER"
	assert_caches "$LOWER" 16
}

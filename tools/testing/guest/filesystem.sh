# SPDX-License-Identifier: GPL-2.0
# fio verifies files on ext4, which must then be whole on the bare lower device.
# kernels: 6.12

# verify_files KEY=VALUE...
verify_files() {
	local engine jobs=()

	null_disk 64
	load device="$LOWER" size=4M "$@"
	mkfs.ext4 -q "$DEV"
	mount "$DEV" "$MNT"
	for engine in libaio io_uring; do
		jobs+=(--name="$engine-small" --ioengine="$engine" --bsrange=512-16K --size=2M
			--name="$engine-large" --ioengine="$engine" --bsrange=512-1M --size=8M)
	done
	fio --directory="$MNT" --direct=1 --iodepth=16 --rw=randwrite --verify=crc32c \
		--verify_backlog=64 --verify_fatal=1 --randseed="$SEED" --thread "${jobs[@]}"
	cp "$MNT"/*.0.0 .
	umount "$MNT"
	unload

	e2fsck -fn "$LOWER"
	mount -o ro "$LOWER" "$MNT"
	cat "$MNT"/*.0.0 | cmp - <(cat ./*.0.0)
}

test_writethrough() { # kernels: 6.1 6.12
	verify_files mode=writethrough
}

test_writeback() { # kernels: 6.12 latest
	verify_files mode=writeback
}

test_writearound_direct() {
	verify_files mode=writearound numa=direct
}

test_passthrough() {
	verify_files mode=passthrough
}

# SPDX-License-Identifier: GPL-2.0
# "make install", and the packages in a machine with real systemd and udev, across reboots.
# kernels: latest
# run: more
# guest: its own
# seconds: 3600
# shellcheck shell=bash

FIXTURES=$ROOT/tools/testing/boot

# Clones the checkout as it is now, changes included, into clone/.
clone_checkout() {
	git init -q origin
	git -C origin --work-tree="$ROOT" add --all
	git -C origin -c user.name=test -c user.email=test@localhost commit -qm snapshot
	git clone -q "file://$TMP/origin" clone
}

test_rpm() { # kernels: host
	local file

	clone_checkout
	make -s -C clone rpm
	rpmlint --strict --config "$ROOT/scripts/package/rpmlint.toml" clone/*.rpm
	rpm --root "$TMP/root" --install --nodeps --noscripts clone/*.rpm
	assert_match "$(root/usr/sbin/sacachectl --version)" sacachectl
	for file in root/usr/{src/sacache-*/{dkms.conf,module/compat/probe},lib*/libsacache.so} \
		root/usr/lib/{dracut/modules.d/90sacache/module-setup.sh,udev/rules.d/zz-sacache.rules}; do
		[[ -s $file ]] || fail "no $file"
	done
	rpm --root "$TMP/root" --erase --noscripts sacache-dkms sacache-tools
	assert_eq "$(find root -name '*sacache*')" ''
}

test_install_and_uninstall() { # kernels: 6.12
	local kernel places file

	kernel=$("$ROOT/scripts/kernel" "$KERNEL")
	places=("KDIR=$kernel/build" "DESTDIR=$TMP/stage" PREFIX=/opt/x)
	clone_checkout
	make -s -j"$(nproc)" -C clone install "${places[@]}"
	for file in "lib/modules/$(<"$kernel/release")"/updates/{,dm-}sacache.ko etc/sacache.conf \
		opt/x/{bin/sacache-sim,lib/libsacache.so,share/man/man8/sacachectl.8}; do
		[[ -s stage/$file ]] || fail "no $file"
	done
	assert_match "$(stage/opt/x/sbin/sacachectl --version)" sacachectl
	assert_match "$(<stage/opt/x/lib/systemd/system/sacache@.service)" =/opt/x/sbin/sacachectl
	assert_match "$(<stage/opt/x/lib/udev/rules.d/63-sacache.rules)" '"/opt/x/sbin/sacachectl'
	make -s -C clone uninstall "${places[@]}"
	assert_eq "$(find stage ! -type d)" ''

	echo 'mine device=/dev/absent' >stage/etc/sacache.conf
	make -s -C clone/tools/sacachectl install "${places[@]}"
	make -s -C clone uninstall "${places[@]}"
	assert_eq "$(<stage/etc/sacache.conf)" 'mine device=/dev/absent'
}

in_tree() {
	"$ROOT/scripts/enter" tree "$@"
}

# DKMS compiles here, natively, since that would take a guest many minutes.
install_packages() {
	clone_checkout
	make -s -C clone deb
	mv clone/*.deb .
	rm -rf clone origin
	cp -a "$1/root" tree
	in_tree dpkg -i ./sacache-*.deb
	assert_match "$(in_tree dkms status)" "sacache/.*, ${release/+/.}, .* installed"
	mkdir -p tree/usr/lib/modules/5.4.0-old/build/include
	assert_fails BUILD_EXCLUSIVE in_tree dkms build -k 5.4.0-old \
		"sacache/$(make -s -C "$ROOT/scripts/package" version)"
	rm -r tree/usr/lib/modules/5.4.0-old
	in_tree gcc-14 -O2 -o /usr/local/bin/lookup /usr/share/doc/sacache/examples/lookup.c \
		-lsacache -pthread -lm
}

# Only these tests need dracut, so it is kept beside the tree.
install_dracut() {
	if [[ ! -d $1/dracut ]]; then
		mkdir dracut
		in_tree apt-get -qq update
		in_tree env -C dracut apt-get -qq -o APT::Sandbox::User=root download dracut-{core,install}
		cp -r dracut "$1/dracut.$$" && mv -T "$1/dracut.$$" "$1/dracut"
	fi
	cp "$1"/dracut/*.deb .
	in_tree dpkg -i ./dracut-*.deb
}

# Every process costs an emulated boot a good part of a second. The storage stack stays whole.
slim_down() {
	local lib=tree/usr/lib

	find $lib/systemd/system-generators -type f ! -name '*fstab*' -delete
	find {$lib,tree/etc}/systemd/system/{sysinit,sockets,timers}.target.wants -type l \
		! -name '*udev*' ! -name '*journald*' ! -name 'sacache*' -delete
	rm $lib/udev/rules.d/{7,8}* tree/usr/share/initramfs-tools/hooks/{keymap,thermal}
	sed -i 's/udevadm trigger .*/& --subsystem-match=block/' \
		$lib/systemd/system/systemd-udev-trigger.service \
		tree/usr/share/initramfs-tools/scripts/init-top/udev
}

configure_tree() {
	cp "$FIXTURES"/{fstab,sacache.conf} tree/etc
	cp "$FIXTURES"/*.service tree/etc/systemd/system
	echo 'devices { global_filter = [ "r|^/dev/disk/sacache-lower/|" ] }' >tree/etc/lvm/filter
	printf '%s\n' MODULES=list COMPRESS=zstd COMPRESSLEVEL=1 RESUME=none FSTYPE=ext4 \
		>tree/etc/initramfs-tools/conf.d/test
	printf '%s\n' virtio_pci virtio_blk ext4 >tree/etc/initramfs-tools/modules
	cp "tree/usr/lib/modules/$release/config" "tree/boot/config-$release"
	slim_down
	in_tree mkinitramfs -o initrd "$release"
	in_tree dracut --quiet --no-hostonly --no-compress --nostrip --nofscks --no-early-microcode \
		--modules 'base rootfs-block systemd systemd-initrd dracut-systemd lvm sacache' \
		--add-drivers 'virtio_pci virtio_blk ext4' dracut.img "$release"

	# Lines that the initramfs does not have, for systemd to start
	cat "$FIXTURES/later.conf" >>tree/etc/sacache.conf
	in_tree /usr/lib/systemd/systemd-update-done
	tr -d - </proc/sys/kernel/random/uuid >tree/etc/machine-id
}

# Each disk's serial number is its name, and each file system's UUID ends in its number.
make_disks() {
	local uuid=00000000-0000-4000-8000-00000000000 disk

	rm -rf tree/usr/{src,include,libexec/gcc,lib/gcc,share/doc} tree/var/{cache,lib/apt}/*
	mkfs.ext4 -q -U ${uuid}1 -d tree root.img 1G
	mkfs.ext4 -q -U ${uuid}2 data.img 32M
	mkfs.ext4 -q -U ${uuid}3 huge.img 8M
	truncate -s 32M lvm.img parts.img remote.img
	sfdisk -q parts.img <<<'label: gpt'$'\n''start=1M, size=16M'
	mkfs.ext4 -qF -U ${uuid}4 -E offset=1048576 parts.img 16M
	for disk in root data huge lvm parts remote; do
		qemu+=" -drive if=none,id=$disk,file=$TMP/$disk.img,format=raw,cache=unsafe"
		qemu+=" -device virtio-blk-pci,drive=$disk,serial=$disk"
	done
	options+=" root=UUID=${uuid}1"
}

# boot QEMU-WORDS
boot() {
	"$ROOT/scripts/guest" -k "$KERNEL" -c 2 -n 2 -m 1024 -t "${GUEST_SECONDS:-600}" -q "$qemu $1" \
		-a "$options" "$FIXTURES/script.sh" "$ROOT"/tools/testing/{lib,devices}.sh
}

test_boot_from_packages() {
	local kernel release qemu=''
	local options='rw fsck.mode=skip quiet systemd.unit=sacache-test.service'

	kernel=$("$ROOT/scripts/kernel" "$KERNEL")
	release=$(<"$kernel/release")
	install_packages "$kernel"
	install_dracut "$kernel"
	configure_tree
	make_disks
	boot "-initrd $TMP/initrd -action reboot=reset"
	options+=' rd.driver.pre=virtio_blk'
	boot "-initrd $TMP/dracut.img"
}

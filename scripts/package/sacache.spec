# SPDX-License-Identifier: GPL-2.0
# scripts/package/rpm fills in the version and the date.
# DKMS builds in posttrans, since an upgrade runs the old preun after the new post. udev starts the
# units, and an upgrade must not stop a cache, so no script touches them.
%global debug_package %{nil}
%global places PREFIX=%{_prefix} LIBDIR=%{_libdir} SBINDIR=%{_sbindir}

Name:           sacache
Version:        @VERSION@
Release:        1%{?dist}
Summary:        Set-associative RAM cache for block devices
License:        GPL-2.0-only
Source0:        sacache-%{version}.tar.gz
BuildRequires:  gcc make
BuildRequires:  pkgconfig(devmapper) pkgconfig(json-c) pkgconfig(libarchive) pkgconfig(libkmod)
BuildRequires:  pkgconfig(blkid) pkgconfig(liburing) pkgconfig(mount) pkgconfig(smartcols)

%description
sacache puts a RAM cache that scales across NUMA nodes in front of any block
device.

%package dkms
Summary:        Set-associative RAM cache for block devices (kernel modules)
BuildArch:      noarch
Requires:       dkms gcc make
Recommends:     sacache-tools >= %{version}

%description dkms
sacache puts a RAM cache that scales across NUMA nodes in front of any block
device. DKMS builds its two modules, sacache and dm-sacache, for each kernel
whose headers are installed.

%package tools
Summary:        Set-associative RAM cache for block devices (tools and library)
Recommends:     sacache-dkms >= %{version}

%description tools
sacache puts a RAM cache that scales across NUMA nodes in front of any block
device. This package has sacachectl, the udev rules, systemd units and dracut
module that create caches at boot, the simulator sacache-sim, and libsacache
with its header.

%prep
%setup -q

%build
%{?set_build_flags}
make clean
make %{?_smp_mflags} %{places} tools

%install
make DESTDIR=%{buildroot} %{places} install-tools install-dkms
rm -r %{buildroot}%{_sysconfdir}/initramfs-tools %{buildroot}%{_libdir}/libsacache.a
chmod 755 %{buildroot}%{_libdir}/libsacache.so.1 \
          %{buildroot}%{_usrsrc}/sacache-%{version}/module/compat/probe
strip %{buildroot}%{_sbindir}/* %{buildroot}%{_bindir}/* %{buildroot}%{_libdir}/libsacache.so.1
gzip -9n %{buildroot}%{_mandir}/man?/*

%posttrans dkms
for headers in /lib/modules/*/build/Makefile; do
    [ -e "$headers" ] || continue
    dkms install sacache/%{version} -k "$(echo "$headers" | cut -d/ -f4)" || :
done

%preun dkms
dkms remove sacache/%{version} --all || :

%post tools -p /sbin/ldconfig
%postun tools -p /sbin/ldconfig

%files dkms
%doc README.md
%{_usrsrc}/sacache-%{version}

%files tools
%doc README.md Documentation
%config(noreplace) %{_sysconfdir}/sacache.conf
%{_bindir}/sacache-sim
%{_sbindir}/sacachectl
%{_includedir}/sacache.h
%{_libdir}/libsacache.so*
%{_libdir}/pkgconfig/sacache.pc
%{_prefix}/lib/dracut/modules.d/90sacache
%{_prefix}/lib/systemd/system/sacache*.service
%{_prefix}/lib/systemd/system/sacache*.timer
%{_prefix}/lib/systemd/system/sysinit.target.wants/sacache*.service
%{_prefix}/lib/udev/rules.d/*sacache.rules
%{_datadir}/bash-completion/completions/sacachectl
%{_datadir}/doc/sacache
%{_datadir}/sacache
%{_mandir}/man?/*sacache*

%changelog
* @DATE@ The sacache developers <sacache@localhost> - @VERSION@-1
- The git history lists the changes.

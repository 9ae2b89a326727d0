# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A whole Debian system in a directory. Packages are installed on the host's CPU,
# which takes a small part of the time that an emulated one would.

# The cloud kernel has NVMe and ext4 built in, and so boots with no initramfs.
SYSTEM_PACKAGES=(systemd-sysv udev dbus kmod procps sudo curl python3 fio dmsetup dkms
	e2fsprogs libmicrohttpd12 linux-image-cloud-amd64 linux-headers-cloud-amd64
	prometheus prometheus-node-exporter)

as_root()
{
	if ((EUID)); then sudo "$@"; else "$@"; fi
}

# Run a command as root, such that it cannot load a module or see the host's
# processes, and no process or mount outlasts it.
confined()
{
	as_root setpriv --bounding-set=-sys_module,-sys_boot,-sys_time --inh-caps=-all \
		unshare --mount-proc --pid --ipc --uts --kill-child "$@"
}

# in_system DIR COMMANDS: run them confined, in DIR, with no network and no /sys.
in_system()
{
	# shellcheck disable=SC2016 # the inner shell expands them
	confined --net sh -ec 'mount -t proc -o ro proc "$0/proc"
		exec env -i PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
			chroot "$0" bash -ec "$1"' "$@"
}

# shellcheck disable=SC2317 # cached() calls it
bootstrap()
{
	local key='[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]'

	need mmdebstrap debian-archive-keyring
	say "installing Debian $SUITE in a directory (a few minutes, once)"
	apt-config dump Acquire::Check-Date Acquire::Check-Valid-Until Acquire::http \
		Acquire::https >apt.conf
	: >system.tar
	quietly confined env INITRD=No mmdebstrap --mode=root --variant=apt \
		--aptopt="$PWD/apt.conf" --dpkgopt=force-unsafe-io \
		--include="${SYSTEM_PACKAGES[*]}" "$SUITE" system.tar \
		"deb $key ${SNAPSHOT_MIRROR:-$(debian_mirror Debian '/debian/?$')} $SUITE main"
}

# Print the path of a tar file of the system, without the project's packages.
system_tar()
{
	local dir

	dir=$CACHE/system-$(cache_key <<<"$SUITE ${SYSTEM_PACKAGES[*]}")
	cached "$dir" bootstrap
	echo "$dir/system.tar"
}

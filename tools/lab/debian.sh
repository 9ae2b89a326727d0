# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Debian's packages, unpacked into the cache. apt runs on a private state
# directory, so this works on other releases and for other architectures, and
# changes nothing on the host.

# Where packages come from. "stable" includes its backports.
SUITE=bookworm

# debian_mirror LABEL PATTERN: print the mirror from which the host gets the
# archive LABEL, or else the default mirror that matches PATTERN.
debian_mirror()
{
	local uri

	# shellcheck disable=SC2016 # apt-get expands the format
	uri=$(apt-get indextargets --format '$(REPO_URI)' "Label: $1" | sed -n 1p)
	if [[ -z $uri ]]; then
		need python-apt-common ca-certificates
		uri=$(awk -v pattern="$2" '$1 == "BaseURI:" && $2 ~ pattern { print $2; exit }' \
			/usr/share/python-apt/templates/Debian.info)
	fi
	[[ $uri ]] || die "no $1 mirror is known: set SNAPSHOT_MIRROR and SNAPSHOT_SECURITY_MIRROR"
	echo "$uri"
}

# debian_update ARCH DIR: put fresh package lists and an apt.conf into DIR.
# The ARCH "source" gets those of the source packages.
debian_update()
{
	local arch=$1 dir=$2 type=deb main security
	local key=signed-by=/usr/share/keyrings/debian-archive-keyring.gpg

	need debian-archive-keyring
	main=${SNAPSHOT_MIRROR:-$(debian_mirror Debian '/debian/?$')}
	security=${SNAPSHOT_SECURITY_MIRROR:-$(debian_mirror Debian-Security security)}

	[[ $arch != source ]] || type='deb-src'
	mkdir -p "$dir"/{lists/partial,archives/partial,empty}
	: >"$dir/status"
	{
		echo "$type [$key] $main $SUITE main"
		case $SUITE in
		bookworm) echo "$type [$key] $security $SUITE-security main" ;;
		stable) echo "$type [$key] $main $SUITE-backports main" ;;
		esac
	} >"$dir/sources.list"
	# The highest version wins, even if it is a backport.
	printf '%s\n' 'Package: *' 'Pin: release a=*' 'Pin-Priority: 500' >"$dir/preferences"
	cat >"$dir/apt.conf" <<-EOF
		#clear APT::Architectures;
		#clear APT::Update;
		APT::Architecture "$arch";
		APT::Architectures { "$arch"; };
		APT::Default-Release "";
		Acquire::AllowReleaseInfoChange "true";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Dir::Cache "$dir";
		Dir::State "$dir";
		Dir::State::lists "$dir/lists";
		Dir::State::status "$dir/status";
		Dir::Etc::SourceList "$dir/sources.list";
		Dir::Etc::SourceParts "$dir/empty";
		Dir::Etc::Preferences "$dir/preferences";
		Dir::Etc::PreferencesParts "$dir/empty";
	EOF
	say "fetching Debian's package lists for $SUITE ($arch)"
	quietly apt-get -c "$dir/apt.conf" --error-on=any update ||
		die "cannot get $SUITE's package lists from $main and $security;" \
			"SNAPSHOT_MIRROR and SNAPSHOT_SECURITY_MIRROR choose other mirrors"
	touch "$dir/updated"
}

# debian_apt ARCH apt-get|apt-cache ARGUMENT...
debian_apt()
(
	state=$CACHE/apt/$SUITE-$1

	lock "apt-$SUITE-$1"
	# Mirrors drop superseded kernels, so old lists name files that are gone.
	[[ $(find "$state/updated" -mmin -360 2>/dev/null) ]] || debian_update "$1" "$state"
	"$2" -c "$state/apt.conf" "${@:3}"
)

# Print the packages of one kernel release on which the package $1 depends.
debian_depends()
{
	debian_apt amd64 apt-cache depends "$1" |
		awk '$1 == "Depends:" && $2 ~ /^linux-[a-z]+-[0-9]/ { print $2; n++ }
		     END { exit !n }' || die "Debian $SUITE has no usable package $1"
}

unpack_debs()
{
	local deb

	for deb in ./*.deb; do
		dpkg-deb -x "$deb" root
		rm "$deb"
	done
}

# debian_unpack ARCH PACKAGE...: unpack the packages into ./root.
debian_unpack()
{
	say "downloading ${*:2} ($1)"
	quietly debian_apt "$1" apt-get download "${@:2}" || die "cannot download ${*:2}"
	unpack_debs
}

# debian_unpack_with_dependencies PACKAGE...: the same, with all that they need.
debian_unpack_with_dependencies()
{
	say "downloading $* from $SUITE, with dependencies"
	quietly debian_apt amd64 apt-get install -y --download-only --no-install-recommends \
		-o Dir::Cache::archives="$PWD" "$@" || die "cannot download $*"
	rm -rf lock partial
	unpack_debs
}

# A later suite's programs need its C library. So replace each program in ./root
# with a script that starts it through the loader there. $1 is the name that
# cached() will give to the working directory.
use_own_loader()
{
	local root=$1/root program
	local libraries=$root/usr/lib/x86_64-linux-gnu

	need binutils
	find root -type f -executable ! -name '*.so*' -printf '%P\n' >programs
	while read -r program; do
		[[ $(readelf -l "root/$program" 2>&1) == *INTERP* ]] || continue
		mv "root/$program" "root/$program.real"
		cat >"root/$program" <<-EOF
			#!/bin/sh
			exec $libraries/ld-linux-x86-64.so.2 --library-path $libraries \\
			    --argv0 $root/$program $root/$program.real "\$@"
		EOF
		chmod +x "root/$program"
	done <programs
	rm programs
}

# Unpack the source package $1 into ./linux.
unpack_source()
{
	need xz-utils
	debian_unpack amd64 "$1"
	say "unpacking the kernel source (under a minute)"
	mkdir linux
	tar -xf "root/usr/src/$1.tar.xz" -C linux --strip-components=1 --no-same-owner
	rm -r root
}

# Print the directory of the unchanged Linux 6.12 source.
linux_source()
{
	cached "$CACHE/source" unpack_source linux-source-6.12
	echo "$CACHE/source/linux"
}

unpack_newest_source()
{
	local SUITE=stable package

	package=$(debian_depends linux-source)
	unpack_source "$package"
}

# Print the directory of the newest kernel's source.
newest_source()
{
	cached "$CACHE/source-newest" unpack_newest_source
	echo "$CACHE/source-newest/linux"
}

# Hard links make the copy cheap. The two files that change are real copies.
link_graft()
{
	cp -al "$(linux_source)" linux
	mkdir linux/lib/snapshot
	: >linux/lib/snapshot/Kconfig
	cp --remove-destination "$(linux_source)"/lib/{Kconfig,Makefile} linux/lib/
	echo 'source "lib/snapshot/Kconfig"' >>linux/lib/Kconfig
	cat >>linux/lib/Makefile <<-'EOF'
		obj-y += snapshot/
		obj-$(and $(CONFIG_X86),$(CONFIG_SNAPSHOT)) += snapshot/tools/lab/stale_int3/stale_int3.o
	EOF
}

# Print the directory of a copy of the source that builds lib/snapshot too.
# Whoever builds from it or changes it holds the lock "graft-tree".
linux_graft()
{
	cached "$CACHE/graft" link_graft
	echo "$CACHE/graft/linux"
}

# Debian has no packages for 32-bit PowerPC, so build what its guests run.
build_busybox()
{
	local cc

	cc=$(guest_compiler "$1")
	need bzip2
	say "building BusyBox for $1"
	quietly debian_apt source apt-get source --download-only busybox
	mkdir source bin
	tar -xf busybox_*.orig.tar.bz2 -C source --strip-components=1 --no-same-owner
	quietly make -C source allnoconfig
	# Kconfig takes the first of two settings. allnoconfig has emptied modprobe's paths.
	{ grep -v '^#' "$LAB/configs/busybox.options" | xargs printf 'CONFIG_%s=y\n' &&
		grep -v -e DEFAULT_MODULES_DIR -e DEFAULT_DEPMOD_FILE source/.config; } >config
	mv config source/.config
	quietly make -C source oldconfig < <(yes '')
	quietly make -C source -j"$JOBS" CROSS_COMPILE="${cc%gcc}" busybox
	mv source/busybox bin/
	rm -r source busybox_*
}

# Print the path of a static BusyBox for the architecture $1.
busybox_for()
{
	case $1 in
	powerpc) cached "$CACHE/busybox/$1" build_busybox "$1" ;;
	*) cached "$CACHE/busybox/$1" debian_unpack "$1" busybox-static ;;
	esac
	find "$CACHE/busybox/$1" -type f -path '*/bin/busybox'
}

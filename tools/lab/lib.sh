# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034 # the variables are for the callers
#
# What every lab script starts with: the checkout, the cache, locks, packages.
# Messages go to stderr, which leaves stdout for a script's result.

set -euo pipefail
shopt -s inherit_errexit

LAB=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
TOP=${LAB%/tools/lab}
CACHE=$(realpath -m "${SNAPSHOT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/snapshot}")
JOBS=${SNAPSHOT_JOBS:-$(nproc)}

# Kernel arguments for a guest whose CPUs a busy host may hold up for seconds.
# A real stall is still reported, after two minutes.
PATIENCE='no_timer_check tsc=nowatchdog nmi_watchdog=0 watchdog_thresh=60'
PATIENCE+=' rcupdate.rcu_cpu_stall_timeout=120'

# Five-level paging would slow QEMU's emulator down.
X86_CPU=max,la57=off

# kbuild relinks a kernel when these change.
export KBUILD_BUILD_USER=lab KBUILD_BUILD_HOST=lab

# A calling make must not pass its variables or its job server on to kbuild.
unset MAKEFLAGS MAKELEVEL MFLAGS ARCH CROSS_COMPILE KBUILD_OUTPUT
PATH=$PATH:/usr/sbin:/sbin

say()
{
	echo "${0##*/}: $*" >&2
}

die()
{
	say "$@"
	exit 1
}

# Print the script's opening comment, and exit with status $1.
usage()
{
	sed -n '4,/^$/s/^# \?//p' "$0" >&$(($1 ? 2 : 1))
	exit "$1"
}

[[ $CACHE$TOP != *[[:space:]:]* ]] ||
	die "kbuild cannot work in a path with a space or a colon: $TOP, $CACHE"

# Hold the lock named $1 until the calling shell or subshell exits, or closes lock_fd.
lock()
{
	mkdir -p "$CACHE/locks"
	exec {lock_fd}>"$CACHE/locks/$1"
	flock -n "$lock_fd" && return
	say "waiting for another process to finish with $1"
	flock "$lock_fd"
}

# Run a command, and show its output only if it fails.
quietly()
{
	local output status=0

	output=$("$@" 2>&1) || status=$?
	((status == 0)) || tail -n 60 <<<"$output" >&2
	return "$status"
}

# Install those of the named packages that are missing.
need()
{
	local package present missing=() sudo=()

	command -v dpkg-query >/dev/null ||
		die "the lab needs Debian or Ubuntu; elsewhere, use make KDIR=..."
	# shellcheck disable=SC2016 # dpkg-query expands the format
	present=$(dpkg-query -W -f '<${db:Status-Status} ${Package}>' "$@" 2>/dev/null) || true
	for package; do
		[[ $present == *"<installed $package>"* ]] || missing+=("$package")
	done
	((${#missing[@]})) || return 0

	if ((EUID)); then
		command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]}"
		sudo=(sudo)
	fi
	say "installing ${missing[*]}"
	(
		lock packages
		# One broken source need not keep us from the packages of the others.
		quietly "${sudo[@]}" apt-get update || true
		quietly "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y \
			-o DPkg::Lock::Timeout=600 --no-install-recommends "${missing[@]}"
	) || die "cannot install ${missing[*]}"
}

# Print a short hash of the input, to name what is cached for it.
cache_key()
{
	md5sum | cut -c 1-8
}

# cached DIR COMMAND...: unless DIR exists, run COMMAND to fill its working
# directory, which then becomes DIR. So DIR is either absent or complete.
cached()
{
	local dir=$1

	shift
	[[ ! -d $dir ]] || return 0
	(
		lock "$(tr / - <<<"${dir#"$CACHE/"}")"
		[[ ! -d $dir ]] || exit 0
		rm -rf "$dir.part"
		mkdir -p "$dir.part"
		cd "$dir.part"
		"$@" >&2
		mv -T "$dir.part" "$dir"
	)
}

# Print this checkout's own directory in the cache, for the purpose named $1.
checkout_dir()
{
	echo "$CACHE/checkouts/${TOP##*/}-$(cache_key <<<"$TOP")/$1"
}

# Mirror the checkout in $1, and keep what was built there. A file gets a new
# time only if its content differs, so make rebuilds no more than it must.
mirror_checkout()
{
	mkdir -p "$1"
	rsync -rlpc --delete --exclude=.git --exclude-from="$TOP/.gitignore" "$TOP/" "$1/"
}

# Print QEMU's -accel for running the x86 kernel in the directory $1 on parallel CPUs.
x86_accel()
{
	"$LAB/accel" "$1/image" | sed 's/tcg/&,thread=multi/'
}

# Print the kernel arguments that give the x86 kernel in the directory $1 the rate of its
# TSC, which is the host's. On a busy host, a guest takes seconds to measure that, and can
# be out ninefold. They are not for -icount, under which the guest's clocks ignore the host's.
x86_clock()
{
	awk -F '[=:]' '$1 == "CONFIG_HZ" { hz = $2 }
		$1 ~ /^bogomips/ { printf "tsc_early_khz=%.0f lpj=%d\n", $2 * 500, $2 * 500000 / hz; exit }' \
		"$1/build/.config" /proc/cpuinfo
}

# Print the Debian architecture of the kernel named $1.
kernel_arch()
{
	case $1 in
	i386 | arm64 | powerpc) echo "$1" ;;
	*) echo amd64 ;;
	esac
}

# Install and print the C compiler for programs that run on the kernel named $1.
guest_compiler()
{
	case $(kernel_arch "$1") in
	i386) need make gcc-i686-linux-gnu libc6-dev-i386-cross && echo i686-linux-gnu-gcc ;;
	arm64) need make gcc-aarch64-linux-gnu libc6-dev-arm64-cross && echo aarch64-linux-gnu-gcc ;;
	powerpc) need make gcc-powerpc-linux-gnu libc6-dev-powerpc-cross && echo powerpc-linux-gnu-gcc ;;
	*) need make gcc libc6-dev && echo gcc ;;
	esac
}

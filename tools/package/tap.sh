# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

# run_cases CASE...: print TAP. Each is a function with any arguments, and runs
# under "set -e", which a condition would turn off.
run_cases()
{
	local number=0 failed=0 case status

	printf 'TAP version 13\n1..%d\n' $#
	for case; do
		set +e
		(
			set -e
			$case
		) >&2
		status=$?
		set -e
		((status == 0)) || { failed=1 && printf 'not '; }
		echo "ok $((number += 1)) $case"
	done
	return "$failed"
}

# private_dkms KDIR RELEASE ARGUMENT...: run DKMS on the trees dkms, root/usr/src and
# modules in $work. It is only unpacked, and with no program to sign with it makes no
# key, so the host stays as it is.
# shellcheck disable=SC2154 # the caller sets $work
private_dkms()
{
	local as_root=()

	((EUID == 0)) || { need fakeroot && as_root=(fakeroot); }
	cached "$CACHE/dkms" debian_unpack amd64 dkms
	sign_file=/dev/null mok_signing_key=$work/mok.key mok_certificate=$work/mok.pub \
		"${as_root[@]}" "$CACHE/dkms/root/usr/sbin/dkms" "${@:3}" \
		--dkmstree "$work/dkms" --sourcetree "$work/root/usr/src" \
		--installtree "$work/modules" --kernelsourcedir "$1" -k "$2" -j "$JOBS" --no-depmod
}

# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154 # from tools/lab/selftest
#
# Build a sample as an outsider would: with the manual's Kbuild file, and with nothing
# of snapshot's but include/ and Module.symvers.

client=$(checkout_dir "client-$kernel")
mkdir -p "$client"
rsync -c "$TOP/samples/quickstart.c" "$client/mydriver.c"
sed -n '/^    obj-m := mydriver/,/^$/s/^    //p' "$TOP/Documentation/install.rst" >"$client/Kbuild"
say "building a client out of tree"
make -s -C "$("$LAB/kernel" "$kernel")/build" M="$client" W=1 KCFLAGS=-Werror \
	CONFIG_DEBUG_INFO= CONFIG_DEBUG_INFO_BTF_MODULES= SNAPSHOT="$modules_dir" modules >&2
vm_options+=(--module "$client/mydriver.ko")

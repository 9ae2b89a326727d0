# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154 # tools/lab/selftest sets the variables
#
# Drivers whose disks the guest can make by itself. Of kasan's, only SCSI is needed.

if [[ -d $("$LAB/kernel" "$kernel")/modules ]]; then
	need dmsetup util-linux
	vm_options+=(--bin dmsetup --bin blkdiscard)
	for module in configfs null_blk scsi_debug sd_mod loop nvme_tcp nvmet_tcp \
		dm_multipath dm_round_robin; do
		vm_options+=(--stock "$module")
	done
elif [[ $kernel == kasan ]]; then
	while read -r module; do
		vm_options+=(--module "$module")
	done < <(find "$("$LAB/kernel" kasan)/build/" -name '*.ko')
fi

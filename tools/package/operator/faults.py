# SPDX-License-Identifier: GPL-2.0-only
"""Make each fault, see its alert fire, mend it, and see the alert clear.

The rules are the installed ones, but with a minute cut to five seconds. To
save time the faults overlap, so the cases run only in this order.
"""
import re
import time
from pathlib import Path
from typing import Callable

from probe import api, query, sh, wait_for

RULES = Path("/usr/share/snapshot/alerts.yml")
ENGINE = "/sys/module/snapshot/parameters/system_algo"
SCSI = "/sys/bus/pseudo/drivers/scsi_debug"
READ = "dd of=/dev/null bs=4k iflag=direct"

# An alert's name, its disk or object, and its kind of request.
Alert = tuple[str, str, str]
fired: set[str] = set()


def firing() -> set[Alert]:
    labels = (x["metric"] for x in query('ALERTS{alertstate="firing"}'))
    return {(x["alertname"], x.get("alias") or x.get("device")
             or x.get("object", ""), x.get("op", "")) for x in labels}


def expect_firing(*alerts: Alert) -> None:
    """Wait for these, and no others."""
    for _ in range(60):
        if firing() == set(alerts):
            fired.update(alert[0] for alert in alerts)
            print("# firing:", sorted(alerts))
            return
        time.sleep(3)
    raise TimeoutError(sorted(firing()))


def multipath(name: str, path: str) -> None:
    sh(f"dmsetup create {name} --table "
       f"'0 2048 multipath 0 0 1 1 round-robin 0 1 1 {path} 1'")


def healthy_disks_raise_no_alert() -> None:
    RULES.write_text(re.sub(r"\b(\d+)m\b", lambda x: f"{5 * int(x[1])}s",
                            RULES.read_text()))
    sh("""systemctl stop load
          systemctl reload prometheus
          modprobe -a loop dm_multipath dm_round_robin dm_delay sd_mod
          modprobe null_blk nr_devices=3
          modprobe scsi_debug dev_size_mb=16
          until [ -b /dev/sda ]; do sleep 1; done
          dmsetup create late --table \
              '0 2048 delay /dev/nullb1 0 0 /dev/nullb1 0 900'
          udevadm settle
          losetup --direct-io=on /dev/loop1 /dev/mapper/late""")
    multipath("stopped", "/dev/nullb0")
    # tmpfs cannot zero a range, so this loop device refuses to.
    sh("""truncate -s 64M /run/image
          losetup /dev/loop2 /run/image
          mkfs.ext4 -q /dev/loop2
          udevadm settle""")
    wait_for('snapshot_block_unwritten_bytes_total{device="loop2"} > 0')
    assert query('snapshot_block_failed_total{device="loop2"} == 0')
    wait_for('snapshot_block_failed_total{device="sda"} == 0')
    wait_for('snapshot_block_failed_total{device="nullb2"} == 0')
    expect_firing()


def a_sum_over_disks_can_leave_paths_out() -> None:
    reads = 'snapshot_block_reads_total{{device=~"nullb0|dm-.*",{}}}'
    sh(f"{READ} if=/dev/mapper/stopped count=100")
    wait_for(reads.format('alias="stopped"') + " >= 100")
    wait_for(reads.format('path_of!=""') + " >= 100")
    (disk,) = query(reads.format('path_of=""'))
    assert disk["metric"]["alias"] == "stopped", disk


def each_fault_of_a_disk_raises_its_alert() -> None:
    # Slow writes among quick reads, a stopped queue, and a disk left unseen.
    sh(f"""systemd-run --unit=slow fio --filename=/dev/loop1 --direct=1 \
              --thread --time_based --runtime=1h --name=w --rw=write \
              --name=r --rw=read --rate_iops=10
           dmsetup suspend stopped
           systemd-run {READ} if=/dev/mapper/stopped count=1
           echo 0 >/sys/block/nullb2/queue/iostats""")
    lasting = [("DiskSlow", "loop1", "write"), ("DiskStalled", "stopped", ""),
               ("DiskNotObserved", "nullb2", "")]
    expect_firing(*lasting)

    # A first error. And a disk that fails from its birth, as its path refuses
    # every request. That path must not seem to be stalled.
    multipath("broken", "/dev/loop0")
    sh(f"""echo 2 >{SCSI}/opts
           if {READ} if=/dev/sda skip=582 count=1; then false; fi
           if {READ} if=/dev/mapper/broken count=1; then false; fi
           echo offline >/sys/block/sda/device/state""")
    expect_firing(*lasting, ("DiskOffline", "sda", ""),
                  *(("DiskRequestsFailing", disk, "")
                    for disk in ("sda", "broken", "loop0")))


def the_alerts_of_disks_clear() -> None:
    sh("""systemctl stop slow
          dmsetup resume stopped
          echo running >/sys/block/sda/device/state
          echo 1 >/sys/block/nullb2/queue/iostats""")
    expect_firing()
    assert not query('ALERTS{alertname="DiskStalled",device="loop0"}[1h]')


def an_unreadable_object_raises_an_alert_that_clears() -> None:
    """This engine takes 64,000 updates at most, and a sleep makes three."""
    sh(f"echo polylog-limited >{ENGINE}")
    for _ in range(32000):
        time.sleep(0.0001)
    expect_firing(("SnapshotObjectUnreadable", "system", ""))
    sh(f"echo >{ENGINE}")
    expect_firing()


def a_server_that_is_down_raises_an_alert_that_clears() -> None:
    sh("systemctl stop snapshot-metrics.socket snapshot-metrics.service")
    expect_firing(("SnapshotMetricsDown", "", ""))
    sh("systemctl start snapshot-metrics.socket")
    expect_firing()


def every_alert_has_fired() -> None:
    (group,) = api("rules")["groups"]
    assert fired == {rule["name"] for rule in group["rules"]}, fired


CASES: list[Callable[[], None]] = [
    healthy_disks_raise_no_alert,
    a_sum_over_disks_can_leave_paths_out,
    each_fault_of_a_disk_raises_its_alert,
    the_alerts_of_disks_clear,
    an_unreadable_object_raises_an_alert_that_clears,
    a_server_that_is_down_raises_an_alert_that_clears,
    every_alert_has_fired,
]

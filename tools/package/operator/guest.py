# SPDX-License-Identifier: GPL-2.0-only
"""What tools/package/test-operator does in its guest, in each of two boots."""
import json
import re
import time
import traceback
from pathlib import Path
from typing import Callable

import faults
from page import blocks
from probe import api, query, sh, wait_for

PAGE = Path("/usr/share/doc/snapshotctl/operating.rst")
REBOOTED_AT = Path("/var/tmp/rebooted-at")
UNITS = ("snapshot-modules.service snapshot-checkpoint.service "
         "snapshot-metrics.socket")
LOAD = {"read": 100, "write": 40}
WINDOW = 30

# Writes in the first boot. vdb and vdc then swap names, and vde has no serial.
WRITES = {"vdb": 300, "vdc": 700, "vdd": 50, "vde": 20}


def total(disk: str, field: str) -> int:
    return int(sh(f"snapshotctl show -f {field} /dev/{disk}").split()[-1])


def installing_turns_nothing_on() -> None:
    assert not Path("/sys/module/snapshot").exists()
    states = sh(f"systemctl is-enabled {UNITS} || true").split()
    assert states == ["disabled"] * 3, states


def the_commands_of_the_page_work() -> None:
    wait_for("vector(1)")
    for block in blocks(PAGE, "sh")[1:]:
        sh(block)
    for disk, count in WRITES.items():
        sh(f"dd if=/dev/zero of=/dev/{disk} oflag=direct count={count}")
        assert total(disk, "writes") == count


def the_rate_of_a_steady_load_is_within_5_percent() -> None:
    """fio goes on until the shutdown, or the faults."""
    sh("systemd-run --unit=load fio --filename=/dev/vda --direct=1 --thread "
       "--time_based --runtime=1h " + " ".join(
           f"--name={kind} --rw={kind} --rate_iops={n}"
           for kind, n in LOAD.items()))
    start = total("vda", "writes")
    wait_for(f'snapshot_block_writes_total{{device="vda"}} > {start + 100}')
    time.sleep(WINDOW)
    for kind, wanted in LOAD.items():
        (found,) = query(
            f'rate(snapshot_block_{kind}s_total{{device="vda"}}[{WINDOW}s])')
        rate = float(found["value"][1])
        print(f"# {kind}s: {rate:.2f} a second, and fio makes {wanted}")
        assert abs(rate - wanted) <= 0.05 * wanted


def promtool_has_no_remark() -> None:
    assert not sh("snapshotctl export | promtool check metrics 2>&1")


def the_server_is_local_and_has_no_privilege() -> None:
    pid = sh("systemctl show -P MainPID snapshot-metrics.service").strip()
    status = dict(line.split(":\t") for line in
                  Path(f"/proc/{pid}/status").read_text().splitlines())
    assert "0" not in status["Uid"].split() and int(status["CapBnd"], 16) == 0
    listen = sh("systemctl show -P Listen snapshot-metrics.socket")
    assert listen == "127.0.0.1:9863 (Stream)\n", listen


def the_units_start_at_boot() -> None:
    assert sh(f"systemctl is-active {UNITS}").split() == ["active"] * 3


def disks_that_swap_names_keep_their_own_counts() -> None:
    assert Path("/sys/block/vdb/serial").read_text() == "second"
    found = [total(disk, "writes") for disk in ("vdb", "vdc", "vde")]
    assert found == [WRITES["vdc"], WRITES["vdb"], 0], found


def a_damaged_image_is_reported_and_kept() -> None:
    report = sh(blocks(PAGE, "sh")[-1])
    assert "block-vdd: cannot restore" in report, report
    assert "\ndisk-serial-damaged.refused-" in report, report
    assert total("vdd", "writes") == 0


def totals_never_fall() -> None:
    """But those of the two disks that had nothing to restore."""
    reboot = float(REBOOTED_AT.read_text())
    fell, spanned, samples = set(), set(), 0
    for series in query('{job="snapshot",'
                        '__name__=~".*_(total|count|sum|bucket)"}[1d]'):
        source = series["metric"].get("device", "system")
        values = [float(value) for _, value in series["values"]]
        samples += len(values)
        if values != sorted(values):
            fell.add(source)
        if series["values"][0][0] < reboot < series["values"][-1][0] - WINDOW:
            spanned.add(source)
    print(f"# {samples} samples; across the reboot: {sorted(spanned)}")
    assert fell == {"vdd", "vde"}, fell
    assert spanned >= {"system", "vda", "nvme0n1"}, spanned


def no_scrape_fails() -> None:
    assert query('min_over_time(up{job="snapshot"}[1d]) == 1')


def returns_data(expression: str) -> None:
    found = [x for x in query(expression) if x["value"][1] != "NaN"]
    assert found, expression


def every_query_of_the_dashboard_returns_data() -> None:
    text = Path("/usr/share/snapshot/dashboard.json").read_text()
    for name, value in (("__rate_interval", f"{WINDOW}s"), ("instance", ".*"),
                        ("device", ".*")):
        text = text.replace(f"${name}", value)
    dashboard = json.loads(text)
    targets = [x for panel in dashboard["panels"] for x in panel["targets"]]
    print(f"# {len(targets)} queries")
    for target in targets:
        returns_data(target["expr"])
    for variable in dashboard["templating"]["list"][1:]:
        series, label = variable["query"][len("label_values("):-1].split(", ")
        assert api(f"label/{label}/values", **{"match[]": series}), variable


def every_query_of_the_page_returns_data() -> None:
    for expression in blocks(PAGE, "promql")[0].split("\n\n"):
        returns_data(expression)


def the_alert_rules_are_loaded_and_find_their_metrics() -> None:
    (group,) = api("rules")["groups"]
    for rule in group["rules"]:
        assert rule["health"] == "ok" and not rule["alerts"], rule
        for metric in re.findall(r"snapshot_\w+", rule["query"]):
            returns_data(metric)


def a_restart_of_the_checkpoint_unit_counts_nothing_twice() -> None:
    sh("systemctl restart snapshot-checkpoint.service")
    assert total("vdb", "writes") == WRITES["vdc"]
    assert not list(Path("/var/lib/snapshot").glob("*.img"))


def the_socket_can_listen_elsewhere() -> None:
    directory = Path("/etc/systemd/system/snapshot-metrics.socket.d")
    directory.mkdir()
    (directory / "override.conf").write_text(blocks(PAGE, "ini")[0])
    sh("""systemctl daemon-reload
          systemctl restart snapshot-metrics.socket
          curl -fsS http://127.0.0.2:9863/metrics""")


FIRST_BOOT: list[Callable[[], None]] = [
    installing_turns_nothing_on,
    the_commands_of_the_page_work,
    the_rate_of_a_steady_load_is_within_5_percent,
    promtool_has_no_remark,
]
SECOND_BOOT: list[Callable[[], None]] = [
    the_units_start_at_boot,
    disks_that_swap_names_keep_their_own_counts,
    a_damaged_image_is_reported_and_kept,
    the_rate_of_a_steady_load_is_within_5_percent,
    totals_never_fall,
    no_scrape_fails,
    every_query_of_the_dashboard_returns_data,
    every_query_of_the_page_returns_data,
    the_alert_rules_are_loaded_and_find_their_metrics,
    the_server_is_local_and_has_no_privilege,
    a_restart_of_the_checkpoint_unit_counts_nothing_twice,
    the_socket_can_listen_elsewhere,
    *faults.CASES,
]


def main() -> None:
    cases, first = SECOND_BOOT, len(FIRST_BOOT) + 1
    if not REBOOTED_AT.exists():
        cases, first = FIRST_BOOT, 1
        print(f"TAP version 13\n1..{len(FIRST_BOOT + SECOND_BOOT)}")
    for number, case in enumerate(cases, first):
        try:
            case()
        except Exception:
            for line in (traceback.format_exc() + sh(
                    "journalctl -b -n 20 -u 'snapshot*'")).splitlines():
                print("#", line)
            print("not ", end="")
        print("ok", number, case.__name__)
    REBOOTED_AT.write_text(str(time.time()))
    print("# rebooting at", int(time.time()))


if __name__ == "__main__":
    main()

# SPDX-License-Identifier: GPL-2.0-only
"""The alert rules and the dashboard. tools/package/test-operator runs them."""
import json
import re
import subprocess
from pathlib import Path

from test_disks import a_busy_disk
from tree import Tree, same

MONITORING = Path(__file__).resolve().parent.parent / "monitoring"


def test_alert_rules(t: Tree) -> None:
    subprocess.run(["promtool", "test", "rules", "alerts_test.yml"],
                   cwd=MONITORING, stdout=subprocess.DEVNULL, check=True)
    rules, cases = (
        set(re.findall(r"alert(?:name)?: (\w+)", (MONITORING / x).read_text()))
        for x in ("alerts.yml", "alerts_test.yml"))
    same(cases, rules)


def query(target: dict[str, str]) -> str:
    return (target["expr"].replace("$__rate_interval", "4s")
            .replace("$instance", ""))


def test_the_dashboard_agrees_with_disks(t: Tree) -> None:
    """And it has no graph of a disk that is not observed."""
    a_busy_disk(t)
    r = json.loads(t.run("disks", "--json", "-i2", "-n1"))
    gains = dict(x.rsplit(" ", 1) for x in t.run("export", "sda").splitlines()
                 if x.startswith("snapshot_block"))
    gains['snapshot_block_latency_seconds_sum{device="sda"}'] = "12"
    gains['node_disk_io_time_seconds_total{device="sda"}'] = "3"
    # Those were the totals after two intervals.
    series = [{"series": name, "values": f"0+{float(total) / 2}x2"}
              for name, total in gains.items()]
    series += [{"series": x.replace("sda", "sdc"), "values": "1 2 3"}
               for x in gains]

    panels = json.loads((MONITORING / "dashboard.json").read_text())["panels"]
    queries = {f"{panel['id']}{target['refId']}": query(target)
               for panel in panels for target in panel["targets"]}
    wanted = {"5A": r["queue"], "6A": r["util"], "7A": r["errors"] / 2}
    for panel, key in enumerate(("requests_per_second", "bytes_per_second",
                                 "await_seconds", "p99_seconds"), 1):
        wanted |= {f"{panel}A": r["read"][key], f"{panel}B": r["write"][key]}
    checks = [(f"abs(({queries[key]}) - {value}) < 1e-9", "sda", 1)
              for key, value in wanted.items()]
    checks += [(expr, "sdc", int(key == "8A"))
               for key, expr in queries.items()]
    case = {"interval": "2s", "input_series": series, "promql_expr_test": [
        {"expr": f"count({expr.replace('$device', device)}) or vector(0)",
         "eval_time": "4s", "exp_samples": [{"labels": "{}", "value": n}]}
        for expr, device, n in checks]}
    (t.dir / "test").write_text(
        json.dumps({"evaluation_interval": "2s", "tests": [case]}))
    done = subprocess.run(["promtool", "test", "rules", t.dir / "test"],
                          capture_output=True, check=False, text=True)
    assert not done.returncode, done.stdout + done.stderr

# SPDX-License-Identifier: GPL-2.0-only
"""Metrics, as judged by promtool and the node exporter."""
import errno
import json
import re
import shutil
import subprocess
import urllib.request

from test_export import remarks
from tree import AWKWARD, Tree, histogram, same


def samples(text: str) -> dict[tuple[str, ...], float]:
    """Values by metric, object, field and bound. None may come twice."""
    found: dict[tuple[str, ...], float] = {}
    for name, rest, value in re.findall(r"(?m)^(snapshot_\w+){(.*)} (.*)$",
                                        text):
        labels = {key: json.loads(quoted) for key, quoted in
                  re.findall(r'(\w+)=("(?:\\.|[^"\\])*")', rest)}
        key = (name, labels["object"], labels.get("field", ""),
               str(float(labels.get("le", 0))))
        assert key not in found, key
        found[key] = float(value)
    return found


def add_awkward(t: Tree) -> None:
    """Each name is an object, a counter, a gauge and a histogram."""
    for i, name in enumerate(AWKWARD):
        t.add(name, [f"{name} counter", *histogram(name[:39], 5)],
              [i, 3, 9, 1, 2])
    t.add("gauges", [f"{name} gauge" for name in AWKWARD],
          range(-len(AWKWARD), 0))


def test_types_and_cumulative_buckets(t: Tree) -> None:
    t.add_disk()
    labels = '{object="disk",field="%s",generation="0000000000000001"'
    size = labels % "size"
    same([x for x in t.run("-p").splitlines() if "# HELP" not in x], [
        "# TYPE snapshot_events_total counter",
        f"snapshot_events_total{labels % 'reads'}}} 13",
        "# TYPE snapshot_level gauge",
        f"snapshot_level{labels % 'depth'}}} -2",
        "# TYPE snapshot_distribution histogram",
        f'snapshot_distribution_bucket{size},le="1"}} 1',
        f'snapshot_distribution_bucket{size},le="10"}} 4',
        f'snapshot_distribution_bucket{size},le="+Inf"}} 8',
        f"snapshot_distribution_sum{size}}} 921",
        f"snapshot_distribution_count{size}}} 8",
        "# TYPE snapshot_readable gauge",
        'snapshot_readable{object="disk"} 1'])


def test_per_cpu_has_no_totals(t: Tree) -> None:
    t.add_disk()
    same(re.findall(r'"reads",generation="\w+"(.*)', t.run("-pc")),
         [',cpu="0"} 3', ',cpu="2"} 10'])


def test_promtool_accepts_it(t: Tree) -> None:
    same(remarks(t.run("-p")), (0, b""))
    add_awkward(t)
    text = t.run("-p")
    same(remarks(text), (0, b""))
    same(remarks(t.run("-pc")), (0, b""))
    assert remarks(text.replace('\\"', '"'))[0]


def test_failures(t: Tree) -> None:
    t.add_disk("a")
    t.add_disk("b")
    t.fail("read", "a/sums", errno.EOVERFLOW)
    t.run("-p", "-o", "x.prom", error="spent", umask=0o022)
    file = t.dir / "x.prom"
    text = file.read_text()
    same(file.stat().st_mode & 0o777, 0o644)
    same(re.findall("readable{.*", text),
         ['readable{object="a"} 0', 'readable{object="b"} 1'])
    shutil.rmtree(t.objects)
    t.run("-p", "-o", "x.prom", error="not loaded")
    same(file.read_text(), text)


def test_the_node_exporter_serves_it(t: Tree) -> None:
    add_awkward(t)
    t.run("--prometheus", "--output", "snapshot.prom")
    with subprocess.Popen(
            ["prometheus-node-exporter", "--web.listen-address=127.0.0.1:0",
             "--web.disable-exporter-metrics", "--collector.disable-defaults",
             "--collector.textfile",
             f"--collector.textfile.directory={t.dir}"],
            stderr=subprocess.PIPE, text=True) as exporter:
        try:
            assert exporter.stderr
            port = next(match[1] for line in exporter.stderr if (
                match := re.search(r"address=127\.0\.0\.1:([1-9]\d*)", line)))
            direct = urllib.request.build_opener(
                urllib.request.ProxyHandler({}))
            with direct.open(f"http://127.0.0.1:{port}/metrics",
                             timeout=300) as reply:
                text = reply.read().decode()
        finally:
            exporter.kill()

    assert "\nnode_textfile_scrape_error 0\n" in text
    assert "# TYPE snapshot_distribution histogram" in text
    served = samples(text)
    same(served, samples((t.dir / "snapshot.prom").read_text("utf-8")))
    for i, name in enumerate(AWKWARD):
        same(served["snapshot_events_total", name, name, "0.0"], i)
        same(served["snapshot_level", "gauges", name, "0.0"], i - len(AWKWARD))
        same(served["snapshot_distribution_bucket", name, name[:39], "inf"], 3)

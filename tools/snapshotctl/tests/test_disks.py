# SPDX-License-Identifier: GPL-2.0-only
"""disks, on the clock of mock.c. guest/run compares it with the real tools."""
import json
import re
from typing import Any, Sequence

from tree import Tree, histogram, same

COUNTERS = """reads writes read_bytes write_bytes read_time_us write_time_us
    flushes flush_time_us failed abandoned discards discard_time_us
    unread_bytes unwritten_bytes""".split()
BOUNDS = 64, 1000, 2000, 2000000


def device(t: Tree, name: str, stat: Sequence[int] = (),
           files: dict[str, str] | None = None) -> None:
    (t.system / "sys/module/snapshot_block").mkdir(parents=True, exist_ok=True)
    t.add_device(name, {
        "stat": "".join(f"{x:9} " for x in [*stat, *[0] * 17][:17]),
        "size": "8", "diskseq": "1", **(files or {})})


def disk(t: Tree, name: str, read: Sequence[int] = (0,) * 5,
         write: Sequence[int] = (0,) * 5, busy_ms: int = 0, pending: int = 0,
         files: dict[str, str] | None = None, generation: int = 1,
         unobserved: int = 0, **counts: int) -> None:
    """read and write are the buckets of the histograms."""
    counts = {"reads": sum(read), "writes": sum(write), **counts}
    t.add(f"block-{name}",
          [*(f"{x} counter" for x in COUNTERS), "pending gauge",
           "unobserved gauge",
           *histogram("read_latency_us", *BOUNDS),
           *histogram("write_latency_us", *BOUNDS)],
          [*(counts.get(x, 0) for x in COUNTERS), pending, unobserved,
           sum(read), 0, *read, sum(write), 0, *write], generation=generation)
    device(t, name, [1, *[0] * 8, busy_ms], {"mq/0": "", **(files or {})})


def table(t: Tree, *words: str, **how: Any) -> list[str]:
    """The lines, with bars between the cells."""
    lines = t.run("disks", "-i2", "-n", t.moments, *words, **how).splitlines()
    assert max(map(len, lines)) <= 120
    return [re.sub("  +", "|", x) for x in lines if "p99" not in x]


def a_busy_disk(t: Tree) -> None:
    for n in 1, 2:
        if n > 1:
            t.later()
        disk(t, "sda", [0, 4800 * n, 200 * n, 0, 0], [0, 0, 0, 0, 3 * n],
             read_bytes=690000000 * n, unread_bytes=10000000 * n,
             write_bytes=4000 * n, unwritten_bytes=1000 * n,
             read_time_us=2000000 * n, write_time_us=3600000 * n,
             flushes=n, flush_time_us=400000 * n, failed=2 * n, abandoned=n,
             busy_ms=(2**32 - 2000 + 1500 * n) % 2**32)
        disk(t, "sdb")


def test_a_line_in_units_that_people_read(t: Tree) -> None:
    a_busy_disk(t)
    heading, line, more = t.run("disks", 2, 1).splitlines()
    same(heading[8:], " reads/s       read    await      p99 writes/s"
                      "    written    await      p99  queue util errors")
    same(line, "sda         2.5k   340 MB/s   400 us  1.75 ms      1.5"
               "   1.5 kB/s    1.2 s     >2 s      3  75%      3")
    same(more, "  and 0.5 flushes/s, await 400 ms")


def test_json(t: Tree) -> None:
    a_busy_disk(t)
    found = json.loads(t.run("disks", "--json", "-i2", "-n1"))
    del found["time"]
    keys = """requests_per_second bytes_per_second await_seconds p99_seconds
        p99_above_seconds p99_at_most_seconds""".split()
    same(found, {
        "device": "sda", "alias": None, "path_of": None, "state": "observed",
        "stalled": False, "seconds": 2, "queue": 3, "util": .75, "errors": 3,
        "total_errors": 6, "offline": None,
        "discard": dict(zip(keys, (0, *[None] * 5))),
        "flush": dict(zip(keys, (.5, None, .4, None, None, None))),
        "read": dict(zip(keys, (2500, 340e6, .0004, .00175, .001, .002))),
        "write": dict(zip(keys, (1.5, 1500, 1.2, 2, 2, None)))})


def test_idle_disks_must_be_named(t: Tree) -> None:
    a_busy_disk(t)
    same(table(t, "/dev/sdb"), ["sdb|0|0 B/s|-|-|0|0 B/s|-|-|0|0%|0"])


def test_discards_and_flushes_and_the_habits_of_iostat(t: Tree) -> None:
    for n in range(4):
        if n:
            t.later()
        disk(t, "sda", discards=6 * n, discard_time_us=1800000 * n,
             flushes=2 * n, flush_time_us=2000 * n, busy_ms=1800 * n)
        disk(t, "sdb", reads=1)
        device(t, "md0", [*[0] * 9, 100 * n, 0, 2 * n, 0, 0, 100 * n])
    same(t.run("disks", 2, 1, "sda").splitlines()[2:],
         ["  and 3 discards/s, await 300 ms"])
    same(t.run("disks", "-xzt", "-dmy", 2, "sd*", 1).splitlines()[3:],
         ["  and 1 flushes/s, await 1 ms"])
    assert "  and 1 discards/s, await 50 ms" in t.run(
        "disks", 2, 1, "md0", error="warning", status=0)


def test_a_dead_disk_is_not_an_idle_one(t: Tree) -> None:
    for n in range(3):
        if n:
            t.later()
        disk(t, "sda", files={"device/state": "running"}, reads=1)
        disk(t, "sdb", files={"device/state": "transport-offline"})
        disk(t, "sdc", files={"device/state": "dead"}, reads=1, failed=1)
        disk(t, "vda", reads=1, failed=1)
    same([x[100:] for x in t.run("disks", 2, 1).splitlines()[1:]],
         [" 0", " 0  offline", " 0  dead", " 0  had errors"])
    same([json.loads(x)["offline"] for x in
          t.run("disks", "-jz", 2, 1).splitlines()], ["offline", "dead"])
    same(re.findall(r'_offline\{device="(.*)"\} (.*)', t.run("export")),
         [("sda", "0"), ("sdb", "1"), ("sdc", "1")])


def test_a_disks_life(t: Tree) -> None:
    """It hangs, gets a new medium, is restored, and goes."""
    disk(t, "sda", [9, 0, 0, 0, 0], pending=1)
    t.later()
    disk(t, "sda", [9, 0, 0, 0, 0], pending=4)
    t.later()
    disk(t, "sda", [2, 0, 0, 0, 0], failed=2, read_time_us=20)
    t.later()
    disk(t, "sda", [900, 0, 0, 0, 0], generation=2)
    t.later()
    same(table(t), ["sda|0|0 B/s|-|-|0|0 B/s|-|-|4 100%|0|stalled",
                    "sda|1|0 B/s|10 us|<64 us|0|0 B/s|-|-|0|-|2",
                    f"sda|{'-|' * 11}reset", f"sda|{'-|' * 11}gone"])


def unobserved(t: Tree) -> None:
    for n in 1, 2:
        if n > 1:
            t.later()
        disk(t, "sda", unobserved=1)
        device(t, "md0", [n * x for x in (20, 0, 4000, 60, 0, 0, 0, 0, 0, 40,
                                          60)], {"md/x": ""})
        device(t, "md1")
        device(t, "md2", [7], {"md/x": ""})


def test_no_zero_that_is_not_true(t: Tree) -> None:
    unobserved(t)
    same(table(t, error="queue/iostats is 0", status=0),
         ["md0|10|1.02 MB/s|3 ms|-|0|0 B/s|-|-|0.03|2%|-|not observed",
          f"md2|{'-|' * 11}not observed", f"sda|{'-|' * 11}not observed"])
    assert "md0 is an md array" in t.stderr


def test_show_and_watch_say_so_too(t: Tree) -> None:
    unobserved(t)
    assert re.fullmatch("block-sda\n  not observed: .*\n", t.run("show"))
    assert "queue/iostats" in t.json()[0]["unobserved"]
    t.run("-p", error="queue/iostats", status=0)
    same(json.loads(t.run("watch", "-jn1"))["event"], "unobserved")


def test_notes_fit_in_the_line(t: Tree) -> None:
    for n in 0, 1:
        if n:
            t.later()
        disk(t, "dm-0", pending=1, files={"dm/name": "é" * 60})
        disk(t, "sda", files={"holders/dm-0": ""}, reads=n, read_bytes=n << 60)
    same([x.split("|")[-1] for x in table(t)],
         ["stalled, ééé+", "path of dm-0"])


def test_mistakes(t: Tree) -> None:
    unobserved(t)
    (t.dir / "root/objects/system").mkdir()
    t.run("disks", "sdz", error="did you mean sda")
    t.run("disks", "", error="an empty name: no such object")
    t.run("watch", "-f", "", error="an empty name: no such field")
    for heading, meant in (("errors", "failed,"), ("read", "read_bytes?"),
                           ("await", "read_latency_us,"), ("w/s", "writes?")):
        t.run("watch", "-f", heading, error=f"did you mean {meant}")
    t.run("disks", "system", error="system is no disk")
    t.run("disks", "-c", error="does not take", status=2)
    (t.dir / "host/sys/module/snapshot_block").rmdir()
    t.run("disks", error="modprobe snapshot_block")
    (t.dir / "host/sys/module/snapshot_block").mkdir()
    same([x[:3] for x in table(t, "md*", error="md array", status=0)],
         ["md0", "md2"])

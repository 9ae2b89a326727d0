# SPDX-License-Identifier: GPL-2.0-only
"""watch, on the clock of mock.c."""
import errno
import json
import re
from typing import Any

from tree import U64, Tree, histogram, same


def reports(t: Tree, *arguments: str) -> list[Any]:
    text = t.run("watch", "-j", "-i", 2, "-n", t.moments, *arguments)
    return [json.loads(line) for line in text.splitlines()]


def lines(t: Tree, *arguments: str) -> list[str]:
    text = t.run("watch", "-i", 2, "-n", t.moments, *arguments)
    return re.sub(r"\d\d:\d\d:\d\d", "HH:MM:SS", text).splitlines()


def history(t: Tree, *moments: tuple[int, int] | None) -> None:
    """Each is a generation and a value, or None while there is no module."""
    for i, moment in enumerate(moments):
        if i:
            t.later()
        if moment:
            t.add("o", ["a counter"], [moment[1]], generation=moment[0])


def summary(t: Tree, *arguments: str) -> list[Any]:
    return [r["rates"]["a"] if r["event"] == "rates" else r["event"]
            for r in reports(t, *arguments)]


def test_rates_levels_and_bars(t: Tree) -> None:
    t.add_disk()
    t.later()
    t.add_disk(times=3)
    same(lines(t), [
        "disk       reads/s     depth  size_count/s",
        "HH:MM:SS        13        -6          8.00",
        "  size: count 16, sum 1842, mean 115.1",
        "    <=  1  2 |" + "#" * 10,
        "    <= 10  6 |" + "#" * 30,
        "     > 10  8 |" + "#" * 40])


def test_one_header_for_chosen_fields(t: Tree) -> None:
    t.add_disk()
    for times in 3, 3:
        t.later()
        t.add_disk(times=times)
    t.run("watch", "-f", "nope", error="nope: no such field")
    same(lines(t, "-f", "reads"), [
        "disk       reads/s", "HH:MM:SS        13", "HH:MM:SS         0"])


def test_per_cpu(t: Tree) -> None:
    t.add_disk()
    t.later()
    t.add_disk(times=2)
    report, = reports(t, "-c")
    same(report["seconds"], 2)
    same([(r["counters"], r["rates"], r["gauges"]) for r in report["cpus"]],
         [({"reads": 3}, {"reads": 1.5}, {"depth": 14}),
          ({"reads": 10}, {"reads": 5}, {"depth": -18})])


def test_a_new_generation_is_a_reset(t: Tree) -> None:
    history(t, (1, 10), (1, 20), (2, 10**15), (2, 10**15 + 2), (7, 0), (7, 8))
    same(summary(t), [5, "reset", 1, "reset", 4])


def test_gone_and_back(t: Tree) -> None:
    history(t, (1, 10), None, None, (1, 10**9), (1, 10**9))
    same(summary(t, "o"), ["gone", "gone", "reset", 0])


def test_gone_and_back_among_all(t: Tree) -> None:
    history(t, (1, 10), None, None, (2, 10**9), (2, 10**9))
    same(summary(t), ["gone", "reset", 0])


def test_a_wrap_is_a_gain_and_a_fall_is_not(t: Tree) -> None:
    history(t, (1, U64 - 1), (1, 3), (1, 2), (1, 4))
    same(summary(t), [2, None, 1])


def test_a_fall_as_text(t: Tree) -> None:
    fields = ["a counter", *histogram("h", 1)]
    t.add("o", fields, [5, 2, 2, 2, 0])
    t.later()
    t.add("o", fields, [4, 3, 9, 1, 2])
    same(lines(t)[1:], ["HH:MM:SS     reset      reset", "  h: reset"])


def test_an_unreadable_object_hides_no_other(t: Tree) -> None:
    t.add_disk("secret")
    history(t, (1, 0), (1, 2))
    t.add_disk("secret")
    t.fail("read", "secret/*", errno.EACCES)
    t.run("watch", "o", "secret", error="as root")
    text = t.run("watch", "-jn1", error="secret: permission denied")
    same(json.loads(text)["rates"], {"a": 2})


def test_a_full_disk_ends_it(t: Tree) -> None:
    t.add_disk()
    with open("/dev/full", "wb") as full:
        for command in "watch", "show", "--help":
            t.run(command, stdout=full, error="No space left")

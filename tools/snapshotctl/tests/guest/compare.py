# SPDX-License-Identifier: GPL-2.0-only
"""Judge what guest.sh has left in a directory, and print TAP."""
import json
import sys
from pathlib import Path
from typing import Iterator

WORDS = (("unused", 'failed_total{device="dm-0",alias="mpatha"} 0\n'),
         ("unused", 'reads_total{device="nullb0",path_of="dm-0"} '),
         ("while-stalled", "  stalled, mpatha"),
         ("while-stalled", 'pending{device="dm-0",alias="mpatha"} '),
         ("unobserved", "-  not observed"),
         ("unobserved", 'unobserved{device="nullb0"} 1\n'),
         ("discards", " discards/s, await 30"),
         ("dead", "0  offline\n"),
         ("refusal", "Key was rejected"),
         ("signature", "refused the module's signature"))


def verdicts(out: Path) -> Iterator[tuple[bool, str]]:
    ours, iostat, fio = (json.loads((out / f"{name}.json").read_text())
                         for name in ("disks", "iostat", "fio"))
    (theirs,) = iostat["sysstat"]["hosts"][0]["statistics"][0]["disk"]
    pairs = {"aqu-sz": ours["queue"], "util": 100 * ours["util"]}
    for op, job in zip(("read", "write"), fio["jobs"]):
        mine = ours[op]
        pairs[f"{op[0]}/s"] = mine["requests_per_second"]
        pairs[f"{op[0]}kB/s"] = mine["bytes_per_second"] / 1024
        pairs[f"{op[0]}_await"] = mine["await_seconds"] * 1000
        p99 = job[op]["lat_ns"]["percentile"]["99.000000"] / 1e9
        yield (mine["p99_above_seconds"] / 2 < p99
               <= mine["p99_at_most_seconds"] * 2,
               f"{op} p99 is {mine['p99_seconds']:.4f} s, and fio's {p99:.4f}")
    for name, value in pairs.items():
        yield (abs(value - theirs[name]) < 0.05 * theirs[name],
               f"{name} is {value:.2f}, and iostat's {theirs[name]}")
    for file, words in WORDS:
        yield words in (out / file).read_text(), f"{file} has {words!r}"


def main() -> int:
    results = list(verdicts(Path(sys.argv[1])))
    print(f"TAP version 13\n1..{len(results)}")
    for number, (good, what) in enumerate(results, 1):
        print("ok" if good else "not ok", number, what)
    return not all(good for good, _ in results)


if __name__ == "__main__":
    sys.exit(main())

# SPDX-License-Identifier: GPL-2.0-only
"""Objects, disks, patterns, durations and lists, as people type them."""
import json
import os
import re
import shutil
import struct

from tree import Tree, same


def machine(t: Tree) -> None:
    """LVM on md on two partitions, a disk that is left out, and zram."""
    t.add("system", ["forks counter"], [1])
    for disk in "sda", "sdb", "nvme0n1", "cciss!c0d0":
        t.add_device(disk, {"mq/0": ""})
        t.add_disk(f"block-{disk}")
    t.add_device("sdc", {"mq/0": ""})
    t.add_device("sda/sda1", {"partition": "1"})
    t.add_device("sdb/sdb2", {"partition": "2"})
    t.add_device("md0", {"md/level": "", "slaves/sda1": "", "slaves/sdb2": ""})
    t.add_device("dm-0", {"dm/uuid": "LVM-x", "slaves/md0": ""})
    t.add_device("zram0", {})
    number = t.dir.stat().st_dev
    for link, target in (
            ("dev/disk/by-id/ata-X_1", "sda"), ("dev/mapper/vg-lv", "dm-0"),
            ("dev/vg/lv", "dm-0"), ("dev/disk/by-uuid/12-34", "sdb"),
            ("sys/dev/block/4000:16", "sdb"),
            (f"sys/dev/block/{os.major(number)}:{os.minor(number)}", "sda1")):
        (t.system / link).parent.mkdir(parents=True, exist_ok=True)
        (t.system / link).symlink_to(t.system / "sys/class/block" / target)
    (t.system / "home").mkdir()
    (t.system / "sys/module/snapshot_block").mkdir(parents=True)


def chosen(t: Tree, *words: str) -> str:
    return " ".join(o["name"].removeprefix("block-") for o in t.json(*words))


def test_one_object(t: Tree) -> None:
    machine(t)
    for wanted, words in {
        "system": ("system", "system/", "System", " system\r\n", "“system”",
                   "/sys/kernel/snapshot/objects/system/", "objects/system",
                   "root/objects/system/view", 'object="system"'),
        "sda": ("sda", "/dev/sda", "dev/sda", "SDA", "block-sda/", "sda:",
                "/dev/disk/by-id/ata-X_1", "ata-X_1", "/sys/block/sda/",
                'device="sda"', "\ufeffsda\u00a0", "└─sda"),
        "sdb": ("4000:16", "UUID=12-34", 'UUID="12-34"'),
        "cciss!c0d0": ("/dev/cciss/c0d0",),
    }.items():
        for word in words:
            same((word, chosen(t, word)), (word, wanted))


def test_lists_and_patterns(t: Tree) -> None:
    machine(t)
    for words in (["sda,sdb"], ["sda,", "sdb"], ["sda, sdb"], ["sda\nsdb\n"],
                  ["sd*"], ["/dev/sd?"], ["block-sd[a-z]"], ["sd{a,b}"],
                  ["sda", "sd*", "/dev/sda"], ["sda;sdb"],
                  ["/dev/sda", "/dev/sda1", "/dev/sdb", "/dev/sdb2"]):
        same((words, chosen(t, *words)), (words, "sda sdb"))
    same(chosen(t, "list", "system,nvme*"), "system nvme0n1")
    t.run("show", "xvd*", error="xvd*: no such object")


def test_an_exact_name_comes_first(t: Tree) -> None:
    machine(t)
    for name in "sda", "sda,sdb", "sd*", "System":
        t.add(name, ["a,b counter", "a counter", "b counter"], [1, 2, 3])
        same([o["name"] for o in t.json(name)], [name])
    same(t.json("-f", "a,b", "sda")[0]["counters"], {"a,b": 1})
    t.run("show", "SYSTEM", error="no such object")


def test_near_misses(t: Tree) -> None:
    machine(t)
    for words, meant, status in (
            ("show sytsem", "system", 1), ("watch /dev/nvme0", "nvme0n1", 1),
            ("save block_sda f", "block-sda", 1), ("wacth", "'watch'", 2),
            ("show -f raeds", "reads", 1), ("-j lsit", "'list'", 2),
            ("sda", "'snapshotctl show sda'", 2), ("--jsno", "--json", 2),
            ("watch --fields=a", "--field", 2)):
        t.run(*words.split(), error=f"did you mean {meant}", status=status)


def test_devices_without_an_object(t: Tree) -> None:
    machine(t)
    for word, reason, disks in (
            ("/dev/sda1", "sda1 is a partition", "look at sda\n"),
            ("block-sdb2", "sdb2 is a partition", "look at sdb\n"),
            ("/home", "sda1 is a partition", "look at sda\n"),
            ("md0", "an md array", "look at sda, sdb\n"),
            ("vg-lv", "dm-0 is an LVM volume", "look at sda, sdb\n"),
            ("/dev/vg/lv", "dm-0 is an LVM volume", "look at sda, sdb\n"),
            ("zram0", "a zram device", "no disk is under it"),
            ("sdc", "leaves sdc out", "'disks'")):
        t.run("show", word, error=reason)
        assert disks in t.stderr, t.stderr
    for command in "list md0", "watch md0", "save md0 f", "restore md0 f":
        t.run(*command.split(), error="look at sda, sdb")
    shutil.rmtree(t.system / "sys/module")
    t.run("show", "sdc", error="modprobe snapshot_block")


def test_durations(t: Tree) -> None:
    t.add_disk()
    for word, seconds in {
        "2": 2, "1s": 1, "=1s": 1, ".5": .5, "250ms": .25, "2 Seconds": 2,
        "1.5min": 90, "1m30s": 90, "1h 1m": 3660, "1d": 86400, "1:30": 90,
        "01:00:05": 3605, "1e1": 10, " 3\r": 3,
    }.items():
        report = json.loads(t.run("watch", "-jn1", "-i", word))
        same((word, report["seconds"]), (word, seconds))
    for word in "", "s", "1x", "1m30", "1ms", "2d", "2m -1s", "1:2:3:4", "1 2":
        t.run("watch", "-n1", "-i", word, error="interval", status=2)
    same([json.loads(line)["seconds"] for line in
          t.run("watch", "-j", "disk", "5s", 2).splitlines()], [5, 5])


def test_fields(t: Tree) -> None:
    t.add("o", [f"{x} counter" for x in ("reads", "writes", "x")], [1, 2, 3])
    t.add("other", ["y counter"], [1])
    for word in "reads,writes", "Reads, writes", "reads/s writes/s", "*s":
        same([o["counters"] for o in t.json("-f", word)],
             [{"reads": 1, "writes": 2}])
    same(list(json.loads(t.run("watch", "-jn1", "-f", "reads,x"))["rates"]),
         ["reads", "x"])
    same(t.run("show", "-f", "reads,nope", error="nope: no such field"), "")


def test_a_pattern_takes_in_a_new_disk(t: Tree) -> None:
    t.add_disk("block-sda")
    t.later()
    for name in "block-sda", "block-sdb", "block-vda":
        t.add_disk(name)
    same([json.loads(line)["name"] for line in
          t.run("watch", "-jn1", "sd*").splitlines()],
         ["block-sda", "block-sdb"])


def test_help_and_version(t: Tree) -> None:
    same(t.run("help"), t.run("--help"))
    same(t.run("help", "disks"), t.run("disks", "--help"))
    same(re.findall(r"^  (\S+)", t.run("help", "disks"), re.M),
         "disks -j, -i, -n, -x -z -r,".split())
    same(t.run("version"), t.run("--version"))


def test_save_and_restore(t: Tree) -> None:
    machine(t)
    image = b"SNAPSHOT" + struct.pack("<II16x64s", 1, 96, b"block-sda")
    (t.objects / "block-sda/checkpoint").write_bytes(image)
    t.run("save", "/dev/sda", "f")
    t.run("restore", "sda", "f")
    t.run("restore", "sdb", "f", status=0,
          error="warning: restored an image of block-sda into block-sdb")
    same((t.objects / "block-sdb/restore_image").read_bytes(), image)
    t.run("save", "sd*", "f", error="takes one")
    t.run("restore", "f", "sda", error="goes before the file")

# SPDX-License-Identifier: GPL-2.0-only
"""list and show, as text and JSON, and all that can go wrong in a read."""
import errno
import random
import shutil

from tree import AWKWARD, U64, Tree, histogram, same


def test_list(t: Tree) -> None:
    t.add_disk("disk10")
    t.add("数", ["a counter"], [1])
    t.add_disk("disk9")
    t.fail("read", "sums", errno.EBUSY)
    same(t.run("list").splitlines(), [
        "OBJECT  COUNTERS  GAUGES  HISTOGRAMS  ENGINE",
        "disk9          1       1           1  relay",
        "disk10         1       1           1  relay",
        "数             1       0           0  relay"])
    same(t.json("list", "数")[0]["fields"], [{"name": "a", "kind": "counter"}])


def test_totals_and_bars(t: Tree) -> None:
    t.add_disk()
    same(t.run("show").splitlines(), [
        "disk", "  reads  13", "  depth  -2",
        "  size: count 8, sum 921, mean 115.1",
        "    <=  1  1 |" + "#" * 10,
        "    <= 10  3 |" + "#" * 30,
        "     > 10  4 |" + "#" * 40])


def test_per_cpu(t: Tree) -> None:
    t.add_disk()
    same(t.run("show", "-c").splitlines()[1:6], [
        "    cpu  reads  depth  size_count",
        "      0      3      7           3",
        "      2     10     -9           5",
        "  total     13     -2           8",
        "  size on CPU 0: count 3, sum 21, mean 7.0"])
    same(t.json("-c")[0]["cpus"][1], {
        "cpu": 2, "counters": {"reads": 10}, "gauges": {"depth": -9},
        "histograms": {"size": {"count": 5, "sum": 900, "buckets": [
            {"max": 1, "count": 0}, {"max": 10, "count": 1},
            {"max": None, "count": 4}]}}})


def test_values_are_exact(t: Tree) -> None:
    t.add("o", ["a counter", "b gauge", "c gauge", *histogram("a", U64 - 1)],
          [U64 - 1, -2**63, 2**63 - 1, U64 - 1, U64 - 2, U64 - 1, 0])
    found = t.json()[0]
    same(found["counters"], {"a": U64 - 1})
    same(found["gauges"], {"b": -2**63, "c": 2**63 - 1})
    same(found["histograms"]["a"]["buckets"][0],
         {"max": U64 - 1, "count": U64 - 1})
    for value in U64 - 1, -2**63, 2**63 - 1:
        assert f" {value}\n" in t.run("show")
        assert f"}} {value}\n" in t.run("--prometheus")


def test_names_stay_text(t: Tree) -> None:
    for name in AWKWARD:
        t.add(name, [f"{name} counter"], [1])
    wanted = {name: {name: 1} for name in AWKWARD}
    for arguments in (), ("show", "--", *AWKWARD, *AWKWARD):
        found = t.json(*arguments)
        same({o["name"]: o["counters"] for o in found}, wanted)
        same(len(found), len(AWKWARD))
    same(set(t.run("show").split()), {*AWKWARD, "1"})


def test_a_large_view(t: Tree) -> None:
    t.add("o", [f"f{i} counter" for i in range(512)], *[range(512)] * 256)
    wanted = {f"f{i}": 256 * i for i in range(512)}
    same(t.json("-c")[0]["counters"], wanted)
    (t.objects / "o/view").rename(t.dir / "view")
    same(t.json("o")[0]["counters"], wanted)
    # An older module has no sums.
    (t.objects / "o/sums").unlink()
    (t.dir / "view").rename(t.objects / "o/view")
    same(t.json()[0]["counters"], wanted)


def test_no_objects(t: Tree) -> None:
    (t.objects / "half-made").mkdir()
    same(t.json(), [])


def test_not_loaded(t: Tree) -> None:
    shutil.rmtree(t.dir / "root")
    for command in "list", "show o", "watch", "save o f", "restore o f", "-p":
        same(t.run(*command.split(), error="modprobe snapshot'"), "")
    t.add_device("sda", {})
    for command in "disks", "show o,sda", "watch sd*", "save /dev/sda f":
        t.run(*command.split(), error="modprobe snapshot_block")


def test_a_kernel_that_wants_signatures(t: Tree) -> None:
    def says(file: str, text: str) -> str:
        (t.system / file).parent.mkdir(parents=True, exist_ok=True)
        (t.system / file).write_text(text)
        t.run("list", error="modprobe snapshot")
        return t.stderr

    shutil.rmtree(t.dir / "root")
    enforce = "sys/module/module/parameters/sig_enforce"
    lockdown = "sys/kernel/security/lockdown"
    assert "refused the module's signature" in says(enforce, "Y\n")
    assert "sign" not in says(enforce, "N\n")
    assert "sign" not in says(lockdown, "[none] integrity\n")
    assert "/var/lib/dkms/mok.pub" in says(lockdown, "none [integrity]\n")
    assert "MOK.der" in says("var/lib/shim-signed/mok/MOK.der", "")


def test_unknown_object(t: Tree) -> None:
    t.add_disk()
    for name in "nope", "", "..", "../objects/disk", "x" * 5000, "\033[2J":
        t.run("show", name, error="'snapshotctl list' names")
        assert "\033" not in t.stderr
    for command in "list o", "watch o", "save o f", "restore o f":
        t.run(*command.split(), error="o: no such object")


def test_an_unreadable_object_hides_no_other(t: Tree) -> None:
    for name in "abc":
        t.add_disk(name)
    for number, advice in ((errno.EACCES, "as root"),
                           (errno.EBUSY, "client holds it"),
                           (errno.EOVERFLOW, "is spent"),
                           (errno.EAGAIN, "not wait-free"),
                           (errno.ESTALE, "try again")):
        t.fail("read", "b/sums", number)
        a, b, c = t.json(error=advice)
        assert advice in b["error"] and "counters" not in b
        same([a["counters"], c["counters"]], [{"reads": 13}] * 2)
    t.fail("read", "b/sums", errno.EBUSY)
    same(t.run("show", error="b: ").count("reads"), 2)


def test_destroyed_during_the_read(t: Tree) -> None:
    t.add_disk()
    t.fail("read", "sums", errno.ENODEV)
    same(t.json(), [])
    t.run("show", "disk", error="was destroyed")


def test_a_stale_pass_starts_again(t: Tree) -> None:
    t.add("o", ["a counter"], *[[1]] * 1000)
    t.script("read", f"""
        case $1:$2 in */view:4096) mkdir once 2>&- && exit {errno.ESTALE}; esac
        exit 0""")
    same(t.json("-c")[0]["counters"], {"a": 1000})
    assert (t.dir / "once").exists()


def test_created_again_during_the_read(t: Tree) -> None:
    t.add("o", ["a gauge"], [-5], generation=2).rename(t.dir / "new")
    t.add("o", ["a counter"], [1])
    t.script("read", """
        case $1 in */sums) cp new/* root/objects/o; esac""")
    same(t.json()[0]["gauges"], {"a": -5})


def test_damaged_files(t: Tree) -> None:
    seed = 1
    print("# seed", seed)
    rng = random.Random(seed)
    for i in range(400):
        path = t.add_disk(f"o{i}")
        for name in rng.choice((["fields"], ["view", "sums"])):
            text = (path / name).read_text()
            at = rng.randrange(len(text))
            extra = rng.choice(("", "\n", " ", "-", "9" * 30, "\0", " inf\n"))
            (path / name).write_text(
                text[:at] + extra + text[at + rng.randrange(30):])
    for words in "show", "show -c":
        found = t.json(*words.split(), error="unknown format")
        same(len(found), 400)
        assert sum("error" in o for o in found) > 300
    t.run("show", "-c", error="unknown format")
    t.run("-p", error="unknown format")

# SPDX-License-Identifier: GPL-2.0-only
"""export. The real promtool judges every output."""
import errno
import random
import re
import shutil
import subprocess
from typing import Any

from tree import AWKWARD, U64, Tree, describe, histogram, same


def remarks(text: str) -> tuple[int, bytes]:
    done = subprocess.run(["promtool", "check", "metrics"], check=False,
                          input=text.encode(), capture_output=True)
    return done.returncode, done.stdout + done.stderr


def export(t: Tree, *words: str, **how: Any) -> dict[str, str]:
    """The samples, but for snapshot_readable. None may come twice."""
    text = t.run("export", *words, **how)
    same(remarks(text), (0, b""))
    assert not re.search(r'[{,](field|generation)="', text)
    lines = [x.rpartition(" ") for x in text.split("\n")
             if x and not x.startswith(("#", "snapshot_readable{"))]
    found = {series: value for series, _, value in lines}
    same(len(found), len(lines))
    return found


def add_disk(t: Tree, device: str, reads: int) -> None:
    describe(t.add(f"block-{device}",
                   ["reads counter", "in_flight gauge", "read_bytes counter",
                    *histogram("latency_us", 1, 2000000)],
                   *[[reads * x for x in (1, 0, 512, 1, 1500, 0, 1, 0)]] * 2),
             "block", "reads counter - - 0 kept Reads completed.",
             "in_flight gauge - - 0 transient Requests under way.",
             "read_bytes counter - bytes 0 kept Bytes read.",
             "latency_us histogram latency seconds -6 kept Time taken.",
             device=device)


def test_a_disk(t: Tree) -> None:
    add_disk(t, "sda", 3)
    same(t.run("export").replace("snapshot_block_", "").splitlines()[:-3], [
        "# HELP in_flight Requests under way.", "# TYPE in_flight gauge",
        'in_flight{device="sda"} 0',
        "# HELP latency_seconds Time taken.",
        "# TYPE latency_seconds histogram",
        'latency_seconds_bucket{device="sda",le="0.000001"} 0',
        'latency_seconds_bucket{device="sda",le="2"} 6',
        'latency_seconds_bucket{device="sda",le="+Inf"} 6',
        'latency_seconds_sum{device="sda"} 0.009',
        'latency_seconds_count{device="sda"} 6',
        "# HELP read_bytes_total Bytes read.",
        "# TYPE read_bytes_total counter",
        'read_bytes_total{device="sda"} 3072',
        "# HELP reads_total Reads completed.", "# TYPE reads_total counter",
        'reads_total{device="sda"} 6'])
    described = export(t)
    for file in "family", "labels", "metrics":
        (t.objects / "block-sda" / file).unlink()
    same(export(t), described)
    assert remarks("# HELP a_ms A.\n# TYPE a_ms gauge\na_ms 1\n")[1]


def test_a_disk_has_its_serial_number(t: Tree) -> None:
    add_disk(t, "sda", 1)
    t.add_device("sda", {})
    t.tell_udev("sda", ID_SERIAL="Maker_1", ID_SERIAL_SHORT='1"')
    same(export(t)[r'snapshot_block_reads_total{device="sda",serial="1\""}'],
         "2")


def test_a_disk_has_series_before_its_first_error(t: Tree) -> None:
    for device, size in ("sda", "8"), ("loop0", "0"):
        add_disk(t, device, 0)
        t.add_device(device, {"size": size})
    same({k: v for k, v in export(t).items() if "reads" in k},
         {'snapshot_block_reads_total{device="sda"}': "0"})


def test_paths_and_aliases(t: Tree) -> None:
    devices: dict[str, dict[str, str]] = {
        "dm-0": {"mq/0": "", "dm/name": 'größe"\t'},
        "sda": {"holders/dm-0": ""}, "sdb": {"holders/dm-1": ""},
        "nvme0n1": {}, "nvme0c3n1": {}}
    for device, files in devices.items():
        add_disk(t, device, 1)
        t.add_device(device, files)
    t.add_device("dm-1", {"dm/name": "vg-lv"})
    with (t.system / "sys/block/dm-0/dm/name").open("r+b") as name:
        name.write(b"\xff")
    same({x.partition("device=")[2][:-1] for x in export(t) if "reads" in x},
         {r'"dm-0",alias="_röße\"_"', '"sda",path_of="dm-0"', '"sdb"',
          '"nvme0n1"', '"nvme0c3n1",path_of="nvme0n1"'})


def test_an_unobserved_disk_has_no_zeros(t: Tree) -> None:
    for device, reads in ("sda", 0), ("sdb", 5):
        t.add(f"block-{device}", ["reads counter", "unobserved gauge"],
              [reads, 1])
        t.add_device(device, {"size": "8"})
    same(export(t), {'snapshot_block_reads_total{device="sdb"}': "5",
                     'snapshot_block_unobserved{device="sda"}': "1",
                     'snapshot_block_unobserved{device="sdb"}': "1"})


def test_what_is_left_out_unless_named(t: Tree) -> None:
    add_disk(t, "sda", 1)
    add_disk(t, "sdb", 0)
    t.add("zero", ["a counter"], [0])
    (t.add("secret", ["a counter"], [1]) / "view").chmod(0o400)
    for words, wanted in (("", "block-sda zero"), ("s*", "block-sda"),
                          ("sdb secret", "block-sdb secret")):
        text = t.run("export", *words.split())
        same(re.findall('readable{object="(.*)"} 1', text), wanted.split())
        same(["sdb" in text, "secret" in text], ["secret" in words] * 2)


def test_an_object_without_a_description(t: Tree) -> None:
    describe(t.add("my-nic", [
        "rxBytes counter", "drops_total counter", "wait_ms counter",
        "retry_count gauge", "size_kb gauge"], [1, 2, 3, 4, 5]), "")
    same(export(t), {
        f'snapshot_my_nic_{name}{{object="my-nic"}}': value
        for name, value in (("rx_bytes_total", "1"), ("drops_total", "2"),
                            ("wait_seconds_total", "0.003"),
                            ("retry_count_value", "4"), ("sizekb", "5"))})


def test_scaled_values_are_exact(t: Tree) -> None:
    cases = [("counter", U64 - 1, -9, "18446744073.709551615"),
             ("counter", U64 - 1, 18, f"{U64 - 1}{'0' * 18}"),
             ("gauge", -2**63, -18, "-9.223372036854775808"),
             ("gauge", -5, -3, "-0.005"), ("gauge", 0, -6, "0"),
             ("gauge", 0, 3, "0"), ("gauge", 10000, -3, "10")]
    describe(t.add("o", [f"f{i} {c[0]}" for i, c in enumerate(cases)],
                   [c[1] for c in cases]),
             "o", *(f"f{i} {c[0]} - volts {c[2]} kept"
                    for i, c in enumerate(cases)))
    same(list(export(t).values()), [c[3] for c in cases])


def test_bounds_that_are_one_double(t: Tree) -> None:
    t.add("o", histogram("h", 2**60, 2**60 + 1, 2**61), [10, 0, 1, 2, 3, 4])
    for command in "export", "-p":
        same(re.findall(r'le="(.*)"} (.*)', t.run(command)),
             [(str(2**60 + 1), "3"), (str(2**61), "6"), ("+Inf", "10")])


def test_text_stays_text(t: Tree) -> None:
    text = '\\n "} 1 # a=b, %s 数 \\'
    describe(t.add("o", ["a gauge"], [1]), "f", f"a gauge - - 0 kept {text}",
             field="1", client_field="2", generation="3", z=text)
    escaped = text.replace("\\", "\\\\")
    assert f"# HELP snapshot_f_a {escaped}\n" in t.run("export")
    same(export(t), {
        'snapshot_f_a{client_field="2",client_client_field="1",'
        'client_generation="3",z="%s"}' % escaped.replace('"', '\\"'): "1"})


def test_names_never_merge(t: Tree) -> None:
    t.add("a", ["b1_c counter", "b1-c counter"], [1, 2])
    t.add("a_b1", ["z gauge"], [0])
    before = export(t, error="the counter b1-c of the object a is", status=0)
    same(before['snapshot_a_b1_c_total{object="a"}'], "1")

    add_disk(t, "sda", 2)
    t.add("block", ["reads counter"], [7])
    t.add("a.", ["b1-c counter"], [3])
    after = export(t, error="several names map to", status=0)
    assert before.items() <= after.items()
    same(after['snapshot_block_reads_total{device="sda"}'], "4")
    metrics = [x.split("{")[0] for x in after if "_total" in x]
    same(len(set(metrics)), len(metrics))


def test_objects_with_the_same_labels(t: Tree) -> None:
    for name, value in ("a", 1), ("b", 2):
        describe(t.add(name, ["x gauge"], [value]), "f", port="0")
    same(export(t), {'snapshot_f_x{port="0",object="a"}': "1",
                     'snapshot_f_x{port="0",object="b"}': "2"})


def test_a_family_whose_objects_differ(t: Tree) -> None:
    cases = (("f", "x gauge - volts 0", "f_x_volts", "1"),
             ("f", "x gauge - volts 3", "f_x_volts", "1000"),
             ("f", "x gauge - grams 3", "f_x_grams", "1000"),
             ("f", "y gauge - grams 3", "f_y_grams", "1000"),
             ("f", "y gauge z grams 3", "f_z_grams", "1000"),
             ("f", "y counter z grams 3", "f_z_grams_total", "1000"),
             ("g", "y counter z grams 3", "g_z_grams_total", "1000"))
    for i, (family, metric, _, _) in enumerate(cases):
        describe(t.add(f"o{i}", [" ".join(metric.split()[:2])], [1]), family,
                 f"{metric} kept", n=str(i))
    same(export(t), {f'snapshot_{name}{{n="{i}"}}': value
                     for i, (_, _, name, value) in enumerate(cases)})


def test_any_name_gives_a_good_metric(t: Tree) -> None:
    seed = 1
    print("# seed", seed)
    rng = random.Random(seed)
    words = AWKWARD + """s m ms us b k sec kilo bytes kilobytes seconds bits
        milliseconds minutes counter gauge histogram summary count sum bucket
        total value readable _ KB Gauge""".split()

    def name() -> str:
        return "_".join(rng.choices(words, k=rng.randint(1, 3)))[:20]

    names = sorted({name() for _ in range(200)})
    for each in names:
        first, second = name(), name()
        unit = rng.choice(("-", "bytes", "ms", "bits", "count", "s", "total"))
        describe(t.add(each, [f"{first} counter", f"{second}. gauge",
                              *histogram(name(), 5)], [1, 2, 3, 9, 1, 2]),
                 rng.choice(("", "", "s", "gauge")),
                 f"{first} counter - {unit} 0 kept",
                 f"{second}. gauge - {unit} 0 kept  ")
    same(len(export(t, error="several names", status=0)), 6 * len(names))


def test_failures(t: Tree) -> None:
    for device in "sda", "sdb", "sdc":
        add_disk(t, device, 1)
    t.fail("read", "block-sda/sums", errno.EBUSY)
    (t.objects / "block-sdc/metrics").write_text("reads counter - - 99 kept\n")
    t.run("export", "-o", "out", error="sdc: its files are in an unknown")
    text = (t.dir / "out").read_text()
    same(remarks(text), (0, b""))
    same(re.findall("readable{.*} (.)", text), ["0", "1", "0"])
    same(set(re.findall('device="(...)"', text)), {"sdb"})
    shutil.rmtree(t.objects)
    t.run("export", "-o", "out", error="not loaded")
    same((t.dir / "out").read_text(), text)

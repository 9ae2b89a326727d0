# SPDX-License-Identifier: GPL-2.0-only
"""A mock of /sys/kernel/snapshot, and a way to run the tool on it."""
import json
import os
import subprocess
from pathlib import Path
from typing import Any, Sequence

U64 = 2**64
AWKWARD = ['a"b', "a\\b", "a\\", "a\\n", "-a", "a-b", "a_b", "a.b", "%s%n",
           "größe", "数", "😀", "}{,=#", "$(id)`id`'", "*", ".a", "total",
           "cpu", "9", "x_total", "x_bucket", "camelCase_ms", "n" * 63]


def histogram(name: str, *bounds: int) -> list[str]:
    """The lines that a histogram has in the file "fields"."""
    return [f"{name}_{part} counter {part} {name}"
            for part in ("count", "sum")] + [
        f"{name}_to_{bound} counter bucket {name} {bound}"
        for bound in (*bounds, "inf")]


def describe(path: Path, family: str, *metrics: str, **labels: str) -> None:
    """Give the object in a directory a family, metrics and labels."""
    for file, lines in (("family", [family]), ("metrics", metrics),
                        ("labels", [f"{k}={v}" for k, v in labels.items()])):
        (path / file).write_text("".join(f"{x}\n" for x in lines), "utf-8")


def same(found: object, wanted: object) -> None:
    assert found == wanted, f"\nfound:  {found!r}\nwanted: {wanted!r}"


class Tree:
    def __init__(self, directory: Path) -> None:
        self.dir = directory
        self.objects = directory / "root/objects"
        self.objects.mkdir(parents=True)
        self.system = directory / "host"
        self.moments = 0
        self.stderr = ""

    def add(self, name: str, fields: Sequence[str], *rows: Sequence[int],
            generation: int = 1) -> Path:
        """Make or replace an object. Its CPUs are 0, 2, 4 and so on."""
        totals = [sum(column) if "gauge" in field.split()[1:]
                  else sum(column) % U64
                  for field, column in zip(fields, zip(*rows))]
        view: list[list[object]] = [["cpu", *(f.split()[0] for f in fields)]]
        view += [[2 * cpu, *row] for cpu, row in enumerate(rows)]
        view += [["total", *totals]]
        path = self.objects / name
        path.mkdir(parents=True, exist_ok=True)
        for file, lines in {
            "view": ["  ".join(map(str, line)) for line in view],
            "sums": [f"{name} {total}"
                     for name, total in zip(view[0][1:], totals)],
            "fields": fields, "algorithm": ["relay"], "restore": ["none"],
            "generation": [f"{generation:016x}"], "restore_image": [],
        }.items():
            (path / file).write_text("".join(f"{x}\n" for x in lines), "utf-8")
        (path / "view").chmod(0o644)
        return path

    def add_disk(self, name: str = "disk", times: int = 1) -> Path:
        rows = [3, 7, 3, 21, 1, 2, 0], [10, -9, 5, 900, 0, 1, 4]
        return self.add(name, ["reads counter", "depth gauge",
                               *histogram("size", 1, 10)],
                        *([value * times for value in row] for row in rows))

    def add_device(self, path: str, files: dict[str, str]) -> None:
        """Put a disk, or "disk/partition", into the tool's /sys and /dev."""
        device = self.system / "sys/devices" / path
        device.mkdir(parents=True)
        for file, text in files.items():
            (device / file).parent.mkdir(parents=True, exist_ok=True)
            (device / file).write_text(text + "\n")
        for directory in "sys/class/block", "sys/block", "dev":
            (self.system / directory).mkdir(parents=True, exist_ok=True)
        (self.system / "sys/class/block" / device.name).symlink_to(device)
        if "/" not in path:
            (self.system / "sys/block" / path).symlink_to(device)
        (self.system / "dev" / device.name).touch()

    def tell_udev(self, device: str, **properties: str) -> None:
        number = f"4000:{sum(device.encode())}"
        (self.system / "sys/class/block" / device / "dev").write_text(number)
        data = self.system / f"run/udev/data/b{number}"
        data.parent.mkdir(parents=True, exist_ok=True)
        data.write_text("I:1\n" + "".join(
            f"E:{key}={value}\n" for key, value in properties.items()))

    def script(self, call: str, text: str) -> None:
        """See mock.c."""
        (self.dir / call).write_text(f'cd "$MOCK"\n{text}\n')

    def fail(self, call: str, file: str, errno: int, times: int = 99) -> None:
        """Make the next calls on a file fail."""
        (self.dir / "failures").write_text("")
        self.script(call, f"""
            case $1 in */{file}) ;; *) exit 0 ;; esac
            [ $(wc -l <failures) -lt {times} ] || exit 0
            echo >>failures
            exit {errno}""")

    def later(self) -> None:
        """Start the empty trees that the tool finds after one more sleep."""
        self.moments += 1
        self.objects = self.dir / f"later{self.moments:03}/objects"
        self.objects.parent.mkdir()
        self.system = self.dir / f"host{self.moments:03}"
        self.system.mkdir()
        self.script("sleep", """set -- later*; rm -rf root host; mv "$1" root
                                ln -s "host${1#later}" host""")

    def start(self, *arguments: object, **how: Any) -> subprocess.Popen[bytes]:
        how = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE,
               "stderr": subprocess.PIPE, **how}
        return subprocess.Popen(
            ["snapshotctl", "--root", "root", *map(str, arguments)],
            cwd=self.dir, env={**os.environ, "MOCK": str(self.dir),
                               "ASAN_OPTIONS": "exitcode=99",
                               "UBSAN_OPTIONS": "exitcode=99"}, **how)

    def run(self, *arguments: object, error: str = "", status: int = 1,
            **how: Any) -> str:
        """Expect silent success, or else the error and the status."""
        with self.start(*arguments, **how) as process:
            try:
                out, err = process.communicate(timeout=300)
            finally:
                process.kill()
        self.stderr = err.decode()
        assert error in self.stderr if error else not err, self.stderr
        same((process.returncode, err), (status if error else 0, err))
        return (out or b"").decode()

    def json(self, *arguments: object, error: str = "") -> Any:
        text = self.run("--json", *arguments, error=error)
        return json.loads(text)["objects"]

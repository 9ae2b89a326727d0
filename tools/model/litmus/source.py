# SPDX-License-Identifier: GPL-2.0-only
"""Finding the barriers, acquires and releases in the module's source."""

import functools
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

TOP = Path(__file__).resolve().parents[3]

# "power" is held against the kernel's model, as its source serves every other
# architecture.
MACHINES = ("arm64", "power")

# The core and the default engine. Each barrier in these must be needed.
SHIPPED = [
    "snapshot_*.c",
    "include/linux/percpu_snapshot.h",
    *(
        f"include/linux/snapshot/{name}.h"
        for name in ("bank", "core", "share", "row", "shortcuts")
    ),
    "algos/relay.c",
    "algos/lib/row*.[ch]",
    "algos/lib/seats.[ch]",
    "object/scan.[ch]",
    "object/update.c",
]
OTHERS = ["algos/**/*.[ch]", "include/**/*.h", "object/*.[ch]"]

KINDS = {
    "acquire": r"smp_load_acquire|atomic\w*_acquire",
    "release": r"smp_store_release|atomic\w*_release",
    "full": r"(?:atomic(?:64|_long)?_)?(?:(?:try_)?cmpxchg|xchg|[a-z]+_return|"
    r"fetch_[a-z]+|[a-z]+_and_test)|\w*test_and_(?:set|clear)\w*",
    "barrier": r"smp_[rw]?mb\w*|snapshot_mb_\w+",
}
TOKEN = re.compile(
    r"/\*[\s*]*(?P<comment>(?s:.*?))\*/"
    r"|^(?:#define |[a-z][^(\n]*[ *])?(?P<function>\w+)\(|"
    + "|".join(rf"\b(?P<{kind}>{names})\(" for kind, names in KINDS.items()),
    re.MULTILINE,
)


@dataclass(frozen=True)
class Site:
    """One use of a primitive. Its letter opens a line of its comment."""

    file: str
    line: int
    function: str
    letter: str
    primitive: str
    call: str


def sites_in(path: Path) -> list[Site]:
    text = path.read_text()
    sites = []
    function = letter = ""
    for token in TOKEN.finditer(text):
        kind = token.lastgroup or ""
        if kind == "function":
            function, letter = token[kind], ""
        elif kind == "comment":
            letter = "".join(
                re.findall(r"(?:^|\n\s*\* )([A-Z])[:,]", token[kind])[-1:]
            )
        else:
            beside = re.compile(r".*/\* ([A-Z])[:,.]").match(text, token.end())
            sites.append(
                Site(
                    str(path.relative_to(TOP)),
                    text.count("\n", 0, token.start()) + 1,
                    function,
                    beside[1] if beside else letter,
                    token[kind] if kind == "barrier" else kind,
                    token[kind],
                )
            )
    return sites


def files(patterns: list[str]) -> list[Path]:
    for pattern in patterns:
        if not any(TOP.glob(pattern)):
            raise SystemExit(f"{__file__}: there is no {pattern}")
    return sorted({path for pattern in patterns for path in TOP.glob(pattern)})


def find(patterns: list[str]) -> list[Site]:
    return [site for path in files(patterns) for site in sites_in(path)]


def cited_tests() -> set[str]:
    """The names after "Litmus test:" in comments, which may wrap anywhere."""
    text = " ".join(path.read_text() for path in files(SHIPPED + OTHERS))
    lists = re.findall(
        r"(?i)litmus tests?: ([a-z-]+(?:, [a-z-]+)*)",
        re.sub(r"\n\s*\* ", " ", text),
    )
    return {name for names in lists for name in names.split(", ")}


@functools.cache
def compiled(barrier: str, machine: str) -> str:
    """What arch.h makes of a barrier: the kernel's name for it, or ""."""
    if barrier.startswith("snapshot_"):
        header = (TOP / "include/linux/snapshot/arch.h").read_text()
        barrier = (
            subprocess.run(
                [
                    "cpp",
                    "-P",
                    "-DCONFIG_ARM64" if machine == "arm64" else "-DCONFIG_PPC",
                ],
                input=re.sub(r"#include.*", "", header) + f"\n{barrier}()\n",
                text=True,
                stdout=subprocess.PIPE,
                check=True,
            )
            .stdout.split()[-1]
            .removesuffix("()")
        )
    return "" if barrier == "barrier" else barrier


def weakenings(primitive: str) -> dict[str, tuple[str, ...]]:
    """What can be left of a primitive, least first, and on which machines."""
    if primitive == "snapshot_mb_or_rmb":
        return {"": ("arm64",), "smp_rmb": ("power",)}
    return {"": MACHINES}

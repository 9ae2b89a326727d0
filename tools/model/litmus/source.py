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
    "snapshot_*.[ch]",
    "include/linux/percpu_*.h",
    "include/linux/snapshot/*.h",
    "algos/relay.c",
    "algos/lib/row*.[ch]",
    "algos/lib/seats.[ch]",
    "object/scan.[ch]",
    "object/update.c",
]
# But arch.h only defines barriers, and the others serve the code for study.
NOT_SHIPPED = {"arch.h", "compat.h", "sc_word.h"}
OTHERS = ["algos/**/*.[ch]", "derived/*.[ch]", "object/*.[ch]"]

KINDS = {
    "acquire": r"smp_load_acquire|atomic\w*_acquire",
    "release": r"smp_store_release|atomic\w*_release",
    "full": r"(?:atomic(?:64|_long)?_)?(?:(?:try_)?cmpxchg|xchg|[a-z]+_return|"
    r"smp_store_mb|"
    r"fetch_[a-z]+|[a-z]+_and_test)|\w*test_and_(?:set|clear)\w*",
    "barrier": r"smp_[rw]?mb\w*|snapshot_mb_\w+",
}
TOKEN = re.compile(
    r"/\*[\s*]*(?P<comment>(?s:.*?))\*/"
    r"|^(?:#define |[a-z][^(\n]*[ *])?(?P<function>\w+)\(|"
    + "|".join(rf"\b(?P<{kind}>{names})\(" for kind, names in KINDS.items()),
    re.MULTILINE,
)
NAMES = r"([a-z][a-z0-9-]*(?:, [a-z][a-z0-9-]*)*)"


@dataclass(frozen=True)
class Site:
    """One use of a primitive. Its names open its comment."""

    file: str
    line: int
    function: str
    names: tuple[str, ...]
    primitive: str


def sites_in(path: Path) -> list[Site]:
    text = path.read_text()
    sites = []
    function = comment = ""
    for token in TOKEN.finditer(text):
        kind = token.lastgroup or ""
        if kind == "function":
            function, comment = token[kind], ""
        elif kind == "comment":
            comment = token[kind]
        else:
            line = text[token.end():].partition("\n")[0]
            own = line.partition("/* ")[2] or comment
            names = re.match(rf"{NAMES}:\s", own)
            sites.append(
                Site(
                    str(path.relative_to(TOP)),
                    text.count("\n", 0, token.start()) + 1,
                    function,
                    tuple(names[1].split(", ")) if names else (),
                    token[kind] if kind == "barrier" else kind,
                )
            )
    return sites


def find(patterns: list[str]) -> list[Site]:
    for pattern in patterns:
        if not any(TOP.glob(pattern)):
            raise SystemExit(f"{__file__}: there is no {pattern}")
    paths = {path for pattern in patterns for path in TOP.glob(pattern)}
    return [site for path in sorted(paths) for site in sites_in(path)]


def shipped() -> list[Site]:
    return [s for s in find(SHIPPED) if Path(s.file).name not in NOT_SHIPPED]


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

# SPDX-License-Identifier: GPL-2.0-only
"""Make the project's files read as they would in the newest kernel.

A file goes in whole. Its names change, compat.h's are spelled out, and what is
only for a module or for the explorer is left out by its #ifdef.
"""

import re
import subprocess
from pathlib import Path

from cocci import Mismatch

TOP = Path(__file__).resolve().parents[2]
HEADERS = TOP / "include/linux/snapshot"
CASE_LIST = r"^#define CASES_OF_EVERY_KIND \\\n((?:.+\n)+)\n"

RENAMES = (
    ("percpu_total", "percpu_counter"),
    ("PERCPU_TOTAL", "PERCPU_COUNTER"),
    ("snapshot_get_obj_cgroup", "get_obj_cgroup_from_current"),
    ("snapshot_obj_cgroup_is_root", "obj_cgroup_is_root"),
)


def rewrites() -> list[tuple[str, str]]:
    """Each pattern, and what takes its place. None may go unused."""
    engine = (HEADERS / "engine.h").read_text()
    promises = "".join(re.findall(r"#define .*\tBIT\([0-5]\)\n", engine))
    cases = re.findall(
        CASE_LIST, (TOP / "kunit/percpu_cases.h").read_text(), re.M
    )
    return [
        (r"^#include <linux/snapshot/compat.h>\n", ""),
        # These lines are for "make lint".
        (r"(?:^ \*\n)?^ \* checkpatch: .*\n|^/\* checkpatch: .*\*/\n", ""),
        # The rest are in tests. Of engine.h they want only the promises.
        (r"^#include <linux/snapshot/engine.h>\n",
         f"#include <linux/percpu_snapshot.h>\n\n{promises}"),
        # The kernel's checkpatch allows no yield(), and no bare list.
        (r"\byield\(\);", "usleep_range(1, 2);"),
        (CASE_LIST, ""),
        (r"^\tCASES_OF_EVERY_KIND", "".join(cases).replace(" \\", "")[:-1]),
    ]


def unifdef(file: Path) -> str:
    hooks = re.findall(r"^#ifn?def (SNAPSHOT_\w+)", file.read_text(), re.M)
    run = subprocess.run(
        ["unifdef", "-x2", "-B", "-DCONFIG_PERCPU_SNAPSHOT",
         *(f"-U{hook}" for hook in hooks), str(file)],
        capture_output=True, text=True, check=False,
    )
    if run.returncode:
        raise Mismatch(run.stderr)
    return run.stdout


def without_compatibility(text: str) -> str:
    """Spell out compat.h's macros. Its first definitions are the newest."""
    for name, parameters, value in re.findall(
        r"\n#if LINUX_VERSION_CODE >= .*\n#define (\w+)(\(.*?\))?\t+(.*)",
        (HEADERS / "compat.h").read_text(),
    ):
        for word in re.findall(r"\w+", parameters):
            value = re.sub(rf"\b{word}\b", rf"\\g<{word}>", value)
        call = re.sub(r"\w+", r"(?P<\g<0>>[^,()]+)", parameters[1:-1])
        call = rf"\({call}\)" if parameters else r"\b"
        text = re.sub(rf"\b{name}{call}", value, text)
    return text


def realign(before: str, after: str) -> str:
    """Names have changed length. Keep arguments under their parenthesis."""
    lines = []
    columns: list[tuple[int, int]] = []  # of those open, before and after
    for old, new in zip(before.expandtabs().split("\n"), after.split("\n")):
        if columns and len(old) - len(old.lstrip()) == columns[-1][0]:
            tabs, spaces = divmod(columns[-1][1], 8)
            new = "\t" * tabs + " " * spaces + new.lstrip()
        for was, now in zip(
            *(re.finditer(r"[()]", line) for line in (old, new.expandtabs()))
        ):
            if was[0] == "(":
                columns.append((was.end(), now.end()))
            elif columns:
                columns.pop()
        lines.append(new)
    return "\n".join(lines)


def export(paths: dict[str, str]) -> dict[str, str]:
    """Given each file's path in the kernel, return each file's text there."""
    files = {name: unifdef(TOP / name) for name in paths}
    before = dict(files)

    def rewrite(pattern: str, replacement: str) -> None:
        if not any(re.search(pattern, text, re.M) for text in files.values()):
            raise Mismatch(f"export.py: nothing matches {pattern}")
        for name, text in files.items():
            files[name] = re.sub(pattern, replacement, text, flags=re.M)

    for rename in RENAMES:
        rewrite(*rename)
    for name, text in files.items():
        for old, new in paths.items():
            text = re.sub(rf"(?<![\w/])(?:\.\./)?{re.escape(old)}\b",
                          new if "include/" in old else Path(new).name, text)
            text = text.replace(f'"{Path(old).name}"', f'"{Path(new).name}"')
        files[name] = without_compatibility(realign(before[name], text))
    for pattern, replacement in rewrites():
        rewrite(pattern, replacement)
    return files

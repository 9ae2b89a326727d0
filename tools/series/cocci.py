# SPDX-License-Identifier: GPL-2.0-only
"""Apply a Coccinelle script to some files' text, or say why it does not fit.

Every rule must match. A comment in the script may say more:

  // reviewed: NAME SUM    the script drops text of this function or struct
                           without matching it, so its code must have this sum
"""

import re
import subprocess
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path


class Mismatch(Exception):
    """The source is not what a script expects."""


def line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1


def find_definition(text: str, name: str) -> re.Match[str] | None:
    """Find a struct or function that is laid out in the kernel's style."""
    head = rf"struct {name} \{{|(?:\w[^\n(;]*)?\b{name}\([^;{{]*\{{"
    return re.search(rf"^(?:{head}).*?^\}}", text, re.M | re.S)


def checksum(code: str) -> str:
    """Sum the code, without its comments and spacing."""
    bare = re.sub(r"/\*.*?\*/|//[^\n]*|\s+", "", code, flags=re.S)
    return f"{zlib.crc32(bare.encode()):08x}"


def unreviewed(script: Path, files: dict[str, str]) -> Iterator[str]:
    for claim in re.finditer(
        r"^// reviewed: (\w+) (\w+)$", script.read_text(), re.M
    ):
        name, where = claim[1], f"{script.name}:{line_of(claim)}"
        for path, text in files.items():
            if found := find_definition(text, name):
                if checksum(found[0]) != claim[2]:
                    yield (
                        f"{path}:{line_of(found)}: {name} has changed; "
                        "if the conversion "
                        f"still fits, put {checksum(found[0])} in {where}"
                    )
                break
        else:
            path = next(iter(files))
            yield f"{path}: {name} is gone, but {where} expects it"


def spatch(
    script: Path, files: dict[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Return the converted files, and a complaint for each idle rule."""
    text = script.read_text()
    rules = list(re.finditer(r"^@(\w+)\b.*@$", text, re.M))
    for rule in rules:
        text += f'\n@script:python depends on !{rule[1]}@\n@@\n'
        text += f'print("unmatched:{rule[1]}")\n'
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for path, content in {script.name: text, **files}.items():
            (work / path).parent.mkdir(parents=True, exist_ok=True)
            (work / path).write_text(content)
        run = subprocess.run(
            [
                "spatch",
                "--very-quiet",
                "--no-includes",
                "--in-place",
                "--max-width",
                "80",
                "--sp-file",
                script.name,
                *files,
            ],
            cwd=work,
            capture_output=True,
            text=True,
            check=False,
        )
        if run.returncode:
            raise Mismatch(f"{script.name}: spatch failed:\n{run.stderr}")
        # spatch puts an indented, empty line before a new declaration.
        converted = {
            path: re.sub(r"^\t+\n", "", (work / path).read_text(), flags=re.M)
            for path in files
        }
    return converted, [
        f"{next(iter(files))}: nothing matches the rule '{rule[1]}' "
        f"at {script.name}:{line_of(rule)}"
        for rule in rules
        if f"unmatched:{rule[1]}" in run.stdout.split()
    ]


def convert(script: Path, files: dict[str, str]) -> dict[str, str]:
    """Return the new text of each file."""
    converted, unmatched = spatch(script, files)
    if complaints := [*unreviewed(script, files), *unmatched]:
        raise Mismatch("\n".join(complaints))
    return converted

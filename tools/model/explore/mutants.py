# SPDX-License-Identifier: GPL-2.0-only
"""The tables of mutants, and what each mutant makes of the source."""

import functools
import re
from dataclasses import dataclass, field
from pathlib import Path

TOP = Path(__file__).resolve().parents[3]
SOURCES = [
    "snapshot_*.[ch]",
    "algos/**/*.[ch]",
    "derived/*.[ch]",
    "include/**/*.h",
    "object/*.[ch]",
]
KEYS = ("Caught-by", "Says", "Rebuild", "Flags")
COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*|\\\n", re.DOTALL)


class Misfit(Exception):
    """A mutant's text is not in the source just once."""


@dataclass
class Edit:
    """Put @new in place of @old, in @function or else anywhere."""

    function: str = ""
    old: str = ""
    new: str = ""


@dataclass
class Mutant:
    name: str
    table: str
    keys: dict[str, str] = field(default_factory=dict)
    edits: list[Edit] = field(default_factory=list)

    def read(self, line: str) -> bool:
        """Take in a line of the entry. Returns whether it made sense."""
        key, _, value = line.partition(": ")
        mark, _, text = line.partition(" ")
        if key in KEYS:
            self.keys[key] = value
        elif mark == "@":
            self.edits.append(Edit(text))
        elif mark in ("-", "+", "="):
            self.edits = self.edits or [Edit()]
            self.edits[-1].old += f"{text}\n" if mark != "+" else ""
            self.edits[-1].new += f"{text}\n" if mark != "-" else ""
        else:
            return False
        return True


def read_tables() -> list[Mutant]:
    mutants: dict[str, Mutant] = {}
    for path in sorted(TOP.glob("tools/model/explore/mutants/*.txt")):
        text = re.sub(r"(?m)^#.*\n", "", path.read_text())
        for entry in re.split(r"\n\n+", text.strip()):
            title, *lines = entry.splitlines() or [""]
            name = title.partition(": ")[0]
            if not re.fullmatch(r"[a-z0-9-]+", name) or name in mutants:
                raise SystemExit(f"{path}: '{title}' has no name of its own")
            mutant = mutants[name] = Mutant(name, path.stem)
            for line in lines:
                if not mutant.read(line):
                    raise SystemExit(f"{path}: {name}: cannot read '{line}'")
            if "Caught-by" not in mutant.keys or not mutant.edits:
                raise SystemExit(f"{path}: {name} lacks Caught-by or an edit")
    return list(mutants.values())


def without_comments(text: str) -> str:
    """Blank them out, so that all else stays where it is."""
    return COMMENT.sub(lambda match: " " * len(match[0]), text)


@functools.cache
def sources() -> dict[Path, str]:
    return {
        path.relative_to(TOP): without_comments(path.read_text())
        for pattern in SOURCES
        for path in TOP.glob(pattern)
    }


def places(edit: Edit) -> list[tuple[Path, int, int]]:
    """Each file that has the old text, and where that starts and ends."""
    tokens = re.findall(r"\w+|\S", without_comments(edit.old))
    old = re.compile(
        r"\s*".join(
            rf"\b{token}\b" if re.match(r"\w", token) else re.escape(token)
            for token in tokens
        )
    )
    body = rf"^(?:\w[^(\n]*[ *])?{re.escape(edit.function)}\([^;]*?\{{.*?^\}}"
    scope = re.compile(body if edit.function else ".+", re.M | re.S)
    return [
        (path, *match.span())
        for path, text in sources().items()
        if edit.function in text and all(token in text for token in tokens)
        for within in scope.finditer(text)
        for match in old.finditer(text, *within.span())
    ]


def mutated(mutant: Mutant) -> dict[Path, str]:
    """The new text of each file that changes."""
    changes = []
    for edit in mutant.edits:
        found = places(edit)
        if len(found) != 1:
            where = "".join(f", in {path}" for path, _, _ in found)
            raise Misfit(
                f"{edit.function or 'the source'} has {len(found)} of "
                f"'{' '.join(edit.old.split())}'{where}"
            )
        changes.append((*found[0], edit.new.rstrip()))
    texts = {path: (TOP / path).read_text() for path, *_ in changes}
    for path, start, end, new in sorted(changes, reverse=True):
        texts[path] = texts[path][:start] + new + texts[path][end:]
    return texts

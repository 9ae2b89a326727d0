# SPDX-License-Identifier: GPL-2.0-only
"""Turn the recipes in patches/ into a series. tools/series/run calls this.

A recipe is a commit message and then steps. A step is a line that starts with
"==", and the text below it. Each REGEX must match its file exactly once.

  == copy FILE PATH          put a file of this project at PATH in the kernel
  == overwrite FILE PATH SUM the same, over a file whose code has that checksum
  == create PATH             the text is a new file
  == before PATH REGEX       put the text before the match
  == after PATH REGEX        put it after the line on which the match ends
  == replace PATH REGEX      put it in place of the lines that match
  == spatch SCRIPT PATH...   apply a Coccinelle script
"""

import csv
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from cocci import Mismatch, checksum, convert
from export import export

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
RECIPES = sorted(HERE.glob("patches/*.txt"))


class Tree:
    """The files of a kernel that the recipes so far have touched."""

    def __init__(self, source: Path) -> None:
        self.source = source
        self.original: dict[str, str] = {}
        self.files: dict[str, str] = {}
        self.exported = export(dict(
            copy for recipe in RECIPES for copy in re.findall(
                r"^== (?:copy|overwrite) (\S+) (\S+)", body(recipe), re.M
            )
        ))

    def read(self, path: str) -> str:
        if path not in self.files:
            text = (self.source / path).read_text()
            self.files[path] = self.original[path] = text
        return self.files[path]

    def create(self, path: str, text: str) -> None:
        if (self.source / path).exists():
            raise Mismatch(f"{path}: the kernel has this file already")
        self.files[path] = text

    def edit(self, how: str, path: str, regex: str, text: str) -> None:
        old = self.read(path)
        matches = list(re.finditer(regex, old, re.M | re.S))
        if len(matches) != 1:
            raise Mismatch(f"{path}: {len(matches)} places match {regex}")
        start = old.rfind("\n", 0, matches[0].start()) + 1
        end = old.index("\n", matches[0].end() - 1) + 1
        if how == "before":
            end = start
        elif how == "after":
            start = end
        self.files[path] = old[:start] + text + old[end:]

    def step(self, line: str, text: str) -> None:
        match line.split():
            case ["copy", name, path]:
                self.create(path, self.exported[name])
            case ["overwrite", name, path, reviewed]:
                if (now := checksum(self.read(path))) != reviewed:
                    raise Mismatch(f"{path} has changed; if {name} still "
                                   f"does all that it does, its sum is {now}")
                self.files[path] = self.exported[name]
            case ["create", path]:
                self.create(path, text)
            case ["before" | "after" | "replace" as how, path, _, *_]:
                self.edit(how, path, line.split(maxsplit=2)[2], text)
            case ["spatch", script, *paths]:
                files = {path: self.read(path) for path in paths}
                self.files |= convert(HERE / "patches" / script, files)
            case _:
                raise Mismatch(f"'{line}' is not a step")

    def follow(self, recipe: Path) -> str:
        """Take a recipe's steps, and return its commit message."""
        message, *steps = re.split(r"^== ", body(recipe), flags=re.M)
        try:
            for step in steps:
                self.step(*step.split("\n", 1))
        except (Mismatch, OSError) as error:
            raise Mismatch(f"{recipe.name} does not fit:\n{error}") from error
        return message


def body(file: Path) -> str:
    """A file's text, without the line that gives its licence."""
    return file.read_text().split("\n", 1)[1].lstrip("\n")


def author() -> tuple[str, str]:
    ident = subprocess.run(
        ["git", "-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT"],
        cwd=TOP, capture_output=True, text=True, check=False,
    )
    if not (found := re.match(r"(.*) <(.*)>", ident.stdout)):
        sys.exit("series: git does not know who you are; "
                 "set user.name and user.email with 'git config'")
    return found[1], found[2]


class Repository:
    """A scratch repository. No setting of the user's can add a tag to it."""

    def __init__(self, folder: Path, name: str, email: str) -> None:
        self.folder = folder
        self.environment = {
            "PATH": os.environ["PATH"],
            "GIT_CONFIG_NOSYSTEM": "1",
            "GIT_AUTHOR_NAME": name, "GIT_COMMITTER_NAME": name,
            "GIT_AUTHOR_EMAIL": email, "GIT_COMMITTER_EMAIL": email,
        }
        self.git("init", "-q")

    def git(self, *arguments: str) -> str:
        return subprocess.check_output(
            ["git", *arguments], cwd=self.folder, env=self.environment,
            text=True,
        )

    def commit(self, message: str, files: dict[str, str]) -> None:
        for path, text in files.items():
            (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / path).write_text(text)
        self.git("add", ".")
        self.git("commit", "-q", "-m", message)


def table(name: re.Match[str]) -> str:
    """Lay out one of the manual's tables."""
    text = (TOP / "Documentation" / name[1]).read_text()
    rows = list(csv.reader(text.splitlines()))
    first, *widths = (max(map(len, column)) for column in zip(*rows))
    return "\n".join(
        "  ".join([label.ljust(first), *map(str.rjust, cells, widths)])
        for label, *cells in rows
    )


def cover_letter(template: str, source: Path) -> str:
    version = re.findall(
        r"^(?:VERSION|PATCHLEVEL|SUBLEVEL) = (\d+)$",
        (source / "Makefile").read_text(), re.M,
    )
    subject, blurb = body(HERE / "cover.txt").split("\n\n", 1)
    blurb = blurb.replace("@VERSION@", ".".join(version))
    blurb = re.sub(r"@(\S+\.csv)@", table, blurb)
    return template.replace("*** SUBJECT HERE ***", subject).replace(
        "*** BLURB HERE ***", blurb.rstrip()
    )


def write(source: Path, output: Path) -> None:
    name, email = author()
    tree = Tree(source)
    commits = [(tree.follow(recipe), dict(tree.files)) for recipe in RECIPES]
    with tempfile.TemporaryDirectory() as folder:
        repository = Repository(Path(folder), name, email)
        for message, files in [("base", tree.original), *commits]:
            repository.commit(message, files)
        output.mkdir(parents=True, exist_ok=True)
        patches = repository.git(
            "format-patch", "--cover-letter", "--no-signature", "-B",
            "-o", str(output.resolve()), f"-{len(commits)}",
        )
    cover = output / "0000-cover-letter.patch"
    cover.write_text(cover_letter(cover.read_text(), source))
    print(patches, end="")


if __name__ == "__main__":
    try:
        write(Path(sys.argv[1]), Path(sys.argv[2]))
    except (Mismatch, OSError, subprocess.CalledProcessError) as failure:
        sys.exit(f"series: {failure}")

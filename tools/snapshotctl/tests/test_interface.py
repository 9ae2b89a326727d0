# SPDX-License-Identifier: GPL-2.0-only
"""The command line, and the three places that describe it."""
import re
import subprocess
from pathlib import Path

from tree import AWKWARD, Tree, same

SOURCE = Path(__file__).resolve().parent.parent


def complete(t: Tree, *words: str) -> set[str]:
    """The offers for the last word, as the shell would then read them."""
    script = """. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        compopt() { echo FILES; }
        _snapshotctl "$1" "${@: -1}"
        eval "printf '%s\\n' ${COMPREPLY[*]}" """
    return set(subprocess.check_output(
        ["bash", "-c", script, SOURCE / "completion.sh", "snapshotctl",
         "--root", "=", "root", *words], cwd=t.dir).decode().split())


def test_misuse(t: Tree) -> None:
    for words, error in (
            ("", "name a command"), ("frob", "no command named frob"),
            ("show -x", "after --"), ("-jp", "choose one"),
            ("watch -p", "not take --prometheus"), ("save o", "and a file"),
            ("restore o f g", "and a file"), ("show -n1", "not take --count"),
            *((f"watch -i{x}", "interval") for x in "0 nan 1,5 1e9".split()),
            *((f"watch -n{x}", "count") for x in ("0", "-1", "9" * 20))):
        t.run(*words.split(), error=error, status=2)


def test_all_describe_every_option(t: Tree) -> None:
    options = {f"--{name}" for name in re.findall(
        r'"([a-z-]+)", \w+_argument', (SOURCE / "main.c").read_text())}
    manual = subprocess.run(
        ["man", "--warnings", "-E", "UTF-8", "-l", "snapshotctl.8.in"],
        cwd=SOURCE, capture_output=True, check=True)
    same(manual.stderr, b"")
    same(set(re.findall(r", (--[a-z-]+)", manual.stdout.decode())), options)
    same(set(re.findall(r", (--[a-z-]+)", t.run("--help"))), options)
    same(complete(t, "--"), options)


def test_completion(t: Tree) -> None:
    for name in AWKWARD:
        (t.objects / name).mkdir()
    same(complete(t, "s"), {"show", "serve", "save"})
    same(complete(t, "watch", "-n", "5", ""), set(AWKWARD))
    same(complete(t, "help", "d"), {"disks"})
    same(complete(t, "show", "--", "-"), {"-a"})
    same(complete(t, "save", "cp"), {"cpu"})
    same(complete(t, "save", "cpu", ""), {"FILES"})
    same(complete(t, "show", "-o", ""), {"FILES"})
    same(complete(t, "watch", "-i", ""), set())
    same(complete(t, "save", "--all", ""), {"FILES"})
    t.add_disk("block-sda")
    same(complete(t, "export", "sd"), {"sda"})
    same(complete(t, "serve", "/dev/"), {"/dev/sda"})
    same(complete(t, "show", "cpu,sd"), {"cpu,sda"})
    same(complete(t, "watch", "-f", "reads,"),
         {"reads,reads", "reads,depth", "reads,size"})

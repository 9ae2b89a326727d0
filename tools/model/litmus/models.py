# SPDX-License-Identifier: GPL-2.0-only
"""The outcomes of a program: what herd7 allows, and what a machine shows."""

import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from program import Outcome, Program, is_register
from source import TOP


def herd(text: str) -> str:
    """What herd7 prints, which is kept. The script run sets the paths."""
    home, kernel = Path(os.environ["HERD"]), os.environ["KERNEL_MODEL"]
    kept = (
        home
        / "verdicts"
        / hashlib.sha256((kernel + text).encode()).hexdigest()
    )
    if kept.exists():
        return kept.read_text()
    kept.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=kept.parent) as work:
        test = Path(work, "test.litmus")
        test.write_text(text)
        model = ["-conf", "linux-kernel.cfg"] if text.startswith("C ") else []
        output = subprocess.run(
            [
                f"{home}/root/usr/bin/herd7",
                "-set-libdir",
                os.environ["HERD_MODELS"],
                *model,
                str(test),
            ],
            cwd=kernel,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        ).stdout
        # A flag is a complaint, such as of a data race. But this one is
        # arm64 Linux's own premise.
        output = output.replace(
            "Flag Assuming-common-inner-shareable-domain", ""
        )
        if "Observation" not in output or "Flag" in output:
            raise SystemExit(
                f"herd7 does not accept this test:\n{text}\n{output}"
            )
        test.write_text(output)
        test.rename(kept)
    return output


def allowed(program: Program, machine: str) -> set[Outcome]:
    """By the kernel's model for "power", and the processor's for "ppc"."""
    program = program.compiled(machine)
    arch = {"arm64": "AArch64", "ppc": "PPC"}.get(machine)
    output = herd(program.assembly(arch) if arch else program.c())
    return {
        frozenset(re.findall(r"([\w:]+)\]?=(-?\w+);", line))
        for line in re.sub(r":(X|r2)(?=\d)", ":r", output).splitlines()
        if line.endswith(";")
    }


def shown(program: Program, machine: str) -> set[Outcome]:
    """By every schedule of the machine. outcomes.c describes its input."""
    program = program.compiled(machine)
    words = program.words()

    def operand(name: str) -> str:
        if is_register(name):
            return f"r {name[1]}"
        return f"= {words.index(name) if name in words else name}"

    lines = [
        f"0 first - 0 {operand(word)} {operand(value)} = 0"
        for word, value in program.first
    ]
    for cpu, _, step in program.steps():
        pointer = step.action == "load" and program.holds_pointer(step.args[0])
        lines.append(
            f"{cpu} {'follow' if pointer else step.action} "
            f"{step.primitive or '-'} {step.register[1:] or 0} "
            + " ".join(map(operand, (*step.args, "0", "0", "0")[:3]))
        )
    output = subprocess.run(
        [TOP / "build/litmus/outcomes", machine],
        input="\n".join(lines),
        text=True,
        stdout=subprocess.PIPE,
        check=True,
    ).stdout

    pointers = {
        f"{cpu}:{step.register}"
        for cpu, _, step in program.steps()
        if step.register and program.holds_pointer(step.args[0])
    }
    pointers.update(filter(program.holds_pointer, words))
    outcomes = set()
    for line in set(output.splitlines()):
        values = dict(item.split("=") for item in line.split())
        values.update({word: values[str(i)] for i, word in enumerate(words)})
        outcomes.add(
            frozenset(
                (
                    name,
                    words[int(values[name])]
                    if name in pointers
                    else values[name],
                )
                for name in program.registers() + words
            )
        )
    return outcomes

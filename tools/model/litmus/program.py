# SPDX-License-Identifier: GPL-2.0-only
"""A litmus test in C, and the same for each of herd7's models."""

import random
import re
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Iterator

import source

# An outcome gives a value to each register, such as "1:r0", and to each word.
Outcome = frozenset[tuple[str, str]]

# For each call: what it does, and which primitive of the source's it is.
CALLS = {
    "READ_ONCE": ("load", ""),
    "smp_load_acquire": ("load", "acquire"),
    "WRITE_ONCE": ("store", ""),
    "smp_store_release": ("store", "release"),
    "cmpxchg_relaxed": ("cmpxchg", ""),
    "cmpxchg": ("cmpxchg", "full"),
    "atomic_inc": ("inc", ""),
    "atomic_dec": ("dec", ""),
}
DMB = {
    "smp_rmb": "DMB ISHLD",
    "smp_wmb": "DMB ISHST",
    "smp_mb": "DMB ISH",
    "smp_mb__before_atomic": "DMB ISH",
    "smp_mb__after_atomic": "DMB ISH",
}
STATEMENT = re.compile(
    rf"(?:(r\d) = )?(\w+)\((.*)\);(?: /\* {source.NAMES} \*/)?"
)


@dataclass(frozen=True)
class Step:
    """@args are a word and then values. @names are barriers'."""

    action: str
    primitive: str = ""
    args: tuple[str, ...] = ()
    register: str = ""
    names: tuple[str, ...] = ()


def is_register(name: str) -> bool:
    return bool(re.fullmatch(r"r\d", name))


@dataclass(frozen=True)
class Program:
    """@first has the words that start above 0. @bad is part of an outcome."""

    threads: tuple[tuple[Step, ...], ...]
    first: Outcome = frozenset()
    bad: Outcome = frozenset()

    def steps(self) -> Iterator[tuple[int, int, Step]]:
        for cpu, thread in enumerate(self.threads):
            for index, step in enumerate(thread):
                yield cpu, index, step

    def words(self) -> list[str]:
        names = [arg for _, _, step in self.steps() for arg in step.args]
        names += [name for pair in self.first for name in pair]
        return sorted(
            {
                name
                for name in names
                if name.isidentifier() and not is_register(name)
            }
        )

    def registers(self) -> list[str]:
        return [
            f"{cpu}:{step.register}"
            for cpu, _, step in self.steps()
            if step.register
        ]

    def holds_pointer(self, word: str) -> bool:
        return dict(self.first).get(word, "0").isidentifier()

    def weakened(self, cpu: int, index: int, left: str) -> "Program":
        threads = [list(thread) for thread in self.threads]
        threads[cpu][index] = replace(threads[cpu][index], primitive=left)
        return replace(self, threads=tuple(map(tuple, threads)))

    def compiled(self, machine: str) -> "Program":
        """With the architecture's barriers, under the kernel's names."""
        threads = [
            [
                replace(
                    step, primitive=source.compiled(step.primitive, machine)
                )
                for step in thread
            ]
            for thread in self.threads
        ]
        return replace(
            self,
            threads=tuple(
                tuple(
                    step
                    for step in thread
                    if step.action != "barrier" or step.primitive
                )
                for thread in threads
            ),
        )

    def c(self) -> str:
        names = {meaning: name for name, meaning in CALLS.items()}
        words = ", ".join(f"int *{word}" for word in self.words())
        text = (
            "C test\n{ "
            + "".join(f"{w}={v}; " for w, v in sorted(self.first))
            + "}\n"
        )
        for cpu, thread in enumerate(self.threads):
            text += f"P{cpu}({words}) {{\n"
            for step in thread:
                call = names.get((step.action, step.primitive), step.primitive)
                text += f"int {step.register} = " if step.register else ""
                star = "*" * call.endswith("ONCE")
                text += f"{call}({star}{', '.join(step.args)});\n"
            text += "}\n"
        shown = "; ".join(self.registers() + self.words())
        return text + f"locations [{shown}]\nexists (true)\n"

    def arm64_step(self, step: Step, label: str) -> list[str]:
        """rN is XN, addresses are in X10 on, and W9 counts failed stores."""

        def address(name: str) -> str:
            if is_register(name):
                return f"X{name[1]}"
            return f"X{10 + self.words().index(name)}"

        if step.action == "barrier":
            return [DMB[step.primitive]]
        word, *values = step.args
        at, to = f"[{address(word)}]", step.register[1:]
        size = "X" if self.holds_pointer(word) else "W"
        if step.action == "load":
            return [f"{'LDAR' if step.primitive else 'LDR'} {size}{to},{at}"]
        if step.action in ("inc", "dec"):
            return [
                f"MOV W8,#{1 if step.action == 'inc' else -1}",
                f"STADD W8,{at}",
            ]
        value = values[-1]
        fill = f"MOV {size}8," + (
            f"#{value}" if value.isdigit() else size + address(value)[1:]
        )
        if step.action == "store":
            return [
                fill,
                f"{'STLR' if step.primitive else 'STR'} {size}8,{at}",
            ]
        # The kernel's weaker form, without LSE, orders nothing if it fails.
        return [
            fill,
            f"LDXR W{to},{at}",
            f"CMP W{to},#{values[0]}",
            f"B.NE {label}",
            f"{'STLXR' if step.primitive else 'STXR'} W29,W8,{at}",
            "ADD W9,W9,W29",
            *["DMB ISH"] * bool(step.primitive),
            f"{label}:",
        ]

    def ppc_step(self, step: Step, label: str) -> list[str]:
        """The same, with rN in r2N. It has no pointers, and no atomic adds."""
        if step.action == "barrier":
            return ["sync" if "_mb" in step.primitive else "lwsync"]
        word, *values = step.args
        at, to = f"r{10 + self.words().index(word)}", f"r2{step.register[1:]}"
        fence = ["sync" if step.primitive == "full" else "lwsync"]
        fence *= bool(step.primitive)
        if step.action == "load":
            return [f"lwz {to},0({at})", *fence]
        value = values[-1]
        fill = f"li r8,{value}" if value.isdigit() else f"mr r8,r2{value[1]}"
        if step.action == "store":
            return [fill, *fence, f"stw r8,0({at})"]
        return [
            fill, *fence, f"lwarx {to},r0,{at}",
            f"cmpwi {to},{values[0]}", f"bne {label}",
            f"stwcx. r8,r0,{at}", f"beq {label}won", "li r9,1",
            f"{label}won:", *fence, f"{label}:",
        ]

    def assembly(self, arch: str) -> str:
        """For herd7's model of "AArch64" or "PPC"."""
        translate, x, result = {
            "AArch64": (self.arm64_step, "X", "X"),
            "PPC": (self.ppc_step, "r", "r2"),
        }[arch]
        cpus = range(len(self.threads))
        columns = [[f"P{cpu}"] for cpu in cpus]
        for cpu, index, step in self.steps():
            columns[cpu] += translate(step, f"L{cpu}{index}")
        first = [
            f"{'int *' * self.holds_pointer(w)}{w}={v}"
            for w, v in sorted(self.first)
        ]
        first += [
            f"{cpu}:{x}{10 + i}={word}"
            for cpu in cpus
            for i, word in enumerate(self.words())
        ]
        rows = [
            " | ".join(row) + " ;\n"
            for row in zip_longest(*columns, fillvalue="")
        ]
        shown = [name.replace("r", result) for name in self.registers()]
        stored = " /\\ ".join(f"{cpu}:{x}9=0" for cpu in cpus)
        return (
            f"{arch} test\n{{ {'; '.join(first)}; }}\n{''.join(rows)}"
            f"locations [{'; '.join(shown + self.words())}]\n"
            f"filter ({stored})\nexists (true)\n"
        )


def parse(path: Path) -> Program:
    """One statement to a line, and no branches."""
    text = re.sub(r"(?s)\(\*\n.*?\*\)", "", path.read_text())
    threads = []
    for body in re.findall(r"(?ms)^P\d.*?^\{\n(.*?)^\}", text):
        thread = []
        for line in re.findall(r"\S.*", body):
            match = STATEMENT.fullmatch(line)
            if not match or not (
                match[2] in CALLS
                or re.fullmatch(source.KINDS["barrier"], match[2])
            ):
                raise SystemExit(f"{path}: cannot read '{line}'")
            register, call, args, names = match.groups("")
            thread.append(
                Step(
                    *CALLS.get(call, ("barrier", call)),
                    tuple(re.findall(r"\w+", args)),
                    register,
                    tuple(re.findall(r"[\w-]+", names)),
                )
            )
        threads.append(tuple(thread))
    pair = re.compile(r"([\w:]+)=(\w+)")
    return Program(
        tuple(threads),
        frozenset(pair.findall(text[: text.index("\nP0(")])),
        frozenset(pair.findall(text.partition("\nexists")[2])),
    )


def make_up(rng: random.Random) -> Program:
    """Threads in a ring, each of which shares a word with the next."""
    cpus = rng.choice([2, 2, 3, 3, 3, 4])
    ring = [
        f"w{rng.randrange(cpu + 1) if rng.random() < 0.2 else cpu}"
        for cpu in range(cpus)
    ]
    threads = []
    for cpu in range(cpus):
        words = [ring[cpu - 1], ring[cpu]]
        if cpus < 4 and rng.random() < 0.3:
            words.insert(rng.randrange(3), rng.choice(ring))
        thread = []
        for i, word in enumerate(words):
            action, primitive = CALLS[
                rng.choice([*CALLS][:4] * 4 + [*CALLS][4:7])
            ]
            value = str(10 * (3 * cpu + i + 1))
            args = {"store": (value,), "cmpxchg": ("0", value)}.get(action, ())
            if i:
                thread.append(
                    Step(
                        "barrier",
                        rng.choice(["", "smp_rmb", "smp_wmb", "smp_mb"]),
                    )
                )
            thread.append(
                Step(
                    action,
                    primitive,
                    (word, *args),
                    f"r{i}" if action in ("load", "cmpxchg") else "",
                )
            )
        threads.append(tuple(thread))
    return Program(tuple(threads))

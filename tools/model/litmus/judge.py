# SPDX-License-Identifier: GPL-2.0-only
"""The checks of tools/model/litmus/run, which describes them."""

import argparse
import random
import re
import sys
from pathlib import Path
from typing import Iterator

import source
from models import allowed, shown
from program import Outcome, Program, Step, make_up, parse
from source import MACHINES

HERE = Path(__file__).resolve().parent
SITES = source.find(source.SHIPPED + source.OTHERS)
SOUND = "the machines show nothing that herd7 forbids"

# A check's name, and what is wrong; it passes if nothing is.
Result = tuple[str, list[str]]


def heading(path: Path, name: str) -> str:
    return " ".join(re.findall(rf"(?m)^ \* {name}: (.*)", path.read_text()))


def is_bad(program: Program, outcomes: set[Outcome]) -> bool:
    return any(program.bad <= outcome for outcome in outcomes)


def sites_of(step: Step, name: str) -> list[source.Site]:
    """The barriers that bear the name, and order as much as the step."""
    alike = {"full", "smp_mb"}
    kinds = alike if step.primitive in alike else {step.primitive}
    return [s for s in SITES if name in s.names and s.primitive in kinds]


def needs(program: Program) -> Iterator[tuple[Step, str, Program, list[str]]]:
    """Each way to weaken a step of the source's, and where that is bad."""
    for cpu, index, step in program.steps():
        for left, machines in (
            source.weakenings(step.primitive).items() if step.names else []
        ):
            weak = program.weakened(cpu, index, left)
            yield step, left, weak, [
                m for m in machines if is_bad(weak, allowed(weak, m))
            ]


def unsound(program: Program) -> list[str]:
    return [
        f"{machine} shows what herd7 forbids: {sorted(outcome)}, in\n"
        f"{program.compiled(machine).c()}"
        for machine in MACHINES
        for outcome in shown(program, machine) - allowed(program, machine)
    ]


def judge_test(path: Path) -> Iterator[Result]:
    program = parse(path)
    yield "Never", [
        f"the bad outcome is allowed on {machine}"
        for machine in MACHINES
        if is_bad(program, allowed(program, machine))
    ]

    weakenings = list(needs(program))
    tied = [(cpu, step) for cpu, _, step in program.steps() if step.names]
    if not tied:
        yield "is of the source", ["no line bears a barrier's name"]
    for cpu, step in tied:
        name = f"P{cpu}'s {step.primitive}"
        yield f"the source has {name}", [
            f"no {step.primitive} is called '{each}'"
            for each in step.names
            if not sites_of(step, each)
        ]
        needed = next(
            machines for each, _, _, machines in weakenings if each is step
        )
        on = " and ".join(needed) or "any"
        yield (
            f"Sometimes on {on} without {name}",
            [] if needed else ["it is not needed here"],
        )

    # Where arm64 has only a read barrier, POWER is the reason for a full one.
    for _, left, weak, machines in weakenings:
        if left and machines:
            yield "Never on POWER, and Sometimes with a read barrier", [
                f"it is {'not ' * wanted}allowed there"
                for each, wanted in ((program, False), (weak, True))
                if is_bad(each, allowed(each, "ppc")) != wanted
            ]

    yield SOUND, [
        fault
        for each in [program, *(weak for _, _, weak, _ in weakenings)]
        for fault in unsound(each)
    ]
    unseen = sorted(
        {
            f"{step.primitive} on {machine}"
            for step, _, weak, machines in weakenings
            for machine in machines
            if not is_bad(weak, shown(weak, machine))
        }
    )
    but = f", but for {', '.join(unseen)}" if unseen else ""
    listed = heading(path, "Unseen").partition(":")[0]
    yield (
        f"the machines show each bad outcome{but}",
        []
        if listed == ", ".join(unseen)
        else [f"its line 'Unseen:' lists '{listed}'"],
    )


def judge(paths: list[Path], programs: int, seed: int) -> Iterator[Result]:
    if not paths:
        paths = sorted(HERE.glob("*.litmus"))
        tested = {
            name
            for path in HERE.glob("*.litmus")
            for _, _, step in parse(path).steps()
            for name in step.names
        }
        yield "each barrier's name is in a test", [
            f"{site.file}:{site.line}: no test has '{name}'"
            for site in SITES
            for name in sorted(set(site.names) - tested)
        ]
    for path in paths:
        for check, faults in judge_test(path):
            yield f"{path.stem}: {check}", faults
    if programs:
        rng = random.Random(seed)
        made_up = [make_up(rng) for _ in range(programs)]
        yield (
            f"{SOUND} in {programs} programs, seed {seed}",
            [fault for program in made_up for fault in unsound(program)],
        )


def list_barriers() -> None:
    tests: dict[tuple[source.Site, str], set[str]] = {}
    for path in HERE.glob("*.litmus"):
        for step, left, _, machines in needs(parse(path)):
            for name in step.names if machines else ():
                for site in sites_of(step, name):
                    tests.setdefault((site, left), set()).add(path.stem)
    for site in source.shipped():
        for left, on in source.weakenings(site.primitive).items():
            print(
                f"{site.file}:{site.line}{'=rmb' * bool(left)}",
                "*" if on[1:] else on[0],
                site.function,
                ",".join(site.names) or "-",
                site.primitive,
                *sorted(tests.get((site, left), [])),
            )


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/model/litmus/run")
    parser.add_argument("--barriers", action="store_true")
    parser.add_argument("--random", type=int, default=0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("files", nargs="*", type=Path)
    options = parser.parse_args()
    for path in options.files:
        if not path.is_file():
            parser.error(f"there is no file {path}")
    if options.barriers:
        list_barriers()
        return 0

    print("TAP version 13")
    count = failed = 0
    for name, faults in judge(
        [path.resolve() for path in options.files],
        options.random,
        options.seed,
    ):
        count += 1
        failed += bool(faults)
        for line in "\n".join(faults).splitlines():
            print("#", line)
        print(f"{'not ' * bool(faults)}ok {count} {name}", flush=True)
    print(f"1..{count}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())

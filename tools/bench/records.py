# SPDX-License-Identifier: GPL-2.0-only
"""What the benchmarks print, and the statistics of it.

A record is one line, in one of two forms::

    TABLE;NAME;OPERATIONS;OVERHEAD; SAMPLE SAMPLE...
    TABLE;NAME;WORDS IN PLACE OF A FIGURE

A sample is what a trial of that many operations took. The overhead is what the
clock took of it and, in the kernel, the empty loop. A record that comes again
is of another run: natively, of another placement of the code and the data.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

Table = list[list[str]]

MAIN_KERNEL = '6.12'


class Missing(Exception):
    """The records that a table needs were not made."""


@dataclass
class Figure:
    """A quantity's value in each trial of each run, or why it has none."""

    runs: list[list[float]] = field(default_factory=list)
    absence: str = ''

    @property
    def medians(self) -> list[float]:
        return [median(trials) for trials in self.runs]

    @property
    def value(self) -> float:
        return median(self.medians) if self.runs else 0.0

    def range(self) -> str:
        """From the least of the runs' medians to the greatest."""
        if not self.runs:
            return self.absence
        low, high = number(min(self.medians)), number(max(self.medians))
        return low if low == high else f'{low} to {high}'

    def whole(self) -> str:
        return self.absence or f'{round(self.value):,}'

    def combine(self, other: 'Figure',
                how: Callable[[float, float], float]) -> 'Figure':
        """Trial by trial, since the trials of one round are neighbours."""
        runs = [[how(a, b) for a, b in zip(mine, theirs)]
                for mine, theirs in zip(self.runs, other.runs)]
        return Figure(runs, self.absence or other.absence)

    def __sub__(self, other: 'Figure') -> 'Figure':
        return self.combine(other, lambda a, b: a - b)

    def __truediv__(self, other: 'Figure') -> 'Figure':
        return self.combine(other, lambda a, b: a / b if b > 0 else INF)

    def __str__(self) -> str:
        return self.absence or number(self.value)


INF = float('inf')
# No hyphen, which Sphinx would take for a list.
NOT_RUN = '–'


def number(value: float) -> str:
    """Three digits, or all that come before the point."""
    if value >= 99.95:
        return f'{value:,.0f}'
    return f'{value:.1f}' if value >= 9.995 else f'{value:.2f}'


class Source:
    """The records of one program or kernel, in the order of their making."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.method, _, self.kernel = name.partition('-')
        self.figures: dict[tuple[str, str], Figure] = {}
        for line in text.splitlines():
            match line.split(';'):
                case [table, name, absence]:
                    figure = Figure(absence=absence)
                case [table, name, ops, overhead, samples]:
                    figure = Figure([[(int(sample) - int(overhead)) / int(ops)
                                      for sample in samples.split()]])
                case _:
                    raise ValueError(f'{self.name}: not a record: {line}')
            first = self.figures.setdefault((table, name), figure)
            if first is not figure:
                first.runs += figure.runs

    def __getitem__(self, key: tuple[str, str]) -> Figure:
        if key not in self.figures:
            raise Missing(f'{self.name} has no record of {";".join(key)}')
        return self.figures[key]

    def get(self, table: str, name: str) -> Figure:
        return self.figures.get((table, name), Figure(absence=NOT_RUN))

    def names(self, table: str) -> list[str]:
        return [name for each, name in self.figures if each == table]


class Records:
    """All the sources in a directory; if partial, of only some cases."""

    def __init__(self, directory: Path, partial: bool) -> None:
        self.partial = partial
        self.sources = {path.stem: Source(path.stem, path.read_text())
                        for path in sorted(directory.glob('*.txt'))}

    def __getitem__(self, name: str) -> Source:
        if name not in self.sources:
            raise Missing(f'there are no {name} records')
        return self.sources[name]

    def kernels(self, *methods: str, table: str = 'machine') -> list[Source]:
        """The kernels' sources that have a table, of some methods or of all.

        A number counts instructions with that many possible CPUs, and 'time'
        takes times.
        """
        found = [source for source in self.sources.values()
                 if source.kernel and source.names(table)
                 and source.method in (methods or [source.method])]
        return sorted(found, key=lambda source: source.method.zfill(4))

    def main_kernel(self) -> str:
        """The one that the manual quotes, or else the one that was run."""
        names = [source.kernel for source in self.kernels()]
        return MAIN_KERNEL if MAIN_KERNEL in names else names[0]

    def guest(self, cpus: int, kernel: str) -> Source:
        """It is empty if that guest was not run."""
        name = f'{cpus}-{kernel}'
        return self.sources.get(name) or Source(name, '')


def kernel_label(source: Source, cpus: bool = False) -> str:
    """A column's heading: the kernel, and perhaps its possible CPUs."""
    label = str(source['machine', 'release'])
    if cpus:
        count = source['machine', 'cpus'].value
        label += f', {count:.0f} CPU' + 's' * (count > 1)
    return label + ' (ns)' * source.name.startswith('time-')

# SPDX-License-Identifier: GPL-2.0-only
"""Write the README's table, from the tables of the manual."""

import argparse
import csv
import sys
import textwrap
from pathlib import Path

from records import MAIN_KERNEL, Table

TOP = Path(__file__).resolve().parents[2]
FIGURES = TOP / 'Documentation/performance'
BEGIN = '<!-- "make bench-docs" writes this table. -->\n'
END = '<!-- End of the table. -->\n'


def read(name: str) -> Table:
    with (FIGURES / f'{name}.csv').open() as file:
        return list(csv.reader(file))


def table() -> str:
    times = {counter.removesuffix(' †'): alone + ' †' * counter.endswith('†')
             for counter, alone, *_ in read('times')}
    totals = {call: cost for call, cost in read('totals')}
    facts, values = read('machine')
    machine = dict(zip(facts, values))
    (_, _, _, *headings), *costs = read('costs')
    rows = [['Two fields', 'Exact', 'Add', 'Add, ns', *headings],
            ['---'] * 2 + ['--:'] * (2 + len(headings))]
    rows += [[counter, exact, add, times[counter], *rest]
             for counter, exact, add, *rest in costs]
    note = (
        f'Adds and sums are in instructions, in Linux {MAIN_KERNEL} under '
        'QEMU, with 64 possible CPUs; "all 64" is extrapolated. A batched '
        'counter also gives a rough total of a field in '
        f'{totals["percpu_snapshot_read()"]} instructions, and '
        f'`percpu_counter` in {totals["percpu_counter_read()"]}. Times are of '
        f'adds back to back in userspace, on an {machine["Processor"]} of '
        f'family {machine["Family"]}. † Plus masking interrupts, which '
        'userspace cannot do.')
    return (''.join(f'| {" | ".join(row)} |\n' for row in rows)
            + f'\n{textwrap.fill(note, 96)}\n')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--check', action='store_true',
                        help='change nothing, and fail if the table is stale')
    path = TOP / 'README.md'
    old = path.read_text()
    before, _, rest = old.partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        sys.exit('README.md has lost the comments around its table of costs')
    new = before + BEGIN + table() + end + after
    if not parser.parse_args().check:
        path.write_text(new)
    elif new != old:
        sys.exit("README.md's costs differ from the manual's: "
                 'run python3 tools/bench/readme.py')


if __name__ == '__main__':
    main()

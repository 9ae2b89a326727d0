# SPDX-License-Identifier: GPL-2.0-only
"""Write the README's table, from the tables of the manual."""

import argparse
import csv
import sys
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
    (_, *headings), *calls = read('total')
    rows = [['Instructions', *headings], ['---'] + ['--:'] * len(headings)]
    rows += [row for row in calls if '–' not in row]
    return (''.join(f'| {" | ".join(row)} |\n' for row in rows)
            + f'\nThese are counted in Linux {MAIN_KERNEL} under QEMU, with '
            'one CPU unless a row says otherwise.\n')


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

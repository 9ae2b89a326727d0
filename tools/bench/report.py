# SPDX-License-Identifier: GPL-2.0-only
"""Print the benchmarks' tables, and write them as CSV, with the plots."""

import argparse
import csv
import sys
from collections.abc import Callable
from pathlib import Path

import experiments
import manual
import plots
import tables
import targets
from records import MAIN_KERNEL, Missing, Records, Table

# Each file is made from the records of one part, so that a part can be run and
# published by itself. One that has no title is not printed.
TABLES: dict[str, tuple[str, str, Callable[[Records], Table]]] = {
    'total': ('kernel', 'percpu_total, in instructions', manual.total),
    'total-times': ('native', 'An add to one number, in ns',
                    manual.total_times),
    'total-crowd': ('crowd', 'An add to one number, in cycles of 64 CPUs',
                    manual.total_crowd),
    'costs': ('kernel', 'Two fields, 64 possible CPUs', manual.costs),
    'growth': ('kernel', 'Bytes for two fields', manual.growth),
    'dearest': ('kernel', 'The dearest adds', manual.dearest),
    'replacements': ('kernel', 'Replacing values', manual.replacements),
    'totals': ('kernel', 'Cheap totals', manual.totals),
    'sums': ('kernel', 'Sums, with 256 possible CPUs', manual.sums),
    'kernel-figures': ('kernel', 'Every figure, in instructions or bytes',
                       tables.kernel_figures),
    'observers': ('kernel', 'The observers, in instructions',
                  tables.observers),
    'kernel-engines': ('kernel', 'Every engine, in instructions',
                       tables.kernel_engines),
    'machine': ('native', 'The native benchmarks', tables.machine),
    'times': ('native', 'Adds to two fields, in ns', manual.times),
    'native-figures': ('native', 'Every figure, in ns', tables.native_figures),
    'checkpoint': ('paper', 'Checkpoint experiment, simulated',
                   lambda r: experiments.at_largest(r['checkpoint'])),
    'concurrent': ('paper', 'Concurrent data structure experiment, simulated',
                   lambda r: experiments.at_largest(r['concurrent'])),
    'curves': ('paper', '', experiments.curves),
    'findings': ('paper', "The paper's findings", experiments.findings),
    'paper-targets': ('paper', 'The target in the simulator',
                      experiments.target),
    'crowd': ('crowd', 'A sum on 256 CPUs, of which 64 add', tables.crowd),
    'crowd-targets': ('crowd', 'Targets for crowds', targets.crowd),
    'kernel-targets': ('kernel', 'Targets in the kernel', targets.kernel),
}

# Where the manual keeps the files that it shows.
PUBLISHED = {
    'performance': ('costs.csv', 'growth.csv', 'times.csv',
                    'dearest.csv', 'replacements.csv', 'sums.csv',
                    'crowd.csv', 'totals.csv',
                    'observers.csv', 'machine.csv', 'total.csv',
                    'total-times.csv', 'total-crowd.csv'),
    'papers/comparison': ('checkpoint.csv', 'concurrent.csv', 'curves.csv',
                          'findings.csv', 'kernel-engines.csv'),
}


def show(title: str, table: Table) -> None:
    widths = [max(map(len, column)) for column in zip(*table)]
    is_text = [not cell[:1].isdigit() for cell in table[1]]
    print(f'\n{title}\n')
    for row in table:
        cells = (cell.ljust(width) if text else cell.rjust(width)
                 for cell, width, text in zip(row, widths, is_text))
        print('  ' + '  '.join(cells).rstrip())


def write(records: Records, path: Path, quiet: bool = False) -> None:
    _, title, make = TABLES[path.stem]
    table = make(records)
    if len(table) < 2:
        raise Missing('it has no rows')
    if title and not quiet:
        show(title, table)
    with path.open('w', newline='') as file:
        csv.writer(file, lineterminator='\n').writerows(table)


def publish(records: Records, parts: list[str], top: Path) -> None:
    records.sources = {name: source for name, source in records.sources.items()
                       if source.kernel in ('', MAIN_KERNEL)}
    if 'kernel' in parts and not records.kernels():
        sys.exit(f'the manual needs the records of Linux {MAIN_KERNEL}')
    for folder, files in PUBLISHED.items():
        for path in (top / folder / file for file in files):
            if TABLES[path.stem][0] in parts:
                write(records, path, quiet=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--partial', action='store_true',
                        help='leave out what lacks its records, and go on')
    parser.add_argument('--publish', metavar='PARTS', type=str.split,
                        help="write these parts' files of the manual")
    parser.add_argument('records', type=Path)
    parser.add_argument('output', type=Path)
    args = parser.parse_args()

    records = Records(args.records, args.partial)
    was_run = {'kernel': bool(records.kernels()),
               'native': 'native' in records.sources,
               'crowd': 'crowd' in records.sources,
               'paper': 'checkpoint' in records.sources}
    files = [f'{name}.csv' for name, (part, _, _) in TABLES.items()
             if was_run[part]]
    if not files:
        sys.exit(f'there are no records in {args.records}: run make bench')

    if args.publish:
        publish(records, [part for part, ran in was_run.items() if ran
                          and {part, 'report'} & {*args.publish}], args.output)
        return 0

    args.output.mkdir(parents=True, exist_ok=True)
    status = 0
    for file in files:
        try:
            write(records, args.output / file)
        except Missing as why:
            if not args.partial:
                print(f'cannot make {file}: {why}', file=sys.stderr)
                status = 1
    if was_run['paper'] and not status:
        plots.experiments(args.output / 'curves.csv', args.output)
    return status


if __name__ == '__main__':
    sys.exit(main())

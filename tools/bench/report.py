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
    'costs': ('kernel', 'Two fields, 64 possible CPUs', manual.costs),
    'growth': ('kernel', 'Bytes for two fields', manual.growth),
    'dearest': ('kernel', 'The dearest adds', manual.dearest),
    'replacements': ('kernel', 'Replacing values', manual.replacements),
    'totals': ('kernel', 'Cheap totals', manual.totals),
    'sums': ('kernel', 'Sums, with 256 possible CPUs', manual.sums),
    'kernel-updates': ('kernel', 'Adds, in instructions net of the loop',
                       tables.kernel_updates),
    'kernel-operations': ('kernel', 'Other operations, in instructions',
                          tables.operations),
    'kernel-sums': ('kernel', 'Sums, in instructions', tables.sums),
    'memory': ('kernel', 'Bytes for a counter of two fields', tables.memory),
    'observers': ('kernel', 'The observers, in instructions',
                  tables.observers),
    'files': ('kernel', 'Reading a file, for each byte', tables.files),
    'kernel-engines': ('kernel', 'Every engine, in instructions',
                       tables.kernel_engines),
    'kernel-objects': ('kernel', 'Derived types, in instructions',
                       tables.kernel_objects),
    'machine': ('native', 'The native benchmarks', tables.machine),
    'times': ('native', 'Adds to two fields, in ns', manual.times),
    'sum-times': ('native', 'Sums, in ns', manual.sum_times),
    'readings': ('native', '', manual.readings),
    'native-updates': ('native', 'Two-field adds, in ns',
                       tables.native_updates),
    'tails': ('native', 'Single operations, in ns, with the clock',
              tables.tails),
    'scans': ('native', "The default engine's scan, beside a plain collect",
              tables.scans),
    'native-engines': ('native', 'Every engine, in time',
                       tables.native_engines),
    'native-objects': ('native', 'Derived types, in ns',
                       tables.native_objects),
    'checkpoint': ('paper', 'Checkpoint experiment, simulated',
                   lambda r: experiments.at_largest(r['checkpoint'])),
    'concurrent': ('paper', 'Concurrent data structure experiment, simulated',
                   lambda r: experiments.at_largest(r['concurrent'])),
    'findings': ('paper', "The paper's findings", experiments.findings),
    'paper-targets': ('paper', 'The target in the simulator',
                      experiments.target),
    'crowd': ('crowd', 'A sum on 256 CPUs, of which 64 add', tables.crowd),
    'crowd-targets': ('crowd', 'Targets for crowds', targets.crowd),
    'kernel-targets': ('kernel', 'Targets in the kernel', targets.kernel),
    'native-targets': ('native', 'Targets in time', targets.native),
}

PLOTS: dict[str, tuple[str, Callable[[Records], str]]] = {
    'checkpoint': ('paper', lambda r: plots.experiment(r['checkpoint'])),
    'concurrent': ('paper', lambda r: plots.experiment(r['concurrent'])),
}

# Where the manual keeps the files that it shows.
PUBLISHED = {
    'performance': ('costs.csv', 'growth.csv', 'readings.csv', 'times.csv',
                    'dearest.csv', 'replacements.csv', 'sums.csv',
                    'sum-times.csv', 'crowd.csv', 'totals.csv',
                    'observers.csv', 'machine.csv'),
    'papers/comparison': ('checkpoint.svg', 'checkpoint.csv', 'concurrent.svg',
                          'concurrent.csv', 'findings.csv',
                          'kernel-engines.csv', 'kernel-objects.csv'),
}


def show(title: str, table: Table) -> None:
    widths = [max(map(len, column)) for column in zip(*table)]
    is_text = [all(not cell[:1].isdigit() for cell in column[1:])
               for column in zip(*table)]
    print(f'\n{title}\n')
    for row in table:
        cells = (cell.ljust(width) if text else cell.rjust(width)
                 for cell, width, text in zip(row, widths, is_text))
        print('  ' + '  '.join(cells).rstrip())


def write(records: Records, path: Path, quiet: bool = False) -> None:
    if path.suffix == '.svg':
        path.write_text(PLOTS[path.stem][1](records))
        return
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
            is_plot = path.suffix == '.svg'
            part = PLOTS[path.stem][0] if is_plot else TABLES[path.stem][0]
            if part in parts:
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
    files += [f'{name}.svg' for name, (part, _) in PLOTS.items()
              if was_run[part] and not args.partial]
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
    return status


if __name__ == '__main__':
    sys.exit(main())

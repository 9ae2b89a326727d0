# SPDX-License-Identifier: GPL-2.0-only
"""Print the benchmarks' tables, and write them as CSV, with the plots."""

import argparse
import csv
import sys
from collections.abc import Callable
from pathlib import Path

import experiments
import plots
import tables
import targets
from records import Missing, Records, Table

# Each file is made from the records of one part, so that a part can be run and
# published by itself.
TABLES: dict[str, tuple[str, str, Callable[[Records], Table]]] = {
    'kernel-updates': ('kernel', 'Adds, in instructions net of the loop',
                       tables.kernel_updates),
    'kernel-operations': ('kernel', 'Other operations, in instructions',
                          tables.operations),
    'sums': ('kernel', 'The totals of two fields', tables.sums),
    'memory': ('kernel', 'Bytes for a counter of two fields', tables.memory),
    'observers': ('kernel', 'The observers, in instructions',
                  tables.observers),
    'files': ('kernel', 'Reading a file, for each byte', tables.files),
    'kernel-engines': ('kernel', 'Every engine, in instructions',
                       tables.kernel_engines),
    'kernel-objects': ('kernel', 'Derived types, in instructions',
                       tables.kernel_objects),
    'machine': ('native', 'The native benchmarks', tables.machine),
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
    'updates': ('kernel', plots.updates),
    'scans': ('native', plots.scans),
    'checkpoint': ('paper', lambda r: plots.experiment(r['checkpoint'])),
    'concurrent': ('paper', lambda r: plots.experiment(r['concurrent'])),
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


def write(name: str, records: Records, path: Path) -> None:
    if path.suffix == '.svg':
        path.write_text(PLOTS[name][1](records))
        return
    _, title, make = TABLES[name]
    table = make(records)
    if len(table) < 2:
        raise Missing('it has no rows')
    show(title, table)
    with path.open('w', newline='') as file:
        csv.writer(file, lineterminator='\n').writerows(table)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--partial', action='store_true',
                        help='leave out what lacks its records, and go on')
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

    args.output.mkdir(parents=True, exist_ok=True)
    status = 0
    for file in files:
        try:
            write(Path(file).stem, records, args.output / file)
        except Missing as why:
            if not args.partial:
                print(f'cannot make {file}: {why}', file=sys.stderr)
                status = 1
    return status


if __name__ == '__main__':
    sys.exit(main())

# SPDX-License-Identifier: GPL-2.0-only
"""The tables of the in-kernel and the native benchmarks."""

from collections.abc import Iterable

from records import NOT_RUN, Figure, Records, Source, Table, kernel_label
from targets import amid_work, scan_ratios

# A heading, and the source and table that the figures under it come from.
Column = tuple[str, Source, str]


def unique(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def cell(source: Source, figure: Figure) -> str:
    """Instructions come whole, and times do not."""
    return str(figure) if source.name.startswith('time-') else figure.whole()


def side_by_side(corner: str, columns: list[Column]) -> Table:
    names = unique(name for _, source, table in columns
                   for name in source.names(table))
    return [[corner] + [heading for heading, _, _ in columns]] + [
        [name] + [cell(source, source.get(table, name))
                  for _, source, table in columns] for name in names]


def kernel_updates(records: Records) -> Table:
    return side_by_side('Add', [
        (f'{fields}, {kernel_label(k)}', k, table)
        for table, fields in (('add 1', '1 field'), ('add 2', '2 fields'))
        for k in records.kernels('1', 'time')])


def operations(records: Records) -> Table:
    return side_by_side('Operation', [
        (kernel_label(k), k, 'operation')
        for k in records.kernels('1', 'time')])


def sums(records: Records) -> Table:
    return side_by_side('Sum', [
        (kernel_label(k, cpus=True) + more.format(k.get('machine', 'online')
                                                  .whole()), k, table)
        for table, more in (('sum', ''), ('online sum', ', {} online'))
        for k in records.kernels(table=table)])


def memory(records: Records) -> Table:
    return side_by_side('Counter', [
        (f'{heading}, {kernel_label(k)}', k, table)
        for heading, table in (('Its own', 'bytes of its own'),
                               ('For each CPU', 'bytes for each CPU'))
        for k in records.kernels('1', table=table)])


def observers(records: Records) -> Table:
    rows = [['Event', 'Observer', 'Kernel', 'Without', 'Added', 'Share']]
    for table, event, observer in (
            ('switch', 'A context switch, with its wake-up', 'system'),
            ('read', 'A direct read of null_blk', 'block')):
        for k in records.kernels(table=table):
            off = k[table, 'off']
            added = k[table, 'on'] - off
            rows.append([event, observer, kernel_label(k), cell(k, off),
                         cell(k, added), f'{(added / off).value:.1%}'])
    return rows


def files(records: Records) -> Table:
    kernels = records.kernels(table='file')
    names = unique(name for k in kernels for name in k.names('file'))
    return [['File'] + [kernel_label(k, cpus=True) for k in kernels]] + [
        [name] + [str(k['file', name]) for k in kernels] for name in names]


def kernel_engines(records: Records) -> Table:
    """In the kernel that has the most CPUs."""
    kernels = sorted(records.kernels(table='engine scan'),
                     key=lambda kernel: kernel['machine', 'cpus'].value)
    return side_by_side('Engine', [
        (f'{what.title()} ({kernel_label(k, cpus=True)})', k, f'engine {what}')
        for k in kernels[-1:] for what in ('update', 'scan')])


def kernel_objects(records: Records) -> Table:
    """A name is "GROUP: WHO", and the first of a group is its plain peer."""
    head, *rows = side_by_side('By', [
        (kernel_label(k, cpus=True), k, 'objects')
        for k in records.kernels(table='objects')])
    rows = [name.split(': ', 1) + figures for name, *figures in rows]
    return [['Operation', *head], *sorted(rows, key=lambda row: row[0])]


def native_updates(records: Records) -> Table:
    native = records['native']
    work = native['update amid work', 'nothing']
    return [['Add', 'Back to back', f'Added to {work} ns of work',
             'Beside a reader', 'Beside a writer']] + [
        [name, native['update', name].range(), amid_work(native, name).range(),
         native.get('scanned update', name).range(),
         native.get('contended update', name).range()]
        for name in native.names('update') if name != 'nothing']


def tails(records: Records) -> Table:
    native = records['native']
    rows = [['Operation', 'Median', '99.9%', 'Worst']]
    for table, label in (('update', '{}'), ('scanned update', '{}, scanned'),
                         ('contended update', '{}, beside a writer'),
                         ('scan', 'scan of 64 x 8'),
                         ('busy scan', 'scan of 64 x 8, updated')):
        for name in native.names(f'median {table}'):
            worst = max(native[f'worst {table}', name].medians)
            rows.append([label.format(name),
                         native[f'median {table}', name].whole(),
                         native[f'99.9% {table}', name].whole(),
                         f'{worst:,.0f}'])
    return rows


def scans(records: Records) -> Table:
    native = records['native']
    columns = {heading: scan_ratios(native, table, who, peer)
               for heading, table, who, peer in (
                   ('/ plain', 'scan', 'default', 'plain'),
                   ('/ unrolled', 'scan', 'default', 'unrolled'),
                   ('/ plain, updated', 'busy scan', 'default', 'plain'),
                   ('coordinated / plain', 'scan', 'coordinated', 'plain'))}
    return [['Rows', 'Fields', 'ns', *columns]] + [
        [*map(str, shape),
         native['scan', 'default {} {}'.format(*shape)].whole(),
         *(ratios[shape].range() if shape in ratios else NOT_RUN
           for ratios in columns.values())] for shape in columns['/ plain']]


def native_engines(records: Records) -> Table:
    native = records['native']
    rows = [['Engine', 'Update, ns', 'Scan, ns', 'KiB']]
    for name in native.names('engine update'):
        size = native.get('engine bytes', name)
        rows.append([name, native['engine update', name].range(),
                     native['engine scan', name].range(),
                     size.absence or f'{size.value / 1024:,.0f}'])
    return rows


def native_objects(records: Records) -> Table:
    native = records['native']
    rows = [[*name.split(': ', 1), native['objects', name].range()]
            for name in native.names('objects')]
    return [['Operation', 'By', 'ns'], *sorted(rows, key=lambda row: row[0])]


def crowd(records: Records) -> Table:
    source = records['crowd']
    return [['CPUs that sum', 'Steps of the worst', '/ a sum alone']] + [
        [n, source['crowd', n].whole(),
         str(source['crowd', n] / source['alone', '1'])]
        for n in source.names('crowd')]


def machine(records: Records) -> Table:
    native = records['native']
    facts = {'Processor': 'processor', 'Family': 'family', 'Model': 'model',
             'Load average': 'load'}
    spoilt = native['trials', 'spoilt'].medians
    made = native['trials', 'made'].medians
    return [[*facts, 'Placements', 'Trials that lost a CPU'],
            [*(str(native['machine', name]) for name in facts.values()),
             str(len(native['update', 'snapshot'].runs)),
             f'{sum(spoilt) / sum(made):.1%}']]

# SPDX-License-Identifier: GPL-2.0-only
"""The tables of the in-kernel and the native benchmarks."""

from collections.abc import Callable, Iterable

from records import Figure, Missing, Records, Source, Table, kernel_label


def unique(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def cell(source: Source, figure: Figure) -> str:
    """Instructions come whole, and times do not."""
    return str(figure) if source.name.startswith('time-') else figure.whole()


def figures(sources: list[Source], text: Callable[[Source, Figure], str],
            headings: list[str]) -> Table:
    """Every record, with a column for each source."""
    keys = dict.fromkeys(key for source in sources for key in source.figures)
    tables = unique(table for table, _ in keys)
    return [['Table', 'Case', *headings]] + [
        [*key, *(text(source, source.get(*key)) for source in sources)]
        for key in sorted(keys, key=lambda key: tables.index(key[0]))]


def kernel_figures(records: Records) -> Table:
    guests = records.kernels()
    return figures(guests, cell, [kernel_label(k, cpus=True) for k in guests])


def native_figures(records: Records) -> Table:
    return figures([records['native']], lambda _, f: f.range(), ['Range'])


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


def kernel_engines(records: Records) -> Table:
    """In the kernel that has the most CPUs."""
    kernels = records.kernels(table='engine scan')
    if not kernels:
        raise Missing('no engine was run')
    k = max(kernels, key=lambda kernel: kernel['machine', 'cpus'].value)
    kinds, label = ('update', 'scan'), kernel_label(k, cpus=True)
    return [['Engine', *(f'{kind.title()} ({label})' for kind in kinds)]] + [
        [name, *(cell(k, k.get(f'engine {kind}', name)) for kind in kinds)]
        for name in k.names('engine scan')]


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

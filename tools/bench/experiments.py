# SPDX-License-Identifier: GPL-2.0-only
"""The paper's two experiments: their tables, and its findings put to them."""

from records import INF, NOT_RUN, Figure, Records, Source, Table, number
from tables import unique

RIVALS = ('afek', 'attiya-rachman', 'chandra-dwork')


def engines(source: Source) -> list[str]:
    """Leaving out the variants that only the findings use."""
    return unique(name.split()[0] for _, name in source.figures
                  if ':' not in name)


def sizes(source: Source) -> list[int]:
    return sorted({int(name.split()[1]) for _, name in source.figures})


def figure(source: Source, what: str, engine: str, n: int) -> Figure:
    return source[f'{source.name} {what}', f'{engine} {n}']


def at_largest(source: Source) -> Table:
    n = sizes(source)[-1]
    rows = [[f'Engine, {n} processes', 'Scans', 'Cycles a scan', 'Updates',
             'Cycles an update']]
    for engine in engines(source):
        spent = source.get(f'{source.name} spent', f'{engine} {n}')
        note = f' (spent at cycle {spent.whole()})' if spent.runs else ''
        rows.append([engine + note] + [
            figure(source, f'{operation} {what}', engine, n).whole()
            for operation in ('scan', 'update')
            for what in ('throughput', 'latency')])
    return rows


def curves(records: Records) -> Table:
    """For the plots: the throughput of each engine that ran at every size."""
    ns = sizes(records['checkpoint'])
    return [['Experiment', 'Operation', 'Engine', *map(str, ns)]] + [
        [source.name, op, engine,
         *(figure(source, f'{op} throughput', engine, n).whole() for n in ns)]
        for source in (records['checkpoint'], records['concurrent'])
        for op in ('scan', 'update') for engine in engines(source)
        if source.get(f'{source.name} {op} throughput', f'{engine} {ns[0]}')
        .absence != NOT_RUN]


# A finding holds if the first engine's throughput, over the best of the
# others', is within the limits. Where the paper says "close" or "very low",
# the limits are ours.
FINDINGS = (
    ('checkpoint', 'block-update scans the most', 'scan', 'block-update',
     ('single', 'double-collect', *RIVALS), 1, INF),
    ('checkpoint', 'block-update updates very little', 'update',
     'block-update', ('double-collect',), 0, 0.5),
    ('checkpoint', 'double-collect scans very little', 'scan',
     'double-collect', ('single',), 0, 0.1),
    ('checkpoint', 'single updates nearly as much as double-collect',
     'update', 'single', ('double-collect',), 0.8, INF),
    ('checkpoint', 'single scans nearly as much as block-update', 'scan',
     'single', ('block-update',), 0.5, INF),
    ('checkpoint', 'single scans more than the wait-free rivals', 'scan',
     'single', RIVALS, 1, INF),
    ('checkpoint', 'single updates more than the wait-free rivals', 'update',
     'single', RIVALS, 1, INF),
    ('checkpoint', 'attiya-rachman scans less than afek', 'scan',
     'attiya-rachman', ('afek',), 0, 1),
    ('concurrent', 'block-update all but stops updating', 'update',
     'block-update', ('double-collect',), 0, 0.01),
    ('concurrent', 'coordinated scans more than double-collect', 'scan',
     'coordinated', ('double-collect',), 1, INF),
    ('concurrent', 'coordinated scans more than the wait-free rivals', 'scan',
     'coordinated', RIVALS, 1, INF),
    ('concurrent', 'coordinated updates more than the wait-free rivals',
     'update', 'coordinated', RIVALS, 1, INF),
)


def ratio(source: Source, operation: str, engine: str, others: tuple[str, ...],
          variant: str = '') -> float | None:
    """At the largest size. None if nobody finished, or if an engine refused
    that size, where it has not been beaten."""
    own, *rest = (figure(source, f'{operation} throughput', each + variant,
                         sizes(source)[-1]) for each in (engine, *others))
    if any(f.absence not in ('', 'none finished') for f in (own, *rest)):
        return None
    best = max(each.value for each in rest)
    return own.value / best if best else INF if own.value else None


def judge(value: float | None, low: float, high: float) -> str:
    if value is None:
        return 'undecided'
    shown = 'infinite' if value == INF else number(value)
    return f'{"yes" if low <= value <= high else "NO"}: {shown}'


def findings(records: Records) -> Table:
    rows = [['Experiment', 'The paper finds that', 'Taken to mean', 'Holds',
             'With 8-byte lines', 'With rare updates']]
    for name, claim, operation, engine, others, low, high in FINDINGS:
        usual, short_lines, rare = (
            judge(ratio(records[name], operation, engine, others, variant),
                  low, high)
            for variant in ('', ':short-lines', ':rare-updates'))
        rows.append([name, claim,
                     f'at least {low}' if low else f'at most {high}', usual,
                     short_lines, rare if operation == 'scan' else NOT_RUN])
    return rows


def target(records: Records) -> Table:
    source, least = records['concurrent'], 0.8
    value = ratio(source, 'scan', 'coordinated', RIVALS) or 0
    return [['Target', 'At least', 'Ratio', 'Verdict'],
            ['Scans of coordinated / of the best wait-free rival, with '
             f'{sizes(source)[-1]} processes', f'{least:g}', number(value),
             'met' if value >= least else 'MISSED']]

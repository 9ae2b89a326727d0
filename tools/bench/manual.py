# SPDX-License-Identifier: GPL-2.0-only
"""The few figures that a user needs, from one kernel."""

from typing import NamedTuple

from records import Figure, Records, Source, Table


class Counter(NamedTuple):
    """Its name in the manual, and in each table of records."""

    label: str
    exact: bool
    add: str
    total: str
    memory: str
    masks: bool = False


SUM = 'percpu_snapshot_sum()'
QUIET, SPREAD = 'lazy, quiet', 'lazy, spread'
ASLEEP = 'two banks and synchronize_rcu(), asleep'

COUNTERS = (
    Counter('Two per-CPU variables', False, 'this_cpu_add',
            'plain loop over possible CPUs', 'plain pair'),
    Counter('Two percpu_counter', False, 'percpu_counter',
            'two percpu_counter_sum()', 'two percpu_counter'),
    Counter('Two banks and RCU', True, 'two banks and RCU', ASLEEP,
            'two banks and RCU'),
    Counter('percpu_snapshot, plain', True, 'percpu_snapshot', SUM,
            'percpu_snapshot', masks=True),
    Counter('The same, if no interrupt adds', True,
            'percpu_snapshot, __ form', SUM, 'percpu_snapshot'),
    Counter('Lazy, while quiet', True, QUIET, QUIET, QUIET, masks=True),
    Counter('Lazy, once spread', True, SPREAD, SPREAD, SPREAD, masks=True),
    Counter('Batched', True, 'batched', 'batched', 'batched', masks=True),
    Counter('Object (struct snapshot)', True, 'snapshot', 'snapshot_sum()',
            'snapshot'),
)


def two_digits(value: float) -> str:
    """The allocators grow by whole pages on every CPU, which blurs a size."""
    return f'{float(f"{value:.2g}"):,.0f}'


def each_further(guest: Source, name: str) -> float:
    """What one more CPU in use adds to a sum."""
    more = guest['online sum', name] - guest['sum', name]
    return more.value / (guest['machine', 'online'].value - 1 or 1)


def costs(records: Records) -> Table:
    guest = records[f'64-{records.main_kernel()}']
    rows = [['Counter', 'Exact', 'Add', 'Sum, 1 CPU in use', 'Sum, all 64',
             'Bytes']]
    for c in COUNTERS:
        one = guest['sum', c.total].value
        if c.total == ASLEEP:
            both = [f'sleeps {one / 1e6:.0f} ms', 'sleeps']
        else:
            both = [f'{one + more * each_further(guest, c.total):,.0f}'
                    for more in (0, 63)]
        rows.append([
            c.label, 'yes' if c.exact else 'no', guest['add 2', c.add].whole(),
            *both, two_digits(guest['bytes in all', c.memory].value)])
    return rows


def growth(records: Records) -> Table:
    """A counter's bytes, by the possible CPUs."""
    names = {'percpu_snapshot': 'percpu_snapshot',
             'per-CPU variables': 'plain pair',
             'percpu_snapshot, lazy and quiet': QUIET}
    guests = {cpus: records[f'{cpus}-{records.main_kernel()}']
              for cpus in (1, 4, 64, 256)}
    return [['CPUs', *names]] + [
        [str(cpus)] + [two_digits(guest['bytes in all', name].value)
                       for name in names.values()]
        for cpus, guest in guests.items()]


def amid_work(source: Source, name: str) -> Figure:
    """The time that an add puts on its caller's own work."""
    return (source['update amid work', name]
            - source['update amid work', 'nothing'])


def times(records: Records) -> Table:
    native = records['native']
    rows = [['Counter', 'Back to back', 'Amid other work', 'Beside a reader',
             'Beside a writer', 'Its slowest in 1,000']]
    for label, name, masks in [(c.label, c.add, c.masks) for c in COUNTERS] + [
            ('Per-CPU seqcount', 'seqcount', False),
            ('Two shared atomic64_t', 'shared atomics', False)]:
        figures = (native['update', name], amid_work(native, name),
                   native.get('scanned update', name),
                   native.get('contended update', name))
        rows.append([label + ' †' * masks, *(f.range() for f in figures),
                     native.get('99.9% contended update', name).whole()])
    return rows


def dearest(records: Records) -> Table:
    guest = records[f'1-{records.main_kernel()}']
    return [['Add', 'Instructions']] + [
        [label, guest['operation', name].whole()] for label, name in (
            ('The first after a sum, 2 fields',
             'percpu_snapshot: first add after a sum, 2 fields'),
            ('During a sum, 64 fields',
             'percpu_snapshot: add during a sum, 64 fields'),
            ('Lazy and quiet, the first after a sum',
             'lazy, quiet: first add after a sum'),
            ('Lazy, the one that asks to spread',
             'lazy: dearest add until it has spread'),
            ('Object, one that interrupts another',
             'add that interrupts another'),
            ('Object, during a scan, to 4 far apart of 512 fields',
             'add during a scan, to 4 far apart of 512'))]


def replacements(records: Records) -> Table:
    guest = records[f'1-{records.main_kernel()}']
    update, modify = 'snapshot_update(), 2 fields', 'snapshot_modify()'
    pasts = 'first after a scan', 'once an add has nested', 'once restored'
    return [['Call', 'Usually', *(past.capitalize() for past in pasts)]] + [
        [call] + [guest['operation', name].whole() for name in
                  (usual, *(f'{call}, {past}' for past in pasts))]
        for call, usual in ((update, update),
                            (modify, f'{modify}, a maximum'))]


def totals(records: Records) -> Table:
    guest = records[f'64-{records.main_kernel()}']
    return [['Call', 'Instructions']] + [
        [name, guest['total', name].whole()] for name in guest.names('total')]


def total(records: Records) -> Table:
    """percpu_total beside percpu_counter."""
    kernel = records.main_kernel()
    one, big = records.guest(1, kernel), records.guest(64, kernel)
    tables = 'percpu_counter', 'quiet total', 'spread total'
    rows = [[call] + [one.get(table, call).whole() for table in tables]
            for call in one.names(tables[-1])]
    if big.names(f'online {tables[0]}'):
        further = big['machine', 'online'].value - 1 or 1
        more = (big[f'online {t}', 'Sum'] - big[t, 'Sum'] for t in tables)
        rows.append(['Sum, for each further CPU online',
                     *(f'{round(f.value / further)}' for f in more)])
        rows.append(['Create and destroy, 64 possible CPUs',
                     *(big[t, 'Create and destroy'].whole() for t in tables)])
    return [['Call', 'percpu_counter', 'Quiet', 'Spread'], *rows]


def total_times(records: Records) -> Table:
    native, wheres = records['native'], ('alone', 'beside a writer',
                                         'beside a reader')
    return [['Counter', *(where.capitalize() for where in wheres)]] + [
        [name] + [native[f'total {where}', name].range() for where in wheres]
        for name in native.names('total alone')]


def total_crowd(records: Records) -> Table:
    source = records['totals']
    loads = 'no reader', 'a reader', 'a reader, no pauses'
    return [['Counter', *(load.capitalize() for load in loads)]] + [
        [name] + [source[load, name].whole() for load in loads]
        for name in source.names(loads[0])]


def sums(records: Records) -> Table:
    guest = records[f'256-{records.main_kernel()}']
    return [['Sum', 'One CPU in use', 'Each further CPU']] + [
        [label or name, guest['sum', name].whole(),
         f'{each_further(guest, name):,.0f}']
        for name, label in (
            (f'{SUM}, 1 field', ''), (SUM, f'{SUM}, 2 fields'),
            (f'{SUM}, 19 fields', ''), (f'{SUM}, 64 fields', ''),
            ('percpu_snapshot_sum_and_reset()',
             'percpu_snapshot_sum_and_reset(), 2 fields'),
            ('snapshot_sum()', 'snapshot_sum(), 2 fields'),
            ('two percpu_counter_sum()', ''))]

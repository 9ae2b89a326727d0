# SPDX-License-Identifier: GPL-2.0-only
"""The project's targets, each as a ratio of two figures from one run."""

from collections.abc import Callable, Iterator

from records import (NOT_RUN, Figure, Missing, Records, Source, Table,
                     kernel_label)

Target = tuple[str, Figure, float]

# One kernel's records, by the number of possible CPUs.
Guests = Callable[[int], Source]

# Only these hold for the oldest kernel, whose percpu_counter_add() is shorter.
OLDEST = '6.1'
OLDEST_LIMITS = {
    'snapshot_add() / one percpu_counter_add()': 0.6,
    'snapshot_add_many(), 2 fields / two percpu_counter_add()': 0.6,
    'An add in a row of 512 fields / of 2': 1.1,
    'A byte of the system view / of /proc/softirqs': 1.0,
}


def meets(value: float, limit: float) -> bool:
    """Judge a figure as it is printed."""
    return round(value, 2) <= limit


def object_targets(one: Source) -> Iterator[Target]:
    add, two = (one.get(f'add {n}', 'percpu_counter') for n in (1, 2))
    yield ('snapshot_add() / one percpu_counter_add()',
           one.get('add 1', 'snapshot') / add, 0.57)
    yield ('snapshot_add_many(), 2 fields / two percpu_counter_add()',
           one.get('add 2', 'snapshot') / two, 0.34)
    yield ('An add in a row of 512 fields / of 2',
           one.get('add 1', 'snapshot, last of 512 fields')
           / one.get('add 1', 'snapshot'), 1.1)
    three = one.get('operation', 'three percpu_counter_add()')
    for name, count, peer, limit in (
            ('snapshot_update(), 2 fields', 'two', two, 1.0),
            ('snapshot_modify(), a maximum', 'two', two, 1.5),
            ('snapshot_record(), log2 buckets', 'three', three, 0.6),
            ('first add after a scan, 2 fields', 'one', add, 4),
            ('first add after a scan, 512 fields', 'one', add, 8)):
        what = name if name.startswith('snapshot') else name.capitalize()
        yield (f'{what} / {count} percpu_counter_add()',
               one.get('operation', name) / peer, limit)
    # Only a CPU's first add in a scan saves its bank. A replacement writes two
    # copies of each field, where a save writes one.
    yield ('Add during a scan, 512 fields / snapshot_update() of them all',
           one.get('operation', 'add during a scan, 512 fields')
           / one.get('operation', 'snapshot_update(), 512 fields'), 0.6)
    replace = 'snapshot_update(), 2 fields'
    yield ('snapshot_update(), once an add has nested / where none has',
           one.get('operation', f'{replace}, once an add has nested')
           / one.get('operation', replace), 1.2)


def sum_targets(one: Source, big: Source) -> Iterator[Target]:
    ours, two = 'percpu_snapshot_sum()', 'two percpu_counter_sum()'
    for source, where, name, peer, limit in (
            (one, 'one CPU', ours, two, 1.5),
            (one, 'one CPU', 'snapshot_sum()', two, 1.5),
            (big, '1 of 256 CPUs', ours, two, 1.5),
            (big, '1 of 256 CPUs', f'{ours}, 1 field',
             'one percpu_counter_sum()', 2),
            (big, '1 of 256 CPUs', 'snapshot_sum()', two, 3)):
        yield (f'{name}, {where} / {peer}',
               source.get('sum', name) / source.get('sum', peer), limit)

    plain = 'plain loop over online CPUs'
    for name, peer, limit in (
            (ours, two, 1.0),
            (f'{ours}, 1 field', f'{plain}, 1 field', 1.5),
            (f'{ours}, 19 fields', f'{plain}, 19 fields', 1.5)):
        mine, theirs = (big.get('online sum', each) - big.get('sum', each)
                        for each in (name, peer))
        yield (f'{name}, each further CPU / {peer.partition(" over")[0]}',
               mine / theirs, limit)


def growth_targets(source: Source, name: str, label: str) -> Iterator[Target]:
    for what in 'memory', 'time':
        yield (f'Making 1,000,000 {label} / 100,000: {what}',
               source.get(f'{what}, all', name)
               / source.get(f'{what}, a tenth', name), 11)


def small_targets(one: Source) -> Iterator[Target]:
    two = one.get('add 2', 'percpu_counter')
    yield ('percpu_snapshot_add_many() / two percpu_counter_add()',
           one.get('add 2', 'percpu_snapshot') / two, 0.45)
    yield ('__percpu_snapshot_add_many() / two percpu_counter_add()',
           one.get('add 2', 'percpu_snapshot, __ form') / two, 0.22)
    yield ('percpu_snapshot, first add after a sum, instructions', one.get(
        'operation', 'percpu_snapshot: first add after a sum, 2 fields'), 101)
    yield ('percpu_snapshot, init and destroy / two percpu_counter',
           one.get('operation', 'percpu_snapshot: init and destroy')
           / one.get('operation', 'two percpu_counter: init and destroy'), 1.0)
    for table, limit in (('bytes of its own', 40), ('bytes for each CPU', 64)):
        size = one.get(table, 'percpu_snapshot')
        yield (f'percpu_snapshot, {table}',
               Figure([[round(x)] for x in size.medians], size.absence), limit)
    yield from growth_targets(one, 'percpu_snapshot', 'counters')


def lazy_targets(source: Source) -> Iterator[Target]:
    quiet = 'lazy, quiet'
    yield ('A quiet lazy counter, bytes in all',
           source.get('bytes in all', quiet), 160)
    for call in 'init and destroy', 'alloc and free':
        peer = 'alloc_percpu() and free_percpu()'
        yield (f'A lazy counter, {call} / {peer}',
               source.get('operation', f'lazy: {call}')
               / source.get('operation', peer), 0.25)
    for what, table, name, peer, limit in (
            ("A quiet counter's sum / plain loop over possible CPUs",
             'sum', quiet, 'plain loop over possible CPUs', 0.1),
            ("A quiet counter's add / two percpu_counter_add()",
             'add 2', quiet, 'percpu_counter', 2.0),
            ("A busy counter's add / a plain counter's",
             'add 2', 'lazy, spread', 'percpu_snapshot', 1.1)):
        yield what, source.get(table, name) / source.get(table, peer), limit
    yield from growth_targets(source, quiet, 'lazy counters')
    yield ('Milliseconds until a busy counter has spread',
           source.get('spreading', 'milliseconds'), 50)
    yield ('Counters that spread, of 3,000 made busy in turn / of 1,500',
           source.get('heated in turn', 'all')
           / source.get('heated in turn', 'half'), 1.1)
    yield ('Lazy counters refused, of 10,000 with GFP_ATOMIC at once',
           source.get('burst', 'refused'), 0)


def batched_targets(source: Source) -> Iterator[Target]:
    yield ("A batched counter's add / percpu_counter_add()",
           source.get('add 1', 'batched')
           / source.get('add 1', 'percpu_counter'), 2.25)
    yield ('percpu_snapshot_read(), instructions',
           source.get('total', 'percpu_snapshot_read()'), 10)
    for name, peer, limit in (
            ('percpu_snapshot_compare(), far from the limit',
             'percpu_counter_compare(), far from the limit', 1.25),
            ('percpu_snapshot_sum_field(), of 64 fields',
             'percpu_counter_sum()', 2)):
        yield (f'{name} / {peer.partition(",")[0]}',
               source.get('total', name) / source.get('total', peer), limit)


def total_targets(one: Source, big: Source) -> Iterator[Target]:
    peer, quiet, spread = 'percpu_counter', 'quiet total', 'spread total'
    for table, call, limit in (
            (quiet, 'Add 1', 0.7), (spread, 'Add 1', 1.0),
            (spread, 'Add 1, then -1', 1.0), (quiet, 'Sum', 0.25),
            (spread, 'Sum', 1.25), (quiet, 'Read', 1.0), (spread, 'Read', 1.0),
            (quiet, 'Compare, far from the limit', 1.1),
            (spread, 'Compare, far from the limit', 1.1),
            (spread, 'Limited add, then subtract', 1.25),
            (quiet, 'Create and destroy', 0.1)):
        yield (f'A {table}: {call.lower()} / {peer}',
               one.get(table, call) / one.get(peer, call), limit)
    yield (f'A {quiet}: sum, 3 of 64 CPUs / {peer}, one CPU',
           big.get(f'online {quiet}', 'Sum') / one.get(peer, 'Sum'), 0.25)
    # With one CPU, the search for a hole of 16 bytes is itself a tenth dearer.
    for call, limit in ('Sum', 1.25), ('Create and destroy', 1.1):
        yield (f'A {spread}: {call.lower()}, 1 of 64 CPUs / {peer}',
               big.get(spread, call) / big.get(peer, call), limit)
    mine, theirs = (big.get(f'online {table}', 'Sum') - big.get(table, 'Sum')
                    for table in (spread, peer))
    yield f'A {spread}: sum, each further CPU / {peer}', mine / theirs, 1.25


def kernel_targets(guest: Guests) -> Iterator[Target]:
    one, files = guest(1), guest(4)
    yield from total_targets(one, guest(64))
    yield from small_targets(one)
    yield from sum_targets(one, guest(256))
    yield from lazy_targets(guest(64))
    yield from batched_targets(guest(64))
    yield from object_targets(one)
    off = one.get('read', 'off')
    yield ('What the block observer adds / a direct read of null_blk',
           (one.get('read', 'on') - off) / off, 0.05)
    yield ('A byte of the system view / of /proc/softirqs',
           files.get('file', 'the system view')
           / files.get('file', '/proc/softirqs'), 1.0)


def kernel(records: Records) -> Table:
    """A row for each target, with a column for each kernel."""
    columns = {
        kernel_label(source): list(kernel_targets(
            lambda cpus: records.guest(cpus, source.kernel)))
        for source in records.kernels() if source.method != 'time'}
    rows = [['Target', 'At most', *columns, 'Verdict']]
    for cells in zip(*columns.values()):
        what, _, limit = cells[0]
        if all(ratio.absence == NOT_RUN for _, ratio, _ in cells):
            if records.partial:
                continue
            raise Missing(f'there are no records for: {what}')
        bound, shown, missed = f'{limit:g}', [], []
        for label, (_, ratio, _) in zip(columns, cells):
            own = OLDEST_LIMITS.get(what) if label == OLDEST else limit
            # A small share needs a third decimal.
            share = ratio.runs and 0 < limit < 0.1
            text = f'{ratio.value:.3f}' if share else str(ratio)
            shown.append(f'({text})' if own is None else text)
            if own is None:
                continue
            if own != limit:
                bound += f', or {own:g} on {label}'
            if not ratio.runs or float(text.replace(',', '')) > own:
                missed.append(label)
        judged = not all(text.startswith('(') for text in shown)
        rows.append([what, bound, *shown,
                     f'MISSED on {", ".join(missed)}' if missed
                     else 'met' if judged else 'does not apply'])
    return rows


def crowd(records: Records) -> Table:
    steps, scans = records['crowd'], records['sharing']
    _, *sizes = steps.names('crowd')
    small, large = sizes[:-3] or sizes[:1], sizes[-3:]
    worst_small, worst_large = (
        max((steps['crowd', n] for n in some), key=lambda f: f.value)
        for some in (small, large))
    rows = [['Target', 'Limit', 'Ratio', 'Verdict']]
    for what, ratio, bound, limit in (
            (f"The worst sum's steps, when {sizes[-1]} sum / a sum alone",
             steps['crowd', sizes[-1]] / steps['alone', '1'], 'at most', 12),
            (f'The worst when {large[0]} to {large[-1]} sum / when {small[0]} '
             f'to {small[-1]} do', worst_large / worst_small, 'at most', 1.25),
            ('Scans of the default engine / of coordinated, 64 processes',
             scans['scans', 'default'] / scans['scans', 'coordinated'],
             'at least', 0.4)):
        sign = 1 if bound == 'at most' else -1
        good = meets(sign * ratio.value, sign * limit)
        rows.append([what, f'{bound} {limit}', str(ratio),
                     'met' if good else 'MISSED'])
    return rows

# SPDX-License-Identifier: GPL-2.0-only
"""The plots, as SVG from gnuplot."""

import re
import subprocess
from collections.abc import Iterable

import experiments
from records import Missing, Records, Source, kernel_label
from targets import scan_ratios

# Told apart with any kind of colour vision.
COLOURS = ('#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9',
           '#000000')
POINTS = (7, 5, 9, 13, 11, 2, 1)

# Half of what gnuplot writes is empty groups, defaults and white space.
SHORTER = (
    (r'<g [^>]*>\s*</g>|<desc>.*</desc>', ''),
    (r' stroke-linecap="butt"| stroke-linejoin="miter"', ''),
    (r'<tspan font-family="sans" *>(.*?)</tspan>', r'\1'),
    (r'(\d\.\d)\d(?=[, )\'"])', r'\1'),
    (r'[ \t]+', ' '),
    (r', (?=\d)', ','),
    (r' ?\n\s*', '\n'),
)


def gnuplot(width: int, height: int, script: Iterable[str]) -> str:
    head = [f'set terminal svg size {width},{height} font "sans,12" '
            'background "white" noenhanced',
            'set grid ytics linecolor "gray85" dashtype 1']
    svg = subprocess.run(['gnuplot'], input='\n'.join([*head, *script]),
                         stdout=subprocess.PIPE, text=True, check=True).stdout
    for pattern, replacement in SHORTER:
        svg = re.sub(pattern, replacement, svg)
    return svg


def style(i: int) -> str:
    """Past the last colour, lines are dashed and points are hollow."""
    again, i = divmod(i, len(COLOURS))
    point = POINTS[i] - (again > 0 and POINTS[i] > 2)
    return (f'with linespoints linecolor "{COLOURS[i]}" linewidth 1.5 '
            f'dashtype {again + 1} pointtype {point} pointsize 0.6')


def plot(curves: list[tuple[str, list[str]]]) -> list[str]:
    """A plot command, then the lines of data of each of its curves."""
    return ['plot ' + ', '.join(f'"-" {how}' for how, _ in curves)] + [
        line for _, data in curves for line in [*data, 'e']]


def updates(records: Records) -> str:
    kernels = records.kernels('1', table='add 2')
    if not kernels:
        raise Missing('no instructions were counted')
    kernel = kernels[-1]
    costs = sorted((kernel['add 2', name].value, name)
                   for name in kernel.names('add 2') if ',' not in name)
    data = [f'{-i} {value} "{name}" "{value:.0f}" '
            f'{0x0072b2 if "snapshot" in name else 0xb0b0b0}'
            for i, (value, name) in enumerate(costs)]
    return gnuplot(640, 320, [
        'unset key', 'unset grid', 'unset xtics', 'set border 2',
        'set ytics scale 0', 'set style fill solid noborder',
        'set title "An add to two fields: instructions, '
        f'Linux {kernel_label(kernel)}"',
        f'set xrange [0:{costs[-1][0] * 1.15}]',
        f'set yrange [{0.4 - len(costs)}:0.6]',
        *plot([('using 2:1:(0):2:($1-0.35):($1+0.35):5:ytic(3) '
                'with boxxyerror linecolor rgb variable', data),
               ('using 2:1:4 with labels left offset 0.5,0', data)])])


def scans(records: Records) -> str:
    ratios = scan_ratios(records['native'], 'scan', 'default', 'plain')
    if not ratios:
        raise Missing('there are no records of scans')
    widths = sorted({fields for _, fields in ratios})
    curves = [(f'{style(i)} title "{width} field{"s" * (width > 1)}"',
               [f'{rows} {ratio.value}' for (rows, fields), ratio
                in ratios.items() if fields == width])
              for i, width in enumerate(widths)]
    target = ('with lines dashtype 2 linecolor "gray40" title "target"',
              ['64 2.5', '4096 2.5'])
    return gnuplot(640, 340, [
        'set logscale x 4', 'unset mxtics',
        'set yrange [0:*]', 'set xlabel "rows"',
        'set ylabel "scan / plain collect"', 'set key outside',
        *plot([*curves, target])])


def experiment(source: Source) -> str:
    """Throughput and latency on logarithmic scales, as in the paper."""
    first = ['single', 'coordinated', 'block-update', 'double-collect',
             *experiments.RIVALS]
    engines = sorted(experiments.engines(source),
                     key=lambda e: first.index(e) if e in first else 99)
    sizes = experiments.sizes(source)
    script = ['set multiplot layout 2,2 margins 0.08,0.75,0.08,0.95 '
              'spacing 0.07,0.15', 'set logscale x 2', 'set logscale y',
              f'set xrange [1.8:{sizes[-1] * 1.1}]', 'set xlabel "processes"',
              'set format y "%.0s%c"', 'unset mytics',
              'set key at screen 1,0.95 Left reverse horizontal maxcols 1']
    for what, unit in (('throughput', 'in a million cycles'),
                       ('latency', 'in cycles')):
        for operation in ('scan', 'update'):
            curves = []
            for i, engine in enumerate(engines):
                figures = [experiments.figure(source, f'{operation} {what}',
                                              engine, n) for n in sizes]
                data = [f'{n} {figure.value}' if figure.runs else ''
                        for n, figure in zip(sizes, figures)]
                if any(data):
                    curves.append((f'{style(i)} pointinterval 2 '
                                   f'title "{engine}"', data))
            script += [f'set title "{operation.title()} {what}, {unit}"',
                       *plot(curves), 'unset key']
    return gnuplot(940, 680, [*script, 'unset multiplot'])

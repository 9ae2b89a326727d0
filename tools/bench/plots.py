# SPDX-License-Identifier: GPL-2.0-only
"""The plots, as SVG from gnuplot. "plots.py CSV DIR" draws the paper's."""

import csv
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from records import Table

# Told apart with any kind of colour vision. No plot has more curves.
COLOURS = ('#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9',
           '#000000', '#999999')
POINTS = (7, 5, 9, 13, 11, 2, 1, 6)

# Most of what gnuplot writes is empty groups, defaults and white space.
SHORTER = (
    (r'<g [^>]*>\s*</g>|<desc>.*</desc>|<title>.*?</title>', ''),
    (r' stroke-linecap="butt"| stroke-linejoin="miter"', ''),
    (r'<tspan font-family="sans" *>(.*?)</tspan>', r'\1'),
    (r'(\d\.\d)\d(?=[, )\'"])', r'\1'),
    (r'(?s)<filter.*?</filter>| class="gridline"', ''),
    (r'(?<=\d)\.0(?=[, )"])(?!" enc)', ''),
    (r' font-family="sans" +font-size="14"', ''),
    (r'<svg\s', '<svg font-family="sans-serif" font-size="14" '),
    (r'[ \t]+', ' '),
    (r', (?=\d)', ','),
    (r' ?\n\s*', '\n'),
)

# A curve's title, and its points. None leaves a gap.
Curve = tuple[str, Sequence[tuple[int, float] | None]]


def panel(title: str, curves: Sequence[Curve],
          colours: Iterable[int] = range(len(COLOURS))) -> list[str]:
    """A curve has the same colour in each panel, even if another is empty."""
    shown = [(i, curve) for i, curve in zip(colours, curves) if any(curve[1])]
    return [f'set title "{title}"', 'plot ' + ', '.join(
        f'"-" with linespoints linecolor "{COLOURS[i]}" linewidth 2 '
        f'pointtype {POINTS[i]} pointsize 0.6 title "{name}"'
        for i, (name, _) in shown)] + [
            line for _, (_, points) in shown for line in
            [*('{} {}'.format(*p) if p else '' for p in points), 'e']]


def two_panels(*commands: str) -> str:
    """Side by side, with room below them for legends."""
    script = [
        'set terminal svg size 800,380 font "sans,14" background "white" '
        'noenhanced',
        'set multiplot layout 1,2 margins 0.07,0.98,0.33,0.87 spacing 0.09',
        'set grid ytics linecolor "gray85" dashtype 1', 'set border 3',
        'set tics nomirror', 'unset mxtics', 'unset mytics',
        'set format y "%.0s%c"', 'set xlabel offset 0,0.6',
        *commands, 'unset multiplot']
    svg = subprocess.run(['gnuplot'], input='\n'.join(script),
                         stdout=subprocess.PIPE, text=True, check=True).stdout
    for pattern, replacement in SHORTER:
        svg = re.sub(pattern, replacement, svg)
    return svg


def legend(where: float, rows: int) -> str:
    return (f'set key at screen {where},0.175 center top Left reverse '
            f'maxrows {rows} samplen 1.5')


def curves(table: Table) -> list[Curve]:
    """One for each column but the first."""
    (_, *xs), *columns = zip(*table)
    return [(name, [(int(x), float(y.replace(',', '')))
                    for x, y in zip(xs, ys)]) for name, *ys in columns]


def why(readings: Table, growth: Table) -> str:
    """The README's picture. A counter has one colour in both."""
    return two_panels(
        'set xlabel "one reading after another"', 'set xtics ("" 1)',
        'set offsets 0, 0, 1, 1', legend(0.27, 3),
        *panel('Requests in flight, when the truth is 0 or 1',
               curves(readings), (1, 0)),
        'unset offsets', 'set logscale xy', 'set xrange [0.8:320]',
        'set xtics nomirror (1, 4, 16, 64, 256)', 'set yrange [10:30000]',
        'set xlabel "possible CPUs"', legend(0.78, 3),
        *panel('Bytes for a counter of two fields', curves(growth), (0, 1, 2)))


def experiments(path: Path, folder: Path) -> None:
    """Draw each of the paper's experiments, from its rows of curves.csv."""
    with path.open() as file:
        (_, _, _, *sizes), *rows = csv.reader(file)

    def throughput(name: str, operation: str) -> list[str]:
        return panel(f'{operation.title()}s in a million cycles', [
            (row[2], [(int(n), float(y.replace(',', ''))) if y[0].isdigit()
                      else None for n, y in zip(sizes, row[3:])])
            for row in rows if row[:2] == [name, operation]])

    folder.mkdir(parents=True, exist_ok=True)
    for name in 'checkpoint', 'concurrent':
        (folder / f'{name}.svg').write_text(two_panels(
            'set logscale xy', f'set xrange [1.8:{sizes[-1]} * 1.1]',
            'set xlabel "processes"', 'set xtics (2, 4, 8, 16, 32, 64)',
            'unset key', *throughput(name, 'scan'), legend(0.5, 2),
            *throughput(name, 'update')))


if __name__ == '__main__':
    experiments(*map(Path, sys.argv[1:]))

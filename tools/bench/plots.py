# SPDX-License-Identifier: GPL-2.0-only
"""Usage: plots.py CURVES.csv FOLDER. Draws the paper's experiments, as SVG."""

import csv
import subprocess
import sys
from pathlib import Path

# Told apart with any kind of colour vision. No plot has more curves.
COLOURS = ('#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9',
           '#000000', '#999999')
POINTS = (7, 5, 9, 13, 11, 2, 1, 6)

# Scans and updates side by side, with one legend below them.
SCRIPT = '''
set terminal svg size 800,380 font "sans,14" background "white" noenhanced
set multiplot layout 1,2 margins 0.07,0.98,0.33,0.87 spacing 0.09
set grid ytics linecolor "gray85" dashtype 1
set border 3
set logscale xy
set tics nomirror
unset mxtics
unset mytics
set format y "%.0s%c"
set xrange [1.8:{most} * 1.1]
set xtics (2, 4, 8, 16, 32, 64)
set xlabel "processes" offset 0,0.6
unset key
set title "Scans in a million cycles"
{scans}
set key at screen 0.5,0.175 center top Left reverse maxrows 2 samplen 1.5
set title "Updates in a million cycles"
{updates}
unset multiplot
'''


def plot(sizes: list[str], rows: list[list[str]]) -> str:
    """A row is an engine and its figures. Words in place of one are a gap."""
    curves, points = [], []
    for (engine, *figures), colour, point in zip(rows, COLOURS, POINTS):
        if any(y[0].isdigit() for y in figures):
            curves.append(f'"-" with linespoints linecolor "{colour}" lw 2 '
                          f'pointtype {point} pointsize 0.6 title "{engine}"')
            points += [f'{x} {y.replace(",", "")}' if y[0].isdigit() else ''
                       for x, y in zip(sizes, figures)] + ['e']
    return '\n'.join([f'plot {", ".join(curves)}', *points])


def experiments(path: Path, folder: Path) -> None:
    with path.open() as file:
        (_, _, _, *sizes), *rows = csv.reader(file)
    folder.mkdir(parents=True, exist_ok=True)
    for name in 'checkpoint', 'concurrent':
        scans, updates = (
            plot(sizes, [row[2:] for row in rows if row[:2] == [name, what]])
            for what in ('scan', 'update'))
        script = SCRIPT.format(most=sizes[-1], scans=scans, updates=updates)
        with (folder / f'{name}.svg').open('w') as svg:
            subprocess.run('gnuplot', input=script, stdout=svg, text=True,
                           check=True)


if __name__ == '__main__':
    experiments(*map(Path, sys.argv[1:]))

# SPDX-License-Identifier: GPL-2.0-only
"""Write the README's reading and picture, from the tables of "make adopt"."""

import csv
import math
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
TABLES = TOP / "Documentation/adopting"
BEGIN = '<!-- "make adopt" writes this reading. -->\n'
END = "<!-- End of the reading. -->\n"
COLOURS = {"stock": "#d55e00", "with the series": "#0072b2"}
WIDTH, HEIGHT = 300, 190


def read(name: str) -> list[dict[str, str]]:
    with (TABLES / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def number(text: str) -> float:
    return float(text.replace(",", ""))


def panel(left: int, title: str, label: str, cpus: list[float],
          curves: list[list[float]], step: int) -> list[str]:
    """Stock and converted, from 0 up, over a logarithmic count of CPUs."""
    top = step * math.ceil(max(max(curve) for curve in curves) / step)
    xs = [round(WIDTH * math.log(n / cpus[0], cpus[-1] / cpus[0]))
          for n in cpus]
    svg = [f'<g transform="translate({left} 235)" text-anchor="middle">',
           f'<text x="150" y="-212" font-weight="bold">{title}</text>',
           f'<text x="150" y="42">{label}</text>',
           "".join(f'<text x="{x}" y="20">{n:.0f}</text>'
                   for x, n in zip(xs, cpus))]
    for value in range(0, top + 1, step):
        y = -HEIGHT * value // top
        svg.append(f'<path d="M0 {y}h{WIDTH}" stroke="#ddd"/><text x="-10" '
                   f'y="{y + 4}" text-anchor="end">{value}</text>')
    for colour, values in zip(COLOURS.values(), curves):
        points = " ".join(f"{x},{-HEIGHT * value / top:.0f}"
                          for x, value in zip(xs, values))
        svg.append(f'<polyline points="{points}" fill="none" stroke-width="2" '
                   f'stroke="{colour}" style="marker:url(#dot)"/>')
    return svg + ["</g>"]


def main() -> None:
    alone = [row for row in read("memory") if row["CPUs"].isdigit()]
    stock, converted, forks = alone[::2], alone[1::2], read("fork")
    (TABLES / "why.svg").write_text("\n".join([
        '<svg xmlns="http://www.w3.org/2000/svg" width="780" height="320" '
        'font-family="sans-serif" font-size="13">',
        "<!-- SPDX-License-Identifier: GPL-2.0-only -->",
        '<marker id="dot" overflow="visible"><circle r="1.4"/></marker>',
        '<rect width="780" height="320" fill="#fff"/>',
        *panel(60, "Memory in /proc/PID/stat, % of the true figure",
               "CPUs online", [number(row["CPUs"]) for row in stock],
               [[100 * number(row["stat"]) / number(row["Pages held"])
                 for row in rows] for rows in (stock, converted)], 25),
        *panel(450, "fork(), exit and wait, in 1,000 instructions",
               "possible CPUs", [number(row["CPUs"]) for row in forks],
               [[number(row[kernel]) / 1000 for row in forks]
                for kernel in ("Stock", "Converted")], 50),
        *(f'<path d="M{x} 301h24" stroke="{colour}" stroke-width="2"/>'
          f'<text x="{x + 30}" y="305">{name}</text>'
          for x, (name, colour) in zip((290, 390), COLOURS.items())),
        "</svg>\n"]))

    held, stat = (number(stock[-1][name]) for name in ("Pages held", "stat"))
    reading = (f"On a stock kernel with {stock[-1]['CPUs']} CPUs, "
               f"`/proc/PID/stat` reported **{stat:,.0f} pages for a process "
               f"that held {held:,.0f}**.\n")
    readme = TOP / "README.md"
    head, rest = readme.read_text().split(BEGIN)
    readme.write_text(head + BEGIN + reading + END + rest.split(END)[1])


if __name__ == "__main__":
    main()

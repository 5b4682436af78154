#!/usr/bin/env python3
"""Prints the tables of docs/paper.md, and draws the paper's method's time against size.

It needs only Go and Python. Every solve has a time limit, and a failure ends the run.
"""
import argparse
import json
import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

ROOT = Path(__file__).resolve().parent.parent
COLOURS = {"expander": "#0b6bcb", "clusters": "#c2410c", "eddies3": "#15803d", "hubs": "#7e22ce"}
SIZES, QUICK_SIZES = (8000, 16000, 32000, 64000), (250, 500)
PAPER = ("--method", "paper", "--delta", "1")
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 760, 460, 70, 150, 50, 56


@dataclass(frozen=True)
class Run:
    seconds: float
    edges: int
    steps: int


@dataclass(frozen=True)
class Point:
    size: int
    paper: Run
    default: Run


def measure(dilap: Path, family: str, size: int) -> Point:
    graph, rhs, report, answer = (dilap.with_name(name) for name in ("g.mtx", "b.txt", "r.json", "x.tsv"))
    subprocess.run([dilap, "gen", family, str(size), "-o", graph, "--rhs", rhs, "-q"], check=True)

    def solve(flags: Sequence[str]) -> Run:
        subprocess.run([dilap, "solve", graph, "--rhs", rhs, "--threads", "1", "--timeout", "120s",
                        "--report", report, "-o", answer, "-q", *flags], check=True)
        r = json.loads(report.read_text())
        if flags and (r["used"], r["recovery"]) != ("paper", "none"):
            sys.exit(f"{family} at {size} was not plain Richardson iteration on the paper's chain: {r}")
        return Run(r["setup_seconds"] + r["solve_seconds"], r["edges"], r["iterations"])

    return Point(size, solve(PAPER), min((solve(()) for _ in range(3)), key=lambda run: run.seconds))


def time_row(family: str, ends: tuple[Point, Point]) -> str:
    each = [1e6 * p.paper.seconds / p.paper.edges for p in ends]
    cells = ([f"`{family}`"], [f"{p.paper.seconds:.1f}" for p in ends], [f"{x:.0f}" for x in each],
             [f"{each[1] / each[0]:.1f}×"], [str(p.paper.steps) for p in ends], [f"{p.default.seconds:.2g}" for p in ends])
    return "| " + " | ".join(", ".join(cell) for cell in cells) + " |"


def print_errors(quick: bool) -> None:
    command = ["go", "test", "./elim", "-run", "^$", "-bench", "PaperTable", "-benchtime", "1x", "-cpu", "1", "-timeout", "5m"]
    text = subprocess.run(command + ["-short"] * quick, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    print("| Routine | Input | Asked | Measured | Entries, exact | Entries, result | Time |\n" + "|---" * 7 + "|")
    lines = text.splitlines()
    print(*(line[line.index("| "):] for line in lines if "| `" in line), sep="\n")
    print("", *(line.split(": ", 1)[1] for line in lines if "(iii)" in line), "", sep="\n")


def draw(curves: dict[str, list[Point]], sizes: Sequence[int]) -> str:
    """Both axes are logarithmic, so linear time is a line parallel to the grey one."""
    times = [run.seconds for points in curves.values() for p in points for run in (p.paper, p.default)]
    low, high = math.floor(math.log10(min(times))), math.floor(math.log10(max(times))) + 1
    edge, base = WIDTH - RIGHT, HEIGHT - BOTTOM

    def x(size: int) -> float:
        return LEFT + (edge - LEFT) * math.log(size / sizes[0]) / math.log(sizes[-1] / sizes[0])

    def y(seconds: float) -> float:
        return base - (base - TOP) * (math.log10(seconds) - low) / (high - low)

    def line(points: Sequence[tuple[float, float]], colour: str, width: int = 2, dashed: bool = False) -> str:
        path, dashes = " ".join(f"{a:.1f},{b:.1f}" for a, b in points), "6 4" if dashed else "none"
        return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"/>'

    def text(a: float, b: float, words: str, anchor: str = "start", size: int = 12) -> str:
        return f'<text x="{a:.1f}" y="{b:.1f}" text-anchor="{anchor}" font-size="{size}">{words}</text>'

    title = "Seconds for set-up plus solve to 1e-8, one thread"
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" '
             'role="img" font-family="Helvetica, Arial, sans-serif" fill="#1f2328">',
             f"<title>{title}</title>", '<rect width="100%" height="100%" fill="#fff"/>', text(16, 28, title, size=16),
             text((LEFT + edge) / 2, HEIGHT - 12, "vertices", "middle")]
    for seconds in (10.0 ** e for e in range(low, high + 1)):
        parts += [line([(LEFT, y(seconds)), (edge, y(seconds))], "#e5e7eb", 1), text(LEFT - 8, y(seconds) + 4, f"{seconds:g}", "end")]
    for size in sizes:
        parts += [line([(x(size), TOP), (x(size), base)], "#e5e7eb", 1), text(x(size), base + 20, f"{size:,}", "middle")]
    middle = 10 ** ((low + high - 1) / 2)
    parts.append(line([(x(size), y(middle * size / sizes[0])) for size in sizes], "#a3adb8", 1))
    for family, points in curves.items():
        parts += [line([(x(p.size), y(p.paper.seconds)) for p in points], COLOURS[family]),
                  line([(x(p.size), y(p.default.seconds)) for p in points], COLOURS[family], dashed=True)]
    keys = [(family, colour, 2, False) for family, colour in COLOURS.items()]
    keys += [("paper, δ = 1", "#1f2328", 2, False), ("default", "#1f2328", 2, True), ("linear growth", "#a3adb8", 1, False)]
    for i, (name, colour, width, dashed) in enumerate(keys):
        at = TOP + 10 + 22 * i
        parts += [line([(edge + 20, at), (edge + 46, at)], colour, width, dashed), text(edge + 54, at + 4, name)]
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use tiny graphs, which tests this script and measures nothing")
    parser.add_argument("--svg", type=Path, help="where the plot goes (default docs/paper.svg, or nowhere with --quick)")
    args = parser.parse_args()
    sizes, curves = QUICK_SIZES if args.quick else SIZES, dict[str, list[Point]]()
    print_errors(args.quick)
    print("| Graph | Time, s | µs an edge | Growth | Steps | Default method, s |\n" + "|---" * 6 + "|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        dilap = Path(folder, "dilap")
        subprocess.run(["go", "build", "-o", dilap, "./cmd/dilap"], cwd=ROOT, check=True)
        for family in COLOURS:
            points = curves[family] = [measure(dilap, family, size) for size in sizes]
            print(time_row(family, (points[0], points[-1])), flush=True)
    plot = draw(curves, sizes)
    if args.svg or not args.quick:
        (args.svg or ROOT / "docs" / "paper.svg").write_text(plot, encoding="utf-8")


if __name__ == "__main__":
    main()

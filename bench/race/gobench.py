"""Runs the Go benchmarks, and sums them up in tables."""
import statistics
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import Callable, Iterable, Sequence

from report import Cell, Report, progress, spread

SECTIONS = {
    "kernels": ["SpMV", "ReadBandwidth", "Sweep", "GaussSeidel", "Triangles"],
    "solver": ["Families", "RepeatedSolve", "EightRHS", "Threads", "Small"],
    "limits": ["Cancel", "Extremes"],
    "exact": ["ExactThreads", "ExactCancel", "PartWay"],
    "markov": ["Stationary", "WayIn", "PageRank"],
    "service": ["Host", "Deadlines"],
    "growth": ["Growth"],
    "huge": ["Huge"],
}
MESHES = ("poisson", "vortex", "eddies")
BEYOND_CACHE = 128  # MB

Metrics = dict[str, float]  # by unit
Cases = dict[str, Metrics]  # by the name below the benchmark's own


def parse(lines: Iterable[str]) -> dict[str, Cases]:
    """The median of each metric, by benchmark."""
    samples: dict[tuple[str, str], list[float]] = defaultdict(list)
    for fields in map(str.split, lines):
        if len(fields) >= 4 and fields[0].startswith("Benchmark") and fields[1].isdigit():
            stem, _, processors = fields[0].rpartition("-")
            for value, unit in zip(fields[2::2], fields[3::2]):
                samples[stem if processors.isdigit() else fields[0], unit].append(float(value))
    results: dict[str, Cases] = defaultdict(dict)
    for (name, unit), values in samples.items():
        benchmark, _, case = name.removeprefix("Benchmark").partition("/")
        metrics = results[benchmark].setdefault(case, {})
        metrics[unit] = statistics.median(values)
        if unit == "ns/op":
            metrics |= {"s": metrics[unit] / 1e9, "ms": metrics[unit] / 1e6, "µs": metrics[unit] / 1e3}
    return results


def listing(report: Report, title: str, cases: Cases, *units: str) -> None:
    report.table(title, ["case", *units], [[case, *(m.get(u, "-") for u in units)] for case, m in cases.items()])


def contest(report: Report, title: str, cases: Cases, unit: str, ours: str, *others: str) -> None:
    """A row for each input of the cases named input/who, with the ratio of each of the others to ours."""
    rows: list[list[Cell]] = []
    ratios: dict[str, list[float]] = {who: [] for who in others}
    for name in dict.fromkeys(case.rpartition("/")[0] for case in cases):
        if not all(f"{name}/{who}" in cases for who in (ours, *others)):
            continue  # a failure, which is reported elsewhere
        mine = cases[f"{name}/{ours}"][unit]
        row: list[Cell] = [name, mine]
        for who in others:
            metrics = cases[f"{name}/{who}"]
            bound = "> " if metrics.get("stopped") else ""
            ratios[who].append(metrics[unit] / mine)
            row += [f"{bound}{metrics[unit]:.4g}" if bound else metrics[unit], f"{bound}{ratios[who][-1]:.2f}"]
        rows.append(row)
    header = ["case", ours, *(column for who in others for column in (who, f"{who} / {ours}"))]
    report.table(f"{title}, {unit}", header, rows, "\n".join(f"- {who} / {ours}: {spread(ratios[who])}" for who in others))


def relative(report: Report, title: str, cases: Cases, unit: str, base: Callable[[str], str], *units: str) -> None:
    """A listing, with each case's ratio to the case that base names."""
    report.table(title, ["case", unit, "ratio", *units], [
        [case, m[unit], m[unit] / cases[base(case)][unit] if base(case) in cases else "-", *(m.get(u, "-") for u in units)]
        for case, m in cases.items()])


def bandwidth(report: Report, results: dict[str, Cases]) -> None:
    if not results["ReadBandwidth"]:
        return
    limit = max(m["GB/s"] for m in results["ReadBandwidth"].values())
    report.table("SpMV on meshes beyond the cache", ["matrix", "MB", "GB/s", "% of the read bandwidth"], [
        [case.removesuffix("/dilap"), m["MB/op"], m["GB/s"], 100 * m["GB/s"] / limit]
        for case, m in results["SpMV"].items()
        if case.startswith(MESHES) and case.endswith("/dilap") and m["MB/op"] >= BEYOND_CACHE
    ], f"The read bandwidth is {limit:.1f} GB/s, by the fastest of {len(results['ReadBandwidth'])} loops.")


def summarize(report: Report, results: dict[str, Cases]) -> None:
    def first(cases: Cases, prefix: str) -> str:
        return next((case for case in cases if case.startswith(prefix)), "")

    solved = "ns/edge", "applications", "residual-digits"
    growth, stationary = results["Growth"], results["Stationary"]
    contest(report, "SpMV", results["SpMV"], "ns/entry", "dilap", "generic", "plain", "bowman")
    bandwidth(report, results)
    contest(report, "Jacobi–Richardson sweep", results["Sweep"], "ns/entry", "dilap", "plain")
    contest(report, "Gauss–Seidel sweep", results["GaussSeidel"], "ns/entry", "dilap", "plain", "two")
    contest(report, "Triangular solves", results["Triangles"], "ns/entry", "dilap", "plain", "two")
    listing(report, "Set-up plus solve on one thread", results["Families"], "ms", *solved)
    listing(report, "A repeated solve", results["RepeatedSolve"], "ms", *solved, "allocs/op")
    contest(report, "Eight right-hand sides", results["EightRHS"], "ms", "together", "singly")
    contest(report, "Set-up plus solve by thread count", results["Threads"], "ms", "two", "one")
    contest(report, "100 vertices", results["Small"], "µs", "dilap", "gonum")
    listing(report, "Worst delay after a deadline", results["Cancel"], "worst-ms")
    listing(report, "Extreme graphs", results["Extremes"], "s", *solved, "backward-digits", "peak-B/edge")
    contest(report, "An exact stationary distribution by thread count", results["ExactThreads"], "ms", "two", "one")
    listing(report, "Worst delay after a deadline in exact elimination", results["ExactCancel"], "worst-ms")
    listing(report, "Graphs with parts that are cheap to eliminate", results["PartWay"], "ms", *solved)
    relative(report, "Stationary distributions, against a solve of vortex2", stationary, "ms",
             lambda _: first(stationary, "vortex2"))
    listing(report, "A stationary distribution that mixes fast", results["WayIn"], "ns/edge", "allocated-B/edge", "%-way-in")
    contest(report, "PageRank against gonum", results["PageRank"], "ms", "dilap", "gonum")
    listing(report, "A busy server that also solves", results["Host"], "solves/s", "cores", "p99-ms", "peak-MB")
    listing(report, "Requests that meet their deadline", results["Deadlines"], "first-30", "last-30")
    relative(report, "Growth, against each family's smallest graph", growth, "ns/edge",
             lambda case: first(growth, case.partition("_")[0]), "s", "applications", "residual-digits", "peak-B/edge")
    listing(report, "10⁸ edges", results["Huge"], "s", *solved, "peak-B/edge", "peak-GB")


def run(sections: Sequence[str], output: Path, count: int, smoke: bool, report: Report) -> None:
    names = "|".join(name for section in sections for name in SECTIONS[section])
    command = ["go", "test", "-run=^$", f"-bench=^Benchmark({names})$", f"-count={count}", "-timeout=0",
               *(["-short", "-benchtime=1x"] if smoke else ["-benchtime=250ms"]), *(["-huge"] if "huge" in sections else [])]
    lines = []
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, text=True) as go:
        for line in go.stdout or ():
            progress(line.rstrip())
            lines.append(line)
    output.write_text("".join(lines), encoding="utf-8")
    summarize(report, parse(lines))
    if go.returncode:
        report.fail("some Go benchmarks: see bench/out/go.txt")

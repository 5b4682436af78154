"""Compare dilap with its peers, and print the figures as Markdown tables.

sections (all but the last by default):
  race      set-up plus one solve, against six PETSc, hypre and UMFPACK set-ups; draws the chart
  repeat    a further solve, against BoomerAMG's solve phase
  shuffled  the race with the vertices numbered at random
  pagerank  PageRank, against igraph's PRPACK
  kernels   Go benchmarks: SpMV, read bandwidth, sweep
  solver    Go benchmarks: families, repeated solves, eight right-hand sides, threads, small systems
  limits    Go benchmarks: cancellation, extreme graphs
  markov    Go benchmarks: stationary distributions, PageRank against gonum
  growth    Go benchmarks: time and memory up to 10^7 vertices
  huge      Go benchmark: 10^8 edges

bench/out/report.md keeps the tables, and bench/out/go.txt the Go benchmarks, for benchstat.
The full race draws docs/race.svg; any other draws bench/out/race.svg.
"""
import argparse
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import chart
import gobench
import pagerank
import solves
from product import Dilap
from report import Report

ROOT = Path(__file__).resolve().parents[2]
OUT = ROOT / "bench" / "out"
FAMILIES = "poisson2 poisson3 vortex2 torus2 eddies2 eddies3 expander smallworld clusters hubs".split()
VERTICES = 250_000
SECTIONS = ["race", "repeat", "shuffled", "pagerank", *gobench.SECTIONS]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/run", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--vertices", type=int, help=f"size of the raced graphs (default {VERTICES})")
    parser.add_argument("--families", type=lambda s: s.split(","), default=FAMILIES, help="families to race, as a,b,c")
    parser.add_argument("--count", type=int, default=1, help="runs of each Go benchmark; the tables give medians")
    parser.add_argument("--smoke", action="store_true", help="tiny sizes, to check that everything runs")
    args = parser.parse_args()
    for name in args.sections:
        if name not in SECTIONS:
            parser.error(f"unknown section {name!r}, want one of {', '.join(SECTIONS)}")
    args.sections = args.sections or [name for name in SECTIONS if name != "huge"]
    args.vertices = args.vertices or (2000 if args.smoke else VERTICES)
    return args


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text()
    model = re.search(r"^model name\s*: (.*)", info, re.M)
    processors = len(re.findall(r"^processor\s*:", info, re.M))
    go = subprocess.check_output(["go", "env", "GOVERSION"], text=True).strip()
    return f"{model[1] if model else platform.machine()}, {processors} processors, {go}"


def race_peers(args: argparse.Namespace, report: Report, scratch: Path) -> None:
    subprocess.run(["go", "build", "-o", scratch / "dilap", "./cmd/dilap"], cwd=ROOT, check=True)
    dilap = Dilap(scratch / "dilap", scratch)
    wanted = set(args.sections)
    if wanted & {"race", "repeat"}:
        heats = solves.race(dilap, args.families, args.vertices, report, repeat="repeat" in wanted)
        if "race" in wanted:
            solves.race_table(f"Set-up plus solve, {args.vertices:,} vertices", heats, report)
            full = args.vertices == VERTICES and [heat.family for heat in heats] == FAMILIES
            path = (ROOT / "docs" if full else OUT) / "race.svg"
            path.write_text(chart.draw(heats, args.vertices, machine()), encoding="utf-8")
        if "repeat" in wanted:
            solves.repeat_table(f"A repeated solve, {args.vertices:,} vertices", heats, report)
    if "shuffled" in wanted:
        heats = solves.race(dilap, args.families, args.vertices, report, shuffle=True)
        solves.race_table(f"Set-up plus solve, {args.vertices:,} vertices, shuffled", heats, report)
    if "pagerank" in wanted:
        slashdot = ROOT.parent / "shared" / "data" / "graphs" / "soc-Slashdot0902.txt.gz"
        pagerank.race(dilap, None if args.smoke else slashdot, args.vertices, report)


def main() -> int:
    args = arguments()
    OUT.mkdir(exist_ok=True)
    with open(OUT / "report.md", "w", encoding="utf-8") as file:
        report = Report(file)
        report.text(f"`{' '.join(['bench/run', *sys.argv[1:]])}` on {machine()}.")
        with tempfile.TemporaryDirectory() as scratch:
            if set(args.sections) - set(gobench.SECTIONS):
                race_peers(args, report, Path(scratch))
        if sections := [name for name in gobench.SECTIONS if name in args.sections]:
            gobench.run(sections, OUT / "go.txt", args.count, args.smoke, report)
    return 1 if report.failed else 0


if __name__ == "__main__":
    sys.exit(main())

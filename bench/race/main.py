"""Compare dilap with its peers, and print the figures as Markdown tables.

sections (all but the last three by default):
  jobs      stationary distributions, hitting times and committors, against nine PETSc, hypre, UMFPACK and MUMPS set-ups
  public    the same on public graphs
  umfpack   --method exact on planar graphs, against UMFPACK
  fill      the fill of dilap's minimum degree order, against SuiteSparse's AMD
  cost      large models with no peers: time in matrix products, and peak memory
  threads   three large models on two threads, against one
  race      set-up plus one solve of L x = b, against the same peers
  repeat    a further solve, against BoomerAMG's solve phase
  shuffled  the race with the vertices numbered at random
  pagerank  PageRank, against igraph's PRPACK
  kernels   Go benchmarks: SpMV, read bandwidth, sweeps, triangular solves
  solver    Go benchmarks: families, repeated solves, eight right-hand sides, threads, small systems
  limits    Go benchmarks: cancellation, extreme graphs
  exact     Go benchmarks: exact elimination on two threads, cancelled, and stopping part-way
  markov    Go benchmarks: stationary distributions, the way in, PageRank against gonum
  service   Go benchmarks: the cost to a busy server, and set-up under deadlines
  growth    Go benchmarks: time and memory up to 10^7 vertices
  huge      Go benchmark: 10^8 edges
  shapes    the race on an expander with a long loop, cliques on one centre, a de Bruijn graph and a shuffled mesh
  sizes     cost an edge of tandem3 and wells3, from a hundredth of --states up to it (default 10^7)

bench/out/report.md keeps the tables, and bench/out/go.txt the Go benchmarks, for benchstat.
"bench/run jobs race" draws both in docs/race.svg. Either alone, or with other options, draws bench/out/race.svg.
"bench/run sizes" likewise draws docs/sizes.svg, or bench/out/sizes.svg.
"""
import argparse
import platform
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import chart
import cost
import curves
import fill
import gobench
import jobs
import pagerank
import solves
from duel import Rules
from peers import PEERS
from product import Dilap
from questions import Source
from report import Report
from shapes import SHAPES

ROOT = Path(__file__).resolve().parents[2]
OUT = ROOT / "bench" / "out"
FAMILIES = "poisson2 poisson3 vortex2 torus2 eddies2 eddies3 expander smallworld clusters hubs".split()
VERTICES = 250_000
STATES = 100_000
MOST_STATES = 10_000_000
PATIENCE = 6
# The sections that take --jobs, and the jobs that they have without it.
JOBS = {"jobs": jobs.LISTS["models"], "public": jobs.LISTS["public"], "umfpack": jobs.LISTS["planar"], "fill": fill.GRAPHS,
        "cost": jobs.LISTS["large"], "threads": cost.SHARED, "sizes": cost.GROWING}
SECTIONS = [*JOBS, "race", "repeat", "shuffled", "pagerank", *gobench.SECTIONS, "shapes"]


def commas(text: str) -> list[str]:
    return text.split(",")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/run", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--vertices", type=int, help=f"size of the raced graphs (default {VERTICES})")
    parser.add_argument("--families", type=commas, default=FAMILIES, help="families to race, as a,b,c")
    parser.add_argument("--states", type=int, help=f"size of every job's model (default its own, or {STATES})")
    parser.add_argument("--jobs", type=commas, default=[],
                        help="jobs in place of a section's own, as a,b,c: each is MODEL:QUESTION, such as tandem2:hitting,\n"
                             f"MODEL@STATES:QUESTION, FILE.npz:QUESTION, or a list: {', '.join(jobs.LISTS)}")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data" / "real",
                        help="folder of the public graphs (default ../shared/data/real)")
    parser.add_argument("--memory-limit", default="16GiB", help="dilap's, for cost, threads and sizes (default %(default)s)")
    parser.add_argument("--timeout", default="10m", help="dilap's, for each run of those (default %(default)s)")
    parser.add_argument("--flags", type=shlex.split, default=[], help='further dilap flags for the jobs: --flags="--tol 1e-6"')
    parser.add_argument("--shuffle", action="store_true", help="number the jobs' states at random")
    parser.add_argument("--peers", type=commas, default=list(PEERS), help=f"peers to race (default {','.join(PEERS)})")
    parser.add_argument("--patience", type=float, default=PATIENCE,
                        help=f"stop a peer at this multiple of dilap's time (default {PATIENCE})")
    parser.add_argument("--count", type=int, default=1, help="runs of each Go benchmark; the tables give medians")
    parser.add_argument("--smoke", action="store_true", help="tiny sizes, to check that everything runs")
    args = parser.parse_args()
    for name in args.sections:
        if name not in SECTIONS:
            parser.error(f"unknown section {name!r}, want one of {', '.join(SECTIONS)}")
    for name in args.peers:
        if name not in PEERS:
            parser.error(f"unknown peer {name!r}, want one of {', '.join(PEERS)}")
    args.sections = args.sections or [name for name in SECTIONS if name not in ("huge", "shapes", "sizes")]
    args.jobs = [job for name in args.jobs for job in jobs.LISTS.get(name, [name])]
    args.states = args.states or (2000 if args.smoke else None)
    args.vertices = args.vertices or (2000 if args.smoke else VERTICES)
    return args


def chosen(args: argparse.Namespace, section: str) -> list[str]:
    """A section's jobs. Public graphs have one size, so a smoke test takes only the first."""
    names: list[str] = args.jobs or JOBS[section]
    if args.smoke:
        files = [name for name in names if ".npz" in name]
        names = [name for name in names if name not in files[1:]]
    return [re.sub(r"@\d+", "", name) for name in names] if args.states else names


def build(package: Path, scratch: Path) -> Path:
    subprocess.run(["go", "build", "-o", scratch / package.name], cwd=package, check=True)
    return scratch / package.name


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text()
    model = re.search(r"^model name\s*: (.*)", info, re.M)
    processors = len(re.findall(r"^processor\s*:", info, re.M))
    go = subprocess.check_output(["go", "env", "GOVERSION"], text=True).strip()
    return f"{model[1] if model else platform.machine()}, {processors} processors, {go}"


def chart_path(args: argparse.Namespace, panels: list[chart.Panel]) -> Path:
    """The docs take only the chart of both races in full, under the usual rules."""
    complete = [list(panel.duels) for panel in panels] == [jobs.LISTS["models"], FAMILIES]
    usual = (args.states or STATES, args.vertices, args.peers, args.patience) == (STATES, VERTICES, list(PEERS), PATIENCE)
    return (ROOT / "docs" if complete and usual and not args.flags and not args.shuffle else OUT) / "race.svg"


def measure_alone(args: argparse.Namespace, dilap: Dilap, source: Source, report: Report) -> None:
    flags = ["--memory-limit", args.memory_limit, "--timeout", args.timeout, *args.flags]
    if "fill" in args.sections:
        fill.run(build(ROOT / "bench" / "fill", dilap.scratch), chosen(args, "fill"), source, report)
    if "cost" in args.sections:
        cost.table(f"Large models, {shlex.join(flags)}", cost.run(dilap, chosen(args, "cost"), source, flags, report), report)
    if "threads" in args.sections:
        cost.threads(dilap, chosen(args, "threads"), source, flags, report)
    if "sizes" in args.sections:
        largest = replace(source, states=args.states or MOST_STATES)
        grown = {job: costs for job in chosen(args, "sizes") if (costs := cost.grow(dilap, job, largest, flags, report))}
        for job, costs in grown.items():
            cost.table(f"{job} as it grows, {shlex.join(flags)}", costs, report)
        if grown:
            usual = largest.states == MOST_STATES and not (args.jobs or args.flags or args.shuffle or report.failed)
            ((ROOT / "docs" if usual else OUT) / "sizes.svg").write_text(curves.draw(grown, machine()), encoding="utf-8")


def race_peers(args: argparse.Namespace, dilap: Dilap, source: Source, report: Report) -> None:
    wanted, rules = set(args.sections), Rules(args.peers, args.patience)

    def race_jobs(section: str, subject: str, flags: list[str], against: Rules) -> chart.Panel:
        title = ", ".join([subject, *(["shuffled"] if args.shuffle else []), shlex.join(flags) or "default options"])
        asked = jobs.race(dilap, chosen(args, section), source, flags, against, report)
        jobs.race_table(title, asked, against, report)
        return chart.Panel(title, {heat.job: heat.whole for heat in asked})

    panels = []
    if "jobs" in wanted:
        sized = not any("@" in job or ".npz" in job for job in chosen(args, "jobs"))
        subject = "Questions about Markov models" + (f", {source.states:,} states" if sized else "")
        panels.append(race_jobs("jobs", subject, args.flags, rules))
    if "public" in wanted:
        race_jobs("public", "Questions about public graphs", args.flags, rules)
    if "umfpack" in wanted:
        race_jobs("umfpack", "Exact elimination", ["--method", "exact", *args.flags], replace(rules, peers=["umfpack"]))
    title = f"L x = b, {args.vertices:,} vertices, default options"
    if wanted & {"race", "repeat"}:
        heats = solves.race(dilap, args.families, args.vertices, rules, report, repeat="repeat" in wanted)
        if "race" in wanted:
            solves.race_table(title, heats, rules, report)
            panels.append(chart.Panel(title, {heat.family: heat.whole for heat in heats}))
        if "repeat" in wanted:
            solves.repeat_table(f"A repeated solve, {args.vertices:,} vertices", heats, report)
    if panels:
        chart_path(args, panels).write_text(chart.draw(panels, args.peers, machine()), encoding="utf-8")
    if "shuffled" in wanted:
        heats = solves.race(dilap, args.families, args.vertices, rules, report, shuffle=True)
        solves.race_table(f"{title}, shuffled", heats, rules, report)
    if "shapes" in wanted:
        heats = solves.race(dilap, list(SHAPES), args.vertices, rules, report)
        solves.race_table(f"{title}, other shapes", heats, rules, report)
    if "pagerank" in wanted:
        slashdot = ROOT.parent / "shared" / "data" / "graphs" / "soc-Slashdot0902.txt.gz"
        pagerank.race(dilap, None if args.smoke else slashdot, args.vertices, report)


def main() -> int:
    args = arguments()
    OUT.mkdir(exist_ok=True)
    with open(OUT / "report.md", "w", encoding="utf-8") as file:
        report = Report(file)
        report.text(f"`{shlex.join(['bench/run', *sys.argv[1:]])}` on {machine()}.")
        with tempfile.TemporaryDirectory() as scratch:
            if set(args.sections) - set(gobench.SECTIONS):
                dilap = Dilap(build(ROOT / "cmd" / "dilap", Path(scratch)), Path(scratch))
                source = Source(args.states or STATES, args.data, args.shuffle)
                race_peers(args, dilap, source, report)
                measure_alone(args, dilap, source, report)
        if sections := [name for name in gobench.SECTIONS if name in args.sections]:
            gobench.run(sections, OUT / "go.txt", args.count, args.smoke, report)
    return 1 if report.failed else 0


if __name__ == "__main__":
    sys.exit(main())

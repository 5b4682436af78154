"""What dilap spends on a job, with no peers: on large models, and as a model grows."""
import statistics
import timeit
from dataclasses import dataclass
from typing import Sequence

import numpy as np

import jobs
from product import Dilap, DilapError
from questions import QuestionError, Source
from report import Cell, Report, number, progress

GROWING = ["tandem3:stationary", "wells3:stationary"]
SHARED = ["tandem3@1000000:stationary", "glazing3@1000000:committor", "cyclic_server@737280:stationary"]
ROUNDS = 3  # of one thread and two in turn
STEPS = 5  # sizes, half a decade apart


@dataclass(frozen=True)
class Cost:
    """The figures of one run, without its answer, which may be large."""
    job: str
    states: int
    edges: int
    used: str
    seconds: float
    products: float
    peak_bytes: int
    applications: int
    entry_bound: float | None

    @property
    def microseconds_an_edge(self) -> float:
        return 1e6 * self.seconds / self.edges


def measure(dilap: Dilap, job: str, source: Source, flags: Sequence[str]) -> Cost:
    question = source.pose(job)
    answer = jobs.ask(dilap, question, flags)
    jobs.check(question, answer, jobs.absolute_tolerance(flags))
    rates, ones = question.rates, np.ones(len(answer.x))
    product = min(timeit.repeat(lambda: rates @ ones, number=1, repeat=20))
    return Cost(job, len(ones), rates.nnz, answer.used or "-", answer.seconds, answer.seconds / product,
                answer.peak_bytes, answer.applications, answer.entry_bound)


def run(dilap: Dilap, names: Sequence[str], source: Source, flags: Sequence[str], report: Report) -> list[Cost]:
    costs = []
    for job in names:
        try:
            costs.append(measure(dilap, job, source, flags))
            progress(f"{job:36} {number(costs[-1].seconds)} s  {number(costs[-1].products)} products")
        except (DilapError, QuestionError) as error:
            report.fail(f"{job}: {error}")
    return costs


def grow(dilap: Dilap, job: str, source: Source, flags: Sequence[str], report: Report) -> list[Cost]:
    """The costs of a job at sizes up to the source's."""
    model, _, question = job.partition(":")
    sizes = [round(source.states / 10 ** (k / 2)) for k in reversed(range(STEPS))]
    return run(dilap, [f"{model}@{n}:{question}" for n in sizes], source, flags, report)


def threads(dilap: Dilap, names: Sequence[str], source: Source, flags: Sequence[str], report: Report) -> None:
    rows: list[list[Cell]] = []
    for job in names:
        try:
            question = source.pose(job)
            answers = [jobs.ask(dilap, question, [*flags, "--threads", count]) for _ in range(ROUNDS) for count in "12"]
        except (DilapError, QuestionError) as error:
            report.fail(f"{job}: {error}")
            continue
        if not np.array_equal(answers[0].x, answers[1].x):
            report.fail(f"{job}: two threads give other bits than one")
        one, two = (min(answer.seconds for answer in answers[k::2]) for k in range(2))
        rows.append([job, answers[0].used or "-", one, two, one / two])
    report.table("Two threads against one", ["job", "used", "one, s", "two, s", "one / two"], rows, f"The best of {ROUNDS} turns each.")


def table(title: str, costs: Sequence[Cost], report: Report) -> None:
    if not costs:
        return
    products = [c.products for c in costs]
    report.table(
        title, ["job", "states", "edges", "used", "s", "µs an edge", "products", "peak bytes an edge", "applications", "entry bound"],
        [[c.job, c.states, c.edges, c.used, c.seconds, c.microseconds_an_edge, c.products, c.peak_bytes / c.edges,
          c.applications, "-" if c.entry_bound is None else f"{c.entry_bound:.0e}"] for c in costs],
        f"Geometric mean {number(statistics.geometric_mean(products))} products, most {number(max(products))}. "
        "One thread, set-up included. A product is SciPy's, of the same matrix with a vector, timed in the same run. "
        "The peak includes reading.")

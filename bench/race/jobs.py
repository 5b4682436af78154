"""The race on users' questions: stationary distributions, hitting times and committors."""
import argparse
from dataclasses import dataclass
from typing import Sequence

import numpy as np

import peers
import solves
from duel import CLOSE, Duel, Rules, tally
from limited import PeerError
from product import Answer, Dilap, DilapError
from questions import ROUNDING, Question, QuestionError, Source, entry_error
from report import Report, progress, spread
from states import Reals

LISTS = {
    "models": """
        jackson_open3:stationary jackson_closed3:stationary jackson_closed6:stationary tandem2:stationary tandem2:hitting
        tandem3:stationary polling:stationary qbd:stationary availability:stationary toggle:stationary toggle:committor
        bursty:stationary complex_balanced:stationary tasep:stationary ising_driven:stationary sirs:hitting moran3:hitting
        double_well:stationary aiyagari:stationary glazing:hitting glazing3:hitting neighbours:hitting
        preferential:stationary""".split(),
    "closed": """
        jackson_open3:stationary jackson_closed3:stationary jackson_closed6:stationary complex_balanced:stationary
        tasep:stationary sis:hitting mutant:committor""".split(),
    "large": """
        kanban@454475:stationary cluster@597012:stationary cyclic_server@737280:stationary coxian@523776:stationary
        tandem2@1000000:stationary tandem3@1000000:stationary polling@1000000:stationary complex_balanced@1000000:stationary
        jackson_open3@1000000:hitting glazing3@1000000:committor wells3@1000000:stationary wells3@300000:hitting""".split(),
    "public": """
        Birmingham.npz:stationary Birmingham.npz:hitting luxembourg.npz:hitting soc-Epinions1.npz:stationary
        soc-Epinions1.npz:hitting cage11.npz:stationary WN18RR.npz:stationary circuitscape.npz:hitting
        mm-wang4.npz:solve mm-ibmpg1.npz:solve""".split(),
    "planar": """
        tandem2@200000:stationary double_well@200000:stationary glazing@200000:hitting moran3@200000:hitting
        circuitscape.npz:hitting luxembourg.npz:hitting""".split(),
}
PEER_ERROR = 1e-6  # in norm for an answer to count, and in each entry for its tails to be right
PEER_TOLERANCES = 1e-8, 1e-12  # a residual says little about the error, so a peer is timed at the first that suffices
STEADY = 5  # seconds, from which one run of dilap is enough


@dataclass(frozen=True)
class Heat:
    job: str
    edges: int
    answer: Answer
    error: float | None  # dilap's, against the closed form
    whole: Duel
    tails: bool | None  # whether the best peer has them right


def absolute_tolerance(flags: Sequence[str]) -> float:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--abs-tol", type=float, default=0.0)
    return float(parser.parse_known_args(flags)[0].abs_tol)


def check(question: Question, answer: Answer, absolute: float) -> float | None:
    """Hold dilap to its bound, or to its tolerance if it proves none. Returns the error, if a closed form gives it."""
    promised = answer.tolerance if answer.entry_bound is None else min(answer.entry_bound, answer.tolerance)
    question.check_equations(answer.x, promised, absolute)
    if question.truth is None:
        return None
    error = entry_error(answer.x, question.truth, absolute)
    if not error <= promised + ROUNDING:
        raise DilapError(f"an entry is {error:.1e} from the closed form, where {promised:.1e} was promised")
    return error


def run_peers(question: Question, reference: Reals, ours: float, rules: Rules) -> tuple[Duel, bool | None]:
    """The duel with the best peer, and whether that peer's tails are right."""
    duel, equations = Duel(ours, rules.patience * ours), question.equations(reference)
    matrix, b = equations.reduced()
    tails: dict[str | None, bool] = {}

    def contends(peer: str, tolerances: Sequence[float]) -> tuple[float, float]:
        """Run a peer, and return its time and the tolerance that it needed."""
        for tolerance in tolerances:
            if not (result := peers.solve(peer, matrix, b, tolerance, CLOSE * duel.theirs)):
                break
            timing, unknowns = result
            with np.errstate(all="ignore"):  # a diverged answer overflows
                x = question.complete(equations, unknowns)
                if question.distance(x, reference) <= PEER_ERROR:
                    duel.offer(peer, timing.total)
                    tails[peer] = entry_error(x, reference) <= PEER_ERROR
                    return timing.total, tolerance
        return np.inf, np.inf

    for peer, (seconds, needed) in {peer: contends(peer, PEER_TOLERANCES) for peer in rules.peers}.items():
        if seconds < CLOSE * duel.theirs:
            contends(peer, [needed])
    return duel, tails.get(duel.peer)


def ask(dilap: Dilap, question: Question, flags: Sequence[str]) -> Answer:
    """The faster of two answers, or one that took long."""
    graph, asked = dilap.store(question.rates), ["--continuous"]
    for flag, members in question.sets.items():
        np.savetxt(dilap.scratch / flag, np.flatnonzero(members), fmt="%d")
        asked += [f"--{flag}", f"@{dilap.scratch / flag}"]
    first = dilap.answer(question.command, graph, *asked, *flags)
    if first.seconds >= STEADY:
        return first
    return min(first, dilap.answer(question.command, graph, *asked, *flags), key=lambda a: a.seconds)


def run_heat(dilap: Dilap, job: str, source: Source, flags: Sequence[str], rules: Rules) -> Heat:
    if job.endswith(".npz:solve"):
        matrix = source.matrix(job.removesuffix(":solve"))
        heat = solves.run_heat(dilap, job, dilap.store(matrix), rules, as_matrix=True, further=flags)
        return Heat(job, matrix.nnz, heat.answer, None, heat.whole, None)
    question = source.pose(job)
    answer = ask(dilap, question, flags)
    error = check(question, answer, absolute_tolerance(flags))
    reference = question.truth
    if reference is None:  # flags may loosen the answer too far to judge the peers by
        accurate = ask(dilap, question, []) if flags else answer
        check(question, accurate, 0)
        reference = accurate.x
    return Heat(job, question.rates.nnz, answer, error, *run_peers(question, reference, answer.seconds, rules))


def race(dilap: Dilap, jobs: Sequence[str], source: Source, flags: Sequence[str], rules: Rules, report: Report) -> list[Heat]:
    heats = []
    for job in jobs:
        try:
            heats.append(run_heat(dilap, job, source, flags, rules))
            progress(f"{job:27} {'  '.join(heats[-1].whole.cells())}")
        except (DilapError, PeerError, QuestionError) as error:
            report.fail(f"{job}: {error}")
    return heats


def race_table(title: str, heats: Sequence[Heat], rules: Rules, report: Report) -> None:
    def small(x: float | None) -> str:
        return "-" if x is None else f"{x:.0e}"

    backends = ", ".join(sorted({h.answer.backend for h in heats}))
    report.table(
        title, ["job", "edges", "used", "builds", "dilap, s", "best peer", "peer, s", "peer / dilap",
                "peer's tails", "entry bound", "true error"],
        [[h.job, h.edges, h.answer.used or "-", h.answer.builds, *h.whole.cells(),
          {True: "right", False: "wrong", None: "-"}[h.tails], small(h.answer.entry_bound), small(h.error)] for h in heats],
        f"{spread([h.whole.ratio for h in heats])} {rules.note()} dilap's back end is {backends}. "
        f"A peer's answer counts if it is within {PEER_ERROR:g} in norm, and its tails are right if each entry is too. "
        f"The true error is dilap's, against a closed form that holds to {ROUNDING:g}.")
    tally([(h.job, h.answer.used, h.whole) for h in heats], report)

"""The race on L x = b: dilap with its default options, against the best peer for each graph."""
from dataclasses import dataclass
from typing import Sequence

import numpy as np
from scipy.sparse import diags

from duel import CLOSE, Duel, Rules, tally
from limited import PeerError
from peers import ACCEPTED, MULTIGRID, TOLERANCE, Nonsingular, grounded
from product import Answer, Dilap, DilapError, Graph
from report import Report, progress, spread
from shapes import SHAPES

SETUP_PATIENCE = 15  # a multigrid set-up may take this multiple of dilap's time, when only its solve phase is compared


@dataclass(frozen=True)
class Heat:
    family: str
    answer: Answer
    residual: float
    whole: Duel
    repeat: Duel | None  # None unless asked for, and some multigrid set-up reached the residual


def run_heat(dilap: Dilap, family: str, graph: Graph, rules: Rules,
             repeat: bool = False, as_matrix: bool = False, further: Sequence[str] = ()) -> Heat:
    """The system is the graph's Laplacian, or with as_matrix the weights themselves, which are then nonsingular."""
    w = graph.weights
    matrix = w if as_matrix else (diags(w @ np.ones(w.shape[0])) - w.T).tocsr()
    b = np.random.default_rng(1).normal(size=w.shape[0])
    b -= b.mean()
    rhs = dilap.scratch / "rhs.txt"
    rhs.write_text("\n".join(map(repr, b.tolist())) + "\n")

    flags = ["--rhs", str(rhs), "--tol", str(TOLERANCE), *(["--repeat", "1"] if repeat else []),
             *(["--as", "matrix"] if as_matrix else []), *further]
    answers = [dilap.answer("solve", graph, *flags) for _ in range(2)]
    residual = float(np.max([np.linalg.norm(b - matrix @ a.x) for a in answers]) / np.linalg.norm(b))
    if not residual <= ACCEPTED:
        raise DilapError(f"the residual is {residual:.1e}")
    ours = min(a.seconds for a in answers)
    whole, phase = Duel(ours, rules.patience * ours), None
    if repeat:
        repeats = [a.repeat_seconds for a in answers if a.repeat_seconds]
        if not repeats:
            raise DilapError("the report has no repeat_seconds")
        phase = Duel(min(repeats), np.inf)

    system = Nonsingular(matrix, b) if as_matrix else grounded(matrix, b)

    def contends(peer: str) -> tuple[float, float]:
        """Run a peer, and return its times in the two duels."""
        timed = phase if peer in MULTIGRID else None
        phases = (SETUP_PATIENCE * ours, min(CLOSE * timed.theirs, SETUP_PATIENCE * ours)) if timed else ()
        timing = system.attempt(peer, CLOSE * whole.theirs, *phases)
        if not timing:
            return np.inf, np.inf
        whole.offer(peer, timing.total)
        if timed:
            timed.offer(peer, timing.solve)
        return timing.total, timing.solve if timed else np.inf

    for peer, (total, solve) in {peer: contends(peer) for peer in rules.peers}.items():
        if total < CLOSE * whole.theirs or phase and solve < CLOSE * phase.theirs:
            contends(peer)
    return Heat(family, answers[0], residual, whole, phase if phase and phase.peer else None)


def race(dilap: Dilap, families: Sequence[str], vertices: int, rules: Rules, report: Report,
         shuffle: bool = False, repeat: bool = False) -> list[Heat]:
    heats = []
    for family in families:
        try:
            graph = SHAPES[family](dilap, vertices) if family in SHAPES else dilap.generate(family, vertices, shuffle)
            heats.append(run_heat(dilap, family, graph, rules, repeat))
            progress(f"{family:13} {'  '.join(heats[-1].whole.cells())}")
        except (DilapError, PeerError) as error:
            report.fail(f"{family}: {error}")
    return heats


def race_table(title: str, heats: Sequence[Heat], rules: Rules, report: Report) -> None:
    report.table(
        title, ["family", "used", "dilap, s", "best peer", "peer, s", "peer / dilap", "applications", "residual"],
        [[h.family, h.answer.used or "-", *h.whole.cells(), h.answer.applications, f"{h.residual:.0e}"] for h in heats],
        f"{spread([h.whole.ratio for h in heats])} {rules.note()}")
    tally([(h.family, h.answer.used, h.whole) for h in heats], report)


def repeat_table(title: str, heats: Sequence[Heat], report: Report) -> None:
    note = spread([h.repeat.ratio for h in heats if h.repeat])
    if absent := [h.family for h in heats if not h.repeat]:
        note += (f" Left out, since no BoomerAMG set-up answered with each phase held to {SETUP_PATIENCE} times"
                 f" dilap's set-up plus solve: {', '.join(absent)}.")
    report.table(title, ["family", "dilap, s", "best BoomerAMG", "its solve phase, s", "peer / dilap"],
                 [[h.family, *h.repeat.cells()] for h in heats if h.repeat], note)

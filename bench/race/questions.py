"""A question about a Markov model: as dilap takes it, as a peer takes it, and what a right answer is."""
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph, csr_matrix, diags, load_npz

from models import MODELS, Model
from product import DilapError
from states import Mask, Reals

SETS = {"stationary": [], "hitting": ["to"], "committor": ["from", "to"]}  # the flags that each question needs
UNDERFLOW = 1e-300  # no digits are asked of an entry below this
ROUNDING = 1e-12  # the rates are rounded, which moves the answer this far from the closed form at most


class QuestionError(Exception):
    """No model answers to that name and question."""


@dataclass(frozen=True)
class Equations:
    """matrix @ x = b on the free states. On the others, x is what fixed holds."""
    matrix: csr_matrix
    b: Reals
    free: Mask
    fixed: Reals

    def reduced(self) -> tuple[csr_matrix, Reals]:
        rows = self.matrix[self.free]
        return rows[:, self.free].sorted_indices(), self.b[self.free] - rows @ self.fixed


@dataclass(frozen=True)
class Question:
    command: str
    rates: csr_matrix
    sets: dict[str, Mask]  # by flag
    truth: Reals | None

    def equations(self, answer: Reals) -> Equations:
        """A stationary distribution is pinned at the answer's likeliest state: a help that a peer's user would lack."""
        n = len(answer)
        generator = diags(self.rates @ np.ones(n)) - self.rates
        if self.command == "stationary":
            pinned = np.arange(n) == answer.argmax()
            return Equations(generator.T.tocsr(), np.zeros(n), ~pinned, 1.0 * pinned)
        free = ~np.logical_or.reduce(list(self.sets.values()))
        if self.command == "hitting":
            return Equations(generator.tocsr(), np.ones(n), free, np.zeros(n))
        return Equations(generator.tocsr(), np.zeros(n), free, 1.0 * self.sets["to"])

    def complete(self, equations: Equations, unknowns: Reals) -> Reals:
        """The answer that a solution of the reduced equations gives."""
        x = equations.fixed.copy()
        x[equations.free] = unknowns
        return x / x.sum() if self.command == "stationary" else x

    def distance(self, x: Reals, reference: Reals) -> float:
        """The relative error in the norm that suits the answer."""
        order = 1 if self.command == "stationary" else np.inf
        return float(np.linalg.norm(x - reference, order) / np.linalg.norm(reference, order))

    def check_equations(self, x: Reals, relative: float, absolute: float) -> None:
        """Raise unless each equation holds as well as it must if each entry is within these errors."""
        if not (np.isfinite(x) & (x >= 0)).all():
            raise DilapError("an entry is negative or not finite")
        e, slack = self.equations(x), (relative + ROUNDING) * x + absolute + UNDERFLOW
        if broken := np.count_nonzero(e.free & (abs(e.b - e.matrix @ x) > 2 * (abs(e.matrix) @ slack))):
            raise DilapError(f"{broken} equations do not hold to {relative:.1e}")
        if self.command == "stationary":
            if abs(x.sum() - 1) > slack.sum():
                raise DilapError(f"the distribution sums to {x.sum()}")
        elif (x != e.fixed)[~e.free].any():
            raise DilapError("the answer is wrong on the given sets")


def entry_error(x: Reals, reference: Reals, absolute: float = 0) -> float:
    """The largest error of an entry relative to that entry, beyond an absolute one."""
    excess = (abs(x - reference) - absolute - UNDERFLOW).clip(min=0)
    return float(np.max(excess / reference.clip(min=UNDERFLOW)))


@dataclass(frozen=True)
class Source:
    """Where the jobs' graphs come from."""
    states: int  # of a model whose name gives no size
    data: Path  # the folder of the public graphs
    shuffle: bool

    def matrix(self, name: str) -> csr_matrix:
        if not (self.data / name).exists():
            raise QuestionError(f"{self.data / name} is absent; --data names the folder")
        return load_npz(self.data / name).tocsr().astype(float).sorted_indices()

    def model(self, name: str) -> Model:
        """MODEL or MODEL@STATES; or FILE.npz, for the file's largest strong component, whose middle vertex is the target."""
        if name.endswith(".npz"):
            weights = abs(self.matrix(name))
            component = csgraph.connected_components(weights, connection="strong")[1]
            core = np.flatnonzero(component == np.bincount(component).argmax())
            return Model(weights[core][:, core].sorted_indices(), target=core == core[len(core) // 2])
        name, _, size = name.partition("@")
        if name not in MODELS or size and not size.isdigit():
            raise QuestionError(f"want FILE.npz, MODEL or MODEL@STATES, with one of {', '.join(MODELS)}")
        return MODELS[name](int(size or self.states))

    def pose(self, job: str) -> Question:
        """The question that job names, as MODEL:QUESTION."""
        name, _, command = job.partition(":")
        if command not in SETS:
            raise QuestionError(f"want MODEL:QUESTION, with one of {', '.join(SETS)}")
        model = self.model(name)
        rates, sets, truth = model.rates, {}, model.truth.get(command)
        for flag in SETS[command]:
            if (members := model.target if flag == "to" else model.source) is None:
                raise QuestionError(f"{name} has no set for --{flag}")
            sets[flag] = members
        if "from" in sets:
            sets["to"] = sets["to"] & ~sets["from"]
        if self.shuffle:
            order = np.random.default_rng(1).permutation(rates.shape[0])
            rates, sets = rates[order][:, order], {flag: members[order] for flag, members in sets.items()}
            truth = None if truth is None else truth[order]
        return Question(command, rates.sorted_indices(), sets, truth)

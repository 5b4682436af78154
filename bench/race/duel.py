"""What every race shares: its rules, and its score."""
import statistics
from dataclasses import dataclass
from typing import Sequence

from report import Report, number

CLOSE = 1.25  # a peer within this factor of the lead runs on, and gets a second try


@dataclass(frozen=True)
class Rules:
    peers: Sequence[str]
    patience: float  # a peer is stopped at this multiple of dilap's time, and then counted at that limit

    def note(self) -> str:
        return (f"One thread, set-up included, best of two unless dilap takes several seconds. The peers are {', '.join(self.peers)}. "
                f"One that has no answer at {self.patience:g} times dilap's time counts at that limit.")


@dataclass
class Duel:
    """dilap's time against that of the best peer so far."""
    ours: float
    theirs: float
    peer: str | None = None  # None while theirs is only the limit

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours

    def offer(self, peer: str, seconds: float) -> None:
        if seconds < self.theirs:
            self.peer, self.theirs = peer, seconds

    def cells(self) -> list[str]:
        bound = "" if self.peer else "> "
        return [number(self.ours), self.peer or "none", bound + number(self.theirs), f"{bound}{self.ratio:.2f}"]


def tally(results: Sequence[tuple[str, str | None, Duel]], report: Report) -> None:
    """Say where dilap loses, and how each of its ways fares. A result is a name, the way that answered, and the duel."""
    if not results:
        return
    lost = sorted((duel.ratio, name) for name, _, duel in results if duel.ratio < 1)
    which = ", ".join(f"{name} ({ratio:.2f})" for ratio, name in lost)
    report.text(f"dilap loses on {len(lost)} of {len(results)}{': ' if lost else ''}{which}.")
    ways: dict[str, list[float]] = {}
    for _, way, duel in results:
        ways.setdefault(way or "-", []).append(duel.ratio)
    report.table("By the way that answered", ["used", "answered", "lost", "peer / dilap, geometric mean"],
                 [[way, len(ratios), sum(r < 1 for r in ratios), f"{statistics.geometric_mean(ratios):.2f}"]
                  for way, ratios in sorted(ways.items())])

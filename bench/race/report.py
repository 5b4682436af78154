"""Markdown tables, written to standard output and to a file."""
import statistics
import sys
from typing import Sequence, TextIO

Cell = str | float


def number(x: float) -> str:
    return f"{x:,.0f}" if x >= 100 else f"{x:.3g}"


def progress(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def spread(ratios: Sequence[float]) -> str:
    if not ratios:
        return ""
    return f"Geometric mean {statistics.geometric_mean(ratios):.2f}, least {min(ratios):.2f}."


class Report:
    def __init__(self, file: TextIO) -> None:
        self.file = file
        self.failed = False

    def text(self, paragraph: str) -> None:
        for stream in sys.stdout, self.file:
            print(paragraph, end="\n\n", file=stream, flush=True)

    def fail(self, what: str) -> None:
        """Record a failure, and let the other measurements go on."""
        self.failed = True
        self.text(f"**FAILED** {what}")

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], note: str = "") -> None:
        if not rows:
            return
        cells = [[c if isinstance(c, str) else number(c) for c in row] for row in [header, *rows]]
        widths = [max(3, *map(len, column)) for column in zip(*cells)]
        cells.insert(1, ["-" * widths[0]] + ["-" * (w - 1) + ":" for w in widths[1:]])
        self.text(f"### {title}")
        self.text("\n".join(
            "| " + " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) + " |" for row in cells))
        if note:
            self.text(note)

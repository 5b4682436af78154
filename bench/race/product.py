"""The dilap command, driven through its files as a user would."""
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix, save_npz


class DilapError(Exception):
    """The command failed, or its answer did not pass the check."""


@dataclass(frozen=True)
class Graph:
    path: Path
    weights: csr_matrix  # weights[u, v] belongs to the edge u -> v


@dataclass(frozen=True)
class Answer:
    x: np.ndarray
    seconds: float  # set-up plus solve, without reading and writing
    repeat_seconds: float | None
    applications: int
    tolerance: float
    entry_bound: float | None
    used: str | None
    builds: int
    backend: str
    peak_bytes: int  # of the whole command, reading included


@dataclass(frozen=True)
class Dilap:
    binary: Path
    scratch: Path

    def call(self, *args: str | Path) -> int:
        """Run the command, and return its peak memory. A direct child's peak would start at this process's own."""
        peak = self.scratch / "peak"
        # GOMAXPROCS keeps the garbage collector on those threads too. The last flag counts.
        threads = ["1", *(str(value) for flag, value in zip(args, args[1:]) if flag == "--threads")][-1]
        done = subprocess.run(["time", "-f", "%M", "-o", peak, self.binary, *args],
                              env=os.environ | {"GOMAXPROCS": threads}, capture_output=True, text=True)
        if done.returncode:
            raise DilapError(f"dilap {args[0]} ended with status {done.returncode}: {done.stderr.strip()}")
        return 1024 * int(peak.read_text())

    def generate(self, family: str, vertices: int, shuffle: bool = False) -> Graph:
        path = self.scratch / "generated.mtx"
        self.call("gen", family, str(vertices), "-o", path, *(["--shuffle"] if shuffle else []))
        with open(path, encoding="utf-8") as file:
            if (banner := file.readline()).split()[2:] != ["coordinate", "real", "general"]:
                raise DilapError(f"dilap gen wrote the banner {banner!r}")
        table = np.loadtxt(path, comments="%")  # the size line has three numbers too
        n, entries = int(table[0, 0]), table[1:]
        tails, heads = entries[:, :2].T.astype(np.int32) - 1
        return Graph(path, csr_matrix((entries[:, 2], (tails, heads)), shape=(n, n)))

    def store(self, weights: csr_matrix) -> Graph:
        path = self.scratch / "stored.npz"
        save_npz(path, weights, compressed=False)
        return Graph(path, weights)

    def answer(self, command: str, graph: Graph, *flags: str | Path) -> Answer:
        """Run a command that prints a row for each vertex, on one thread, and keep its last column."""
        table, report = self.scratch / "answer.tsv", self.scratch / "report.json"
        peak = self.call(command, graph.path, "--quiet", "--threads", "1", "-o", table, "--report", report, *flags)
        vertices, values = np.loadtxt(table, skiprows=1, usecols=(0, -1), unpack=True)
        if len(values) != graph.weights.shape[0]:
            raise DilapError(f"dilap {command} printed {len(values)} rows for {graph.weights.shape[0]} vertices")
        fields = json.loads(report.read_text(encoding="utf-8"))
        seconds = fields["setup_seconds"] + fields["solve_seconds"]
        return Answer(values[np.argsort(vertices)], seconds, fields.get("repeat_seconds"), fields["iterations"],
                      fields["tolerance"], fields["entry_bound"], fields["used"], fields["builds"], fields["backend"], peak)

"""The fill of dilap's minimum degree order, against that of SuiteSparse's AMD."""
import ctypes
import json
import subprocess
from ctypes.util import find_library
from pathlib import Path
from typing import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, triu

from questions import QuestionError, Source
from report import Cell, Report, spread

GRAPHS = """
    tandem2 jackson_closed3 qbd toggle bursty sirs moran3 double_well aiyagari glazing
    Birmingham.npz berlin-center.npz luxembourg.npz circuitscape.npz ktn-LJ13-T0.05.npz WN18RR.npz soc-Epinions1.npz
    cage11.npz mm-wang4.npz mm-ibmpg1.npz""".split()


def amd(pattern: csr_matrix) -> NDArray[np.intc]:
    n = pattern.shape[0]
    order, ints = np.empty(n, np.intc), np.ctypeslib.ndpointer(np.intc, flags="C")
    call = ctypes.CDLL(find_library("amd")).amd_order
    call.argtypes = [ctypes.c_int, ints, ints, ints, ctypes.c_void_p, ctypes.c_void_p]
    if status := call(n, pattern.indptr.astype(np.intc), pattern.indices.astype(np.intc), order, None, None):
        raise RuntimeError(f"amd_order returned {status}")
    return order


def count(counter: Path, weights: csr_matrix) -> tuple[int, int]:
    """The entries of a factor under dilap's order and under AMD's."""
    upper = triu(abs(weights) + abs(weights.T), 1)
    pattern = (upper + upper.T).tocsr().sorted_indices()
    request = {"Pattern": {"Start": pattern.indptr.tolist(), "Index": pattern.indices.tolist()}, "Other": amd(pattern).tolist()}
    ours, theirs = map(int, subprocess.check_output([counter], input=json.dumps(request), text=True).split())
    return ours, theirs


def run(counter: Path, jobs: Sequence[str], source: Source, report: Report) -> None:
    rows: list[list[Cell]] = []
    ratios = []
    for name in dict.fromkeys(job.partition(":")[0] for job in jobs):
        try:
            weights = source.model(name).rates
        except QuestionError as error:
            report.fail(f"{name}: {error}")
            continue
        ours, theirs = count(counter, weights)
        ratios.append(theirs / ours)
        rows.append([name, weights.shape[0], ours, theirs, f"{ratios[-1]:.2f}"])
    report.table("Entries of a triangular factor", ["graph", "vertices", "dilap", "AMD", "AMD / dilap"], rows,
                 f"{spread(ratios)} Both are minimum degree orders of W + Wᵀ, counted by one elimination tree.")

"""Standard benchmarks of probabilistic model checking, each at the parameter that gives nearest n states."""
import math
from typing import Callable

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from states import Space, box


def nearest(n: int, states: Callable[[int], float]) -> int:
    """The parameter, from 2, at which a growing number of states comes nearest to n."""
    k = 2
    while math.sqrt(states(k) * states(k + 1)) < n:
        k += 1
    return k


def explored(s: Space) -> csr_matrix:
    """The states that state 0 leads to, numbered breadth first as a model checker numbers them."""
    order = csgraph.breadth_first_order(s.rates, 0, return_predecessors=False)
    return s.rates[order][:, order].sorted_indices()


def kanban(n: int) -> csr_matrix:
    """Ciardo and Tilgner's four cells. Each counts its parts in work, in rework and done, at most one for each card."""
    cards = nearest(n, lambda k: ((k + 1) * (k + 2) * (k + 3)) ** 3 * (3 * k * k + 12 * k + 10) / 2160)
    cell = box(*[cards + 1] * 3).counts
    cell = cell[:, cell.sum(axis=0) <= cards]
    s = Space(np.vstack([cell[:, which] for which in box(*[cell.shape[1]] * 4).counts]))
    work, rework, done = range(0, 12, 3), range(1, 12, 3), range(2, 12, 3)
    for i, pace in enumerate([1.2, 1.4, 1.3, 1.1]):
        s.event(0.3 * pace, [work[i]], [rework[i]])
        s.event(0.7 * pace, [work[i]], [done[i]])
        s.event(0.3, [rework[i]], [work[i]])
    s.event(1, give=[work[0]])
    s.event(0.4, [done[0]], work[1:3])
    s.event(0.5, done[1:3], [work[3]])
    s.event(0.9, take=[done[3]])
    return explored(s)


def cluster(n: int) -> csr_matrix:
    """Haverkort, Hermanns and Katoen's workstations, switches and backbone: how many of each are down, and which is in repair."""
    stations = nearest(n, lambda k: 36 * (k + 1) ** 2)
    s = box(stations + 1, stations + 1, 2, 2, 2, 6)
    mending = s.counts[5]  # 0 while the repair unit is idle
    for i, (life, repair) in enumerate([(500, 2), (500, 2), (4000, 0.25), (4000, 0.25), (5000, 0.125)]):
        s.event((s.radix[i] - 1 - s.counts[i]) / life, give=[i])
        s.event(10 * ((mending == 0) & (s.counts[i] > 0)), give=[5] * (i + 1))
        s.event(repair * (mending == i + 1), take=[i] + [5] * (i + 1))
    return explored(s)


def cyclic_server(n: int) -> csr_matrix:
    """Ibe and Trivedi's polling system: the server's station, whether it is serving, and each station's one place."""
    stations = nearest(n, lambda k: 1.5 * k * 2**k)
    s = box(stations, 2, *[2] * stations)
    at, serving = s.counts[:2]
    for i in range(stations):
        full = s.counts[2 + i]
        back, on = ([0] * i, []) if i == stations - 1 else ([], [0])
        s.event(1 / stations, give=[2 + i])
        s.event(200 * (at == i) * (1 - serving) * (1 - full), back, on)
        s.event(200 * (at == i) * full, give=[1])
        s.event(at == i, [1, 2 + i, *back], on)
    return explored(s)


def coxian(n: int) -> csr_matrix:
    """Hermanns, Meyer-Kayser and Siegle's tandem network: the first queue, its phase of service, and the second queue."""
    capacity = nearest(n, lambda k: (k + 1) * (2 * k + 1))
    s = box(capacity + 1, 2, capacity + 1)
    s.event(4 * capacity, give=[0])
    s.event(1.8 * (s.counts[1] == 0), [0], [2])
    s.event(0.2 * (s.counts[0] > 0), give=[1])
    s.event(2, [0, 1], [2])
    s.event(4, take=[2])
    return explored(s)

"""Standard Markov models, each on about n states. Unlike the families of dilap gen, they are far from Eulerian."""
import itertools
import math
from dataclasses import dataclass, field
from typing import Callable

import numpy as np
from scipy.sparse import csgraph, csr_matrix
from scipy.spatial import KDTree

import closed
import published
from states import Mask, Reals, Space, box, cube, population, side


@dataclass(frozen=True)
class Model:
    rates: csr_matrix  # rates[u, v] belongs to the jump u -> v
    target: Mask | None = None  # of a hitting time or a committor
    source: Mask | None = None  # of a committor, whose target then leaves these states out
    truth: dict[str, Reals] = field(default_factory=dict)  # the closed forms, by question


def jackson(n: int, loads: Reals) -> Model:
    """Single servers on a ring. Every station is visited equally often, so its load is its mean service time."""
    s = population(n, len(loads))
    for i, (stride, share) in itertools.product(range(len(loads)), [(1, 0.7), (2, 0.2), (-1, 0.1)]):
        s.event(share / loads[i], [i], [(i + stride) % len(loads)])
    return Model(s.rates, target=s.counts[-1] == 0, truth={"stationary": closed.geometric_product(s.counts, loads)})


def tandem(n: int, arrival: float, *services: float) -> Model:
    """Finite queues in series, where a full queue blocks the one before it. The target is a full last queue."""
    s = cube(n, len(services))
    s.event(arrival, give=[0])
    for i, service in enumerate(services):
        s.event(service, [i], [i + 1] if i + 1 < len(services) else [])
    return Model(s.rates, target=s.counts[-1] == s.radix[-1] - 1, source=s.code == 0)


def polling(n: int) -> Model:
    """One server empties three queues in turn, and takes time to walk between them."""
    s = box(*[side(n / 6, 3)] * 3, 6)
    queue, serving = np.divmod(s.counts[3], 2)
    for i, arrival in enumerate([0.35, 0.25, 0.15]):
        s.event(arrival, give=[i])
        s.event((queue == i) * serving, take=[i])
    s.advance(np.where(serving, 200.0 * (queue.choose(s.counts[:3]) == 0), 10), 3)
    return Model(s.rates)


def qbd(n: int, load: float) -> Model:
    """A quasi-birth-death band: one queue, whose arrivals rise and fall over a slow cycle of 16 phases."""
    s = box(side(n / 16, 1), 16)
    s.event(load + 0.75 * load * np.sin(s.counts[1] * np.pi / 8), give=[0])
    s.event(1, take=[0])
    s.advance(0.05, 1)
    return Model(s.rates)


def availability(n: int) -> Model:
    """Five kinds of part fail rarely, and the lowest kind is mended first. The target is a kind with none left."""
    s = cube(n, 5)
    working, first = s.radix[0] - 1 - s.counts, (s.counts > 0).argmax(axis=0)
    for i in range(5):
        s.event(5e-7 * (i + 2) * working[i], give=[i])
        s.event(first == i, take=[i])
    return Model(s.rates, target=working.min(axis=0) == 0)


def near(s: Space, *centre: float) -> Mask:
    """A small disc in the unit square, which no grid is too coarse for."""
    distance = np.linalg.norm(s.counts.T / (s.radix[0] - 1) - centre, axis=1)
    return distance < max(0.05, 1 / s.radix[0])


def toggle(n: int, hill: int, basal: float) -> Model:
    """A toggle switch: two proteins, each of which represses the other. Source and target are its stable states."""
    s = cube(n, 2)
    volume = s.radix[0]
    for i, strength in enumerate([1, 1.02]):
        repression = 1 + (5 * s.counts[1 - i] / volume) ** hill
        s.event(strength * volume * (basal + 0.55 / repression), give=[i])
        s.event(s.counts[i], take=[i])
    return Model(s.rates, target=near(s, 0.09, 0.52), source=near(s, 0.52, 0.09))


def bursty(n: int) -> Model:
    """A gene that is on now and then, its transcripts, and their protein."""
    most = side(n / 20, 2)
    s = box(2, most, 10 * most)
    gene, transcripts, protein = s.counts
    for i, (birth, death) in enumerate([(0.1, 0.4), (most / 2 * gene, transcripts), (2 * transcripts, protein / 5)]):
        s.event(birth, give=[i])
        s.event(death, take=[i])
    return Model(s.rates)


def complex_balanced(n: int) -> Model:
    """Mass action among four species, on two cycles of complexes that each carry a constant flux at equilibrium."""
    s, equilibrium = population(n, 4), np.array([0.4, 0.3, 0.2, 0.1])
    volume = s.counts[:, 0].sum()
    for cycle in [[0], [1], [2], [3]], [[0, 0], [1, 2], [3, 3]]:
        for reactants, products in itertools.pairwise([*cycle, cycle[0]]):
            ways = [(s.counts[i] - reactants[:k].count(i)) / (volume * equilibrium[i]) for k, i in enumerate(reactants)]
            s.event(volume * np.prod(ways, axis=0), reactants, products)
    return Model(s.rates, truth={"stationary": closed.multinomial(s.counts, equilibrium)})


def sites(n: int) -> Space:
    return box(*[2] * round(math.log2(n)))


def tasep(n: int) -> Model:
    """The totally asymmetric exclusion process: particles enter at the last site, and queue to leave by the first."""
    s, enter, leave = sites(n), 0.3, 0.2
    last = len(s.counts) - 1
    s.event(enter, give=[last])
    for i in range(last):
        s.event(1, [i + 1], [i])
    s.event(leave, take=[0])
    return Model(s.rates, truth={"stationary": closed.exclusion(last + 1, enter, leave)})


def ising_driven(n: int) -> Model:
    """Cold Glauber spins on a helix, in a field. A spin heeds one side more than the other, which breaks reversibility."""
    s = sites(n)
    spins = 2 * s.counts - 1
    for i in range(len(spins)):
        pull = 0.2 + sum(j * spins[(i + k) % len(spins)] for k, j in [(1, 1.4), (4, 1.4), (-1, 0.6), (-4, 0.6)])
        s.event(1 / (1 + np.exp(-3 * pull)), give=[i])
        s.event(1 / (1 + np.exp(3 * pull)), take=[i])
    return Model(s.rates, target=spins.min(axis=0) > 0, source=spins.max(axis=0) < 0)


def sis(n: int) -> Model:
    """An epidemic without immunity, until it dies out. It is so near its threshold that the time fits a float64."""
    s = box(n)
    ill = s.counts[0]
    s.event((1 + 5 / math.sqrt(n)) * ill * (n - 1 - ill) / (n - 1), give=[0])
    s.event(ill, take=[0])
    return Model(s.rates, target=ill == 0, truth={"hitting": closed.descent(s.rates.diagonal(1), s.rates.diagonal(-1))})


def sirs(n: int) -> Model:
    """An epidemic whose immunity wanes, until it dies out."""
    s = population(n, 3)
    ill, susceptible, immune = s.counts
    s.event(3 * ill * susceptible / ill.max(), [1], [0])
    s.event(ill, [0], [2])
    s.event(0.3 * immune, [2], [1])
    return Model(s.rates, target=ill == 0)


def moran(n: int, *fitness: float) -> Space:
    """Moran's process: an individual is replaced by the offspring of another."""
    s = population(n, len(fitness))
    for parent, victim in itertools.permutations(range(len(fitness)), 2):
        s.event(fitness[parent] * s.counts[parent] * s.counts[victim], [victim], [parent])
    return s


def moran3(n: int) -> Model:
    """Three alleles, until one is left."""
    s = moran(n, 1, 1.02, 1.05)
    return Model(s.rates, target=s.counts.max(axis=0) == s.counts.max())


def mutant(n: int) -> Model:
    """One allele takes over from two equal ones, or is lost. Its count alone is a gambler's ruin."""
    advantage = 1.05
    s = moran(n, 1, 1, advantage)
    count = s.counts[2]
    return Model(s.rates, target=count == count.max(), source=count == 0, truth={"committor": closed.ruin(count, advantage)})


def double_well(n: int) -> Model:
    """Weak noise in a tilted quartic potential, with a drift that also circles each well. The sets are the wells."""
    s = cube(n, 2)
    spacing = 3.2 / (s.radix[0] - 1)
    x, y = spacing * s.counts - 1.6
    slope = x * (x * x - 1) + 0.02
    s.diffuse(0, -slope - 2 * y, 0.01, spacing)
    s.diffuse(1, 2 * slope - y, 0.01, spacing)
    return Model(s.rates, target=near(s, 0.81, 0.5), source=near(s, 0.19, 0.5))


def wells3(n: int) -> Model:
    """Eight deep wells in a cube. A current around each face of the grid makes the walk irreversible, and keeps its equilibrium.

    The source is the shallowest well, and the target the deepest.
    """
    s = cube(n, 3)
    x, tilt = 2.8 * s.counts / (s.radix[0] - 1) - 1.4, np.array([[0.02], [0.01], [-0.015]])
    mass = np.exp(-((x * x - 1) ** 2 / 4 + tilt * x).sum(axis=0) / 0.005).reshape(s.radix)
    # The rates up and down each axis. Those that would leave the cube are never used.
    up, down = ([np.sqrt(np.roll(mass, -step, i) / mass) for i in range(3)] for step in (1, -1))
    low, high = slice(-1), slice(1, None)
    for i, j in (0, 1), (1, 2), (2, 0):
        corners = [tuple({i: a, j: b}.get(k, slice(None)) for k in range(3))
                   for a, b in [(low, low), (high, low), (high, high), (low, high)]]
        current = np.minimum.reduce([mass[c] for c in corners]) * (1 + s.counts[i].reshape(s.radix)[corners[0]] / 4)
        for corner, rates in zip(corners, [up[i], up[j], down[i], down[j]]):
            rates[corner] += current / mass[corner]
    for i in range(3):
        s.event(up[i].ravel(), give=[i])
        s.event(down[i].ravel(), take=[i])
    source, target = (abs(x - sign * np.sign(tilt)).max(axis=0) < max(0.2, 1.5 / (s.radix[0] - 1)) for sign in (1, -1))
    return Model(s.rates, target, source, {"stationary": mass.ravel() / mass.sum()})


def aiyagari(n: int) -> Model:
    """Households' wealth, which only drifts, and the logarithm of their income, which reverts to its mean."""
    s = box(side(n / 25, 1), 25)
    spacing = 50 / (s.radix[0] - 1)
    wealth, income = spacing * s.counts[0], (s.counts[1] - 12) / 12
    s.diffuse(0, np.expm1(income) / 2 - wealth / 50 - np.sqrt(wealth) / 20, 0, spacing)
    s.diffuse(1, -income / 5, 0.02, 1 / 12)
    return Model(s.rates)


def glazing(n: int, dimensions: int, diffusion: float) -> Model:
    """Advection and diffusion in a cavity with one vortex. Everything stops at its walls.

    They are the target, or for a committor, one of them against the others.
    """
    s = cube(n, dimensions)
    x = 2 * s.counts / (s.radix[0] - 1) - 1
    inside, fade = abs(x).max(axis=0) < 1, 1 - x * x
    swirl = 2 * fade[2:].prod(axis=0)
    for i, wind in enumerate([swirl * x[1] * fade[0], -swirl * x[0] * fade[1], np.zeros(s.size)][:dimensions]):
        s.diffuse(i, wind * inside, diffusion * inside, 2 / (s.radix[0] - 1))
    return Model(s.rates, target=~inside, source=~inside & (s.counts[0] < s.radix[0] - 1))


def neighbours(n: int) -> Model:
    """Cells on a lineage that forks twice, which step to near neighbours along a noisy velocity until they mature."""
    random = np.random.default_rng(1)
    age, (early, late) = random.random(n), random.choice([-1, 1], (2, n))
    velocity, position = np.zeros((2, n, 5))
    for axis, (start, speed) in enumerate([(0, 2), (0.25, early), (0.55, late * (early > 0)), (0.55, late * (early < 0))]):
        velocity[:, axis] = speed * (age > start)
        position[:, axis] = velocity[:, axis] * (age - start)
    position, velocity = random.normal(position, 0.06), random.normal(velocity, 0.7)
    nearest = KDTree(position).query(position, range(2, 17))[1]
    links = csr_matrix((np.ones(nearest.size), nearest.ravel(), 15 * np.arange(n + 1)), shape=(n, n))
    tails, heads = links.maximum(links.T).nonzero()

    def unit(rows: Reals) -> Reals:
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    odds = np.exp(6 * np.einsum("ij,ij->i", unit(position[heads] - position[tails]), unit(velocity)[tails]))
    return Model(csr_matrix((odds / np.bincount(tails, odds)[tails], (tails, heads)), shape=(n, n)), target=age > 0.98)


def preferential(n: int) -> Model:
    """The strong core of a growing web. Each page makes five links, mostly by copying one, and a tenth point back."""
    random, pages = np.random.default_rng(1), 3 * n // 2
    links = [(1, 0)]
    for page in range(2, pages):
        known = len(links)
        for copies, pick in random.random((5, 2)).tolist():
            links.append((page, links[int(pick * known)][1] if copies < 0.7 else int(pick * page)))
    ends = np.array(links).T
    tails, heads = np.where(random.random(len(links)) < 0.1, ends[::-1], ends)
    web = csr_matrix((np.ones(len(links)), (tails, heads)), shape=(pages, pages))
    _, component = csgraph.connected_components(web, connection="strong")
    core = component == np.argmax(np.bincount(component))
    return Model(web[core][:, core], target=np.arange(core.sum()) == core.sum() - 1)


MODELS: dict[str, Callable[[int], Model]] = {
    # An open network with a cap on its population is a closed one, whose last station is the outside.
    "jackson_open3": lambda n: jackson(n, np.array([0.9, 0.7, 0.5, 1])),
    "jackson_closed3": lambda n: jackson(n, np.linspace(1, 0.3, 3)),
    "jackson_closed6": lambda n: jackson(n, np.linspace(1, 0.3, 6)),
    "tandem2": lambda n: tandem(n, 10, 11, 12),
    "tandem3": lambda n: tandem(n, 1, 1.5, 1.2, 2),
    "qbd": lambda n: qbd(n, 0.8),
    "qbd_light": lambda n: qbd(n, 0.3),
    "toggle": lambda n: toggle(n, 2, 0.02),
    "toggle_deep": lambda n: toggle(n, 4, 0.002),
    "glazing": lambda n: glazing(n, 2, 1e-4),
    "glazing3": lambda n: glazing(n, 3, 1e-3),
    "kanban": lambda n: Model(published.kanban(n)),
    "cluster": lambda n: Model(published.cluster(n)),
    "cyclic_server": lambda n: Model(published.cyclic_server(n)),
    "coxian": lambda n: Model(published.coxian(n)),
} | {make.__name__: make for make in (polling, availability, bursty, complex_balanced, tasep, ising_driven, sis, sirs,
                                      moran3, mutant, double_well, wells3, aiyagari, neighbours, preferential)}

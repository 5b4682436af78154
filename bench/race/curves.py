"""Cost an edge against size, as an SVG line chart."""
import math
from typing import Mapping, Sequence

from chart import OURS, WIDTH, document, text
from cost import Cost
from report import number

HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 400, 70, 60, 80, 70
COLOURS = [OURS, "#c2570c", "#2e7d32", "#7b3fa0"]
GRID = "#d8dee4"


def draw(curves: Mapping[str, Sequence[Cost]], machine: str) -> str:
    """A line for each job. Size is on a logarithmic scale, and cost on a linear one from zero, where linear time is flat."""
    costs = [c for curve in curves.values() for c in curve]
    least, most = min(c.states for c in costs) / 1.2, max(c.states for c in costs) * 1.2
    highest = max(c.microseconds_an_edge for c in costs)
    step = next(s for m in (1, 2, 5, 10) if 5 * (s := m * 10 ** math.floor(math.log10(highest / 5))) >= highest)
    steps = math.ceil(highest / step)

    def x(states: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * math.log(states / least) / math.log(most / least)

    def y(cost: float) -> float:
        return HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * cost / (steps * step)

    def line(points: Sequence[tuple[float, float]], colour: str, width: int) -> str:
        path = " ".join(f"{x(states):.1f},{y(cost):.1f}" for states, cost in points)
        return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'

    middle = 'text-anchor="middle"'
    parts = [text(WIDTH / 2, y(0) + 36, "states", middle)]
    for level in (k * step for k in range(steps + 1)):
        parts += [line([(least, level), (most, level)], GRID, 1), text(LEFT - 8, y(level) + 4, number(level), 'text-anchor="end"')]
    for size in (10**k for k in range(math.ceil(math.log10(least)), math.floor(math.log10(most)) + 1)):
        parts += [line([(size, 0), (size, steps * step)], GRID, 1), text(x(size), y(0) + 18, number(size), middle)]
    for i, (job, curve) in enumerate(curves.items()):
        colour = COLOURS[i % len(COLOURS)]
        parts += [text(LEFT + 170 * i, 52, job, f'fill="{colour}" font-weight="bold"'),
                  line([(c.states, c.microseconds_an_edge) for c in curve], colour, 2)]
        for c in curve:
            across, up = x(c.states), y(c.microseconds_an_edge)
            parts += [f'<circle cx="{across:.1f}" cy="{up:.1f}" r="3.5" fill="{colour}"/>',
                      text(across, up + (-8 if i % 2 else 16), c.used, f'{middle} font-size="10" fill="{colour}"')]
    return document("Microseconds an edge for set-up plus solve, one thread (flat is linear time)", parts, HEIGHT, machine)

"""The races as an SVG bar chart."""
from dataclasses import dataclass
from html import escape
from typing import Sequence

from duel import Duel
from report import number, spread

WIDTH, LEFT, RIGHT, TOP, HEADING, ROW, BAR = 800, 190, 190, 70, 56, 28, 11
OURS, THEIRS, INK = "#0b6bcb", "#a3adb8", "#1f2328"


@dataclass(frozen=True)
class Panel:
    title: str
    duels: dict[str, Duel]  # by the name of the graph or job


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def bar(x: float, y: float, length: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{length:.1f}" height="{BAR}" rx="2" fill="{colour}"/>'


def draw_panel(panel: Panel, top: int) -> list[str]:
    """Two bars for each duel, on one linear scale of seconds, with dilap's widest lead first."""
    duels = sorted(panel.duels.items(), key=lambda pair: -pair[1].ratio)
    scale = (WIDTH - LEFT - RIGHT) / max((max(d.ours, d.theirs) for _, d in duels), default=1)
    parts = [
        text(16, top + 26, panel.title, 'font-size="14" font-weight="bold"'),
        text(16, top + 44, spread([d.ratio for _, d in duels])),
        text(WIDTH - 16, top + 44, "peer / dilap", 'text-anchor="end"'),
    ]
    for i, (name, duel) in enumerate(duels):
        y = top + HEADING + ROW * i
        peer = f"{number(duel.theirs)} {duel.peer}" if duel.peer else f"none within {number(duel.theirs)}"
        parts += [
            text(LEFT - 10, y + BAR + 4, name, 'text-anchor="end"'),
            bar(LEFT, y, duel.ours * scale, OURS),
            text(LEFT + duel.ours * scale + 6, y + BAR - 2, number(duel.ours), 'font-size="11"'),
            bar(LEFT, y + BAR + 1, duel.theirs * scale, THEIRS),
            text(LEFT + duel.theirs * scale + 6, y + 2 * BAR - 1, peer, 'font-size="11"'),
            text(WIDTH - 16, y + BAR + 4, duel.cells()[-1] + "×", 'text-anchor="end" font-weight="bold"'),
        ]
    return parts


def draw(panels: Sequence[Panel], peers: Sequence[str], machine: str) -> str:
    """One panel under another, each on a scale of its own."""
    body, bottom = [], TOP
    for panel in panels:
        body += draw_panel(panel, bottom)
        bottom += HEADING + ROW * len(panel.duels)
    rival = peers[0] if len(peers) == 1 else f"the best of {len(peers)} peers for that row"
    legend = [bar(LEFT, 48, BAR, OURS), text(LEFT + 18, 58, "dilap"), bar(LEFT + 80, 48, BAR, THEIRS), text(LEFT + 98, 58, rival)]
    return document("Seconds for set-up plus solve, one thread (shorter is better)", legend + body, bottom + 32, machine)


def document(title: str, body: Sequence[str], height: int, machine: str) -> str:
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
        f'role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">',
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        text(16, 28, title, 'font-size="16" font-weight="bold"'),
        *body,
        text(16, height - 12, f"{machine}."),
        "</svg>\n",
    ])

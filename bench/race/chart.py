"""The race as an SVG bar chart."""
from html import escape
from typing import Sequence

from report import number, spread
from solves import Heat

WIDTH, LEFT, RIGHT, TOP, ROW, BAR = 760, 100, 190, 84, 38, 14
OURS, THEIRS, INK = "#0b6bcb", "#a3adb8", "#1f2328"


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def bar(x: float, y: float, length: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{length:.1f}" height="{BAR}" rx="2" fill="{colour}"/>'


def draw(heats: Sequence[Heat], vertices: int, machine: str) -> str:
    """Two bars for each family, on one linear scale of seconds, with dilap's widest lead first."""
    duels = sorted(((h.family, h.whole) for h in heats), key=lambda pair: -pair[1].ratio)
    scale = (WIDTH - LEFT - RIGHT) / max((max(d.ours, d.theirs) for _, d in duels), default=1)
    height = TOP + ROW * len(duels) + 28
    title = f"Seconds for set-up plus solve, {vertices:,} vertices, one thread (shorter is better)"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
        f'role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">',
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        text(16, 28, title, 'font-size="16" font-weight="bold"'),
        bar(LEFT, 48, BAR, OURS), text(LEFT + 20, 59, "dilap, default options"),
        bar(LEFT + 170, 48, BAR, THEIRS), text(LEFT + 190, 59, "the best of six peers for that graph"),
        text(WIDTH - 16, 59, "peer / dilap", 'text-anchor="end"'),
    ]
    for i, (family, duel) in enumerate(duels):
        y = TOP + ROW * i
        peer = f"{number(duel.theirs)} {duel.peer}" if duel.peer else f"none within {number(duel.theirs)}"
        parts += [
            text(LEFT - 10, y + BAR + 5, family, 'text-anchor="end" font-size="13"'),
            bar(LEFT, y, duel.ours * scale, OURS),
            text(LEFT + duel.ours * scale + 6, y + 11, number(duel.ours)),
            bar(LEFT, y + BAR + 1, duel.theirs * scale, THEIRS),
            text(LEFT + duel.theirs * scale + 6, y + BAR + 12, peer),
            text(WIDTH - 16, y + BAR + 5, duel.cells()[-1] + "×", 'text-anchor="end" font-size="13" font-weight="bold"'),
        ]
    parts.append(text(16, height - 12, f"{spread([d.ratio for _, d in duels])} {machine}."))
    return "\n".join([*parts, "</svg>\n"])

"""The moves of a policy, as arrows along their paths."""

from collections.abc import Mapping, Sequence

import numpy as np

from rte_patrol.analysis.figures.layout import DENSE
from rte_patrol.analysis.figures.style import Axes
from rte_patrol.markov.chain import Floats
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.shapes import EdgeLines, length_of, part_of

Colour = tuple[float, float, float]

_FAINTEST = 0.02  # the least probability that gets an arrow


def draw_arrows(
    axes: Axes,
    steps: Mapping[tuple[int, int], float],
    lines: EdgeLines,
    radius: Floats,
    unit: float,
    colour: Colour = (0.11, 0.15, 0.2),
    with_edges: bool = True,
) -> None:
    """Give each direction half an arrow on its right, as wide and dark as it is likely."""
    from matplotlib.collections import PolyCollection

    shapes, colours = [], []
    for (a, b), probability in sorted(steps.items(), key=lambda step: step[1]):
        start, end = radius[a], length_of(line := lines.between(a, b)) - radius[b]
        if probability >= _FAINTEST and start < end:
            width = unit * (0.03 + 0.42 * probability)
            shapes.append(_outline(line, start, end, width, unit))
            colours.append((*colour, min(0.2 + 1.1 * probability, 0.9)))
    if with_edges and len(steps) < DENSE * len(
        radius
    ):  # on a dense graph, the edges would hide the arrows
        draw_edges(axes, [lines.between(*ends) for ends in steps])
    axes.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0, zorder=2))


def draw_edges(axes: Axes, lines: Sequence[Sequence[Position]]) -> None:
    from matplotlib.collections import LineCollection

    axes.add_collection(LineCollection(lines, colors="#c9d0d7", linewidths=0.5, zorder=1))


def _outline(line: list[Position], start: float, end: float, width: float, unit: float) -> Floats:
    """Return that of half an arrow, between two distances along a line."""
    neck, gap = end - min(1.0 * unit + width, 0.6 * (end - start)), 0.04 * unit
    points = np.array([*part_of(line, start, neck), part_of(line, end, end)[0]])
    ahead = np.diff(points, axis=0)
    ahead /= np.hypot(*ahead.T)[:, None] + 1e-12
    ahead = np.vstack([ahead[:1], ahead[:-1] + ahead[1:], ahead[-1:]])  # at each point
    right = ahead[:, ::-1] * (1, -1) / (np.hypot(*ahead.T)[:, None] + 1e-12)
    barb = points[-2] + (gap + 0.3 * unit + 1.6 * width) * right[-2]
    return np.vstack([points + gap * right, barb, (points + (gap + width) * right)[-2::-1]])

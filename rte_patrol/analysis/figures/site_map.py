"""What lies behind a policy: the map, the floor that stays unseen, and a panel for each floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.style import Axes
from rte_patrol.markov.chain import Floats
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.maps.occupancy import OccupancyMap
from rte_patrol.roadmap.maps.visibility import Unseen

_CELLS = [[255] * 3, [228] * 3, [130] * 3, [244, 190, 190]]  # free, unknown, occupied, keep-out
_COLOURS = np.array([*_CELLS, [255, 205, 90], [205, 185, 235]], np.uint8)
_UNSEEN, _SHUT_OUT = len(_CELLS), len(_CELLS) + 1
_PANEL_MARGIN = 0.13  # of a floor's longer side


class SiteMap(NamedTuple):
    """An occupancy map, and what the robot does not see of it, if its sight was stated."""

    grid: OccupancyMap
    unseen: Unseen | None = None


def draw_map(axes: Axes, site_map: SiteMap) -> Floats:
    """Return the points that the figure must include."""
    grid, unseen = site_map
    step = max(1, max(grid.cells.shape) // 2000)
    cells = scipy.ndimage.maximum_filter(grid.cells, step)[::step, ::step]  # thin walls stay
    left, bottom = grid.origin
    right, top = grid.position(cells.shape[0] * step, cells.shape[1] * step)
    shown = np.zeros((0, 2))
    if unseen:
        shut_out = unseen.floor.shut_out
        marks = [(_UNSEEN, unseen.cells, f"unseen: {unseen.share:.1%} of the floor")]
        if (area := np.count_nonzero(shut_out) * grid.resolution**2) >= 1:
            marks.append((_SHUT_OUT, shut_out, f"out of the robot's reach: {area:,.0f} m²"))
        for colour, mask, label in marks:
            cells[mask[::step, ::step] & (cells == 0)] = colour
            axes.fill([], [], color=_COLOURS[colour] / 255, label=label)
        floor = np.argwhere(unseen.floor.covered | shut_out)
        shown = np.array([grid.position(*ends) for ends in (floor.min(0), floor.max(0))])
    axes.imshow(_COLOURS[cells], origin="lower", extent=(left, right, bottom, top))
    return shown


def draw_floors(axes: Axes, waypoints: Sequence[Waypoint], places: Floats) -> Floats:
    """Draw a titled frame around each floor, all of one size. Return their corners."""
    from matplotlib.patches import Rectangle

    true = np.array([waypoint.position for waypoint in waypoints])
    margin = _PANEL_MARGIN * max(np.ptp(true, axis=0).max(), 1.0)
    low, size = true.min(axis=0) - margin, np.ptp(true, axis=0) + 2 * margin
    shifts = dict(zip((waypoint.floor for waypoint in waypoints), places - true, strict=True))
    for floor, shift in shifts.items():
        x, y = low + shift
        axes.add_patch(
            Rectangle((x, y), *size, facecolor="#f5f7f9", edgecolor=style.GREY, zorder=0)
        )
        title = f"floor {style.label(floor)}" if floor else "no floor"
        axes.annotate(title, (x, y), (4, 4), textcoords="offset points", fontweight="bold")
    return np.array([low + shift + end for shift in shifts.values() for end in (0, size)])

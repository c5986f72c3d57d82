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

# Of free, unknown, occupied and keep-out cells, and of unseen floor.
_COLOURS = np.array([[255] * 3, [228] * 3, [130] * 3, [244, 190, 190], [255, 205, 90]], np.uint8)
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
        cells[unseen.cells[::step, ::step] & (cells == 0)] = len(_COLOURS) - 1
        if len(hidden := np.argwhere(unseen.cells)):
            shown = np.array([grid.position(*ends) for ends in (hidden.min(0), hidden.max(0))])
        label = f"unseen: {unseen.share:.1%} of the floor"
        axes.fill([], [], color=_COLOURS[-1] / 255, label=label)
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

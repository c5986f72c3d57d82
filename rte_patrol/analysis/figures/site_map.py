"""What lies behind a policy: the map, the floor that stays unseen, and a panel for each floor."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.style import Axes
from rte_patrol.errors import listing
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats
from rte_patrol.markov.summary import positions, step_probabilities
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.maps.floor import Unseen
from rte_patrol.roadmap.maps.keep_out import is_clear
from rte_patrol.roadmap.maps.occupancy import FREE, OccupancyMap
from rte_patrol.roadmap.shapes import EdgeLines

log = logging.getLogger(__name__)

_CELLS = [[255] * 3, [228] * 3, [130] * 3, [244, 190, 190]]  # free, unknown, occupied, keep-out
_COLOURS = np.array([*_CELLS, [255, 205, 90], [205, 185, 235], [170, 220, 215]], np.uint8)
_UNSEEN, _SHUT_OUT, _GUESS = range(len(_CELLS), len(_CELLS) + 3)
_PANEL_MARGIN = 0.13  # of a floor's longer side


class SiteMap(NamedTuple):
    """An occupancy map, and what the robot does not see of it, if its sight was stated."""

    grid: OccupancyMap
    unseen: Unseen | None = None


def warn_if_misplaced(grid: OccupancyMap, policies: Sequence[Policy]) -> None:
    """Say so if waypoints or their paths are off a map's floor, as if either has changed since."""
    at = {w.name: w.position for policy in policies for w in policy.waypoints if w.position}
    cells = {name: grid.cell_at(*place) for name, place in at.items()}
    off = [name for name, cell in cells.items() if cell is None or grid.cells[cell] != FREE]
    crossing = sorted({name for policy in policies for name in _blocked_ways(grid, policy)})
    if off or crossing:
        log.warning(
            "the policy does not fit the map: %s. If the map or its origin has moved, plan again.",
            f"there is no open floor at {listing(off)}"
            if off
            else f"it blocks {listing(crossing)}",
        )


def _blocked_ways(grid: OccupancyMap, policy: Policy) -> Iterator[str]:
    """Name the ways that a map blocks, of a policy whose ways were measured on one."""
    places, names = positions(policy), [waypoint.name for waypoint in policy.waypoints]
    lines = EdgeLines(policy.waypoints, policy.paths, places)
    for a, b in step_probabilities(policy) if policy.walls_within else ():
        if a != b and not is_clear(grid, lines.between(a, b)):
            yield " - ".join(sorted((names[a], names[b])))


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
        if (area := grid.area_of(shut_out)) >= 1:
            marks.append((_SHUT_OUT, shut_out, f"out of the robot's reach: {area:,.0f} m²"))
        guessed = unseen.floor.guesses.any & unseen.floor.covered
        if grid.area_of(guessed) >= 1:
            marks.insert(0, (_GUESS, guessed, "avoided, as the map is a guess"))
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

"""A figure by point, drawn over a guarded floor, with its zones, routes and blind spots."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.arrows import Colour, draw_arrows
from rte_patrol.analysis.figures.policy import site_figure
from rte_patrol.analysis.figures.site_map import SiteMap, draw_map
from rte_patrol.analysis.figures.style import Axes, Figure
from rte_patrol.analysis.figures.team import robot_colour
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats, chain_of, legs_of, possible_moves
from rte_patrol.markov.metrics.floor_risks import patch_risks
from rte_patrol.markov.summary import positions
from rte_patrol.roadmap.guarded_floor import NO_FLOOR, GuardedFloor
from rte_patrol.roadmap.maps.occupancy import OccupancyMap
from rte_patrol.roadmap.shapes import EdgeLines
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team import territory

_BLIND, _NOT_GUARDED = "#e0218a", "#f3efe4"
_MARGIN = 1.0  # m


def risk_figure(plan: Plan, attack_duration: float, waypoint: str, title: str) -> Figure:
    """Draw the share of attacks that is caught at each point, and one waypoint's return times."""
    floor = plan.site.guarded_floor
    assert floor is not None
    by_patch = np.full(len(floor.patches), np.nan)
    for policy in plan.robots:
        risks = patch_risks(policy, attack_duration)
        by_patch[list(risks)] = list(risks.values())
    numbers = floor.samples.cells()
    owner = next(policy for policy in plan.robots if waypoint in territory(policy))
    picture, axes = site_figure(_outline(floor), owner, waypoint, is_large=True)
    image = draw_floor(axes, floor, by_patch[numbers[numbers != NO_FLOOR]], "viridis", (0, 1))
    bar = picture.colorbar(image, axes.inset_axes((1.02, 0.2, 0.018, 0.6)), label="attacks caught")
    style.as_percent(bar.ax.yaxis)
    for number, policy in enumerate(plan.robots):
        is_lone = len(plan.robots) == 1
        colour = (1.0, 1.0, 1.0) if is_lone else robot_colour(number, len(plan.robots))
        _draw_route(axes, policy, colour, np.ptp(_outline(floor), axis=0).max() / 90)
        axes.plot(
            [],
            [],
            color=style.GREY if is_lone else colour,
            lw=3,
            label="the route, as wide as it is often driven" if is_lone else f"robot {number + 1}",
        )
    _draw_docks(axes, plan.robots)
    axes.set_title(title, wrap=True)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.5, ncols=4)
    return picture


def draw_floor(
    axes: Axes, floor: GuardedFloor, values: Floats, colours: str, scale: tuple[float, float]
) -> Any:
    """Colour each sample of a floor by its value, and return that image. NaN is a blind spot."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Polygon

    picture, samples, numbers = floor.picture, floor.samples, floor.samples.cells()
    draw_map(axes, SiteMap(OccupancyMap(picture.cells(), picture.resolution, picture.origin)))
    is_floor = numbers != NO_FLOOR
    is_guarded = floor.is_guarded[numbers] & is_floor
    shown = np.full(numbers.shape, np.nan)
    shown[is_floor] = values
    (left, bottom), (height, width) = samples.origin, np.multiply(numbers.shape, samples.resolution)
    where = {"origin": "lower", "extent": (left, left + width, bottom, bottom + height)}
    where["interpolation"] = "nearest"
    image = axes.imshow(
        np.where(is_guarded, shown, np.nan), colours, vmin=scale[0], vmax=scale[1], **where
    )
    for marked, colour, label in (
        (is_guarded & np.isnan(shown), _BLIND, "blind spots"),
        (is_floor & ~is_guarded, _NOT_GUARDED, "not guarded"),
    ):
        if marked.any():
            axes.imshow(np.where(marked, 1, np.nan), ListedColormap([colour]), **where)
            area = marked.sum() * samples.resolution**2
            axes.fill([], [], color=colour, label=f"{label}: {area:,.0f} m²")
    for zone in floor.zones:
        axes.add_patch(Polygon(zone.polygon, fill=False, edgecolor=style.INK, ls="--", zorder=3))
        _label(axes, zone.name, max(zone.polygon, key=lambda corner: corner[1] - corner[0]))
    low, high = _outline(floor)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)")
    return image


def _outline(floor: GuardedFloor) -> Floats:
    """Return the lower left and the upper right corner of what to show."""
    points = floor.samples.positions(np.argwhere(floor.samples.cells() != NO_FLOOR))
    return np.array([points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN])


def _draw_route(axes: Axes, policy: Policy, colour: Colour, unit: float) -> None:
    index = {waypoint.name: number for number, waypoint in enumerate(policy.waypoints)}
    flows: dict[tuple[int, int], float] = {}
    for move, flow in zip(possible_moves(policy), chain_of(policy).flow.tolist(), strict=True):
        for ends in ((index[a], index[b]) for a, b in legs_of(policy, move)):
            flows[ends] = flows.get(ends, 0.0) + flow
    usual = float(np.quantile(list(flows.values()), 0.9))
    shares = {ends: min(flow / usual, 1.0) for ends, flow in flows.items()}
    lines = EdgeLines(policy.waypoints, policy.paths, positions(policy))
    draw_arrows(axes, shares, lines, np.zeros(len(index)), unit, colour, with_edges=False)


def _draw_docks(axes: Axes, robots: Sequence[Policy]) -> None:
    names = {policy.top_ups.dock_waypoint for policy in robots if policy.top_ups}
    if docks := [w.position for w in robots[0].waypoints if w.name in names and w.position]:
        look = {"color": style.INK, "mec": "white", "ms": 11, "zorder": 4}
        axes.plot(*np.transpose(docks), "s", label="dock", **look)


def _label(axes: Axes, name: str, corner: Sequence[float]) -> None:
    box = {"facecolor": "white", "alpha": 0.85, "pad": 1.2, "linewidth": 0}
    look = {"textcoords": "offset points", "va": "top", "fontsize": 9, "bbox": box, "zorder": 5}
    axes.annotate(style.label(name), corner, (3, -3), **look)

"""A policy on its roadmap, and a waypoint's return times."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.arrows import Colour, draw_arrows
from rte_patrol.analysis.figures.density import bulk, draw_density, note_tail
from rte_patrol.analysis.figures.layout import layout
from rte_patrol.analysis.figures.site_map import SiteMap, draw_floors, draw_map
from rte_patrol.analysis.figures.style import Axes, Figure
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats, chain_of
from rte_patrol.markov.metrics.distributions import return_density
from rte_patrol.markov.summary import caption, step_probabilities
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.model import Pair, Path
from rte_patrol.roadmap.shapes import EdgeLines, floors_of

_MOST_LABELS = 45


def policy_figure(policy: Policy, waypoint: str, site_map: SiteMap | None = None) -> Figure:
    """Draw a policy beside the return times of one ``waypoint``, or above them if it is large."""
    places = layout(policy)
    picture, site = site_figure(places, policy, waypoint)
    draw_policy(site, policy, places, site_map=site_map, focus=waypoint)
    site.set_title(style.label(caption(policy), 70))
    if site_map and site_map.unseen:
        site.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.5, ncols=2)
    return picture


def site_figure(
    places: Floats,
    policy: Policy,
    waypoint: str,
    colour: str | Colour = style.ORANGE,
    is_large: bool = False,
) -> tuple[Figure, Axes]:
    """Return a figure with a waypoint's return times, and the empty axes for the site."""
    width, height = np.ptp(places, axis=0) + 1e-9
    if not is_large and len(places) <= _MOST_LABELS and width < 1.6 * height:
        picture = style.figure(12, 5.6)
        site, returns = picture.subplots(1, 2, width_ratios=[3, 2])
    else:
        tall = float(np.clip(11 * height / width, 3, 11))
        picture = style.figure(12, tall + 3)
        site, returns = picture.subplots(2, 1, height_ratios=[tall, 2.2])
    density = return_density(policy, waypoint, lost=0.01)
    draw_density(returns, density, policy.tick, bulk(density), color=colour)
    note_tail(returns, density, bulk(density))
    returns.set_title(f"Time between visits to {style.label(waypoint)}")
    return picture, site


def draw_policy(
    axes: Axes,
    policy: Policy,
    places: Floats,
    *,
    site_map: SiteMap | None = None,
    focus: str | None = None,
    rates: Mapping[str, float] | None = None,
    predicted: Mapping[str, float] | None = None,
) -> None:
    """Draw waypoints sized by priority and arrows by probability.

    With ``rates`` of capture, a waypoint has the colour of its rate, on a scale that is the same
    in every figure. One that has none is dashed, and has the colour of its ``predicted`` rate.
    """
    unit, radius = mark_sizes(policy.waypoints, places, site_map)
    priority = [waypoint.priority for waypoint in policy.waypoints]
    steps = step_probabilities(policy, chain_of(policy).mix.tolist())
    draw_arrows(
        axes, steps, EdgeLines(policy.waypoints, policy.paths, places.tolist()), radius, unit
    )

    names = [waypoint.name for waypoint in policy.waypoints]
    if rates is None:
        shade = [steps.get((i, i), 0.0) if priority[i] else math.nan for i in range(len(names))]
        top = max([0.1, *(value for value in shade if value > 0)])
        _draw_discs(axes, places, radius, shade, "Blues", "chance that the robot stays", top)
    else:
        shown = {**(predicted or {}), **rates}
        shade = [shown.get(name, math.nan) for name in names]
        discs = _draw_discs(axes, places, radius, shade, "RdYlBu", "attacks caught", 1.0)
        discs.set_linestyle(
            ["--" if name in shown and name not in rates else "-" for name in names]
        )
    label_and_frame(axes, policy.waypoints, policy.paths, places, focus, site_map, [policy])


def mark_sizes(
    waypoints: Sequence[Waypoint], places: Floats, site_map: SiteMap | None
) -> tuple[float, Floats]:
    """Return the unit of all marks, and each waypoint's radius."""
    # Marks scale with the room between waypoints, so that 12 and 163 of them both read well.
    extent = float(np.ptp(places, axis=0).max()) or 1.0
    gaps = scipy.spatial.KDTree(places).query(places, 2)[0][:, 1]
    unit = float(np.clip(0.3 * np.median(gaps), extent / 250, extent / 36))
    unit *= 0.6 if site_map else 1.0  # so that doors show
    priority = np.array([waypoint.priority for waypoint in waypoints])
    return unit, unit * np.maximum(np.sqrt(priority / priority.max()), 0.25)


def label_and_frame(
    axes: Axes,
    waypoints: Sequence[Waypoint],
    paths: Mapping[Pair, Path],
    places: Floats,
    focus: str | None,
    site_map: SiteMap | None,
    robots: Sequence[Policy],
) -> None:
    """Label the waypoints and the docks, put the map behind them, and show all of both."""
    always = {focus, *(robot.top_ups.dock_waypoint for robot in robots if robot.top_ups)}
    unit, radius = mark_sizes(waypoints, places, site_map)
    for i, waypoint in enumerate(waypoints):
        if waypoint.name in always or (len(waypoints) <= _MOST_LABELS and waypoint.priority):
            _draw_label(axes, waypoint.name, places[i] + (0, radius[i]), waypoint.name == focus)

    index, lines = (
        {w.name: i for i, w in enumerate(waypoints)},
        EdgeLines(waypoints, paths, places.tolist()),
    )
    shown = np.vstack([places, *(lines.between(index[a], index[b]) for a, b in paths)])
    has_floors, is_to_scale = len(floors_of(waypoints)) > 1, all(w.position for w in waypoints)
    if site_map:
        shown = np.vstack([shown, draw_map(axes, site_map)])
    if has_floors and is_to_scale:
        shown = np.vstack([shown, draw_floors(axes, waypoints, places)])
    low, high = shown.min(axis=0) - 2.5 * unit, shown.max(axis=0) + np.array([2.5, 4]) * unit
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    if is_to_scale and not has_floors:
        axes.set(xlabel="x (m)", ylabel="y (m)")
    else:
        axes.set_axis_off()


def _draw_discs(
    axes: Axes,
    places: Floats,
    radius: Floats,
    shade: list[float],
    colours: str,
    meaning: str,
    top: float,
) -> Any:
    """Return the discs, whose colours run from 0 to ``top``."""
    from matplotlib import colormaps
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Circle

    discs = PatchCollection(
        [Circle(place, size) for place, size in zip(places, radius, strict=True)],
        cmap=colormaps[colours].with_extremes(bad=style.GREY),
        edgecolors=style.INK,
        linewidths=0.7,
        zorder=3,
    )
    discs.set_array(np.ma.masked_invalid(shade))
    discs.set_clim(0, top)
    axes.add_collection(discs)
    bar = axes.figure.colorbar(discs, axes.inset_axes((1.02, 0.25, 0.018, 0.5)), label=meaning)
    style.as_percent(bar.ax.yaxis)
    return discs


def _draw_label(axes: Axes, name: str, place: Floats, bold: bool) -> None:
    axes.annotate(
        style.label(name, 16),
        place,
        (0, 3),
        textcoords="offset points",
        ha="center",
        va="bottom",
        fontsize=9,
        color=style.ORANGE if bold else style.INK,
        fontweight="bold" if bold else "normal",
        bbox={"facecolor": "white", "alpha": 0.75, "pad": 0.8, "linewidth": 0},
    )

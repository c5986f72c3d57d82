"""A team's territories on their site."""

import colorsys
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.arrows import Colour, draw_arrows, draw_edges
from rte_patrol.analysis.figures.layout import layout
from rte_patrol.analysis.figures.policy import (
    label_and_frame,
    mark_sizes,
    site_figure,
)
from rte_patrol.analysis.figures.site_map import SiteMap
from rte_patrol.analysis.figures.style import Axes, Figure
from rte_patrol.errors import counted
from rte_patrol.markov.chain import Floats, chain_of
from rte_patrol.markov.summary import step_probabilities
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.shapes import EdgeLines
from rte_patrol.teams.meetings import Meeting
from rte_patrol.teams.team import Team, territory

_ORDER = (0, 3, 1, 2, 4, 7, 5, 6)  # of the palette, so that small teams differ most
_SHARED = "#a6f0e0"
_LEGEND_ROWS = 20


def team_figure(team: Team, waypoint: str, site_map: SiteMap | None = None) -> Figure:
    """Draw each robot's policy in its own colour, with the return times of one ``waypoint``."""
    site = team.roadmap
    places = layout(random_walk(site))
    owner = next(i for i, policy in enumerate(team.robots) if waypoint in territory(policy))
    count = len(team.robots)
    picture, axes = site_figure(places, team.robots[owner], waypoint, robot_colour(owner, count))
    _draw_territories(axes, team, places, site_map)
    label_and_frame(axes, site.waypoints, site.paths, places, waypoint, site_map, team.robots)
    facts = [site.name, team.settings.get("objective"), counted(count, "robot")]
    axes.set_title(style.label(", ".join(str(fact) for fact in facts if fact), 70))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), ncols=1 + count // _LEGEND_ROWS)
    return picture


def _draw_territories(axes: Axes, team: Team, places: Floats, site_map: SiteMap | None) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Circle

    site = team.roadmap
    index = {waypoint.name: i for i, waypoint in enumerate(site.waypoints)}
    unit, radius = mark_sizes(site.waypoints, places, site_map)
    lines = EdgeLines(site.waypoints, site.paths, places.tolist())
    draw_edges(axes, [lines.between(index[edge.source], index[edge.target]) for edge in site.edges])
    fills = [to_rgb(style.GREY)] * len(index)
    for robot, policy in enumerate(team.robots):
        colour = robot_colour(robot, len(team.robots))
        at = [index.get(waypoint.name, 0) for waypoint in policy.waypoints]
        steps = step_probabilities(policy, chain_of(policy).mix.tolist())
        on_site = {(at[a], at[b]): probability for (a, b), probability in steps.items()}
        draw_arrows(axes, on_site, lines, radius, unit, colour)
        own = [index[name] for name in territory(policy)]
        for i in own:
            fills[i] = colour
        size = counted(len(own), "waypoint")
        axes.plot([], [], "o", color=colour, ms=9, label=f"robot {robot + 1}: {size}")
        # Its number, for readers who cannot tell the colours apart.
        largest = places[max(own, key=lambda i: radius[i])]
        look = {"ha": "center", "va": "center_baseline", "fontsize": 8, "fontweight": "bold"}
        axes.text(*largest, str(robot + 1), color="white", zorder=4, **look)
    discs = [Circle(place, size) for place, size in zip(places, radius, strict=True)]
    axes.add_collection(
        PatchCollection(discs, facecolors=fills, edgecolors=style.INK, linewidths=0.7, zorder=3)
    )
    shared = (
        line for meeting in team.meetings for line in _shared_lines(team, meeting, lines, index)
    )
    for number, ends in enumerate(ends for line in shared for ends in pairwise(line)):
        label = None if number else "shared by robots"
        axes.fill(*_band(np.array(ends), 1.3 * unit).T, color=_SHARED, zorder=0.5, label=label)


def _shared_lines(
    team: Team, meeting: Meeting, lines: EdgeLines, index: Mapping[str, int]
) -> list[list[Position]]:
    """Return the lines to mark. That of a single point has it twice."""
    at = [index.get(name, 0) for name in meeting.waypoints]
    if meeting.crossing:  # which is drawn as far off as its floor is
        shift = np.subtract(
            lines.between(at[0], at[0])[0], team.roadmap.waypoints[at[0]].position or 0
        )
        return [[tuple(meeting.crossing + shift)] * 2]
    return [lines.between(i, i) for i in at] if meeting.lift else [lines.between(at[0], at[-1])]


def _band(ends: Floats, reach: float) -> Floats:
    """Return the outline of all within ``reach`` of the line between the ends, or of one end."""
    x, y = ends[-1] - ends[0]
    angles = np.arctan2(y, x) + np.linspace(-np.pi / 2, np.pi / 2, 16)
    cap = reach * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.concatenate([ends[-1] + cap, ends[0] - cap])


def robot_colour(robot: int, robots: int) -> Colour:
    from matplotlib.colors import to_rgb

    if robots > len(_ORDER):  # each a golden angle round from the last
        return colorsys.hsv_to_rgb(robot * 0.382 % 1, 0.8, (0.85, 0.55)[robot % 2])
    red, green, blue = to_rgb(style.PALETTE[_ORDER[robot]])
    return red, green, blue

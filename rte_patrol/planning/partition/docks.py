"""The docks of a team that tops up, and the ways between them and the territories."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rte_patrol.graphs import quickest_ways, way_to
from rte_patrol.planning.partition.annealing import Division
from rte_patrol.planning.partition.site_graph import Leg, SiteGraph, Territory


def central_waypoint(site: SiteGraph, territory: Territory) -> str:
    """Return where a dock serves a territory best: nearest to its waypoints, by their priority."""
    members = sorted(territory)
    apart = site.apart[np.ix_(members, members)]
    distance = (apart + apart.T) @ np.array(site.priority)[members]
    return site.moves.name(members[int(np.argmin(distance))])


class Docks:
    """A dock for each robot, by the name of its waypoint."""

    def __init__(self, site: SiteGraph, names: Sequence[str]) -> None:
        self.names, self._site = list(names), site
        self._waypoints = [waypoint.name for waypoint in site.roadmap.waypoints]
        index = {name: k for k, name in enumerate(self._waypoints)}
        out = {(index[edge.source], index[edge.target]): edge.time for edge in site.roadmap.edges}
        (self._out, self._before), (self._back, self._after) = (
            quickest_ways(len(index), times, indices=[index[name] for name in names])
            for times in (out, {(b, a): time for (a, b), time in out.items()})
        )

    def way(self, robot: int, territory: Territory) -> float:
        """Return the seconds from a territory to a robot's dock and back. Within it, they are 0."""
        members = [self._site.moves.guarded[member] for member in territory]
        return float(self._out[robot, members].min() + self._back[robot, members].min())

    def legs(self, robot: int, territory: Territory) -> set[Leg]:
        """Return the edges of that way."""
        members = sorted(self._site.moves.guarded[member] for member in territory)
        out, back = (
            way_to(min(members, key=seconds[robot].__getitem__), onward[robot])
            for seconds, onward in ((self._out, self._before), (self._back, self._after))
        )
        legs = (*pairwise(out), *pairwise(reversed(back)))
        return {(self._waypoints[a], self._waypoints[b]) for a, b in legs}

    def matched(self, division: Division) -> Division:
        """Give each robot the territory that lies best for its dock."""
        from scipy.optimize import linear_sum_assignment

        ways = np.array([[self.way(r, own) for own in division] for r in range(len(division))])
        return tuple(division[k] for k in linear_sum_assignment(ways**2)[1])

"""The ways between waypoints that a policy knows, whatever their probabilities."""

import math
from functools import cached_property

from rte_patrol.graphs import best_first
from rte_patrol.markov import Policy, Transition
from rte_patrol.markov.side_edges import side_edges_of

WALKING_PACE = 0.5  # m/s, for a way that the policy knows nothing of
SLOW_PACE = 0.25  # m/s in a straight line; an edge that is slower may have a lift or a door


class WaypointGraph:
    """The driving times between a policy's waypoints, in seconds. Waypoints are its indices.

    ``ahead`` has the waypoints that have states, each with its quickest move to each neighbour.
    """

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.ahead: dict[int, dict[int, Transition]] = {s.waypoint: {} for s in policy.states}
        for move in sorted(policy.transitions, key=lambda move: (-move.ticks, move.probability)):
            here, there = (policy.states[state].waypoint for state in (move.source, move.target))
            if here != there:
                self.ahead[here][there] = move
        ticks = (move.ticks for move in policy.transitions if not move.top_up)
        self.longest = policy.tick * max(ticks, default=1)  # s, of a trip or a wait
        self._edges: list[dict[int, float]] = [{} for _ in policy.waypoints]
        for here, there, seconds in side_edges_of(policy):
            self._edges[here][there] = seconds
        for here, moves in self.ahead.items():
            for there, move in moves.items():
                self._edges[here][there] = policy.driving_ticks(move) * policy.tick

    @cached_property
    def standstill(self) -> float:
        """The most seconds that a robot may have to stand on any one edge."""
        places = [waypoint.position for waypoint in self.policy.waypoints]
        longest = 0.0
        for here, edges in enumerate(self._edges):
            for there, seconds in edges.items():
                move = self.ahead.get(here, {}).get(there)
                is_one_edge = not (move and move.via and self.has_way(move.via[0]))
                if is_one_edge and (start := places[here]) and (end := places[there]):
                    longest = max(longest, seconds - math.dist(start, end) / SLOW_PACE)
        return longest

    def has_way(self, waypoint: int) -> bool:
        """Say whether the time to a waypoint is known, and so is no guess."""
        return waypoint in self.ahead or bool(self._edges[waypoint])

    def seconds_from(self, start: int) -> dict[int, float]:
        """Return the least driving time to each waypoint that has a way, the nearest first."""
        start, guessed = self._nearest_with_way(start)

        def onward(here: int, seconds: float) -> list[tuple[int, float]]:
            return [(there, seconds + more) for there, more in self._edges[here].items()]

        return {index: found[1] for index, found in best_first(start, guessed, onward).items()}

    def crossing(self) -> float:
        """Return about the longest of the quickest ways across the site, in seconds."""
        *_, farthest = from_first = self.seconds_from(next(iter(self.ahead)))
        return max(*from_first.values(), *self.seconds_from(farthest).values())

    def seconds(self, start: int, goal: int) -> float:
        """Return the least driving time between any two waypoints."""
        if start == goal:
            return 0.0
        goal, guessed = self._nearest_with_way(goal)
        return self.seconds_from(start).get(goal, self.longest) + guessed

    def _nearest_with_way(self, waypoint: int) -> tuple[int, float]:
        """Guess the way to a junction of a policy that has no side edges, as an old one may."""
        place, waypoints = self.policy.waypoints[waypoint].position, self.policy.waypoints
        if self.has_way(waypoint):
            return waypoint, 0.0
        if place:
            places = ((waypoints[index].position or place, index) for index in self.ahead)
            metres, index = min((math.dist(place, other), index) for other, index in places)
            return index, metres / WALKING_PACE
        through = (
            (move.ticks * self.policy.tick / 2, here)
            for here, moves in self.ahead.items()
            for move in moves.values()
            if waypoint in move.via
        )
        seconds, index = min(through, default=(self.longest, next(iter(self.ahead))))
        return index, seconds

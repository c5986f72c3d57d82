"""The ways between waypoints that a policy knows, whatever their probabilities."""

import heapq
import math

from rte_patrol.markov import Policy, Transition

WALKING_PACE = 0.5  # m/s, for a way that no move of the policy takes


class WaypointGraph:
    """Waypoints are indices into the policy's."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.ahead: dict[int, dict[int, Transition]] = {s.waypoint: {} for s in policy.states}
        for move in sorted(policy.transitions, key=lambda move: (-move.ticks, move.probability)):
            here, there = (policy.states[state].waypoint for state in (move.source, move.target))
            if here != there:
                self.ahead[here][there] = move
        self.longest = policy.tick * max(move.ticks for move in policy.transitions)  # s

    def seconds_from(self, start: int) -> dict[int, float]:
        """Return the least time to each waypoint that has states."""
        found: dict[int, float] = {}
        queue = [(0.0, start)]
        while queue:
            seconds, here = heapq.heappop(queue)
            if here not in found:
                found[here] = seconds
                for there, move in self.ahead[here].items():
                    driving = self.policy.driving_ticks(move) * self.policy.tick
                    heapq.heappush(queue, (seconds + driving, there))
        return found

    def nearest(self, waypoint: int) -> tuple[int, float]:
        """Return the nearest waypoint that has states, and about how long the way between takes."""
        place, waypoints = self.policy.waypoints[waypoint].position, self.policy.waypoints
        if waypoint in self.ahead:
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

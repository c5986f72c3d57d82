"""Choosing moves that keep the limits on absence.

It keeps one thing true: there is a way to reach every waypoint by its deadline, even with slow
trips. That way is the timetable, from some place at the robot's waypoint; or first the quickest
way to the most urgent waypoint, and the timetable from there. Without the latter, a waypoint just
behind the robot could be a whole round away, and an intruder there would know itself safe.

A move is allowed if that still holds after it. If a fault has made it false, the robot takes the
way that is least late.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from rte_patrol.errors import PolicyError
from rte_patrol.markov import Policy, Transition
from rte_patrol.markov.chain import Floats
from rte_patrol.patrol.deadlines.timetable import Moments, Timetable
from rte_patrol.patrol.team_protocol import STANDING_IN
from rte_patrol.patrol.waypoint_graph import WaypointGraph

_NO_TIME = (0.0, 0.0)


def limits_of(policy: Policy, default: float) -> dict[str, float]:
    """Return the limit on absence of each waypoint that has one, in seconds."""
    guarded = (waypoint for waypoint in policy.waypoints if waypoint.priority > 0)
    return {w.name: limit for w in guarded if (limit := w.max_absence or default)}


def move_filter(
    graph: WaypointGraph, limits: Mapping[str, float], least_spread: float
) -> "MoveFilter | None":
    """Return none if there is no limit, or nowhere to go. Raise if a limit cannot be met."""
    return MoveFilter(graph, limits, least_spread) if limits and len(graph.ahead) > 1 else None


def require_attainable(policy: Policy, max_absence: float, least_spread: float) -> None:
    """Raise if a robot whose trips vary by at least so much cannot meet the limits on absence."""
    move_filter(WaypointGraph(policy), limits_of(policy, max_absence), least_spread)


class MoveFilter:
    """Says which moves keep every deadline. Waypoints are indices into the policy's."""

    def __init__(self, graph: WaypointGraph, limits: Mapping[str, float], spread: float) -> None:
        self._policy = policy = graph.policy
        self._location_of = {
            waypoint: location for location, waypoint in enumerate(sorted(graph.ahead))
        }
        names = (policy.waypoints[index].name for index in self._location_of)
        self._limits = np.array([float(limits.get(name, math.inf)) for name in names])
        self.attainable = True
        try:
            self._table = Timetable(graph, self._limits, spread)
        except PolicyError:
            if policy.settings.get(STANDING_IN) is not True:
                raise
            self.attainable = False
            self._table = Timetable(graph, np.full_like(self._limits, math.inf), spread)
        self.round_time = self._table.round_after(_NO_TIME)  # s, with slow trips
        # While there is time for the longest move and then a whole round, no move needs checking.
        self._most_ticks = round(graph.longest / policy.tick)
        widest = max(spread, *(move.spread for move in policy.transitions)) * graph.longest
        self._longest_round = self._table.round_after((graph.longest, widest**2))
        self.pace = 1.0  # how many times as long as planned trips are taking
        self._deadlines = self._limits.copy()
        self._skipped: list[int] = []
        self._call = (0, math.inf)  # a location that has a further deadline, and that deadline
        self._goal = 0  # the location whose quickest way last met every deadline

    def note_visit(self, waypoint: int, time: float) -> None:
        location = self._location_of[waypoint]
        self._deadlines[location] = time + self._limits.item(location)

    def skip(self, waypoints: Collection[int]) -> None:
        """Name the waypoints that cannot be visited for now."""
        if waypoints or self._skipped:
            self._skipped = [self._location_of[w] for w in waypoints if w in self._location_of]

    def call_at(self, waypoint: int, time: float) -> None:
        """Ask for a visit to one waypoint by a time, whatever its limit."""
        self._call = (self._location_of[waypoint], time)

    def spare_time(self, state: int, now: float) -> float:
        """Return for how long the robot can stay where it is. That answers any call."""
        self._call = (0, math.inf)
        here, left = self._location(state), self._in_force() - now
        options = [
            (self._lateness(_NO_TIME, place, left), self._goal)
            for place in self._table.places[here]
        ]
        options += [(self._lateness_by(g, _NO_TIME, here, left), g) for g in self._urgent(left)]
        lateness, self._goal = min(options)
        return -lateness

    def allows(self, move: Transition, now: float) -> bool:
        deadlines = self._in_force()
        has_time = now + self.pace * self._longest_round <= deadlines.item(deadlines.argmin())
        if has_time and move.ticks <= self._most_ticks:
            return True
        moments, left = self._table.moments(move), deadlines - now
        location = self._location(move.target)
        for place in self._table.places[location]:
            if self._lateness(moments, place, left) <= 1e-9:
                return True
        for goal in self._urgent(left):
            if self._lateness_by(goal, moments, location, left) <= 1e-9:
                self._goal = goal
                return True
        return False

    def safest(self, state: int, now: float) -> Transition | None:
        """Return the first move of the way that is least late, if there is anywhere to go."""
        table, here, left = self._table, self._location(state), self._in_force() - now
        steps = filter(None, (self._step(state, place) for place in table.places[here]))
        options = [
            (self._lateness(table.moments(move), place, left), move, self._goal)
            for move, place in steps
        ]
        for goal in self._urgent(left):
            if first := self._step_toward(goal, state):
                moments, location = table.moments(first), self._location(first.target)
                options.append((self._lateness_by(goal, moments, location, left), first, goal))
        if not options:
            return None
        _, move, self._goal = min(options, key=lambda option: option[0])
        return move

    def _urgent(self, left: Floats) -> list[int]:
        locations = dict.fromkeys([int(left.argmin()), self._goal])
        return [location for location in locations if location not in self._skipped]

    def _lateness_by(self, goal: int, first: Moments, location: int, left: Floats) -> float:
        """Return the lateness after a move, the quickest way on, and then the timetable."""
        arrival = float(self.pace * self._table.bound(*first) - left[location])
        left = left.copy()
        left[location] = first[0] + self._limits[location]
        mean, variance = self._table.toward(goal)[location][0]
        there = (first[0] + mean, first[1] + variance)
        return max(arrival, min(self._lateness(there, p, left) for p in self._table.places[goal]))

    def _step(self, state: int, place: int) -> tuple[Transition, int] | None:
        """Return the move to the next place that can be visited, and that place."""
        table, here = self._table, self._location(state)
        ticks = 0
        for count in range(len(table.walk)):
            step = table.steps[(place + count) % len(table.walk)]
            ticks, following = ticks + step.ticks, (place + count + 1) % len(table.walk)
            if table.walk[following] not in (*self._skipped, here):
                via = () if count else step.via
                return replace(step, source=state, ticks=ticks, via=via), following
        return None

    def _step_toward(self, goal: int, state: int) -> Transition | None:
        """Return the move to the first location on the quickest way that can be visited."""
        ways = self._table.toward(goal)
        move = ways[self._location(state)][1]
        while move and (location := self._location(move.target)) in self._skipped:
            step = ways[location][1]
            move = step and replace(step, ticks=move.ticks + step.ticks, via=())
        return move and replace(move, source=state)

    def _lateness(self, first: Moments, place: int, left: Floats) -> float:
        """Return how late the latest waypoint may be, after one move and then the timetable."""
        late = self.pace * self._table.arrivals(first, place) - left
        return float(late[late.argmax()])  # which is far quicker than max(), on so few

    def _in_force(self) -> Floats:
        location, time = self._call
        if not self._skipped and time >= self._deadlines.item(location):
            return self._deadlines
        deadlines = self._deadlines.copy()
        deadlines[location] = min(deadlines[location], time)
        deadlines[self._skipped] = math.inf
        return deadlines

    def _location(self, state: int) -> int:
        return self._location_of[self._policy.states[state].waypoint]

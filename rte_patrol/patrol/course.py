"""Choosing where to go: by the chain, around what is shut, and in time for the deadlines."""

import math
import random
from collections.abc import Collection
from dataclasses import replace

from rte_patrol.errors import PatrolError, PolicyError, listing, quoted, suggestion
from rte_patrol.markov import Policy, Transition
from rte_patrol.patrol.deadlines import Deadlines
from rte_patrol.patrol.navigator import Trip
from rte_patrol.patrol.sampler import Sampler
from rte_patrol.patrol.shift import Shift
from rte_patrol.patrol.ways import WALKING_PACE, Ways

ALREADY_THERE = 0.25  # m; a goal this close to the robot may fail, so none is sent
_REDRAWS = 3  # of a move that the deadlines forbid, before the timetable decides


class Chart:
    """A policy, made ready to follow. Raises if this robot cannot follow it."""

    def __init__(self, policy: Policy, shift: Shift, rng: random.Random) -> None:
        settings, driver = shift.settings, shift.driver
        lacking = [waypoint.name for waypoint in policy.waypoints if waypoint.position is None]
        if lacking and driver.needs_coordinates:
            raise PolicyError(
                f"the policy has no coordinates for {listing(lacking)}, so the robot cannot be "
                "sent there. Give every waypoint x and y in the roadmap, and plan again."
            )
        self.policy, self.ways, self.sampler = policy, Ways(policy), Sampler(policy, rng)
        self.index = {waypoint.name: number for number, waypoint in enumerate(policy.waypoints)}
        self.visited = {policy.waypoints[i].name: i for i in self.ways.ahead}  # those with states
        if settings.dock_waypoint:
            require_known("dock_waypoint", settings.dock_waypoint, self.index)
        self.deadlines = Deadlines.of(self.ways, settings.max_absence, driver.simulated)


def require_known(what: str, name: str, names: Collection[str]) -> None:
    if name not in names:
        raise PolicyError(
            f"{what} is {quoted(name)}, but the policy has no such waypoint."
            + suggestion(name, names)
        )


class Course:
    """Where the robot is in its policy, and where it goes next."""

    def __init__(self, shift: Shift, rng: random.Random) -> None:
        self.chart: Chart | None = None
        self.trip: Trip | None = None
        self.at_waypoint = False  # whether the robot stands at the waypoint of its state
        self.closed: set[str] = set()
        self.seen: dict[str, float] = {}  # when each waypoint was last visited
        self.moves = self.overruled = 0
        self.start = shift.settings.start  # where to join a policy if the robot's pose is unknown
        self._shift, self._rng = shift, rng
        self._offered: Chart | None = None
        self._state: int | None = None  # None until the policy has been joined
        self._came_from = ""

    @property
    def here(self) -> int | None:
        """The waypoint at which the robot last stood."""
        return None if self._state is None else self._policy.states[self._state].waypoint

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        old = self.chart.policy if self.chart else None
        if old and (old.id, old.transitions) == (policy.id, policy.transitions):  # spreads too
            self._offered = None
            return
        chart = Chart(policy, self._shift, self._rng)
        if old is None and self._shift.settings.start:
            require_known("start", self._shift.settings.start, chart.visited)
        self._offered = chart
        if self._state is None:
            self._adopt()

    def choose(self, left_out: dict[str, float]) -> Trip | None:
        """Return the trip under way or a new one, if there is any way on."""
        if self.trip is None and self._offered:
            self._adopt()
        if self.trip is None and self._state is None:
            self.trip = self._join()
        if self.trip is None:
            for name in [name for name, until in left_out.items() if until <= self._shift.now]:
                del left_out[name]
            self.trip = self._next(left_out)
        return self.trip

    def arrive(self, trip: Trip) -> None:
        if trip.path[0] != trip.path[-1]:
            self._came_from = self._name(trip.path[0])
        self._state, self.at_waypoint, self.trip = trip.state, True, None
        self.note_visit(self._name(trip.path[-1]), self._shift.now)

    def note_visit(self, name: str, time: float) -> None:
        self.seen[name] = time
        if self.chart and self.chart.deadlines and name in self.chart.visited:
            self.chart.deadlines.note_visit(self.chart.visited[name], time)
            if name in self.closed:
                self.chart.deadlines.excuse(self.chart.visited[name])

    def lose_place(self) -> None:
        self.at_waypoint = False
        if self.trip:
            self.trip.direct = False

    def leave(self, rejoin_at: str = "") -> None:
        """Note that the robot has left the roadmap, and will join it afresh."""
        here = self.here
        self.start = rejoin_at or (self.start if here is None else self._name(here))
        self._state, self.trip, self.at_waypoint = None, None, False

    def heads_for(self, name: str) -> bool:
        ahead = self.trip.path[self.trip.leg :] if self.trip else []
        return any(self._name(waypoint) == name for waypoint in ahead)

    def set_closed(self, name: str, closed: bool) -> None:
        if self.chart is None:
            raise PatrolError("there is no policy yet. Ask again once there is.")
        require_known("the waypoint", name, self.chart.index)
        if closed and not self.chart.visited.keys() - self.closed - {name}:
            raise PatrolError(
                f"{quoted(name)} is the last open waypoint. Pause the patrol instead."
            )
        was_closed = name in self.closed
        (self.closed.add if closed else self.closed.discard)(name)
        if name in self.seen and closed != was_closed:
            self.note_visit(name, self.seen[name])

    @property
    def _policy(self) -> Policy:
        assert self.chart is not None
        return self.chart.policy

    def _name(self, waypoint: int) -> str:
        return self._policy.waypoints[waypoint].name

    def _adopt(self) -> None:
        """Join the offered policy where the robot is, if it has that waypoint."""
        here = "" if self.here is None else self._name(self.here)
        chart, self._offered = self._offered, None
        assert chart is not None
        self.chart, self._shift.policy_id, self._state = chart, chart.policy.id, None
        self.seen = {name: time for name, time in self.seen.items() if name in chart.visited}
        self.start = here or self.start
        for name in chart.visited:
            self.note_visit(name, self.seen.get(name, self._shift.now))
        if here in chart.visited:
            came_from = chart.visited.get(self._came_from)
            self._state = chart.sampler.entry(chart.visited[here], came_from)

    def _join(self) -> Trip | None:
        """Head for the best place to join the policy, unless the robot is already there."""
        chart, policy = self.chart, self._policy
        assert chart is not None
        usable = [i for name, i in chart.visited.items() if name not in self.closed]
        usable = usable or list(chart.visited.values())
        start, seconds = chart.ways.nearest(chart.index.get(self.start, usable[0]))
        start, distance = start if start in usable else usable[0], math.inf
        if robot := self._shift.driver.position(policy):
            places = ((policy.waypoints[i].position or robot, i) for i in usable)
            distance, start = min((math.dist(robot, place), i) for place, i in places)
        self._state, self.at_waypoint = chart.sampler.entry(start), False
        if distance <= ALREADY_THERE:
            return None
        if self._shift.driver.simulated:
            return Trip(self._state, [start, start], seconds)
        far = seconds if distance == math.inf else distance / WALKING_PACE
        return Trip(self._state, [start, start], 0.0, allowance=2 * far)  # walls lengthen the way

    def _next(self, left_out: dict[str, float]) -> Trip | None:
        chart, state, here = self.chart, self._state, self.here
        assert chart is not None and state is not None and here is not None
        shut, closed = (
            {chart.index[name] for name in names if name in chart.index}
            for names in (left_out, self.closed)
        )
        move = self._draw(state, shut, closed)
        if move is None and not self.at_waypoint:
            if here in shut | closed:
                left_out.clear()  # nothing can be reached, so the fault lies with the robot
            if here not in closed:
                return Trip(state, [here, here], 0.0)  # back to where it last stood
            move = self._draw(state, set(), closed)
        if move is None:
            return None
        self.moves += 1
        if chart.deadlines:
            move = self._in_time(move, chart.deadlines, shut, closed)
        path = [
            here,
            *(i for i in move.via if i not in closed),
            self._policy.states[move.target].waypoint,
        ]
        seconds = self._policy.driving_ticks(move) * self._policy.tick
        leg = len(path) - 1 if self._shift.driver.simulated else 1
        return Trip(move.target, path, seconds, move.spread, direct=self.at_waypoint, leg=leg)

    def _draw(self, state: int, shut: set[int], closed: set[int]) -> Transition | None:
        assert self.chart is not None
        sampler = self.chart.sampler
        if self.at_waypoint and not shut:
            return sampler.draw_past(state, closed) if closed else sampler.draw(state)
        return sampler.draw_around(
            state, shut | closed, self.at_waypoint and self.here not in closed
        )

    def _in_time(
        self, move: Transition, deadlines: Deadlines, shut: set[int], closed: set[int]
    ) -> Transition:
        now, state = self._shift.now, move.source
        deadlines.skip(shut | closed)
        if deadlines.allows(move, now):
            return move
        self.overruled += 1
        for _ in range(_REDRAWS):
            other = self._draw(state, shut, closed)
            if other and other != move and deadlines.allows(other, now):
                return other
        safest = deadlines.safest(state, now)
        if safest is None:
            return move
        assert self.chart is not None
        return replace(safest, target=self.chart.sampler.follow(safest))

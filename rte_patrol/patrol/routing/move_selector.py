"""Choosing where to go: by the chain, around what is shut, and in time for the deadlines."""

import math
import random
from collections.abc import Collection
from dataclasses import replace

from rte_patrol.errors import PatrolError, PolicyError, listing, quoted, suggestion
from rte_patrol.markov import Policy, Transition
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.deadlines.move_filter import Deadlines
from rte_patrol.patrol.navigator import Trip
from rte_patrol.patrol.routing.sampler import Sampler
from rte_patrol.patrol.routing.waypoint_graph import WALKING_PACE, WaypointGraph

ALREADY_THERE = 0.25  # m; a goal this close to the robot may fail, so none is sent
_REDRAWS = 3  # of a move that the deadlines forbid, before the timetable decides


class LoadedPolicy:
    """A policy, made ready to follow. Raises if this robot cannot follow it."""

    def __init__(self, policy: Policy, context: PatrolContext, rng: random.Random) -> None:
        settings, driver = context.settings, context.driver
        lacking = [waypoint.name for waypoint in policy.waypoints if waypoint.position is None]
        if lacking and driver.needs_coordinates:
            raise PolicyError(
                f"the policy has no coordinates for {listing(lacking)}, so the robot cannot be "
                "sent there. Give every waypoint x and y in the roadmap, and plan again."
            )
        self.policy, self.ways, self.sampler = policy, WaypointGraph(policy), Sampler(policy, rng)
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


class MoveSelector:
    """Where the robot is in its policy, and where it goes next."""

    def __init__(self, context: PatrolContext, rng: random.Random) -> None:
        self.loaded: LoadedPolicy | None = None
        self.trip: Trip | None = None
        self.at_waypoint = False  # whether the robot stands at the waypoint of its state
        self.closed: set[str] = set()
        self.seen: dict[str, float] = {}  # when each waypoint was last visited
        self.moves = self.overruled = 0
        self.start = context.settings.start  # where to join a policy if the robot's pose is unknown
        self._context, self._rng = context, rng
        self._offered: LoadedPolicy | None = None
        self._state: int | None = None  # None until the policy has been joined
        self._came_from = ""

    @property
    def here(self) -> int | None:
        """The waypoint at which the robot last stood."""
        return None if self._state is None else self._policy.states[self._state].waypoint

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        old = self.loaded.policy if self.loaded else None
        if old and (old.id, old.transitions) == (policy.id, policy.transitions):  # spreads too
            self._offered = None
            return
        loaded = LoadedPolicy(policy, self._context, self._rng)
        if old is None and self._context.settings.start:
            require_known("start", self._context.settings.start, loaded.visited)
        self._offered = loaded
        if self._state is None:
            self._adopt()

    def choose(self, left_out: dict[str, float]) -> Trip | None:
        """Return the trip under way or a new one, if there is any way on."""
        if self.trip is None and self._offered:
            self._adopt()
        if self.trip is None and self._state is None:
            self.trip = self._join()
        if self.trip is None:
            for name in [name for name, until in left_out.items() if until <= self._context.now]:
                del left_out[name]
            self.trip = self._next(left_out)
        return self.trip

    def arrive(self, trip: Trip) -> None:
        if trip.path[0] != trip.path[-1]:
            self._came_from = self._name(trip.path[0])
        self._state, self.at_waypoint, self.trip = trip.state, True, None
        self.note_visit(self._name(trip.path[-1]), self._context.now)

    def note_visit(self, name: str, time: float) -> None:
        self.seen[name] = time
        if self.loaded and self.loaded.deadlines and name in self.loaded.visited:
            self.loaded.deadlines.note_visit(self.loaded.visited[name], time)
            if name in self.closed:
                self.loaded.deadlines.excuse(self.loaded.visited[name])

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
        if self.loaded is None:
            raise PatrolError("there is no policy yet. Ask again once there is.")
        require_known("the waypoint", name, self.loaded.index)
        if closed and not self.loaded.visited.keys() - self.closed - {name}:
            raise PatrolError(
                f"{quoted(name)} is the last open waypoint. Pause the patrol instead."
            )
        was_closed = name in self.closed
        (self.closed.add if closed else self.closed.discard)(name)
        if name in self.seen and closed != was_closed:
            self.note_visit(name, self.seen[name])

    @property
    def _policy(self) -> Policy:
        assert self.loaded is not None
        return self.loaded.policy

    def _name(self, waypoint: int) -> str:
        return self._policy.waypoints[waypoint].name

    def _adopt(self) -> None:
        """Join the offered policy where the robot is, if it has that waypoint."""
        here = "" if self.here is None else self._name(self.here)
        loaded, self._offered = self._offered, None
        assert loaded is not None
        self.loaded, self._context.policy_id, self._state = loaded, loaded.policy.id, None
        self.seen = {name: time for name, time in self.seen.items() if name in loaded.visited}
        self.start = here or self.start
        for name in loaded.visited:
            self.note_visit(name, self.seen.get(name, self._context.now))
        if here in loaded.visited:
            came_from = loaded.visited.get(self._came_from)
            self._state = loaded.sampler.entry(loaded.visited[here], came_from)

    def _join(self) -> Trip | None:
        """Head for the best place to join the policy, unless the robot is already there."""
        loaded, policy = self.loaded, self._policy
        assert loaded is not None
        usable = [i for name, i in loaded.visited.items() if name not in self.closed]
        usable = usable or list(loaded.visited.values())
        start, seconds = loaded.ways.nearest(loaded.index.get(self.start, usable[0]))
        start, distance = start if start in usable else usable[0], math.inf
        if robot := self._context.driver.position(policy):
            places = ((policy.waypoints[i].position or robot, i) for i in usable)
            distance, start = min((math.dist(robot, place), i) for place, i in places)
        self._state, self.at_waypoint = loaded.sampler.entry(start), False
        if distance <= ALREADY_THERE:
            return None
        if self._context.driver.simulated:
            return Trip(self._state, [start, start], seconds)
        far = seconds if distance == math.inf else distance / WALKING_PACE
        return Trip(self._state, [start, start], 0.0, allowance=2 * far)  # walls lengthen the way

    def _next(self, left_out: dict[str, float]) -> Trip | None:
        loaded, state, here = self.loaded, self._state, self.here
        assert loaded is not None and state is not None and here is not None
        shut, closed = (
            {loaded.index[name] for name in names if name in loaded.index}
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
        if loaded.deadlines:
            move = self._in_time(move, loaded.deadlines, shut, closed)
        path = [
            here,
            *(i for i in move.via if i not in closed),
            self._policy.states[move.target].waypoint,
        ]
        seconds = self._policy.driving_ticks(move) * self._policy.tick
        leg = len(path) - 1 if self._context.driver.simulated else 1
        return Trip(move.target, path, seconds, move.spread, direct=self.at_waypoint, leg=leg)

    def _draw(self, state: int, shut: set[int], closed: set[int]) -> Transition | None:
        assert self.loaded is not None
        sampler = self.loaded.sampler
        if self.at_waypoint and not shut:
            return sampler.draw_past(state, closed) if closed else sampler.draw(state)
        return sampler.draw_around(
            state, shut | closed, self.at_waypoint and self.here not in closed
        )

    def _in_time(
        self, move: Transition, deadlines: Deadlines, shut: set[int], closed: set[int]
    ) -> Transition:
        now, state = self._context.now, move.source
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
        assert self.loaded is not None
        return replace(safest, target=self.loaded.sampler.follow(safest))

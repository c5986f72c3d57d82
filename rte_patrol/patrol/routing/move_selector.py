"""Choosing where to go: by the chain, past what is closed or left out, and in time."""

import logging
import math
import random
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from rte_patrol.errors import PatrolError, require_known
from rte_patrol.incidents.places import NOWHERE, Place, place_at, place_named
from rte_patrol.markov import Policy, Transition
from rte_patrol.patrol.closed_waypoints import Closure, Closures
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.deadlines.absence_log import AbsenceLog
from rte_patrol.patrol.deadlines.move_filter import MoveFilter
from rte_patrol.patrol.goal_runner import Trip
from rte_patrol.patrol.routing.loaded_policy import LoadedPolicy
from rte_patrol.patrol.routing.reachability import Reachability
from rte_patrol.patrol.routing.top_up_selector import TopUpSelector
from rte_patrol.patrol.waypoint_graph import WALKING_PACE

log = logging.getLogger(__name__)

ALREADY_THERE = 0.25  # m; a goal this close to the robot may fail, so none is sent
_REDRAWS = 3  # of a move that the deadlines forbid, before the timetable decides


class MoveSelector:
    """Where the robot is in its policy, and where it goes next."""

    def __init__(self, context: PatrolContext, rng: random.Random) -> None:
        self.loaded: LoadedPolicy | None = None
        self._trip: Trip | None = None
        self._at_waypoint = False
        self._is_out_of_sight = True  # it may be anywhere, as something else has moved it
        self._near = context.settings.start
        self.closures = Closures()
        self.reachability = Reachability(context)
        self.absences = AbsenceLog(context, self.closures.closed)
        self.top_ups = TopUpSelector(context)
        self.moves = self.overruled = 0
        self.warned: set[str] = set()  # the warnings about policies that have been logged
        self._context, self._rng = context, rng
        self._offered: LoadedPolicy | None = None
        self._state: int | None = None  # None until the policy has been joined
        self._came_from = ""

    @property
    def trip(self) -> Trip | None:
        """The one that has been chosen, until it ends or is given up."""
        return self._trip

    @property
    def at_waypoint(self) -> bool:
        """Whether the robot stands at the waypoint of its state."""
        return self._at_waypoint

    @property
    def near(self) -> str:
        """The waypoint at which the robot last stood, guarded or not."""
        return self._near

    @property
    def offered_id(self) -> str:
        """That of the policy which it takes over at the next waypoint, if any."""
        return self._offered.policy.id if self._offered else ""

    @property
    def open_waypoints(self) -> set[str]:
        """Those of the policy's own that are not closed."""
        return self._loaded.guarded.keys() - self.closures.closed

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        old = self.loaded.policy if self.loaded else None
        if old is policy or (old and old == policy and old.settings == policy.settings):
            self._offered = None
            return
        loaded = LoadedPolicy(policy, self._context, self._rng)
        if old is None and self._context.settings.start:
            require_known("start", self._context.settings.start, loaded.index)
        for warning in loaded.warnings:
            if warning not in self.warned:
                self.warned.add(warning)
                log.warning("%s", warning)
        self._offered = loaded
        if self._state is None:
            self._adopt()

    def choose(self) -> Trip | None:
        """Return the trip that was interrupted, or a new one. There is none if all is closed."""
        if self._offered:
            self._adopt()
        if self._trip is None:
            avoided = self._avoided()
            if avoided and avoided.issuperset(self._loaded.guarded.values()):
                # If nothing can be reached, the fault lies with the robot, so it keeps trying.
                if not self.reachability.release_one(self.open_waypoints):
                    return None
                avoided = self._avoided()
            self._trip = (self._state is None and self._join(avoided)) or self._next(avoided)
        return self._trip

    def arrive(self, trip: Trip) -> None:
        """Note that a trip has ended in a visit."""
        waypoints, start, end = self._loaded.policy.waypoints, trip.path[0], trip.path[-1]
        if start != end:
            self._came_from = waypoints[start].name
        self._state, self._at_waypoint, self._trip = trip.state, True, None
        self._near, self._is_out_of_sight = waypoints[end].name, False
        self.absences.visit(self._near)
        if trip.is_move and not trip.is_top_up:
            self.top_ups.has_charged = False

    def turn_back(self) -> None:
        """Give the trip up for one back to where it began, which is known to be within reach."""
        assert self._state is not None
        here = self._loaded.policy.states[self._state].waypoint
        back = replace(self.trip_to(self._name(here)), state=self._state)
        self._trip = None if here in self._avoided() else back

    def depart(self) -> None:
        """Note that the robot sets off on its trip."""
        self._at_waypoint = False

    def drop_trip(self) -> None:
        """Give the trip up, so that another is chosen."""
        self._trip = None

    def restore(self, near: str, closures: Iterable[Closure]) -> None:
        """Take what an earlier run knew, before any policy."""
        self._near = near or self._near
        self.closures.merge(closures)

    def lose_sight(self) -> None:
        """Note that the robot may be anywhere, as something else moves it."""
        self._is_out_of_sight = True

    def lose_place(self) -> None:
        """Note that the robot may not be where its trip would have it."""
        self._at_waypoint = False
        if self._trip:
            self._trip.direct = False

    def leave(self, near: str = "") -> None:
        """Note that the robot has left its policy's moves, and will join them afresh."""
        self._state, self._trip, self._at_waypoint, self._near = (
            None,
            None,
            False,
            near or self._near,
        )
        self._is_out_of_sight = self._is_out_of_sight and not near
        if self._offered:
            self._adopt()

    def heads_for(self, name: str) -> bool:
        ahead = self._trip.path[self._trip.leg :] if self._trip else []
        return any(self._name(waypoint) == name for waypoint in ahead)

    def is_at(self, name: str) -> bool:
        """Say whether the robot is known to stand at a waypoint."""
        loaded = self._loaded
        robot = self._context.localisation.position
        if robot and (place := loaded.policy.waypoints[loaded.index[name]].position):
            return math.dist(robot, place) <= ALREADY_THERE
        return self._at_waypoint and self._near == name

    def trip_to(self, name: str) -> Trip:
        """Return a trip that is none of the policy's moves, from wherever the robot is."""
        loaded, trip = self._loaded, self._trip
        goal = loaded.index[name]
        seconds = loaded.graph.seconds(self._nearest(), goal)
        if trip and trip.departure is not None:  # the way back from it
            seconds += min(self._context.now - trip.departure, trip.planned)
        return Trip(-1, [goal, goal], seconds, is_move=False)

    def allowance(self, trip: Trip, strayed: float) -> float:
        """Return how long the rest of a trip may take, from so many seconds off its start."""
        graph = self._loaded.graph
        if trip.direct:
            return trip.planned
        if trip.attempts and not self._is_out_of_sight:
            return max(trip.planned, graph.longest)
        farthest = max(graph.seconds_from(trip.path[trip.leg]).values())
        if not self._is_out_of_sight:
            farthest = min(farthest, trip.planned + strayed)
        return max(trip.planned, graph.longest, farthest + self._way_in())

    def ways_to_waypoints(self) -> dict[str, float]:
        """Return about the seconds to each end of its trip, or to the nearest waypoint."""
        if (trip := self._trip) and trip.is_move and trip.departure is not None:
            done = min(self._context.now - trip.departure, trip.planned)
            return {self._name(trip.path[0]): done, self._name(trip.path[-1]): trip.planned - done}
        return {self._name(self._nearest()): 0.0}

    def place(self) -> Place:
        """Return where the robot is: by its pose, or else the waypoint that it is nearest to."""
        if self.loaded is None:
            return NOWHERE
        if robot := self._context.localisation.position:
            with suppress(PatrolError):  # it is far from the site
                return place_at(self.loaded.policy, *robot)
        ways = self.ways_to_waypoints()
        return place_named(self.loaded.policy, min(ways, key=ways.__getitem__))

    def neighbours(self) -> list[str]:
        """Return the site's other open waypoints, the nearest first."""
        graph, here = self._loaded.graph, self._nearest()
        seconds = graph.seconds_from(here)
        order = sorted(self._loaded.index.values(), key=lambda i: seconds.get(i, math.inf))
        names = (self._name(index) for index in order if index != here)
        return [name for name in names if name not in self.closures.closed]

    @property
    def _loaded(self) -> LoadedPolicy:
        assert self.loaded is not None
        return self.loaded

    def _name(self, waypoint: int) -> str:
        return self._loaded.policy.waypoints[waypoint].name

    def _nearest(self) -> int:
        """Return the waypoint that the robot is near: by its pose, or else where it last stood."""
        loaded = self._loaded
        if robot := self._context.localisation.position:
            places = enumerate(waypoint.position for waypoint in loaded.policy.waypoints)
            if distances := [(math.dist(robot, place), i) for i, place in places if place]:
                return min(distances)[1]
        return loaded.index.get(self._near, next(iter(loaded.graph.ahead)))

    def _avoided(self) -> set[int]:
        if not (self.closures.closed or self.reachability.unreachable):
            return set()
        index, names = self._loaded.index, self.closures.closed | self.reachability.left_out
        return {index[name] for name in names if name in index}

    def _doubtful(self) -> set[int]:
        index = self._loaded.visited
        return {index[name] for name in self.reachability.unreachable if name in index}

    def _way_in(self) -> float:
        """Return how long a robot that was moved may take to the nearest waypoint, past walls."""
        policy = self._loaded.policy
        robot = self._context.localisation.position if self._is_out_of_sight else None
        place = policy.waypoints[self._nearest()].position if robot else None
        return 2 * math.dist(robot, place) / WALKING_PACE if robot and place else 0.0

    def _adopt(self) -> None:
        """Join the offered policy where the robot is, if it has that waypoint."""
        loaded, self._offered, had_joined = self._offered, None, self._state is not None
        assert loaded is not None
        self.loaded = loaded
        self._context.follow(loaded.policy, loaded.settings)
        self._state = self._trip = self.top_ups.under_way = None
        self.absences.follow(loaded.visited, loaded.limits, loaded.filter)
        if had_joined and self._near in loaded.visited:
            came_from = loaded.visited.get(self._came_from)
            self._state = loaded.sampler.entry(loaded.visited[self._near], came_from)

    def _join(self, avoided: set[int]) -> Trip | None:
        """Head for the nearest place to join the policy, unless the robot is already there."""
        loaded = self._loaded
        seconds = loaded.graph.seconds_from(self._nearest())
        usable = (index for index in loaded.graph.ahead if index not in avoided)
        goal = min(usable, key=lambda index: seconds.get(index, math.inf))
        self._state, self._at_waypoint = loaded.sampler.entry(goal), False
        if self.is_at(self._name(goal)):
            self._near = self._name(goal)
            return None
        return replace(self.trip_to(self._name(goal)), state=self._state)

    def _next(self, avoided: set[int]) -> Trip:
        loaded, state = self._loaded, self._state
        assert state is not None
        policy, ahead = loaded.policy, loaded.graph.ahead
        here = policy.states[state].waypoint
        has_others = ahead.keys() - avoided - {here} if avoided else len(ahead) > 1
        move = self._draw(state, avoided) if has_others else None
        may_top_up = policy.top_ups and self._at_waypoint
        if may_top_up and (top_up := self.top_ups.choose(loaded, state, move)):
            self.moves += 1
            return top_up
        if move is None:  # it guards the one waypoint that is left, by standing there
            if not self._at_waypoint:
                return replace(self.trip_to(self._name(here)), state=state)
            self.moves += 1
            return Trip(
                state, [here, here], loaded.sampler.wait_ticks(state) * policy.tick, direct=True
            )
        if policy.top_ups:
            move = self._past_top_up(move, avoided)
            self.top_ups.note_deadline(loaded)
        self.moves += 1
        if loaded.filter:
            move = self._in_time(move, loaded.filter, avoided)
        there = policy.states[move.target].waypoint
        via = (
            [junction for junction in move.via if junction not in avoided] if avoided else move.via
        )
        seconds = policy.driving_ticks(move) * policy.tick
        skips = there != here and there not in ahead[here]
        if skips or (avoided and there != here and move.ticks > ahead[here][there].ticks):
            seconds = loaded.graph.seconds(here, there)  # and not those of the moves that it skips
        trip = Trip(
            move.target, [here, *via, there], seconds, move.spread, direct=self._at_waypoint
        )
        left_out = avoided and self.reachability.left_out
        if left_out and (skips or not left_out.isdisjoint(map(self._name, move.via))):
            trip.direct, trip.is_doubtful = False, True
        return trip

    def _draw(self, state: int, avoided: set[int]) -> Transition:
        sampler = self._loaded.sampler
        if not self._at_waypoint:  # it cannot wait where it does not stand
            avoided = avoided | {sampler.policy.states[state].waypoint}
        return sampler.draw_past(state, avoided) if avoided else sampler.draw(state)

    def _past_top_up(self, move: Transition, avoided: set[int]) -> Transition:
        """Replace a top-up that is not made with the move that would have followed it."""
        while move.top_up:
            move = self._draw(move.target, avoided)
        return move

    def _in_time(self, move: Transition, deadlines: MoveFilter, avoided: set[int]) -> Transition:
        now, state = self._context.now, move.source
        # One that could not be reached is tried again only when the others have time for that.
        if self.reachability.unreachable and (doubtful := self._doubtful() - avoided):
            deadlines.skip(avoided)
            if not deadlines.allows(move, now) and (urgent := deadlines.safest(state, now)):
                move = replace(urgent, target=self._loaded.sampler.follow(urgent))
            deadlines.skip(avoided | doubtful)
        else:
            deadlines.skip(avoided)
        if deadlines.allows(move, now):
            return move
        self.overruled += 1
        for _ in range(_REDRAWS):
            other = self._past_top_up(self._draw(state, avoided), avoided)
            if other != move and deadlines.allows(other, now):
                return other
        safest = deadlines.safest(state, now)
        return replace(safest, target=self._loaded.sampler.follow(safest)) if safest else move

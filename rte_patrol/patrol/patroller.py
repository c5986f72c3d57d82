"""All that the patroller node does, but for ROS."""

import logging
import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

from rte_patrol.diagnostic_status import Diagnosis
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.clock import PatrolClock
from rte_patrol.patrol.events import Event, Visit
from rte_patrol.patrol.health import Health, diagnose
from rte_patrol.patrol.robot_state import Hold, RobotState
from rte_patrol.patrol.shift_orders import shift_orders_of
from rte_patrol.patrol.state_file import StateFile
from rte_patrol.patrol.state_keeper import StateKeeper
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.patrol.team_protocol import Heartbeat, TeamOrders
from rte_patrol.patrol.troubles import troubles_of

log = logging.getLogger(__name__)

_T = TypeVar("_T")

NO_ROBOT = "no robot moves: this is a simulation"
_STATE_EVERY = 10.0  # s
_UPDATE_EVERY = 1.2  # s between the states of a robot that moves; they are most of a recording
_SAVE_EVERY = 1.0  # s between the saves of a simulation's visits
_HEARTBEAT = (0.05, 1.0)  # s between two: at least, and at most
_PLANNER_FIRST = 3.0  # s for a planner's policy to come, before the one from the state file is used
_SCHEDULE_FIRST = 30.0  # likewise, if it was a schedule's, as the shift may have changed
_ORDERS_VALID = 5.0  # s
_MOST_READINGS = 100  # of the battery, that wait for the next work


class Patroller:
    """Runs a patrol by the node's clocks, takes its policies and orders, and has its state kept.

    ``clock`` is seconds on the node's clock, which with ``sim_time`` is simulated. ``steady`` is
    seconds of real time. ``launch`` tells a respawn within one launch from a new start. ``spread``
    replaces that of each policy.
    """

    def __init__(
        self,
        patrol: Patrol,
        state_file: StateFile | None = None,
        launch: str = "",
        spread: float | None = None,
        sim_time: bool = False,
    ) -> None:
        self.patrol = patrol
        self.now = 0.0  # patrol time
        self.warnings: dict[str, str] = {}  # of its node, by key. One that lasts is an incident
        self._keeper = StateKeeper(patrol, state_file, launch)
        self._clock = PatrolClock(sim_time, patrol.context.driver.simulated)
        self._spread, self._health = spread, Health()
        self._state: RobotState | None = None  # the latest
        self._saved_policy: tuple[Policy, float] | None = None  # and when to fall back on it
        self._time_runs = False  # it starts with the first policy, or with a saved one
        self._stated = self._updated = self._saved = self._heartbeat_sent = -math.inf
        self._turn: tuple[float | None, float] = (None, -math.inf)  # and when it was heard
        self._orders: TeamOrders | None = None  # that have yet to be obeyed
        self._orders_heard = math.inf
        self._readings: deque[Reading] = deque(maxlen=_MOST_READINGS)
        self._unsaved = self._untold = False  # whether there have been events since
        self._early_calls: list[Callable[[Patrol], object]] = []  # which go before the state file

    def start(self, clock: float, steady: float) -> RobotState:
        """Carry on from the state file, if there is one. Return the first state."""
        if policy := self._keeper.restore(clock):
            patience = _SCHEDULE_FIRST if shift_orders_of(policy) else _PLANNER_FIRST
            self._saved_policy = (policy, steady + patience)
        self._advance_time(clock, steady)  # a saved policy's deadlines run on while it waits
        for service in self._early_calls:
            service(self.patrol)
        self._state, self._stated = self.patrol.state(), steady
        return self._state

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint. If the robot cannot follow it, the old stays.

        Raises if there is no old one, as waiting would not help.
        """
        if self._saved_policy and _are_of_one_site(self._saved_policy[0], policy):
            self._take_saved_policy()  # so that a restart makes it accept nothing that it refused
        self.patrol.reporter.repeat()  # the planner waits for an answer
        try:
            self.patrol.offer(policy.with_spread(self._spread))
        except PatrolError as error:
            if self.patrol.policy is None:
                raise
            log.error("rejected a policy: %s The old policy stays.", error)

    def refuse(self, policy_id: str, error: PatrolError) -> None:
        """Note a policy that could not be read."""
        self.patrol.refuse(policy_id, str(error))
        stays = " The old policy stays." if self.patrol.policy else ""
        log.error("rejected a policy: %s%s", error, stays)

    def read_battery(self, reading: Reading) -> None:
        self._readings.append(reading)

    def hear_detection(self, source: str) -> None:
        """Take a detector's word that a person is in view. Between shifts, people are expected."""
        if self.patrol.policy and Hold.OFF_SHIFT not in self.patrol.context.holds:
            self.patrol.sight(source)

    def hear_turn(self, level: float | None, steady: float) -> None:
        self._turn = (level, steady)
        if self.patrol.charger:
            self.patrol.charger.demand.turn = level

    def hear_orders(self, orders: TeamOrders, steady: float) -> None:
        self._orders, self._orders_heard = orders, steady

    def heartbeat(self, steady: float) -> Heartbeat | None:
        """Return one for the team's planner, if that is due."""
        if steady < self._heartbeat_sent + _HEARTBEAT[0 if self._untold else 1]:
            return None
        self._heartbeat_sent, self._untold = steady, False
        return self.patrol.heartbeat()

    def call(self, service: Callable[[Patrol], _T], clock: float, pauses: bool = False) -> _T:
        """Do what an operator asks, and raise if a restart would undo it.

        An order that only ``pauses`` the robot is kept even where no other can be.
        """
        self._set_clock(clock)
        result = service(self.patrol)
        self._untold = True
        if self._state is None:
            self._early_calls.append(service)
            if pauses:
                self._keeper.mark_pause()
        else:
            self._keeper.save_order(clock, pauses)
        return result

    def work(self, clock: float, steady: float, most: float = math.inf) -> list[Event]:
        """Do what is due, and return the events to publish. Stop early after ``most`` of them."""
        if self._saved_policy and steady > self._saved_policy[1]:
            self._take_saved_policy()
        self._advance_time(clock, steady)
        self._follow_planner(steady)
        while self._readings:
            self.patrol.read_battery(self._readings.popleft(), self.now)
        self._follow_troubles(clock)
        events: list[Event] = []
        while len(events) < most and (event := self.patrol.step(self.now)):
            events.append(event)
        if steady > self._stated + _STATE_EVERY:
            events.append(self.patrol.state())
        self._unsaved, self._untold = self._unsaved or bool(events), self._untold or bool(events)
        # A visit that a restart forgot would come back as a missed deadline.
        urgent = any(not (isinstance(event, Visit) and event.simulated) for event in events)
        if urgent or (self._unsaved and steady >= self._saved + _SAVE_EVERY):
            self._saved, self._unsaved = steady, False
            self._keeper.save(clock)
        for event in events:
            self._health.record(event)
            if isinstance(event, RobotState):
                self._state, self._stated, self._updated = event, steady, steady
        return events

    def update(self, steady: float) -> RobotState | None:
        """Return the latest state with a new pose, battery and goal, if that is due."""
        state, goal_runner = self._state, self.patrol.goal_runner
        if state is None or steady < self._updated + _UPDATE_EVERY:
            return None
        if not (goal_runner.is_driving or state.goal):
            return None
        self._state, self._updated = self.patrol.updated(state), steady
        return self._state

    def stop(self, clock: float) -> list[Event]:
        """Cancel any goal, and return the last events."""
        events = self.patrol.stop()
        if self._state is None:  # it never took charge, and so changes nothing
            return []
        self._keeper.save(clock)
        return events

    def diagnosis(self, warnings: Sequence[str] = ()) -> Diagnosis:
        """Return how the patrol is going, with the node's own ``warnings``."""
        assert self._state is not None
        label = NO_ROBOT if self._state.simulated else ""
        state = self.patrol.updated(self._state)
        return diagnose(self.patrol, self._health, state, label, warnings)

    def _take_saved_policy(self) -> None:
        assert self._saved_policy is not None
        (policy, _), self._saved_policy = self._saved_policy, None
        try:
            if self.patrol.policy is None:
                self.patrol.take_policy(policy.with_spread(self._spread))
        except PatrolError as error:  # the settings have changed, and a planner may follow suit
            log.warning("waiting for a planner, as the saved policy cannot be used: %s", error)

    def _follow_troubles(self, clock: float) -> None:
        patrol, loaded = self.patrol, self.patrol.selector.loaded
        troubles = troubles_of(patrol, self._state) if self._state else {}
        troubles |= {key: text for key, text in self.warnings.items() if text}
        if loaded and loaded.in_team:
            troubles.pop("launch", None)  # its planner tells of that, once for all robots
        patrol.context.incidents.follow(troubles, clock, patrol.selector.place)

    def _follow_planner(self, steady: float) -> None:
        """Without recent orders from a team's planner, the robot decides for itself."""
        if self._turn[0] is not None and steady > self._turn[1] + _ORDERS_VALID:
            self.hear_turn(None, steady)
        if self._orders:
            self.patrol.obey(self._orders, self.now)
            self._orders = None
        elif steady > self._orders_heard + _ORDERS_VALID:
            self.patrol.obey(None, self.now)
            self._orders_heard = math.inf

    def _advance_time(self, clock: float, steady: float) -> None:
        seconds = self._clock.advance(clock, steady)
        self.now += self._time_runs * seconds * self.patrol.context.settings.time_scale
        self._time_runs = bool(self.patrol.policy or self._saved_policy)
        self._set_clock(clock)

    def _set_clock(self, clock: float) -> None:
        self.patrol.context.epoch = clock - self.now / self.patrol.context.settings.time_scale


def _are_of_one_site(one: Policy, other: Policy) -> bool:
    places = {(waypoint.name, waypoint.position) for waypoint in one.waypoints}
    return any((waypoint.name, waypoint.position) in places for waypoint in other.waypoints)

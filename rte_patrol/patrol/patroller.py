"""All that the patroller node does, but for ROS."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from rte_patrol.diagnostic_status import Diagnosis
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.events import Event, Status, Visit
from rte_patrol.patrol.health import Health, diagnose
from rte_patrol.patrol.snapshot import recall, remember
from rte_patrol.patrol.state_file import StateFile
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.patrol.team_protocol import Heartbeat, TeamOrders

log = logging.getLogger(__name__)

NO_ROBOT = "no robot moves: this is a simulation"
_STATUS_EVERY = 10.0  # s
_SAVE_EVERY = 1.0  # s between the saves of a simulation's visits
_HEARTBEAT = (0.05, 1.0)  # s between two: at least, and at most
_PLANNER_FIRST = 3.0  # s for a planner's policy to come, before the one from the state file is used
_ORDERS_VALID = 5.0  # s


class Patroller:
    """Runs a patrol by the node's clocks, takes its policies, and keeps its state file.

    ``clock`` is seconds on the node's clock, which may be simulated. ``steady`` is seconds of real
    time. ``launch`` tells a respawn within one launch from a new start. ``spread`` replaces that of
    each policy. With ``sim_time``, patrol time follows ``clock``. Otherwise it follows ``steady``,
    as the system clock may be set at any moment.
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
        self._state_file, self._launch, self._spread = state_file, launch, spread
        self._sim_time, self._health = sim_time, Health()
        self._status: Status | None = None  # the latest
        self._saved_policy: tuple[Policy, float] | None = None  # and when to fall back on it
        self._clock: float | None = None  # at the latest work, once patrol time runs
        self._status_sent = self._saved = self._heartbeat_sent = -math.inf
        self._turn: tuple[float | None, float] = (None, -math.inf)  # and when it was heard
        self._orders: TeamOrders | None = None  # that have yet to be obeyed
        self._orders_heard = math.inf
        self._unsaved = self._untold = False  # whether there have been events since
        self._early_calls: list[Callable[[Patrol], None]] = []  # which go before the state file
        self._can_save = True

    def start(self, clock: float, steady: float) -> Status:
        """Carry on from the state file, if there is one. Return the first status."""
        if policy := self._restore(clock):
            self._saved_policy = (policy, steady + _PLANNER_FIRST)
            self._clock = clock if self._sim_time else steady  # its deadlines run on while it waits
        for service in self._early_calls:
            service(self.patrol)
        self._status, self._status_sent = self.patrol.status(), steady
        return self._status

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        self.patrol.offer(policy.with_spread(self._spread))

    def read_battery(self, reading: Reading) -> None:
        if self.patrol.charger:
            self.patrol.charger.read(reading, self.now)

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

    def call(self, service: Callable[[Patrol], None], clock: float) -> None:
        """Do what an operator asks. Once this returns, a restart keeps it."""
        service(self.patrol)
        self._untold = True
        if self._status is None:
            self._early_calls.append(service)
        else:
            self._save(clock)

    def work(self, clock: float, steady: float, most: float = math.inf) -> list[Event]:
        """Do what is due, and return the events to publish. Stop early after ``most`` of them."""
        if self._saved_policy and steady > self._saved_policy[1]:
            (policy, _), self._saved_policy = self._saved_policy, None
            try:
                if self.patrol.policy is None:
                    self.offer(policy)
            except PatrolError as error:  # the settings have changed, and a planner may follow suit
                log.warning("waiting for a planner, as the saved policy cannot be used: %s", error)
        self._advance_time(clock if self._sim_time else steady)
        self._follow_planner(steady)
        events: list[Event] = []
        while len(events) < most and (event := self.patrol.step(self.now)):
            events.append(event)
        if steady > self._status_sent + _STATUS_EVERY:
            events.append(self.patrol.status())
        self._unsaved, self._untold = self._unsaved or bool(events), self._untold or bool(events)
        # A visit that a restart forgot would come back as a missed deadline.
        urgent = any(not (isinstance(event, Visit) and event.simulated) for event in events)
        if urgent or (self._unsaved and steady >= self._saved + _SAVE_EVERY):
            self._saved = steady
            self._save(clock)
        for event in events:
            self._health.record(event)
            if isinstance(event, Status):
                self._status, self._status_sent = event, steady
        return events

    def stop(self, clock: float) -> list[Event]:
        """Cancel any goal, and return the last events."""
        events = self.patrol.stop()
        if self._status is None:  # it never took charge, and so changes nothing
            return []
        self._save(clock)
        return events

    def diagnosis(self, warnings: Sequence[str] = ()) -> Diagnosis:
        """Return how the patrol is going, with the node's own ``warnings``."""
        assert self._status is not None
        label = NO_ROBOT if self._status.simulated else ""
        return diagnose(self.patrol, self._health, self._status, label, warnings)

    def _save(self, clock: float) -> None:
        """Write the state file. A full disk is no reason to stop a patrol."""
        self._unsaved = False
        if self._state_file is None:
            return
        try:
            snapshot = remember(self.patrol, clock, self._launch)
            self._state_file.save(snapshot, self.patrol.policy)
            self._can_save = True
        except PatrolError as error:
            if self._can_save:
                log.warning("a restart would lose the patrol's state: %s", error)
            self._can_save = False

    def _restore(self, clock: float) -> Policy | None:
        context, file = self.patrol.context, self._state_file
        try:
            if file is None or (saved := file.load()) is None:
                return None
            snapshot, policy = saved
            if snapshot.simulated != context.driver.simulated:
                self._state_file = file if snapshot.simulated else None  # it is the real robot's
                raise PatrolError(f"{file.path}: a simulation and a real robot share no state.")
        except PatrolError as error:
            # What was lost may have been a pause, so the robot must not simply drive off.
            self.patrol.pause("its state file cannot be used")
            log.warning("starting paused, because %s", error)
            return None
        is_respawn = self._launch and snapshot.launch == self._launch
        if context.settings.start_paused and not is_respawn:
            reason = snapshot.paused or self.patrol.paused.reason
            snapshot = replace(snapshot, paused=reason, paused_for_a_goal=False)
        if policy and policy.top_ups:
            with suppress(PatrolError):  # which is said when the policy is offered
                context.settings = context.settings.with_top_ups(policy.top_ups)
        recall(self.patrol, snapshot, max(clock - snapshot.time, 0) * context.settings.time_scale)
        log.info("carrying on from %s", file.path)
        return policy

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

    def _advance_time(self, clock: float) -> None:
        """Patrol time starts with the first policy, and never runs backwards if the clock does."""
        if self._clock is not None:
            self.now += max(clock - self._clock, 0.0) * self.patrol.context.settings.time_scale
        self._clock = clock if self.patrol.policy or self._saved_policy else None

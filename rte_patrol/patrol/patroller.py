"""All that the patroller node does, but for ROS."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from rte_patrol.diagnosis import Diagnosis
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.patrol.events import Event, Status
from rte_patrol.patrol.health import Health, diagnose
from rte_patrol.patrol.snapshot import recall, remember
from rte_patrol.patrol.state_file import StateFile
from rte_patrol.patrol.state_machine import Patrol

log = logging.getLogger(__name__)

NO_ROBOT = "no robot moves: this is a simulation"
_STATUS_EVERY = 10.0  # s
_SAVE_EVERY = 1.0  # s
_PLANNER_FIRST = 3.0  # s for a planner's policy to come, before the one from the state file is used
_ORDERS_VALID = 5.0  # s


class Patroller:
    """Runs a patrol by the node's clocks, takes its policies, and keeps its state file.

    ``clock`` is seconds on the node's clock, which may be simulated. ``steady`` is seconds of real
    time. ``launch`` tells a respawn within one launch from a new start. ``spread`` replaces that of
    each policy.
    """

    def __init__(
        self,
        patrol: Patrol,
        state_file: StateFile | None = None,
        launch: str = "",
        spread: float | None = None,
    ) -> None:
        self.patrol = patrol
        self.now = 0.0  # patrol time
        self._state_file, self._launch, self._spread = state_file, launch, spread
        self._health = Health()
        self._status: Status | None = None  # the latest
        self._saved_policy: tuple[Policy, float] | None = None  # and when to fall back on it
        self._clock: float | None = None  # at the latest work, once patrol time runs
        self._status_sent = self._saved = self._orders_heard = -math.inf
        self._can_save = True

    def start(self, clock: float, steady: float) -> Status:
        """Carry on from the state file, if there is one. Return the first status."""
        if policy := self._restore(clock):
            self._saved_policy = (policy, steady + _PLANNER_FIRST)
            self._clock = clock  # its deadlines run on while it waits
        self._status, self._status_sent = self.patrol.status(), steady
        return self._status

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        self.patrol.offer(policy.with_spread(self._spread))

    def read_battery(
        self, percentage: float, status: int, of_capacity: float, current: float
    ) -> None:
        if self.patrol.charging:
            self.patrol.charging.battery.read(self.now, percentage, status, of_capacity)

    def take_turn(self, level: float | None, steady: float) -> None:
        if self.patrol.charging:
            self.patrol.charging.turn, self._orders_heard = level, steady

    def work(self, clock: float, steady: float, most: float = math.inf) -> list[Event]:
        """Do what is due, and return the events to publish. Stop early after ``most`` of them."""
        if self._saved_policy and steady > self._saved_policy[1]:
            (policy, _), self._saved_policy = self._saved_policy, None
            if self.patrol.policy is None:
                self.offer(policy)
        self._advance_time(clock)
        if self.patrol.charging and steady > self._orders_heard + _ORDERS_VALID:
            self.patrol.charging.turn = None
        events: list[Event] = []
        while len(events) < most and (event := self.patrol.step(self.now)):
            events.append(event)
        # A visit that a restart forgot would come back as a missed deadline.
        urgent = any(
            isinstance(e, Status) or not self.patrol.context.driver.simulated for e in events
        )
        if urgent or steady >= self._saved + _SAVE_EVERY:
            self._saved = steady
            self.save(clock)
        if steady > self._status_sent + _STATUS_EVERY:
            events.append(self.patrol.status())
        for event in events:
            self._health.record(event)
            if isinstance(event, Status):
                self._status, self._status_sent = event, steady
        return events

    def stop(self, clock: float) -> list[Event]:
        """Cancel any goal, and return the last events."""
        self.patrol.stop()
        if self._clock is None:
            return []
        self.save(clock)
        last = self.patrol.status()._replace(activity="stopped", on_duty=False)
        return [last._replace(reason="because its patroller has ended")]

    def diagnosis(self, warnings: Sequence[str] = ()) -> Diagnosis:
        """Return how the patrol is going, with the node's own ``warnings``."""
        assert self._status is not None
        label = NO_ROBOT if self._status.simulated else ""
        return diagnose(self.patrol, self._health, self._status, label, warnings)

    def save(self, clock: float) -> None:
        """Write the state file. A full disk is no reason to stop a patrol."""
        if self._state_file is None or self.patrol.policy is None:
            return
        try:
            self._state_file.save(remember(self.patrol, clock, self._launch), self.patrol.policy)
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
                raise PatrolError(f"{file.path}: a simulation and a real robot share no state.")
        except PatrolError as error:
            # What was lost may have been a pause, so the robot must not simply drive off.
            self.patrol.pause("its state file cannot be used")
            log.warning("starting paused, because %s", error)
            return None
        if not (self._launch and snapshot.launch == self._launch):  # then it is no respawn
            snapshot = replace(snapshot, paused=snapshot.paused or self.patrol.paused.reason)
        recall(self.patrol, snapshot, max(clock - snapshot.time, 0) * context.settings.time_scale)
        log.info("carrying on from %s", file.path)
        return policy

    def _advance_time(self, clock: float) -> None:
        """Patrol time starts with the first policy, and never runs backwards if the clock does."""
        if self._clock is not None:
            self.now += max(clock - self._clock, 0.0) * self.patrol.context.settings.time_scale
        self._clock = clock if self.patrol.policy or self._saved_policy else None

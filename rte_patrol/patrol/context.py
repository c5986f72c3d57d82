"""What the parts of a patrol share: the time, the driver, the settings and the holds."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from rte_patrol.errors import PatrolError
from rte_patrol.incidents.incident_log import IncidentLog
from rte_patrol.markov import Policy, TopUps
from rte_patrol.patrol.driver import Driver
from rte_patrol.patrol.events import Event, RunEvent
from rte_patrol.patrol.holds import Holds
from rte_patrol.patrol.localisation import Localisation
from rte_patrol.patrol.routine import NO_POLICY, Routine, Wait
from rte_patrol.patrol.settings import PatrolSettings

_Event = TypeVar("_Event", bound=RunEvent)


class PatrolContext:
    """One run of a patroller, as all of its parts see it.

    ``lose_sight`` tells every duty that someone else may move the robot. ``battery_level`` returns
    one from 0 to 1, or NaN.
    """

    def __init__(
        self,
        driver: Driver,
        settings: PatrolSettings,
        run_id: str,
        lose_sight: Callable[[], None],
        battery_level: Callable[[], float],
    ) -> None:
        self.driver, self.run_id, self.lose_sight = driver, run_id, lose_sight
        self.battery_level, self.own_settings = battery_level, settings
        self.settings = settings  # with the dock and the battery of a policy that has top-ups
        self.dock_named_by: TopUps | None = None  # those top-ups, perhaps of an earlier policy
        self.policy_id = ""
        self.top_ups: TopUps | None = None  # of that policy
        self.holds = Holds()
        self.localisation = Localisation(settings)
        self.incidents = IncidentLog(run_id, settings.robot_id, driver.simulated)
        self.is_called_out = False  # to an alarm, which goes before a rest or a charge
        self.now = 0.0  # patrol time
        self.epoch = 0.0  # the node's clock at a patrol time of 0, as that clock is set now
        self.wait = NO_POLICY  # what the robot is doing
        self.mode_began = 0.0
        self.pending: deque[Event] = deque()  # of routines that were closed before they could yield
        self._counts: dict[type, int] = {}

    @property
    def clock(self) -> float:
        """The node's clock, by which incidents are dated."""
        return self.epoch + self.now / self.settings.time_scale

    @property
    def has_waited_long(self) -> bool:
        """Whether the robot has been in its present mode for over stall_timeout."""
        return self.now > self.mode_began + self.settings.stall_timeout * self.settings.time_scale

    def follow(self, policy: Policy, settings: PatrolSettings) -> None:
        """Note that a policy is in force, with the settings that go with it."""
        self.policy_id, self.top_ups, self.settings = policy.id, policy.top_ups, settings
        keeps_dock = settings is not self.own_settings
        self.dock_named_by = policy.top_ups or (self.dock_named_by if keeps_dock else None)
        if not self.driver.simulated:
            self.localisation.follow(policy)

    def recall_dock(self, top_ups: TopUps) -> None:
        """Take the dock that a policy named before a restart, unless the settings name another."""
        with suppress(PatrolError):
            self.settings, self.dock_named_by = self.own_settings.with_top_ups(top_ups), top_ups

    def after(self, seconds: float) -> float:
        """Return the patrol time that is so many seconds of the node's clock from now."""
        return self.now + seconds * self.settings.time_scale

    def until(self, wait: Wait) -> Routine[None]:
        """Wait until ``wait`` is due."""
        while self.now < wait.due:
            yield wait

    def next_sequence(self, kind: type) -> int:
        """Return the number of the next event of a kind, and count that event."""
        self._counts[kind] = (sequence := self._counts.get(kind, 0)) + 1
        return sequence

    def event(self, kind: type[_Event], **fields: Any) -> _Event:
        """Return the next event of its kind, which happens now."""
        return kind(  # type: ignore[return-value]
            robot_id=self.settings.robot_id,
            run_id=self.run_id,
            policy_id=self.policy_id,
            sequence=self.next_sequence(kind),
            patrol_time=self.now,
            **fields,
        )

"""What the parts of a patrol share: the time, the driver and the settings."""

from collections import deque
from typing import Any, TypeVar

from rte_patrol.markov import TopUps
from rte_patrol.patrol.driver import Driver
from rte_patrol.patrol.duty import Phase, Routine, Wait
from rte_patrol.patrol.events import Event
from rte_patrol.patrol.settings import PatrolSettings

_Event = TypeVar("_Event", bound=Event)


class PatrolContext:
    """The driver, the settings and the time of one run of a patroller, and its events' numbers."""

    def __init__(self, driver: Driver, settings: PatrolSettings, run_id: str) -> None:
        self.driver = driver
        self.own_settings = settings
        self.settings = settings  # with the dock and the battery of a policy that has top-ups
        self.run_id = run_id
        self.policy_id = ""
        self.top_ups: TopUps | None = None  # of that policy
        self.now = 0.0  # patrol time
        self.pending: deque[Event] = deque()  # of duties that were closed before they could yield
        self._counts: dict[type, int] = {}

    def after(self, seconds: float) -> float:
        """Return the patrol time that is so many seconds of the node's clock from now."""
        return self.now + seconds * self.settings.time_scale

    def until(self, phase: Phase, detail: str, due: float) -> Routine[None]:
        while self.now < due:
            yield Wait(phase, detail, due)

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

"""What the parts of a patrol share: the time, the driver, and how they say that they wait.

A duty is a generator. It yields the events that it has to report, and a ``Wait`` whenever nothing
more can be done for now. It is closed if something more urgent comes up, so whatever must outlast
that is kept outside it.
"""

import enum
import math
from collections import Counter, deque
from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

from rte_patrol.patrol.driver import Driver
from rte_patrol.patrol.events import Event, Status
from rte_patrol.patrol.settings import PatrolSettings


class Phase(enum.Enum):
    """What the patrol is doing. A status gives the value as its ``activity``."""

    WAITING = "waiting"
    DRIVING = "driving"
    STAYING = "staying"
    PATROLLING = "patrolling"  # in a status, for the two above, which change too often to report
    WORKING = "doing a task"
    BACKING_OFF = "backing off"
    STUCK = "stuck"
    PAUSED = "paused"
    DOCKING = "docking"
    CHARGING = "charging"
    UNDOCKING = "undocking"
    STOPPED = "stopped"

    @classmethod
    def of(cls, status: Status) -> "Phase":
        """Return a status's activity. One that this release does not know counts as waiting."""
        return _PHASES.get(status.activity, cls.WAITING)

    @property
    def on_duty(self) -> bool:
        return self in _ON_DUTY

    @property
    def is_for_charging(self) -> bool:
        return self in (Phase.DOCKING, Phase.CHARGING, Phase.UNDOCKING)


_PHASES = {phase.value: phase for phase in Phase}
_ON_DUTY = (Phase.DRIVING, Phase.STAYING, Phase.PATROLLING, Phase.WORKING, Phase.BACKING_OFF)


class Wait(NamedTuple):
    """What a duty is waiting in, and why. ``due`` is in seconds of patrol time."""

    phase: Phase
    detail: str
    due: float = math.inf  # when there will be something to do, if nothing happens before


_T = TypeVar("_T")
_Event = TypeVar("_Event", bound=Event)
Routine = Generator[Wait | Event, None, _T]


class PatrolContext:
    """The driver, the settings and the time of one run of a patroller, and its events' numbers."""

    def __init__(self, driver: Driver, settings: PatrolSettings, run_id: str) -> None:
        self.driver = driver
        self.settings = settings
        self.run_id = run_id
        self.policy_id = ""
        self.now = 0.0  # patrol time
        self.pending: deque[Event] = deque()  # of duties that were closed before they could yield
        self._counts: Counter[type] = Counter()

    def after(self, seconds: float) -> float:
        """Return the patrol time that is so many seconds of the node's clock from now."""
        return self.now + seconds * self.settings.time_scale

    def until(self, phase: Phase, detail: str, due: float) -> Routine[None]:
        while self.now < due:
            yield Wait(phase, detail, due)

    def event(self, kind: type[_Event], **fields: Any) -> _Event:
        """Return the next event of its kind."""
        self._counts[kind] += 1
        return kind(  # type: ignore[return-value]
            robot_id=self.settings.robot_id,
            run_id=self.run_id,
            policy_id=self.policy_id,
            sequence=self._counts[kind] - 1,
            patrol_time=self.now,
            **fields,
        )

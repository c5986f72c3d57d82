"""What a duty is: something that a running robot does, such as patrolling, charging or pausing.

A duty is a generator. It yields the events that it has to report, and a ``Wait`` whenever nothing
more can be done for now. It is closed if something more urgent comes up, so whatever must outlast
that is kept outside it. ``state_machine.py`` chooses among the duties.
"""

import enum
import math
from collections.abc import Generator
from typing import NamedTuple, TypeVar

from rte_patrol.patrol.events import Event, Status

_ON_DUTY = ("driving", "staying", "patrolling", "doing a task", "backing off")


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

    def __init__(self, activity: str) -> None:
        self.on_duty = activity in _ON_DUTY

    @classmethod
    def of(cls, status: Status) -> "Phase":
        """Return a status's activity. One that this release does not know counts as waiting."""
        return _PHASES.get(status.activity, cls.WAITING)

    @property
    def is_for_charging(self) -> bool:
        return self in (Phase.DOCKING, Phase.CHARGING, Phase.UNDOCKING)


_PHASES = {phase.value: phase for phase in Phase}
SENT_HOME = "it was sent to its dock"
TO_PATROL = "to patrol"


def is_resting(status: Status, was_resting: bool) -> bool:
    """Say whether a robot is in a rest, which lasts from ``patrol/dock`` to ``patrol/resume``.

    A pause, a restart or a second approach to the dock does not end one.
    """
    phase = Phase.of(status)
    if status.reason == f"because {SENT_HOME}":
        return True
    charges = phase is Phase.CHARGING or (phase is Phase.UNDOCKING and status.reason == TO_PATROL)
    return was_resting and not (status.on_duty or charges or phase is Phase.STUCK)


class Wait(NamedTuple):
    """What a duty is waiting in, and why. ``due`` is in seconds of patrol time."""

    phase: Phase
    detail: str
    due: float = math.inf  # when there will be something to do, if nothing happens before
    on_duty_until: float = -math.inf  # whatever the phase, as a top-up is part of the patrol

    def is_on_duty(self, now: float) -> bool:
        return self.phase.on_duty or now < self.on_duty_until


_T = TypeVar("_T")
Routine = Generator[Wait | Event, None, _T]

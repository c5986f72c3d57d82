"""How the patrol's work is written: as generators, which never block.

A routine yields the events that it has to report, and a ``Wait`` whenever nothing more can be done
for now. It is closed if something more urgent comes up, so whatever must outlast that is kept
outside it.
"""

import math
from collections.abc import Generator
from typing import NamedTuple, TypeVar

from rte_patrol.patrol.events import Event
from rte_patrol.patrol.robot_state import Mode


class Wait(NamedTuple):
    """What the robot is doing until the next step. Times are seconds of patrol time."""

    mode: Mode
    detail: str = ""  # for people; it reads on from the mode's activity
    due: float = math.inf  # when there will be something to do, if nothing happens before
    on_duty_until: float = -math.inf  # whatever the mode, as a top-up is part of the patrol

    def is_on_duty(self, now: float) -> bool:
        return self.mode.on_duty or now < self.on_duty_until


PATROLLING = Wait(Mode.PATROLLING)
NO_POLICY = Wait(Mode.WAITING, "for a policy")

_T = TypeVar("_T")
Routine = Generator[Wait | Event, None, _T]

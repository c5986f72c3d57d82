"""A robot's state in words, and the one place where such words are read back.

Patrollers up to release 2.1 sent only the words. They are still met in bags, and in a team that
is being upgraded.
"""

import math
from typing import NamedTuple

from rte_patrol.patrol.events import Event
from rte_patrol.patrol.robot_state import (
    NEED_TEXTS,
    SENT_HOME,
    TO_PATROL,
    Fault,
    Hold,
    Mode,
    Need,
    RobotState,
)

_MODES = {mode.activity: mode for mode in Mode}
_LONGEST_WAIT = 300.0  # s of waiting, after which the words no longer show that a rest goes on


class Status(NamedTuple):
    """What the robot is doing and why. msg/Status.msg documents each field."""

    robot_id: str
    run_id: str
    policy_id: str
    sequence: int
    patrol_time: float
    activity: str
    reason: str
    on_duty: bool
    fault: str
    battery: float
    overdue: list[str]
    closed: list[str]
    off_duty_time: float
    moves: int
    overruled: int
    missed_deadlines: int
    simulated: bool


_SHARED = [name for name in Status._fields if name in RobotState._fields]


def with_status(event: Event) -> tuple[Event | Status, ...]:
    """Return what to publish for an event: itself, and for a state its status too."""
    if isinstance(event, RobotState):
        return event, Status._make(getattr(event, name) for name in Status._fields)
    return (event,)


class StatusReader:
    """Infers one robot's states from its statuses, which it takes in order."""

    def __init__(self) -> None:
        self.last: RobotState | None = None  # what was last known of the robot
        self._waiting_since = math.inf  # patrol time

    def state_of(self, status: Status) -> RobotState:
        """Return the state that the robot's next status describes."""
        mode = _MODES.get(status.activity, Mode.WAITING)
        needs = (need for need, text in NEED_TEXTS.items() if text in status.reason)
        need = next(needs, Need.NONE) if mode.is_for_charging else Need.NONE
        holds = {Hold.PAUSE: mode is Mode.PAUSED, Hold.REST: self._rests(status, mode, need)}
        self.last = RobotState(
            **{name: getattr(status, name) for name in _SHARED},
            mode=mode,
            need=need,
            holds=[hold for hold in holds if holds[hold]],
            detail=status.reason,
            faults=[Fault.OTHER] if status.fault else [],
            fault_texts=[status.fault] if status.fault else [],
            offered_policy_id="",
            left_out=[],
            goal="",
            x=math.nan,
            y=math.nan,
            yaw=math.nan,
        )
        return self.last

    def _rests(self, status: Status, mode: Mode, need: Need) -> bool:
        """Say whether the robot is in a rest.

        Only a robot that docks or charges names its rest. In doubt, a rest is taken to be over, so
        that an unguarded time is never reported as planned.
        """
        last = self.last
        came_from = last.mode if last and last.run_id == status.run_id else None
        if came_from is not Mode.WAITING:
            self._waiting_since = status.patrol_time
        if status.reason == f"because {SENT_HOME}":
            return True
        leaves = mode is Mode.UNDOCKING and status.reason == TO_PATROL
        works = status.on_duty or need or leaves or mode in (Mode.CHARGING, Mode.STUCK)
        # A resting robot has no deadlines, and leaves its dock or a pause only if it is told to.
        was_resumed = status.overdue or (
            mode is Mode.WAITING
            and (
                came_from in (Mode.CHARGING, Mode.PAUSED)
                or status.patrol_time > self._waiting_since + _LONGEST_WAIT
            )
        )
        return bool(last and last.is_resting) and not (works or was_resumed)


class StateSource:
    """Gives one robot's states: its own, or for as long as it sends none, those of its statuses."""

    def __init__(self) -> None:
        self._reader, self._stating_run = StatusReader(), ""

    def state_of(self, event: RobotState | Status) -> RobotState | None:
        """Return the state that an event tells of, or None for a status that repeats a state."""
        if isinstance(event, RobotState):
            self._stating_run, self._reader.last = event.run_id, event
            return event
        return None if event.run_id == self._stating_run else self._reader.state_of(event)

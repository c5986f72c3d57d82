"""What a robot says of itself. msg/RobotState.msg documents each field and constant."""

import enum
from typing import NamedTuple

from rte_patrol.errors import listing


class Mode(enum.IntEnum):
    """What the robot is doing."""

    WAITING = 0
    PATROLLING = 1
    TASK = 2
    BACKING_OFF = 3
    STUCK = 4
    PAUSED = 5
    DOCKING = 6
    CHARGING = 7
    UNDOCKING = 8
    STOPPED = 9
    RESPONDING = 10
    WATCHING = 11
    RESTING = 12

    def __init__(self, _: int) -> None:
        self.activity = {"TASK": "doing a task"}.get(self.name, self.name.lower().replace("_", " "))
        self.on_duty = self.name in ("PATROLLING", "TASK", "BACKING_OFF")
        self.is_for_charging = self.name in ("DOCKING", "CHARGING", "UNDOCKING")

    @classmethod
    def _missing_(cls, value: object) -> "Mode":
        """A mode of a later release counts as waiting."""
        return cls.WAITING


class Hold(enum.IntEnum):
    """What keeps the robot from patrolling. Each is named by its owner, who alone ends it."""

    PAUSE = 1
    OPERATOR_GOAL = 2
    REST = 3
    OFF_SHIFT = 4
    SIGHTING = 5


RESTS = frozenset({Hold.REST, Hold.OFF_SHIFT})  # the holds that it spends on its dock
PAUSES = frozenset({Hold.PAUSE, Hold.OPERATOR_GOAL})  # those in which a person may move it


class Need(enum.IntEnum):
    """Why the robot must charge."""

    NONE = 0
    LOW = 1
    UNKNOWN_LEVEL = 2
    FOUND_ON_DOCK = 3
    TOP_UP = 4


class Fault(enum.IntEnum):
    """What needs a person."""

    OTHER = 0
    NOT_READY = 1
    STUCK = 2
    LOST = 3
    POSE_UNUSABLE = 4
    DOCKING = 5
    DOCK_CLOSED = 6
    NO_CHARGE = 7
    STRANDED = 8
    BATTERY_UNUSABLE = 9
    POLICY_REFUSED = 10
    NOT_SAVED = 11
    CLOCK_BEHIND = 12


Faults = dict[Fault, str]  # each with a sentence for people
_LEAVE_IT_WORKING = frozenset(
    {Fault.POSE_UNUSABLE, Fault.POLICY_REFUSED, Fault.NOT_SAVED, Fault.CLOCK_BEHIND}
)

# Each reads on from "because".
SENT_HOME = "it was sent to its dock"
OFF_SHIFT = "there is no shift"
NEED_TEXTS = {
    Need.LOW: "its battery is low",
    Need.UNKNOWN_LEVEL: "its battery's level is unknown",
    Need.FOUND_ON_DOCK: "it was found on its dock",
    Need.TOP_UP: "a top-up is due",
}
TO_PATROL = "to patrol"  # why it undocks


class RobotState(NamedTuple):
    """A robot's mode, holds and faults, where it is, and the totals of this run.

    ``need``, ``holds`` and ``faults`` are plain numbers, as a later release may send others.
    """

    robot_id: str
    run_id: str
    policy_id: str
    sequence: int
    patrol_time: float
    mode: Mode
    on_duty: bool
    need: int
    simulated: bool
    holds: list[int]
    detail: str
    faults: list[int]
    fault_texts: list[str]
    offered_policy_id: str
    left_out: list[str]
    closed: list[str]
    overdue: list[str]
    goal: str
    x: float
    y: float
    yaw: float
    battery: float
    off_duty_time: float
    moves: int
    overruled: int
    missed_deadlines: int

    @property
    def is_resting(self) -> bool:
        return not RESTS.isdisjoint(self.holds)

    @property
    def is_hindered(self) -> bool:
        """Whether it has a fault that may affect how it drives or charges."""
        return not _LEAVE_IT_WORKING.issuperset(self.faults)

    @property
    def activity(self) -> str:
        return self.mode.activity

    @property
    def reason(self) -> str:
        """The words that read on from the activity."""
        if self.detail or self.mode is not Mode.PATROLLING:
            return self.detail
        parts = [listing(self.closed)] if self.closed else []
        if left_out := [name for name in self.left_out if name not in self.closed]:
            parts.append(f"{listing(left_out)}, which it cannot reach")
        return f"without {', and without '.join(parts)}" if parts else "by the policy"

    @property
    def fault(self) -> str:
        return "; ".join(self.fault_texts)

    @property
    def sentence(self) -> str:
        """The activity and the reason as one phrase."""
        return f"{self.activity} {self.reason}".replace(" because ", ", because ", 1)

"""The options of one robot's patrol."""

from dataclasses import dataclass, fields, replace

from rte_patrol.errors import PatrolError, quoted, require_positive
from rte_patrol.markov.top_ups import AUTO, BATTERY_LIFE, CHARGE_TIME, TopUps
from rte_patrol.options import FRACTION, METRES, SECONDS, option, options_of

_MAY_BE_ZERO = (
    "retries",
    "goal_timeout_factor",
    "max_absence",
    "resume_after",
    "low_battery",
    "pass_radius",
    "max_pose_error",
    "look_time",
    "hold_time",
)


@dataclass(frozen=True)
class PatrolSettings:
    """The patroller's options. Raises if they make no sense.

    Durations are seconds on the node's clock, of which each is ``time_scale`` of patrol time. Those
    that are facts of the site are patrol time: ``max_absence``, ``battery_life``, ``charge_time``,
    ``look_time`` and ``hold_time``.
    """

    robot_id: str = option("robot", "the robot's name in messages")
    start: str = option(
        "", "the waypoint to start at if the robot's pose is unknown", "name", unset="the first"
    )
    time_scale: float = option(1.0, "seconds of patrol time per second of the clock")
    goal_timeout: float = option(
        60.0, "how long a goal may take, on top of a multiple of its planned time", SECONDS
    )
    goal_timeout_factor: float = option(
        3.0, "the multiple of its planned time that a goal may take"
    )
    retries: int = option(2, "further tries at a failed goal before its waypoint is left out")
    back_off: float = option(
        1.0, "the rest after a failure, which doubles while failures go on", SECONDS
    )
    max_back_off: float = option(30.0, "the longest rest after a failure", SECONDS)
    leave_out: float = option(300.0, "how long a failing waypoint is left out for", SECONDS)
    stall_timeout: float = option(
        60.0, "how long the robot may fail to move before it counts as stuck", SECONDS
    )
    start_paused: bool = option(False, "wait for patrol/resume before the first move")
    resume_after: float = option(
        0.0, "how long after an operator's goal to resume by itself", SECONDS, unset="never"
    )
    max_absence: float = option(
        0.0, "how long any waypoint may go unvisited", SECONDS, unset="no limit"
    )
    task_timeout: float = option(30.0, "how long to wait for a waypoint's task", SECONDS)
    dock_waypoint: str = option("", "the waypoint to charge at, or to dock from", "name")
    dock_id: str = option("", "the dock to charge at, by Nav2's docking server", "name")
    low_battery: float = option(0.2, "the level by which the robot has left for its dock", FRACTION)
    resume_battery: float = option(0.9, "the level at which the robot patrols again", FRACTION)
    battery_timeout: float = option(
        60.0, "the age at which a reading of the battery is stale", SECONDS
    )
    charge_timeout: float = option(
        300.0, "how long the robot may be at its dock without charging", SECONDS
    )
    battery_life: float = option(
        BATTERY_LIFE, "how long the battery lasts, from full to empty", SECONDS
    )
    charge_time: float = option(CHARGE_TIME, "how long a charge takes, from empty to full", SECONDS)
    pass_radius: float = option(
        0.0,
        "the distance from a waypoint at which the robot drives on to the next",
        METRES,
        unset="it stops at each",
    )
    max_pose_error: float = option(
        2.0,
        "the standard deviation of its pose at which the robot counts as lost",
        METRES,
        unset="never",
    )
    look_time: float = option(20.0, "how long the robot looks round at an alarm's place", SECONDS)
    alarm_share: float = option(0.25, "the most of its time that alarms may take", FRACTION)
    hold_time: float = option(60.0, "how long the robot stands after a sighting", SECONDS)
    given: frozenset[str] = frozenset()  # options that the user has set, if only to their defaults

    def __post_init__(self) -> None:
        for field in fields(self):
            if not isinstance(value := getattr(self, field.name), str | bool | frozenset):
                require_positive(field.name, value, or_zero=field.name in _MAY_BE_ZERO)
        if self.alarm_share > 1:
            raise PatrolError(
                f"alarm_share is {self.alarm_share:g}, but must be a fraction, such as 0.25."
            )
        if not self.low_battery < self.resume_battery <= 1:
            raise PatrolError(
                f"low_battery is {self.low_battery:g} and resume_battery {self.resume_battery:g}, "
                "but both are fractions from 0 to 1, and the latter is the higher: say 0.2 and 0.9."
            )

    @property
    def charges(self) -> bool:
        return bool(self.dock_waypoint or self.dock_id)

    def with_top_ups(self, top_ups: TopUps) -> "PatrolSettings":
        """Take the dock and the battery's figures from a policy, unless they are set."""
        if self.dock_waypoint not in ("", AUTO, top_ups.dock_waypoint):
            raise PatrolError(
                f"dock_waypoint is {quoted(self.dock_waypoint)}, but the policy tops up at "
                f"{quoted(top_ups.dock_waypoint)}. Leave dock_waypoint out, or plan for that dock."
            )
        planned = {
            name: getattr(top_ups, name)
            for name in ("battery_life", "charge_time")
            if name not in self.given and getattr(self, name) == getattr(PatrolSettings, name)
        }
        return replace(self, dock_waypoint=top_ups.dock_waypoint, **planned)


PATROL_OPTIONS = options_of(PatrolSettings)
BATTERY_OPTIONS = [
    PATROL_OPTIONS[name]
    for name in ("low_battery", "resume_battery", "battery_life", "charge_time")
]

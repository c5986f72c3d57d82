"""What a patrol can be told."""

from dataclasses import dataclass, fields

from rte_patrol.errors import PatrolError, require_positive

_MAY_BE_ZERO = ("retries", "goal_timeout_factor", "max_absence", "resume_after", "low_battery")


@dataclass(frozen=True)
class PatrolSettings:
    """The patroller's parameters, described in docs/ros-interface.md.

    Durations are seconds on the node's clock, of which each is ``time_scale`` of patrol time. Those
    that are facts of the site are patrol time: ``max_absence``, ``battery_life``, ``charge_time``.
    """

    robot_id: str = "robot"
    start: str = ""
    time_scale: float = 1.0
    goal_timeout: float = 60.0
    goal_timeout_factor: float = 3.0
    retries: int = 2
    back_off: float = 1.0
    max_back_off: float = 30.0
    leave_out: float = 300.0
    stall_timeout: float = 60.0
    start_paused: bool = False
    resume_after: float = 0.0
    max_absence: float = 0.0
    task_timeout: float = 30.0
    dock_waypoint: str = ""
    dock_id: str = ""
    low_battery: float = 0.2
    resume_battery: float = 0.9
    battery_timeout: float = 60.0
    charge_timeout: float = 300.0
    battery_life: float = 14_400.0
    charge_time: float = 3600.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if not isinstance(value := getattr(self, field.name), str | bool):
                require_positive(field.name, value, or_zero=field.name in _MAY_BE_ZERO)
        if not self.low_battery < self.resume_battery <= 1:
            raise PatrolError(
                f"low_battery is {self.low_battery:g} and resume_battery {self.resume_battery:g}, "
                "but both are fractions from 0 to 1, and the latter is the higher: say 0.2 and 0.9."
            )

    @property
    def charges(self) -> bool:
        return bool(self.dock_waypoint or self.dock_id)

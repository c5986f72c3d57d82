"""What a patrol must remember across a restart, as plain values."""

from dataclasses import dataclass, field

from rte_patrol.patrol.machine import Patrol


@dataclass(frozen=True)
class Memento:
    absences: dict[str, float] = field(default_factory=dict)  # seconds since each last visit
    near: str = ""  # the waypoint at which the robot last stood
    paused: str = ""  # why, if it is
    closed: list[str] = field(default_factory=list)
    need: str = ""  # why it must charge, if it must
    sent_home: bool = False
    docked: bool = False
    battery: float | None = None  # of a simulated robot


def remember(patrol: Patrol) -> Memento:
    course, charging, policy = patrol.course, patrol.charging, patrol.policy
    here = course.here
    return Memento(
        {name: patrol.shift.now - time for name, time in course.seen.items()},
        policy.waypoints[here].name if policy and here is not None else course.start,
        patrol.paused.reason,
        sorted(course.closed),
        charging.need if charging else "",
        bool(charging and charging.sent_home),
        bool(charging and charging.docked),
        charging.level if charging and patrol.shift.driver.simulated else None,
    )


def recall(patrol: Patrol, memento: Memento, seconds_ago: float) -> None:
    """Make a new patrol carry on from an earlier one. Call it before any policy is offered."""
    course, charging = patrol.course, patrol.charging
    course.seen = {name: -absence - seconds_ago for name, absence in memento.absences.items()}
    course.start, course.closed = memento.near or course.start, set(memento.closed)
    patrol.paused.reason = memento.paused
    patrol.logbook.blame("the patroller was not running")
    if charging:
        if memento.battery is not None:
            charging.battery.simulate_from(memento.battery)
        charging.need, charging.sent_home = memento.need, memento.sent_home
        charging.set_docked(memento.docked)

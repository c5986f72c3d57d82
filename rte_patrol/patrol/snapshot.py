"""What a patrol must remember across a restart, as plain values."""

from dataclasses import dataclass, field

from rte_patrol.patrol.state_machine import Patrol


@dataclass(frozen=True)
class Snapshot:
    time: float = 0.0  # when it was taken, on the node's clock
    simulated: bool = False
    launch: str = ""  # tells a respawn within one launch from a new start
    absences: dict[str, float] = field(default_factory=dict)  # seconds since each last visit
    near: str = ""  # the waypoint at which the robot last stood
    paused: str = ""  # why, if it is
    closed: list[str] = field(default_factory=list)
    need: str = ""  # why it must charge, if it must
    sent_home: bool = False
    docked: bool = False
    battery: float | None = None  # of a simulated robot


def remember(patrol: Patrol, time: float = 0.0, launch: str = "") -> Snapshot:
    selector, charging, policy = patrol.selector, patrol.charging, patrol.policy
    here = selector.here
    return Snapshot(
        time,
        patrol.context.driver.simulated,
        launch,
        {name: patrol.context.now - seen for name, seen in selector.seen.items()},
        policy.waypoints[here].name if policy and here is not None else selector.start,
        patrol.paused.reason,
        sorted(selector.closed),
        charging.need if charging else "",
        bool(charging and charging.sent_home),
        bool(charging and charging.docked),
        charging.level if charging and patrol.context.driver.simulated else None,
    )


def recall(patrol: Patrol, snapshot: Snapshot, seconds_ago: float) -> None:
    """Make a new patrol carry on from an earlier one. Call it before any policy is offered."""
    selector, charging = patrol.selector, patrol.charging
    selector.seen = {name: -absence - seconds_ago for name, absence in snapshot.absences.items()}
    selector.start, selector.closed = snapshot.near or selector.start, set(snapshot.closed)
    patrol.paused.reason = snapshot.paused
    patrol.reporter.blame("the patroller was not running")
    if charging:
        if snapshot.battery is not None:
            charging.battery.simulate_from(snapshot.battery)
        charging.need, charging.sent_home = snapshot.need, snapshot.sent_home
        charging.set_docked(snapshot.docked)

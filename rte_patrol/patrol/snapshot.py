"""What a patrol must remember across a restart, as plain values."""

from dataclasses import dataclass, field, replace

from rte_patrol.patrol.charging.demand import Need
from rte_patrol.patrol.charging.dock_estimate import LastKnown
from rte_patrol.patrol.closed_waypoints import Closure
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.roadmap.model import Position


@dataclass(frozen=True)
class Snapshot:
    """All that a state file holds, but for the policy."""

    time: float  # when it was taken, on the node's clock
    simulated: bool
    launch: str  # tells a respawn within one launch from a new start
    absences: dict[str, float] = field(default_factory=dict)  # seconds since each last visit
    near: str = ""  # the waypoint at which the robot last stood
    paused: str = ""  # why, if it is
    paused_for_a_goal: bool = False
    closures: list[Closure] = field(default_factory=list)
    need: Need | None = None
    sent_home: bool = False
    dock: LastKnown = LastKnown.NOWHERE
    dock_position: Position | None = None
    battery: float | None = None  # the level of a modelled one


def remember(patrol: Patrol, time: float = 0.0, launch: str = "") -> Snapshot:
    selector, charger, now = patrol.selector, patrol.charger, patrol.context.now
    snapshot = Snapshot(
        time,
        patrol.context.driver.simulated,
        launch,
        absences={name: now - last for name, last in selector.absences.last.items()},
        near=selector.near,
        paused=patrol.paused.reason,
        paused_for_a_goal=bool(patrol.paused.reason) and patrol.paused.is_for_a_goal,
        closures=selector.closures.all(),
    )
    if charger is None:
        return snapshot
    return replace(
        snapshot,
        need=None if charger.demand.need is Need.TOP_UP else charger.demand.need,
        sent_home=charger.demand.sent_home,
        dock=charger.estimate.last_known,
        dock_position=charger.estimate.dock_position,
        battery=charger.battery.level if charger.battery.is_modelled else None,
    )


def recall(patrol: Patrol, snapshot: Snapshot, seconds_ago: float) -> None:
    """Make a new patrol carry on from an earlier one. Call it before any policy is offered."""
    selector, charger = patrol.selector, patrol.charger
    selector.absences.restore({name: s + seconds_ago for name, s in snapshot.absences.items()})
    selector.near = snapshot.near or selector.near
    patrol.take_closures(snapshot.closures)
    patrol.paused.reason, patrol.paused.is_for_a_goal = snapshot.paused, snapshot.paused_for_a_goal
    patrol.reporter.blame("the patroller was not running")
    if charger:
        if snapshot.battery is not None:
            charger.battery.model_from(snapshot.battery)
        charger.battery.plug(snapshot.dock.is_on)
        charger.demand.need, charger.demand.sent_home = snapshot.need, snapshot.sent_home
        if snapshot.sent_home:
            selector.absences.begin_rest()
        charger.estimate.last_known = snapshot.dock
        charger.estimate.dock_position = snapshot.dock_position

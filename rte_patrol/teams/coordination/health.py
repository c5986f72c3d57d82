"""What a team's planner tells people: who is away, and what nobody guards."""

from collections.abc import Sequence

from rte_patrol.diagnostic_status import Diagnosis, Level
from rte_patrol.errors import listing
from rte_patrol.incidents.incident import Incident
from rte_patrol.incidents.incident_log import OVERDUE
from rte_patrol.patrol.robot_state import Mode
from rte_patrol.teams.coordination.availability import Away
from rte_patrol.teams.coordination.coordinator import Coordinator


def absences(coordinator: Coordinator) -> list[str]:
    """Return a sentence for each robot that does not guard."""
    state = coordinator.state
    robots = zip(state.robots, state.reasons, strict=True) if state else ()
    return [f"{name} is away, because {reason}" for name, reason in robots if reason]


def troubles(coordinator: Coordinator, now: float, outlook: str = "") -> list[str]:
    """Return what needs attention. ``outlook`` ends the sentence on what nobody guards."""
    found, state, names = [], coordinator.state, coordinator.names
    if _is_deaf(coordinator, now):
        found.append("no robot is heard; any that still runs keeps the territory that it has")
    if state and state.unguarded:
        found.append(f"nobody guards {listing(state.unguarded)}{outlook}")
    found += (
        f"{names[robot]} has not taken its policy, so waypoints may be unguarded"
        for robot in coordinator.laggards(now)
    )
    for robot, member in enumerate(coordinator.availability.members):
        if (own := member.state) and not coordinator.availability.is_silent(robot, now):
            if own.faults:
                found.append(f"{names[robot]} has an error: {own.fault}")
            elif not member.away and own.mode is Mode.PAUSED:
                found.append(f"{names[robot]} is paused")
    closed = coordinator.closures.closed
    if overdue := [name for name in coordinator.overdue(now) if name not in closed]:
        found.append(f"overdue: {listing(overdue)}")
    return found


def incidents(
    coordinator: Coordinator, now: float, clock: float, warnings: Sequence[str] = ()
) -> list[Incident]:
    """Send robots to alarms, follow the site's troubles, and return the records to publish.

    A robot tells of its own faults. ``warnings`` are the launch's.
    """
    state, closed, found = coordinator.state, coordinator.closures.closed, {}
    for name, reason in zip(state.robots, state.reasons, strict=True) if state else ():
        if reason in (Away.SILENT.value, Away.STOPPED.value):
            found[f"silent {name}"] = f"{name} is {Away(reason).name.lower()}"
    if state and state.unguarded:
        found["unguarded"] = f"nobody guards {listing(state.unguarded, 4)}"
    if overdue := [name for name in coordinator.overdue(now) if name not in closed]:
        found[OVERDUE] = f"the team has missed its deadline at {listing(overdue, 4)}"
    if warnings:
        found["launch"] = "; ".join(warnings)
    coordinator.incidents.follow(found, clock)
    coordinator.dispatcher.update(coordinator.assignment.team.roadmap, now, clock)
    return coordinator.incidents.news(clock)


def diagnose(
    coordinator: Coordinator, now: float, outlook: str = "", warnings: Sequence[str] = ()
) -> Diagnosis:
    """Judge how well the whole site is guarded, for the planner's diagnostics."""
    state, closed = coordinator.state, sorted(coordinator.closures.closed)
    found = [*troubles(coordinator, now, outlook), *warnings]
    if closed:
        found.append(f"closed: {listing(closed)}")
    away = coordinator.availability.away.values()
    silent = any(coordinator.availability.is_silent(r, now) for r in range(len(coordinator.names)))
    amiss = (
        found or (state and silent) or any(why not in (Away.CHARGING, Away.RESTING) for why in away)
    )
    duties = zip(state.robots, state.on_duty, strict=True) if state else ()
    values = {
        "team_id": coordinator.assignment.team.id,
        "away": ", ".join(name for name, on_duty in duties if not on_duty),
        "unguarded": ", ".join(state.unguarded if state else ()),
        "closed": ", ".join(closed),
    }
    well = "every robot has its territory" if coordinator.in_charge else "listening for the robots"
    if coordinator.is_resting and not amiss:
        return Diagnosis(Level.OK, "resting, as every robot was sent to its dock", values)
    level = Level.ERROR if _is_deaf(coordinator, now) else Level.WARN if amiss else Level.OK
    return Diagnosis(level, "; ".join([*found, *absences(coordinator)]) or well, values)


def _is_deaf(coordinator: Coordinator, now: float) -> bool:
    """Until the first state, the robots may still be starting."""
    robots = range(len(coordinator.names))
    silent = all(coordinator.availability.is_silent(robot, now) for robot in robots)
    return silent and coordinator.state is not None

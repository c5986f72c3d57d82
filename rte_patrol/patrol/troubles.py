"""What is wrong with a robot, as far as it becomes an incident if it lasts."""

from rte_patrol.errors import listing
from rte_patrol.incidents.incident_log import OVERDUE
from rte_patrol.patrol.robot_state import Fault, Mode, RobotState
from rte_patrol.patrol.state_machine import Patrol

_LONG_PAUSE = 900.0  # s


def troubles_of(patrol: Patrol, state: RobotState) -> dict[str, str]:
    """Return a sentence for each trouble, by a key. A team's planner tells of the site's own."""
    context, loaded = patrol.context, patrol.selector.loaded
    faults = zip(state.faults, state.fault_texts, strict=True)
    found = {Fault(fault).name.lower(): text for fault, text in faults}
    paused = (context.now - context.mode_began) / context.settings.time_scale
    if state.mode is Mode.PAUSED and paused > _LONG_PAUSE and not state.is_resting:
        found["paused"] = f"the robot has been paused for over {_LONG_PAUSE / 60:g} minutes"
    if loaded is None or loaded.in_team or state.is_resting:
        return found
    if left_out := [
        name for name in state.left_out if name in loaded.guarded.keys() - state.closed
    ]:
        found["unguarded"] = f"the robot cannot reach {listing(left_out, 4)}"
    if overdue := patrol.selector.absences.overdue():
        found[OVERDUE] = f"the robot has missed its deadline at {listing(overdue, 4)}"
    return found

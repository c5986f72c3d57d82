"""What sets the patrollers of one launch apart."""

from collections.abc import Mapping

from rte_patrol.errors import PatrolError, quoted
from rte_patrol.nodes.common import parameter_values

_NOT_SHARED = ("start", "dock_waypoint", "dock_id", "state_file")


def own_settings(written: Mapping[str, parameter_values.Values]) -> dict[str, dict[str, str]]:
    """Return what to lay over each robot's values, where all robots have been given the same."""
    own = {robot: {"robot_id": robot} for robot in written}
    for key in (*_NOT_SHARED, "seed"):
        values = {settings[key] for settings in written.values()}
        if len(values) > 1 or (value := values.pop()) == "" or (key == "seed" and value < 0):
            continue
        if key == "seed":
            parts = [str(value + number) for number in range(len(written))]
        elif len(parts := parameter_values.listed(value)) != len(written):
            raise PatrolError(
                f"{key} is {quoted(value)}, but each of the {len(written)} robots needs its own. "
                "List them in the robots' order, with commas between."
            )
        for robot, part in zip(written, parts, strict=True):
            own[robot][key] = part
    return own

"""What sets the patrollers of one launch apart."""

import os
from collections.abc import Mapping
from itertools import combinations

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


def require_unshared(robots: Mapping[str, parameter_values.Values]) -> None:
    """Raise if two real robots would charge in one place, or any two write one state file."""
    for (one, first), (other, second) in combinations(robots.items(), 2):
        if key := _shared(first, second):
            advice = ", or a dock_id of its own there" if key == "dock_waypoint" else ""
            raise PatrolError(
                f"{one} and {other} both have the {key} {quoted(first[key])}. "
                f"Give each robot its own{advice}."
            )


def _shared(first: parameter_values.Values, second: parameter_values.Values) -> str | None:
    # Two docks may stand by one waypoint. Without a dock_id, the waypoint is the charger.
    dock = "dock_id" if first["dock_id"] and second["dock_id"] else "dock_waypoint"
    if first[dock] and first[dock] == second[dock] and first["driver"] != "sim":
        return dock
    files = [values["state_file"] for values in (first, second)]
    if all(files) and len({os.path.realpath(os.path.expanduser(file)) for file in files}) == 1:
        return "state_file"
    return None

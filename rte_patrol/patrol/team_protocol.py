"""What a team's robots and their planner tell each other. The files in msg/ document each field.

Visits are told by their age, so that no two clocks need agree.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from rte_patrol.incidents.incident import Callout
from rte_patrol.patrol.closed_waypoints import Closure

# Keys that a team's planner puts among the settings of the policies that it gives out.
IN_TEAM = "in_team"  # others stand in while this robot charges
STANDING_IN = "standing_in"  # the robot stands in for another, so late is better than never


class Absence(NamedTuple):
    """How long a waypoint that has a limit has gone without a visit."""

    waypoint: str
    seconds: float  # of patrol time
    reported: bool  # as a missed deadline
    by_other: bool = False  # the visit was another robot's; in orders only


class Heartbeat(NamedTuple):
    """What a robot tells its team's planner, besides its status."""

    run_id: str
    policy_id: str
    has_driven: bool
    is_idle: bool
    sent_home: bool
    max_absence: float
    absences: list[Absence]
    unreachable: list[str]
    closures: list[Closure]


class TeamOrders(NamedTuple):
    """What a team's planner tells one robot of the rest of the site."""

    relieved: bool
    absences: list[Absence]
    closures: list[Closure]


class Readiness(NamedTuple):
    """What a robot tells its team's planner, so that it can choose whom to send to an alarm."""

    run_id: str
    objection: str
    near: list[str]
    seconds: list[float]
    range: float
    callouts: list[Callout]


class Dispatch(NamedTuple):
    """The alarms that a team's planner sends one robot to."""

    callouts: list[Callout]


_Message = TypeVar("_Message", Heartbeat, TeamOrders, Readiness, Dispatch)
# The fields that hold messages.
_PARTS: dict[str, Any] = {"absences": Absence, "closures": Closure, "callouts": Callout}


def fields_of(value: _Message, make: Callable[..., Any]) -> dict[str, Any]:
    """Return the fields of its message. ``make`` builds a message from its name and its fields."""
    fields = _cast(value)
    for name in fields.keys() & _PARTS.keys():
        fields[name] = [make(_PARTS[name].__name__, **_cast(part)) for part in fields[name]]
    return fields


def from_message(kind: type[_Message], message: Any) -> _Message:
    """Return what a message holds. A part whose number is negative or NaN is left out."""
    fields = {name: getattr(message, name) for name in kind._fields}
    for name in fields.keys() & _PARTS.keys():
        part = _PARTS[name]
        parts = (
            part._make(getattr(item, field) for field in part._fields) for item in fields[name]
        )
        fields[name] = [part for part in parts if part[1] >= 0]
    return kind(**fields)


def _cast(value: Any) -> dict[str, Any]:
    """Generated messages do not check their fields' types."""
    return {name: cast(getattr(value, name)) for name, cast in type(value).__annotations__.items()}

"""A waypoint, and the table of its fields that files, messages and a policy's id follow."""

from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, NamedTuple

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, quoted
from rte_patrol.names import is_ros_name, printable


class WaypointField(NamedTuple):
    """How files, messages and a policy's id treat one of a waypoint's optional fields.

    A robot must obey a *duty*, so a duty is part of the id, and a release that does not know it
    refuses the policy. Any other field is only a fact about the site.
    """

    kind: type[float] | type[str]
    version: int = 1  # of the first policy file that could hold it
    is_duty: bool = False
    unit: str = ""  # of a number for which 0 means none


def _optional(*details: Any, **named: Any) -> Any:
    return field(default=None, metadata={"field": WaypointField(*details, **named)})


@dataclass(frozen=True)
class Waypoint:
    """A named place.

    ``priority`` says how much it matters; 0 marks a junction that is only driven through.
    ``x`` and ``y`` are metres and ``yaw`` is radians, in the roadmap's frame. On arrival the
    robot calls the service ``task``, and stays for ``dwell`` seconds, that call included. It comes
    back within ``max_absence`` seconds. For these three, 0 or empty means none. ``floor`` names its
    floor, if the site has several, and ``lift`` the lift whose cabin it is in. An attack there
    takes ``attack_duration`` seconds, and one look notices it with the chance ``detection``.
    Without those, the site's hold.
    """

    name: str
    priority: float = 1.0
    x: float | None = _optional(float)
    y: float | None = _optional(float)
    yaw: float | None = _optional(float)
    dwell: float | None = _optional(float, 2, is_duty=True, unit="seconds")
    task: str | None = _optional(str, 2, is_duty=True)
    max_absence: float | None = _optional(float, 2, is_duty=True, unit="seconds")
    floor: str | None = _optional(str, 3)
    lift: str | None = _optional(str, 3)
    attack_duration: float | None = _optional(float, 4, unit="seconds")
    detection: float | None = _optional(float, 4)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise RoadmapError("a waypoint's name is empty or not text. Give it a name.")
        label = f"waypoint {quoted(self.name)}"
        if len(self.name) > limits.NAME_LENGTH or self.name != printable(self.name):
            raise RoadmapError(
                f"{label}: a name is one line of at most {limits.NAME_LENGTH} printable "
                "characters. Rename it."
            )
        if not 0 <= self.priority <= limits.MAGNITUDE:
            raise RoadmapError(f"{label}: priority is {self.priority:g}, but must be 0 or more.")
        if (self.x is None) != (self.y is None):
            raise RoadmapError(f"{label}: it has only one of x and y. Give both, or neither.")
        if self.task not in (None, "") and not (
            isinstance(self.task, str) and is_ros_name(self.task)
        ):
            raise RoadmapError(
                f"{label}: task is {self.task!r:.60}, but must name a ROS service, such as "
                "camera/take_picture: words of letters, digits and _, joined by /, of which none "
                "starts with a digit."
            )
        object.__setattr__(self, "priority", float(self.priority) + 0.0)
        for key, declared in WAYPOINT_FIELDS.items():
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, _checked(f"{label}: {key}", value, declared))
        checked_detection(self.detection, f"{label}: detection")

    @property
    def given(self) -> dict[str, Any]:
        """Its name, its priority, and the other fields that it has."""
        return {key: value for key, value in vars(self).items() if value is not None}

    @property
    def duties(self) -> dict[str, Any]:
        """Those of ``dwell``, ``task`` and ``max_absence`` that it has."""
        return {key: value for key in DUTIES if (value := getattr(self, key)) is not None}

    @property
    def position(self) -> tuple[float, float] | None:
        """(x, y) in metres, if known."""
        return None if self.x is None or self.y is None else (self.x, self.y)


# To add a field, declare it above. Every file format of ours and the policy message follow.
WAYPOINT_FIELDS: dict[str, WaypointField] = {
    own.name: own.metadata["field"] for own in fields(Waypoint) if own.metadata
}
DUTIES = tuple(key for key, declared in WAYPOINT_FIELDS.items() if declared.is_duty)


def _checked(label: str, value: Any, declared: WaypointField) -> float | str | None:
    """Return the value of an optional field as it is stored, or raise."""
    if declared.kind is str:
        if value and not (isinstance(value, str) and value == printable(value)):
            raise RoadmapError(f"{label} is {value!r:.60}, but must be a name.")
        return value or None
    if not declared.unit:
        if isinstance(value, str | list | dict) or not abs(value) <= limits.MAGNITUDE:
            raise RoadmapError(f"{label} is {value}, but must be a finite number.")
        return float(value) + 0.0
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value <= limits.MAGNITUDE):
        raise RoadmapError(
            f"{label} is {value!r:.60}, but must be a finite number of {declared.unit}, "
            "or 0 for none."
        )
    return float(value) or None


def checked_detection(chance: float | None, what: str = "detection") -> float | None:
    if chance is not None and not 0.01 <= chance <= 1:
        example = f"{chance / 100:g} for {chance:g}%" if 1 < chance <= 100 else "0.7 for 70%"
        raise RoadmapError(
            f"{what} is {chance:g}, but must be a chance from 0.01 to 1. Write {example}."
        )
    return None if chance is None else float(chance)


def as_junction(waypoint: Waypoint) -> Waypoint:
    """Return a waypoint as a robot sees it that does not guard it."""
    no_duties: dict[str, Any] = dict.fromkeys(DUTIES)
    return replace(waypoint, priority=0.0, **no_duties)

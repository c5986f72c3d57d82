"""The record of an incident, and the call for a robot. The files in msg/ document each field."""

import enum
import math
from typing import Any, NamedTuple

from rte_patrol.errors import quoted


class Kind(enum.IntEnum):
    """What has happened."""

    ALARM = 1
    SIGHTING = 2
    FAULT = 3


class Response(enum.IntEnum):
    """How far the latest call for a robot has come."""

    NONE = 0
    WANTED = 1
    ON_THE_WAY = 2
    LOOKING = 3
    POSTPONED = 4
    LOOKED = 5
    UNANSWERED = 6


UNDER_WAY = frozenset({Response.WANTED, Response.ON_THE_WAY, Response.LOOKING, Response.POSTPONED})


class Incident(NamedTuple):
    """One alarm, sighting or lasting fault, with its steps so far.

    Times are seconds on the clock of the node that keeps it, and 0 for a step that has not come.
    """

    id: str
    kind: int
    place: str
    x: float
    y: float
    priority: float
    source: str
    robot_id: str
    raised: float
    repeated: float
    count: int = 1  # type: ignore[assignment]
    text: str = ""
    response: int = Response.NONE
    callouts: int = 0
    arrived: float = 0.0
    ended: float = 0.0
    acknowledged: float = 0.0
    closed: float = 0.0
    user: str = ""
    note: str = ""
    picture: str = ""
    drill: bool = False
    simulated: bool = False

    @property
    def outcome(self) -> str:
        """What has come of it, in words that read on from its kind and place."""
        if self.kind == Kind.FAULT:
            return self.text
        if self.kind == Kind.SIGHTING:
            return f"{self.robot_id} has seen someone{' in a drill' * self.drill}"
        return _OUTCOMES.get(self.response, "{text}").format(robot=self.robot_id, text=self.text)

    @property
    def sentence(self) -> str:
        """All of it as one line, for a log."""
        kind = {each: each.name.lower() for each in Kind}.get(self.kind, "incident")  # type: ignore[call-overload]
        where = f" at {quoted(self.place)}" if self.place else ""
        steps = [self.outcome, *[f"raised {self.count:,} times"] * (self.count > 1)]
        steps += ["it is over"] * bool(self.ended)
        steps += [f"acknowledged by {quoted(self.user)}"] * bool(self.acknowledged)
        return f"{kind} {self.id}{where}: {'; '.join(steps)}"

    def fields(self) -> dict[str, Any]:
        """Return it for JSON, which has null for a coordinate that is not known."""
        return self._asdict() | ({"x": None, "y": None} if math.isnan(self.x + self.y) else {})


_OUTCOMES: dict[int, str] = {
    Response.WANTED: "a robot is being called",
    Response.ON_THE_WAY: "{robot} is on its way",
    Response.LOOKING: "{robot} is looking round",
    Response.POSTPONED: "{robot} stays on patrol for now, because {text}",
    Response.LOOKED: "{robot} has looked",
    Response.UNANSWERED: "nobody could go, because {text}",
}


class Callout(NamedTuple):
    """One call for a robot to go to an alarm. In the robot's answer, it says how far that is."""

    id: str
    number: int
    place: str
    x: float
    y: float
    priority: float
    raised: float
    response: int = Response.WANTED
    reason: str = ""
    since_arrival: float = 0.0

"""The incidents that one process keeps. It does no I/O and reads no clock."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.incidents.incident import UNDER_WAY, Callout, Incident, Kind, Response
from rte_patrol.incidents.places import NOWHERE, Place
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.names import printable, tidy

OVERDUE = "overdue"  # the one trouble that is an incident however soon it ends
LASTING = 20.0  # s for which any other must last
QUIET = 300.0  # s without a repeat, after which an alarm is over

_CLEAR = 60.0  # s without a trouble, after which it is over
_SAME_PLACE = 3.0  # m
_BETWEEN_CALLOUTS = 5.0  # s
_TOO_LATE = 1800.0  # s after an alarm's last repeat, from which no robot is sent
_COUNT_EVERY = 30.0  # s between two records that differ only in their counts and texts
_KEPT = 50  # incidents that are over


class IncidentLog:
    """Makes one record of each incident, and says when one has changed.

    ``clock`` is seconds on the node's clock, which may be set back or forward at any time. Ids
    begin with ``run_id``, so that no two processes or runs share one.
    """

    def __init__(self, run_id: str, robot_id: str = "", simulated: bool = False) -> None:
        self.incidents: dict[str, Incident] = {}  # by id, the oldest first
        self._run_id, self._robot_id, self._simulated = run_id, robot_id, simulated
        self._count = 0
        self._open: dict[str, None] = {}  # the ids of those that are not over
        self._changed: dict[str, None] = {}
        self._told: dict[str, tuple[Incident, float]] = {}  # each one's last record, and when
        self._answered: dict[str, tuple[int, float]] = {}  # an alarm's count then, and when
        self._troubles: dict[str, float] = {}  # when each began that is no incident yet

    @property
    def is_idle(self) -> bool:
        return not (self._open or self._changed)

    def alarm(self, place: Place, source: str, clock: float) -> Incident:
        """Raise an alarm, or count it as a repeat of the one that is open at that place."""
        self._settle(clock)
        alarms = list(self._open_ones(Kind.ALARM))
        for incident in alarms:
            is_near = math.dist((incident.x, incident.y), (place.x, place.y)) < _SAME_PLACE
            if incident.place == place.name or (is_near and place.is_point):
                self.repeat(incident.id, clock)
                self._settle(clock)
                return self.incidents[incident.id]
        if len(alarms) >= limits.ALARMS:
            raise PatrolError(f"{len(alarms)} alarms are open, which is the limit. Close some.")
        return self.add(Kind.ALARM, place, source, clock, response=Response.WANTED, callouts=1)

    def add(self, kind: Kind, place: Place, source: str, clock: float, **more: Any) -> Incident:
        """Begin an incident."""
        self._count += 1
        name = f"{self._run_id}-{self._count}"
        self.incidents[name] = Incident(
            *(name, kind, place.name, place.x, place.y, place.priority),
            *(_one_line(source), self._robot_id, clock, clock),
            simulated=self._simulated,
            **more,
        )
        self._open[name] = self._changed[name] = None
        return self.incidents[name]

    def change(self, name: str, **fields: Any) -> None:
        """Change the fields of an incident, if it is still kept."""
        if (old := self.incidents.get(name)) and (new := old._replace(**fields)) != old:
            self.incidents[name], self._changed[name] = new, None
            if new.ended:
                self._open.pop(name, None)

    def repeat(self, name: str, clock: float) -> None:
        self.change(name, count=self.incidents[name].count + 1, repeated=clock)

    def callouts(self, clock: float) -> list[Callout]:
        """Return a call for each alarm that a robot should be dealing with."""
        self._settle(clock)
        return [
            Callout(own.id, own.callouts, own.place, own.x, own.y, own.priority, own.raised)
            for own in self._open_ones(Kind.ALARM)
            if own.response in UNDER_WAY
        ]

    def answer(self, callout: Callout, robot_id: str, clock: float) -> None:
        """Take a robot's word on how far it has come, unless that is about an earlier call."""
        own = self.incidents.get(callout.id)
        if own is None or own.callouts != callout.number or own.response not in UNDER_WAY:
            return
        is_there = callout.response in (Response.LOOKING, Response.LOOKED)
        arrived = own.arrived or (clock - callout.since_arrival if is_there else 0.0)
        response = callout.response
        self.change(
            own.id, response=response, text=callout.reason, robot_id=robot_id, arrived=arrived
        )
        if response not in UNDER_WAY:
            self._answered[own.id] = own.count, clock

    def follow(
        self, troubles: Mapping[str, str], clock: float, where: Callable[[], Place] | None = None
    ) -> None:
        """Take all that is wrong now, as sentences by keys. Each key has one incident at a time."""
        faults = {own.source: own for own in self._open_ones(Kind.FAULT)}
        self._troubles = {key: self._troubles.get(key, clock) for key in troubles}
        for key, text in troubles.items():
            if own := faults.get(key):
                self.incidents[own.id] = own._replace(repeated=clock)  # which is no news
                self.change(own.id, text=text)
            elif key == OVERDUE or _apart(clock, self._troubles[key]) >= LASTING:
                place, began = where() if where else NOWHERE, self._troubles[key]
                self.add(Kind.FAULT, place, key, began, text=text)
        for key, own in faults.items():
            if key not in troubles and _apart(clock, own.repeated) >= _CLEAR:
                self.change(own.id, ended=own.repeated)

    def acknowledge(self, name: str, user: str, note: str, clock: float) -> Incident:
        """Note that a person knows of an incident. With a ``note``, that also closes it."""
        if (own := self.incidents.get(name := tidy(name))) is None:
            raise PatrolError(f"there is no incident {quoted(name)} here. Check its id.")
        if not (user := _one_line(user)):
            raise PatrolError("an incident is acknowledged by someone. Give the user's name.")
        if not own.acknowledged:
            self.change(name, acknowledged=clock, user=user)
        if note := _one_line(note):
            if own.closed:
                raise PatrolError(f"this incident is closed already, with {quoted(own.note)}.")
            by = "" if own.user in ("", user) else f" ({user})"
            self.change(name, closed=clock, note=note + by)
        if note and own.kind == Kind.ALARM and not own.ended:
            if own.response in UNDER_WAY:
                has_looked = Response.LOOKED if own.arrived else Response.UNANSWERED
                self.change(name, response=has_looked, text="it was closed first")
            self.change(name, ended=clock)
        return self.incidents[name]

    def news(self, clock: float) -> list[Incident]:
        """Return the records to publish: each new step at once, and a new count now and then."""
        due = []
        for name in list(self._changed):
            own, (told, when) = self.incidents[name], self._told.get(name, (None, 0.0))
            if not told or _step(own) != _step(told) or _apart(clock, when) >= _COUNT_EVERY:
                del self._changed[name]
                self._told[name] = own, clock
                due.append(own)
        if due:
            self._forget_oldest()
        return due

    def save(self) -> list[dict[str, Any]]:
        return [incident.fields() for incident in self.incidents.values()]

    def restore(self, saved: JsonObject) -> None:
        """Take the ``incidents`` that an earlier run saved. All of them are published again."""
        for entry in saved.entries("incidents", 10 * limits.ALARMS):
            own = self.incidents.setdefault(entry.get("id", str), _incident_in(entry))
            self._changed[own.id] = None
            if not own.ended:
                self._open[own.id] = None

    def _open_ones(self, kind: Kind) -> Iterator[Incident]:
        return (own for name in list(self._open) if (own := self.incidents[name]).kind == kind)

    def _settle(self, clock: float) -> None:
        """Call a robot again for each alarm that was repeated, and end those that are quiet."""
        for own in self._open_ones(Kind.ALARM):
            if own.response in UNDER_WAY:
                if _apart(clock, own.repeated) > _TOO_LATE and own.response == Response.WANTED:
                    self.change(own.id, response=Response.UNANSWERED, text="it is too long ago")
                continue
            count, when = self._answered.setdefault(own.id, (own.count, clock))
            if own.count > count and _apart(clock, when) >= _BETWEEN_CALLOUTS:
                del self._answered[own.id]
                self.change(own.id, response=Response.WANTED, callouts=own.callouts + 1, text="")
            elif own.count == count and _apart(clock, own.repeated) >= QUIET:
                self.change(own.id, ended=max(when, own.repeated + QUIET))

    def _forget_oldest(self) -> None:
        """Those that a person has seen go first."""
        over = [own for own in self.incidents.values() if own.ended and own.id not in self._changed]
        for own in sorted(over, key=lambda own: not own.acknowledged)[:-_KEPT]:
            del self.incidents[own.id], self._told[own.id]
            self._answered.pop(own.id, None)


def _step(own: Incident) -> tuple[object, ...]:
    return own.response, own.robot_id, own.ended, own.acknowledged, own.closed, own.picture


def _apart(clock: float, earlier: float) -> float:
    """A clock that is set back must not stop a timer."""
    return abs(clock - earlier)


def _one_line(text: str) -> str:
    return tidy(printable(text))[: limits.NOTE_LENGTH]


def _incident_in(entry: JsonObject) -> Incident:
    def value(key: str, kind: type) -> Any:
        if key in ("x", "y") and entry.content.get(key) is None:
            return math.nan
        return kind(entry.number(key)) if kind in (int, float) else entry.get(key, kind)

    return Incident(*(value(key, kind) for key, kind in Incident.__annotations__.items()))

"""The alerts that wait to be sent, and when each destination gets which. It reads no clock."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, NamedTuple

from rte_patrol.alerts.texts import Alert, alerts_for
from rte_patrol.incidents.incident import Incident
from rte_patrol.markov.json_objects import JsonObject

_BURST, _EVERY = 5, 60.0  # messages at once, and the seconds for each further one
_ONE_BY_ONE = 3  # waiting alerts, at most; more become a summary
_LINES, _PICTURES = 10, 3  # of a summary, at most
_FIRST_RETRY, _LONGEST_RETRY = 1.0, 15.0  # s
_PICTURE_TIME = 3.0  # s that an alert waits for its picture
_MOST_WAITING, _MOST_TOLD = 1_000, 5_000
_OLD = 86_400.0  # s since an incident ended, from which it is no news


class Message(NamedTuple):
    """One alert or a summary. ``upto`` counts the alerts up to its last."""

    text: str
    pictures: list[str]  # the ids of incidents
    upto: int


@dataclass
class _Destination:
    """Times are seconds of real time."""

    sent: int  # alerts, counted from the first that there ever was
    allowed_from: float = -math.inf  # when it would have its whole burst again
    retry_from: float = -math.inf
    failures: int = 0


class Outbox:
    """Makes alerts of incidents, and keeps each until every destination has had it.

    A destination is named by a key that holds no secret. ``clock`` is the node's, and ``now`` is
    seconds of real time.
    """

    def __init__(self, destinations: Collection[str]) -> None:
        self.timezone: tzinfo | None = None  # of the site, if it is not this computer's
        self._destinations = {key: _Destination(0) for key in destinations}
        self._waiting: list[Alert] = []
        self._first = 0  # the number of the first of those
        self._queued: dict[str, float] = {}  # when each picture began to be waited for
        self._told: dict[str, list[str]] = {}  # the steps of each incident

    def backlog(self, key: str) -> int:
        """Return how many alerts a destination has yet to get."""
        return self._first + len(self._waiting) - self._destinations[key].sent

    def failures(self, key: str) -> int:
        """Return how many tries in a row have failed."""
        return self._destinations[key].failures

    def hear(self, incident: Incident, clock: float) -> list[Alert]:
        """Take an incident, as often as it comes. Return the alerts that are new."""
        told = self._told.get(incident.id, [])
        if not told and incident.ended and (incident.acknowledged or clock > incident.ended + _OLD):
            return []
        if new := alerts_for(incident, told, clock, self.timezone):
            self._told.pop(incident.id, None)
            self._told[incident.id] = [*told, *new]
            self._waiting += new.values()
            self._trim()
        return list(new.values())

    def due(self, key: str, now: float, has_picture: Callable[[str], bool]) -> Message | None:
        """Return what to send to a destination now, if anything. Then call ``note_result``."""
        own = self._destinations[key]
        waiting = self._waiting[max(own.sent - self._first, 0) :]
        if not waiting or now < max(own.retry_from, own.allowed_from - (_BURST - 1) * _EVERY):
            return None
        count = self.backlog(key)
        is_storm = count > _ONE_BY_ONE or now < own.allowed_from - (_BURST - count) * _EVERY
        alerts = waiting if is_storm else waiting[:1]
        wanted = [alert.picture_of for alert in alerts if alert.picture_of]
        for name in (name for name in wanted if not has_picture(name)):
            if len(alerts) == 1 and now < self._queued.setdefault(name, now) + _PICTURE_TIME:
                return None
        text = _summary(alerts, count) if is_storm and count > 1 else alerts[0].text
        pictures = [name for name in wanted if has_picture(name)][-_PICTURES:]
        return Message(text, pictures, own.sent + (count if is_storm else 1))

    def note_result(self, key: str, message: Message, is_sent: bool, now: float) -> None:
        own = self._destinations[key]
        own.failures = 0 if is_sent else own.failures + 1
        if is_sent:
            own.sent, own.allowed_from = message.upto, max(own.allowed_from, now) + _EVERY
            self._trim()
        else:
            own.retry_from = now + min(_FIRST_RETRY * 2 ** min(own.failures - 1, 9), _LONGEST_RETRY)

    def save(self) -> dict[str, Any]:
        return {
            "alerts": [alert._asdict() for alert in self._waiting],
            "first": self._first,
            "sent": {key: own.sent for key, own in self._destinations.items()},
            "told": self._told,
        }

    def restore(self, saved: JsonObject) -> None:
        """Carry on from ``save``. A destination that is new gets all that still waits."""
        waiting = [
            Alert(entry.get("text", str), entry.number("clock"), entry.get("picture_of", str))
            for entry in saved.entries("alerts", _MOST_WAITING)
        ]
        first, sent, told = (
            saved.whole("first"),
            *(JsonObject(saved.get(k, dict), k) for k in ("sent", "told")),
        )
        self._told = {name: told.get(name, list) for name in told.content}
        counts = {
            key: sent.whole(key) if key in sent.content else first for key in self._destinations
        }
        self._destinations = {key: _Destination(count) for key, count in counts.items()}
        self._waiting, self._first = waiting, first

    def _trim(self) -> None:
        """Drop what all have had, and the oldest past the limits. A summary still counts those."""
        end = self._first + len(self._waiting)
        first = max(
            min((own.sent for own in self._destinations.values()), default=end),
            end - _MOST_WAITING,
            self._first,
        )
        self._waiting, self._first = self._waiting[first - self._first :], first
        self._queued = {
            a.picture_of: t
            for a in self._waiting
            if (t := self._queued.get(a.picture_of)) is not None
        }
        for name in list(self._told)[:-_MOST_TOLD]:
            del self._told[name]


def _summary(alerts: list[Alert], count: int) -> str:
    """Keep the sightings first, and then the latest, in their order."""
    kept = sorted(range(len(alerts)), key=lambda k: (bool(alerts[k].picture_of), k))[-_LINES:]
    lines = [f"{count:,} alerts:", *(alerts[number].text for number in sorted(kept))]
    more = [f"And {count - len(kept):,} more."] if count > len(kept) else []
    return "\n".join([*lines, *more])

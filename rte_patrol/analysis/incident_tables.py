"""Incidents as tables: each one's steps, and how quickly alarms were answered."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rte_patrol.analysis.tables import Lines, Table, duration
from rte_patrol.incidents.incident import Incident, Kind, Response


@dataclass(frozen=True)
class AlarmTimes:
    """The seconds from an alarm to the first robot's arrival. They are None with no arrival."""

    alarms: int
    answered: int
    unanswered: int
    median: float | None
    longest: float | None

    @classmethod
    def of(cls, incidents: Iterable[Incident]) -> "AlarmTimes":
        alarms = [own for own in incidents if own.kind == Kind.ALARM]
        times = [own.arrived - own.raised for own in alarms if own.arrived]
        unanswered = sum(own.response == Response.UNANSWERED and not own.arrived for own in alarms)
        median = float(np.median(times)) if times else None
        return cls(len(alarms), len(times), unanswered, median, max(times, default=None))

    def lines(self) -> Lines:
        counts = f"{self.alarms:,}: {self.answered:,} answered, {self.unanswered:,} unanswered"
        times = f"{duration(self.median)} at the median, and {duration(self.longest)} at most"
        return [("alarms", counts), ("time to respond", times)]


def _local(clock: float) -> str:
    return f"{datetime.fromtimestamp(min(max(clock, 0.0), 1e11)).astimezone():%Y-%m-%d %H:%M:%S %Z}"


def incident_table(incidents: Collection[Incident]) -> Table:
    """Return a row for each incident, at this computer's local time."""
    header = ["raised", "place", "what came of it", "times", "robot there after", "acknowledged by"]
    return [*header, "note"], [
        [
            _local(own.raised),
            own.place or "–",
            f"alarm: {own.outcome}" if own.kind == Kind.ALARM else own.outcome,
            f"{own.count:,}",
            duration(own.arrived - own.raised if own.arrived else None),
            own.user or "–",
            own.note or "–",
        ]
        for own in incidents
    ]

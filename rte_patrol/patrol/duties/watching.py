"""Standing still after a sighting. The robot never approaches or follows anyone."""

import math
from dataclasses import dataclass
from typing import Any

from rte_patrol.incidents.incident import Incident, Kind
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.duties.base import Duty, Parts
from rte_patrol.patrol.robot_state import Hold, Mode
from rte_patrol.patrol.routine import Routine, Wait

_OUT_OF_VIEW = 10.0  # s on the node's clock, after which the next person is another
_ELSEWHERE = 10.0  # m from a sighting, likewise
_SEEN = "it has seen someone"


@dataclass
class _Sighting:
    """One that is not over. Times are patrol time."""

    last_seen: float
    hold_end: float


class Watching(Duty):
    """Holds the robot for hold_time after each new sighting, or until that is acknowledged.

    A person who stays in view is one sighting, and holds the robot only once. So nobody can keep
    it from its patrol by standing there. Nor is a robot held whose battery is low.
    """

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._sightings: dict[str, _Sighting] = {}  # by the id of the incident

    def sight(self, source: str, drill: bool = False) -> Incident:
        """Note that the robot has a person in view, and return the incident."""
        context, log, place = self._context, self._context.incidents, self._selector.place()
        self.update()
        for name, sighting in self._sightings.items():
            own = log.incidents[name]
            if own.drill == drill and not math.dist((own.x, own.y), place[1:3]) > _ELSEWHERE:
                sighting.last_seen = context.now
                log.repeat(name, context.clock)
                return log.incidents[name]
        own = log.add(Kind.SIGHTING, place, source, context.clock, drill=drill)
        self._sightings[own.id] = _Sighting(context.now, context.now + context.settings.hold_time)
        self.update()
        return own

    def update(self) -> None:
        context, log = self._context, self._context.incidents
        if not (self._sightings or Hold.SIGHTING in context.holds):
            return
        is_low = context.battery_level() <= context.settings.low_battery
        for name, sighting in list(self._sightings.items()):
            if is_low or log.incidents[name].acknowledged:
                sighting.hold_end = -math.inf
            if context.now >= self._end_of(sighting):
                del self._sightings[name]
                log.change(name, ended=context.clock)
        if context.now >= self._hold_end:
            context.holds.release(Hold.SIGHTING)
        elif Hold.SIGHTING not in context.holds:
            context.holds.take(Hold.SIGHTING, _SEEN)

    def is_due(self) -> bool:
        return Hold.SIGHTING in self._context.holds

    def work(self) -> Routine[None]:
        if self._goal_runner.is_passing:
            self._goal_runner.halt()
            self._selector.lose_place()
        if self._context.wait.mode in (Mode.DOCKING, Mode.UNDOCKING):
            self._context.lose_sight()  # it may have stopped on its dock, or off it
        yield Wait(Mode.WATCHING, f"because {_SEEN}", self._hold_end)

    def interrupts(self) -> bool:
        return self.is_due() and self._context.wait.mode not in (Mode.WATCHING, Mode.PAUSED)

    def next_interruption(self) -> float:
        if not self._sightings:
            return math.inf
        return (
            self._context.now
            if self.interrupts()
            else min(map(self._end_of, self._sightings.values()))
        )

    def save(self) -> dict[str, Any]:
        now = self._context.now
        return {name: max(own.hold_end - now, 0.0) for name, own in self._sightings.items()}

    def restore(self, saved: JsonObject, seconds_ago: float) -> None:
        now = self._context.now
        for name in saved.content.keys() & self._context.incidents.incidents.keys():
            left = saved.number(name) - seconds_ago
            self._sightings[name] = _Sighting(now - seconds_ago, now + left)

    @property
    def _hold_end(self) -> float:
        return max((own.hold_end for own in self._sightings.values()), default=-math.inf)

    def _end_of(self, sighting: _Sighting) -> float:
        out_of_view = _OUT_OF_VIEW * self._context.settings.time_scale
        return max(sighting.hold_end, sighting.last_seen + out_of_view)

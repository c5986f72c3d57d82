"""Following the policy, which a robot does whenever no other duty is due."""

import math
from typing import Any

from rte_patrol.errors import PatrolError
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.closed_waypoints import Closure
from rte_patrol.patrol.duties.base import Duty
from rte_patrol.patrol.robot_state import Fault, Faults
from rte_patrol.patrol.routine import Routine


class Patrolling(Duty):
    """Makes one move after another, and keeps the deadlines and the closures."""

    def is_due(self) -> bool:
        return True

    def work(self) -> Routine[None]:
        selector = self._selector
        if selector.top_ups.under_way:
            yield from self._executor.end_top_up(selector.top_ups.under_way)
        elif not ((trip := selector.choose()) and trip.is_top_up):  # which the charger carries out
            yield from self._executor.move(trip)

    def next_interruption(self) -> float:
        return self._selector.absences.due

    def faults(self) -> Faults:
        faults = self._context.localisation.faults()
        if self._context.wait.mode.on_duty and self._goal_runner.gets_nowhere:
            return {Fault.STUCK: "the robot reaches no waypoint"} | faults
        return faults

    def lose_sight(self) -> None:
        self._selector.lose_sight()
        self._goal_runner.progress.lose_sight()

    def save(self) -> dict[str, Any]:
        selector, now = self._selector, self._context.now
        unvisited, by_shift = sorted(selector.absences.assumed), sorted(selector.closures.by_shift)
        return {
            "absences": {name: now - last for name, last in selector.absences.last.items()},
            "near": selector.near,
            "closures": selector.closures.all(),
            **({"unvisited": unvisited} if unvisited else {}),
            **({"closed_by_shift": by_shift} if by_shift else {}),
        }

    def restore(self, saved: JsonObject, seconds_ago: float) -> None:
        absences = JsonObject(saved.get("absences", dict), f"{saved.label}absences.")
        seconds = {name: absences.number(name) for name in absences.content}
        closures = [_closure(entry) for entry in saved.get("closures", list)]
        self._selector.restore(saved.get("near", str), closures)
        self._selector.closures.follow_shift(map(str, saved.get("closed_by_shift", list, [])))
        unvisited = set(map(str, saved.get("unvisited", list, [])))
        self._selector.absences.restore(seconds, unvisited, seconds_ago)


def _closure(entry: Any) -> Closure:
    match entry:
        case [str(), int() | float(), bool()] if 0 <= entry[1] < math.inf:
            return Closure(*entry)
    raise PatrolError("a closure must be a waypoint, a time, and true or false.")

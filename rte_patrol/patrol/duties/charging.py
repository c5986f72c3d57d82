"""Going to the dock, for a charge or a rest. ``charging/`` has how that is done."""

import math
from functools import cached_property
from typing import Any

from rte_patrol.errors import require_choice
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.markov.top_ups import top_ups_in
from rte_patrol.patrol.charging.charger import Charger
from rte_patrol.patrol.charging.dock_estimate import LastKnown
from rte_patrol.patrol.duties.base import Duty
from rte_patrol.patrol.move_executor import ALL_CLOSED
from rte_patrol.patrol.robot_state import Fault, Faults, Hold, Mode, Need
from rte_patrol.patrol.routine import Routine, Wait

_NO_READING = Wait(Mode.WAITING, "for a reading of the battery")


class Charging(Duty):
    """Runs the charger, if the robot has a dock."""

    @property
    def charger(self) -> Charger | None:
        """There is one if the settings name a dock, or once a policy with top-ups has."""
        return self._charger if self._context.settings.charges else None

    @cached_property
    def _charger(self) -> Charger:
        return Charger(*self._parts)

    def is_due(self) -> bool:
        if (charger := self.charger) is None and Hold.REST in self._context.holds:
            self._context.holds.release(Hold.REST)  # it was saved by a run that had a dock
            self._selector.absences.end_rest()
        return charger is not None and (charger.awaits_reading() or not charger.may_patrol())

    def work(self) -> Routine[None]:
        if self._charger.awaits_reading():
            self._goal_runner.halt()
            yield _NO_READING
        elif self._goal_runner.is_passing:
            self._goal_runner.halt()
            self._selector.lose_place()
        else:
            yield from self._charger.work()

    def interrupts(self) -> bool:
        return (charger := self.charger) is not None and charger.must_turn()

    def next_interruption(self) -> float:
        wait, charger = self._context.wait, self.charger
        return charger.due if charger and (wait.mode.on_duty or wait is ALL_CLOSED) else math.inf

    def faults(self) -> Faults:
        if (charger := self.charger) is None:
            return {}
        faults, mode = charger.faults(), self._context.wait.mode
        if mode in (Mode.DOCKING, Mode.UNDOCKING) and self._goal_runner.progress.is_stalled:
            if not charger.has_failed:
                faults[Fault.DOCKING] = f"the robot has stopped while {mode.activity}"
        elif self._is_stranded(charger):
            faults[Fault.STRANDED] = "the battery is low, and the robot cannot go to its dock"
        return faults

    def lose_sight(self) -> None:
        if self.charger:
            self.charger.lose_sight()

    def save(self) -> dict[str, Any]:
        if (charger := self.charger) is None:
            return {}
        need, battery, named_by = charger.demand.need, charger.battery, self._context.dock_named_by
        if need is Need.TOP_UP or (need is Need.LOW and battery.may_be_too_low):
            need = Need.NONE  # the next run judges by its own readings
        place = charger.estimate.dock_position
        return {
            "need": need.name.lower(),
            "dock": charger.estimate.last_known.value,
            "dock_position": place and {"x": place[0], "y": place[1]},
            "battery": battery.level if battery.is_modelled else None,
            "percent_votes": battery.scale.percent_votes,
            "top_ups": named_by and vars(named_by),
        }

    def restore(self, saved: JsonObject, seconds_ago: float) -> None:
        if top_ups := saved.get("top_ups", dict, {}):
            self._context.recall_dock(top_ups_in(JsonObject(top_ups, f"{saved.label}top_ups.")))
        if not (saved.content and (charger := self.charger)):
            return
        need, dock = saved.get("need", str), saved.get("dock", str)
        require_choice("need", need, [each.name.lower() for each in Need])
        require_choice("dock", dock, [each.value for each in LastKnown])
        if saved.content.get("battery") is not None:
            charger.battery.model_from(saved.number("battery"))
        charger.battery.plug(LastKnown(dock).is_on)
        charger.battery.scale.percent_votes = saved.whole("percent_votes")
        charger.demand.need, charger.estimate.last_known = Need[need.upper()], LastKnown(dock)
        if content := saved.get("dock_position", dict, {}):
            place = JsonObject(content, f"{saved.label}dock_position.")
            charger.estimate.dock_position = (place.number("x"), place.number("y"))

    def _is_stranded(self, charger: Charger) -> bool:
        """A wait for Nav2 is usually over in a moment, as at every start."""
        mode = self._context.wait.mode
        held = mode is Mode.PAUSED or (mode is Mode.WAITING and self._context.has_waited_long)
        if not (held and charger.demand.is_low):
            return False
        return charger.battery.is_confirmed and not charger.estimate.is_on()

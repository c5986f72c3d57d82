"""How long a top-up may be. Its length decides how often the robot docks."""

import math
from dataclasses import dataclass, replace

from rte_patrol.errors import PlanningError, quoted
from rte_patrol.markov.top_ups import BATTERY_LIFE, CHARGE_TIME, DAY, DOCKING_TIME, TopUps
from rte_patrol.planning.guard_search.attack_range import quickest_returns
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.settings import PlanSettings

AS_GOOD = 0.02  # of the guard, that is given up for fewer dockings

_ROOM = 1.5  # times the stay that would sustain a robot which does nothing but dock
_OF_AN_ATTACK = 0.95  # the longest stay, unless most_dockings asks for more
# Of the battery, that one stay adds: by choice, and at most. With more, the level is hard to hold.
_USUAL_GAIN, _MOST_GAIN = 0.1, 0.25
_STEP = 0.75  # from one stay that is tried to the next


@dataclass(frozen=True)
class TopUpLengths:
    """The stays on charge that can sustain a battery at one dock. Times are seconds."""

    settings: PlanSettings
    tick: float
    quickest_return: float  # to the dock, once the robot has left it
    way: float  # to the dock and back from the guarded waypoints; 0 if it is one of them

    @classmethod
    def on(cls, moves: Moves, settings: PlanSettings) -> "TopUpLengths":
        tick, dock = moves.roadmap.tick, moves.location_of(settings.dock_waypoint or "")
        trips = [route for route in moves.routes if route.source != route.target]
        way = sum(min(r.ticks - r.dwell for r in trips if r[end] == dock) for end in (0, 1))
        back = way if moves.guards_floor else quickest_returns(moves)[dock]
        back += max(r.dwell for r in trips if r.source == dock)
        return cls(settings, tick, back * tick, 0.0 if moves.priority[dock] else way * tick)

    @classmethod
    def at_best(cls, settings: PlanSettings, tick: float, way: float = 0.0) -> "TopUpLengths":
        """Return those of a robot that only ever drives the ``way`` to its dock and back."""
        return cls(settings, tick, way + tick, way)

    @property
    def shortest_attack(self) -> float:
        """The shortest attack that a top-up fits within."""
        return self._whole_ticks(max(self._least_absence, self._least_stay))

    @property
    def shortest(self) -> TopUps:
        return self._rounded(self._least_stay)

    def within(self, attack: float, most: float = math.inf) -> list[TopUps]:
        """Return the top-ups to try, the longest first. Raise if none fits within the attack.

        ``most`` limits the seconds of a whole top-up, as far as the battery allows.
        """
        battery, least = self._with_stay(1.0), self._least_stay
        self._require_fit(attack)
        stay, stays = min(_OF_AN_ATTACK * attack, _USUAL_GAIN * battery.charge_time), []
        stay = min(stay, most - battery.docking_time)
        while stay > least:
            stays.append(stay)
            stay *= _STEP
        return [*dict.fromkeys(map(self._rounded, [*stays, least]))]

    @property
    def _sustaining_stay(self) -> float:
        battery = self._with_stay(1.0)
        used = (battery.docking_time + self.quickest_return) / battery.battery_life
        return _ROOM * used * battery.charge_time

    @property
    def _least_stay(self) -> float:
        dockings = self.settings.most_dockings or math.inf
        return max(self._sustaining_stay, DAY * self._with_stay(1.0).share_on_charge / dockings)

    @property
    def _least_absence(self) -> float:
        return self.way + self._rounded(self._sustaining_stay).duration

    def _require_fit(self, attack: float) -> None:
        battery, most = self._with_stay(self._least_stay), self.settings.most_dockings
        longest = _MOST_GAIN * battery.charge_time
        # While one robot charges, the others must be able to wait for their turns.
        robots = max(math.ceil(1 / (1 - battery.share_on_charge) - 1e-9), 2)
        team = f"Or leave top-ups out: {robots} robots or more can take turns at full charges."
        cure = f"The shortest attack that can be defended is {self.shortest_attack:g} s."
        if self._sustaining_stay > longest:
            raise PlanningError(
                f"a battery life of {battery.battery_life:g} s is too short for top-ups, as "
                f"docking and the way back to {quoted(battery.dock_waypoint)} take "
                f"{battery.docking_time + self.quickest_return:g} s each time. {team}"
            )
        if self._least_absence > attack + 1e-9:
            way = f"{self.way:g} s to the dock and back, " if self.way else ""
            cure += " Or put the dock nearer." if self.way else ""
            raise PlanningError(
                f"no top-up fits within an attack of {attack:g} s, as it takes {way}"
                f"{battery.docking_time:g} s to dock and undock, and at least "
                f"{self._rounded(self._sustaining_stay).stay:g} s on charge. {cure} {team}"
            )
        if battery.stay > min(attack, longest) + 1e-9:
            fewest = math.ceil(self._with_stay(min(attack, longest)).dockings_a_day - 1e-9)
            fault = f"longer than an attack of {attack:g} s. {cure}"
            if battery.stay > longest:
                fault = f"over {_MOST_GAIN:.0%} of the battery."
            raise PlanningError(
                f"with {most} dockings a day, each top-up would charge for {battery.stay:,.0f} s, "
                f"which is {fault} Allow {fewest:,} dockings or more. {team}"
            )

    def _with_stay(self, stay: float) -> TopUps:
        settings = self.settings
        return TopUps(
            settings.dock_waypoint or "",
            settings.battery_life or BATTERY_LIFE,
            settings.charge_time or CHARGE_TIME,
            DOCKING_TIME if settings.docking_time is None else settings.docking_time,
            stay,
        )

    def _rounded(self, stay: float) -> TopUps:
        """Lengthen a stay so that the whole top-up takes whole ticks."""
        top_ups = self._with_stay(stay)
        stay = self._whole_ticks(top_ups.duration) - top_ups.docking_time
        return replace(top_ups, stay=round(stay, 9))

    def _whole_ticks(self, seconds: float) -> float:
        return round(math.ceil(seconds / self.tick - 1e-9) * self.tick, 9)

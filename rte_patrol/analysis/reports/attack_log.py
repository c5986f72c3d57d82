"""Following one intruder's attacks through a recording."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from rte_patrol import topics
from rte_patrol.analysis.reports.model import IntruderResult, Section
from rte_patrol.intruder import Tally
from rte_patrol.intruder.attack import Attack
from rte_patrol.intruder.statistics import Scoreboard


class AttackLog:
    """Counts attacks once each, and fills in those that only the cumulative statistics show."""

    def __init__(self, intruder_id: str, section_of: Callable[[str, str], Section]) -> None:
        self.stats: Any = None  # the latest CaptureStats message
        self._id = intruder_id
        self._section_of = section_of
        self._counted = Scoreboard()
        self._recent: deque[Attack] = deque(maxlen=topics.ATTACKS.depth)
        self._until: dict[str, float] = {}  # the end of the latest attack in each run
        self._expected = self._missing = self._repeated = self._restarts = 0
        self._replaying = False

    def add(self, attack: Attack) -> None:
        """Count an attack, unless it is one that a restarted intruder has made again."""
        in_step = attack.sequence == self._expected and not self._replaying
        self._restarts += attack.sequence < self._expected
        self._missing += max(attack.sequence - self._expected, 0)
        self._expected = attack.sequence + 1
        # A restarted intruder is sent the latest visits again, and attacks that stretch anew.
        # Otherwise the times prove nothing: attacks on a robot that is off duty overlap.
        until = self._until.get(attack.run_id, -math.inf)
        self._replaying = not in_step and attack.end_time <= until
        if self._replaying:
            self._repeated += 1
            return
        self._until[attack.run_id] = max(until, attack.end_time)
        self._recent.append(attack)
        self._counted.record(attack.waypoint, attack.captured)
        result = self._result(attack)
        result.board.record(attack.waypoint, attack.captured)
        result.durations[attack.waypoint] = attack.attack_duration

    def close(self) -> list[str]:
        """Take in the last statistics, and return notes on what was amiss."""
        recovered = 0
        if self.stats is not None and self.stats.policy_id:
            intruder = self._result(self.stats)
            intruder.attack_duration, intruder.is_stated = self.stats.attack_duration, True
            if math.isfinite(self.stats.predicted_rate):
                intruder.predicted = self.stats.predicted_rate
                rates = ((entry.waypoint, entry.predicted_rate) for entry in self.stats.waypoints)
                intruder.predictions = {name: rate for name, rate in rates if math.isfinite(rate)}
            if not self._restarts:  # after one, nothing tells which attacks both lives counted
                recovered = self._recover(intruder)
            self._missing += max(self.stats.attacks - self._expected, 0)
        counts = {
            "attacks known only from the cumulative statistics, and counted under the last "
            "policy": recovered,
            "attacks missing": max(self._missing - recovered, 0),
            "restarts of the intruder": self._restarts,
            "attacks played again after a restart, and counted once": self._repeated,
        }
        return [f"{what}: {count:,}" for what, count in counts.items() if count]

    def _recover(self, intruder: IntruderResult) -> int:
        later = Scoreboard()
        for attack in self._recent:
            if attack.sequence >= self.stats.attacks:
                later.record(attack.waypoint, attack.captured)
        recovered = 0
        for entry in self.stats.waypoints:
            known = Tally(entry.attacks, entry.captures) + later.of(entry.waypoint)
            counted = self._counted.of(entry.waypoint)
            unseen = Tally(known.attacks - counted.attacks, known.captures - counted.captures)
            if unseen.attacks and 0 <= unseen.captures <= unseen.attacks:
                intruder.board.add(entry.waypoint, unseen)
                recovered += unseen.attacks
        return recovered

    def _result(self, message: Any) -> IntruderResult:
        intruders = self._section_of(message.policy_id, message.robot_id).intruders
        if self._id not in intruders:
            intruders[self._id] = IntruderResult(
                message.attack_duration, message.impatience, message.knowledge
            )
        return intruders[self._id]

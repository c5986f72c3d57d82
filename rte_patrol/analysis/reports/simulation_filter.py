"""Keeping a simulation that ran in a real robot's namespace out of its figures."""

from collections import Counter, defaultdict
from typing import Any

from rte_patrol import topics

_KINDS = {topics.VISITS.name: "simulated visits", topics.ATTACKS.name: "attacks on them"}


class SimulationFilter:
    """Tells what is simulated in one namespace. An attack shows that only by its run."""

    def __init__(self) -> None:
        self._real: set[str] = set()  # run ids
        self._simulated: set[str] = set()
        self._attacked: defaultdict[str, set[str]] = defaultdict(set)  # runs, by intruder id
        self._counts: Counter[str] = Counter()

    @property
    def is_needed(self) -> bool:
        """Whether both a real robot and a simulation were noted."""
        return bool(self._real and self._simulated)

    def note(self, topic: topics.Topic, message: Any) -> None:
        if topic is topics.VISITS or topic in topics.OF_STATE:
            (self._simulated if message.simulated else self._real).add(message.run_id)
        elif topic is topics.ATTACKS:
            self._attacked[message.intruder_id].add(message.run_id)

    def leaves_out(self, topic: topics.Topic, message: Any) -> bool:
        """Judge a message, once all have been noted."""
        if not self.is_needed or topic in (topics.POLICY, topics.TEAM, topics.TEAM_STATE):
            return False
        if topic is topics.STATS:  # which name no run, so only the attacks can tell whose they are
            runs = self._attacked[message.intruder_id]
            return not runs or not runs.isdisjoint(self._simulated)
        simulated = (
            message.simulated
            if topic in (topics.VISITS, topics.INCIDENTS, topics.SHIFT)
            else message.run_id in self._simulated
        )
        self._counts[topic.name] += simulated
        return bool(simulated)

    def notes(self) -> list[str]:
        found = [f"{what}: {n:,}" for name, what in _KINDS.items() if (n := self._counts[name])]
        return [f"left out, because this robot is real: {'; '.join(found)}"] if found else []

"""Testing whether the moves that were seen can have been drawn from a policy."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from rte_patrol.markov import Policy
from rte_patrol.patrol import Visit

_FALSE_ALARM = 1e-9  # the chance that a patrol which follows its policy is ever found not to


class MoveCounts:
    """How often each state was followed by each other, for any number of robots."""

    def __init__(self) -> None:
        self._last: dict[str, Visit] = {}  # by robot
        self._counts: dict[tuple[str, int], Counter[int]] = defaultdict(Counter)  # by policy, state

    def add(self, visit: Visit) -> None:
        last, self._last[visit.robot_id] = self._last.get(visit.robot_id), visit
        if last and (last.run_id, last.sequence + 1) == (visit.run_id, visit.sequence):
            self._counts[last.policy_id, last.state][visit.state] += 1

    def contradict(self, policies: Iterable[Policy]) -> bool:
        """Say whether the moves cannot be those of these policies, however often this is asked."""
        chances: dict[tuple[str, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for policy in policies:
            for move in policy.transitions:
                if move.probability > 0:
                    chances[policy.id, move.source][move.target] += move.probability
        enough = math.log(len(chances) / _FALSE_ALARM)
        return any(_evidence(seen, chances[key]) > enough for key, seen in self._counts.items())


def _evidence(seen: Counter[int], chances: Mapping[int, float]) -> float:
    """Return the log of the likelihood ratio of unknown chances, with Jeffreys's prior, to these.

    If these are the true ones, Ville's inequality lets the ratio ever reach r with a chance of 1/r.
    """
    if not seen.keys() <= chances.keys():
        return math.inf
    prior = len(chances) / 2
    unknown = math.lgamma(prior) - math.lgamma(prior + seen.total())
    unknown += sum(math.lgamma(count + 0.5) - math.lgamma(0.5) for count in seen.values())
    return unknown - sum(count * math.log(chances[state]) for state, count in seen.items())

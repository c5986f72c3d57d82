"""What duties cost a site, against the policy alone."""

from dataclasses import dataclass
from itertools import takewhile

from rte_patrol.analysis.simulation.gaps import Gaps
from rte_patrol.markov import Policy
from rte_patrol.patrol import ideal_visits


@dataclass(frozen=True)
class Price:
    """Both guards are observed for equally long, so that they are equally good estimates."""

    guard: float
    guard_without: float
    longest_absence: float  # seconds
    longest_absence_without: float


def price_of(
    gaps: Gaps, policy: Policy, attack_duration: float, seconds: float, seed: int | None
) -> Price:
    """Set the ``gaps`` of a patrol of so many ``seconds`` beside those of one without duties."""
    plain = Gaps(policy)
    for visit in takewhile(lambda visit: visit.patrol_time <= seconds, ideal_visits(policy, seed)):
        plain.add(visit)
    guards = gaps.guard(attack_duration), plain.guard(attack_duration)
    return Price(*guards, gaps.longest, plain.longest)

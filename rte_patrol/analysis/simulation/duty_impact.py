"""What duties cost a site, against the policy alone."""

from dataclasses import dataclass
from itertools import takewhile

from rte_patrol.analysis.simulation.observed_guard import Gaps
from rte_patrol.analysis.simulation.simulated_team import ideal_team_visits
from rte_patrol.markov import Policy
from rte_patrol.patrol import ideal_visits
from rte_patrol.teams import Team


@dataclass(frozen=True)
class DutyImpact:
    """Both guards are observed for equally long, so that they are equally good estimates."""

    guard: float
    guard_without: float
    longest_absence: float  # seconds
    longest_absence_without: float


def duty_impact(
    gaps: Gaps, plan: Policy | Team, attack_duration: float, seconds: float, seed: int | None
) -> DutyImpact:
    """Set the ``gaps`` of a patrol of so many ``seconds`` beside those of one without duties."""
    plain = Gaps(plan)
    visits = ideal_team_visits(plan, seed) if isinstance(plan, Team) else ideal_visits(plan, seed)
    for visit in takewhile(lambda visit: visit.patrol_time <= seconds, visits):
        plain.add(visit)
    guards = gaps.guard(attack_duration), plain.guard(attack_duration)
    return DutyImpact(*guards, gaps.longest, plain.longest)

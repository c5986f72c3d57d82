"""What a limit on absence and charging cost a site, against the policy alone."""

from dataclasses import dataclass
from itertools import takewhile

from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.analysis.simulation.simulated_team import ideal_team_visits
from rte_patrol.teams import Team


@dataclass(frozen=True)
class DutyImpact:
    """A patrol's observed guard and longest absence, with its duties and without.

    Both guards are observed for equally long, so that they are equally good estimates.
    """

    guard: float
    guard_without: float
    longest_absence: float  # seconds
    longest_absence_without: float
    counts_charging: bool = False  # in ``guard``. In the other, only planned top-ups count


def duty_impact(
    observed: GuardEstimator,
    team: Team,
    attack_duration: float,
    seconds: float,
    seed: int | None,
    charges: bool,
) -> DutyImpact:
    """Set what was ``observed`` for so many ``seconds`` beside a patrol without duties."""
    plain = GuardEstimator(team)
    for visit in takewhile(lambda v: v.patrol_time <= seconds, ideal_team_visits(team, seed)):
        plain.add(visit)
    guards = observed.guard(attack_duration), plain.guard(attack_duration)
    return DutyImpact(*guards, observed.longest_absence, plain.longest_absence, charges)

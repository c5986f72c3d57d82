"""What a limit on absence costs."""

import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from benchmarks.measuring import Rows
from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.analysis.simulation.simulated_robot import SimulatedRobot
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import Visit, ideal_visits
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.planning import plan
from rte_patrol.teams.plan import as_plan
from support.buildings import some_building

_ATTACK = 480.0
_VISITS = 1_000_000
_SEED = 0


def absence(_: Path) -> Rows:
    """Cumberland's guard policy for 480 s at a spread of 0.15, for a million visits."""
    yield ["limit", "longest absence", "deadlines missed", "moves overruled", "observed guard"]
    label, roadmap = some_building("cumberland")
    print(f"on {label}", file=sys.stderr)
    policy = plan(roadmap, objective="guard", attack_duration=_ATTACK, spread=0.15)
    longest, guard = _observed(policy, ideal_visits(policy, _SEED))
    yield [
        "none",
        longest,
        "–",
        "–",
        f"{guard} (exactly {assess(policy, Threat(_ATTACK)).guard:.3f})",
    ]
    yield _limited(policy, 3600)


def _limited(policy: Policy, limit: float) -> list[str]:
    robot = SimulatedRobot(policy, PatrolSettings(max_absence=limit), _SEED, "")
    longest, guard = _observed(policy, (e for e in robot.events() if isinstance(e, Visit)))
    robot.last_status()
    missed, share = robot.duties.missed_deadlines, robot.duties.overruled_share
    return [f"{limit:,} s", longest, f"{missed:,}", f"{share:.2%}", guard]


def _observed(policy: Policy, visits: Iterator[Visit]) -> tuple[str, str]:
    gaps = GuardEstimator(as_plan(policy))
    for visit in islice(visits, _VISITS):
        gaps.add(visit)
    return f"{gaps.longest_absence:,.0f} s", f"{gaps.guard(_ATTACK):.3f}"

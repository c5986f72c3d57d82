"""The simulation of faults: a few hundred seeds, and proof that each rule can fail."""

import math
import pickle

import pytest

from faults.injection import KINDS
from faults.scenario import WITH_PASSING, WITH_TOP_UPS, draw_scenario, policies_of
from faults.world import simulate_faults
from rte_patrol.patrol import Outcome, Result, goal_runner
from rte_patrol.patrol.charging.charge_monitor import ChargeMonitor
from rte_patrol.patrol.charging.charger import Charger
from rte_patrol.patrol.charging.demand import ChargeDemand
from rte_patrol.patrol.charging.state_machine import Trigger
from rte_patrol.patrol.charging.top_up_controller import TopUpController
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.routing.reachability import Reachability
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.patrol.status import StatusReporter
from rte_patrol.teams.coordination.availability import AvailabilityMonitor

SEEDS = range(300)
TOP_UP_SEEDS = range(WITH_TOP_UPS, WITH_TOP_UPS + 100)
PASSING_SEEDS = range(WITH_PASSING, WITH_PASSING + 100)
BATCH = 20
FIRSTS = [*SEEDS[::BATCH], *TOP_UP_SEEDS[::BATCH], *PASSING_SEEDS[::BATCH]]


@pytest.mark.parametrize(
    "first", [pytest.param(first, marks=[pytest.mark.slow] * (first != 0)) for first in FIRSTS]
)
def test_no_rule_is_broken(first):
    broken = [run for run in map(simulate_faults, range(first, first + BATCH)) if run.violation]
    assert not broken, "\n\n".join(map(str, broken))


RARE = {
    546: "the most overdue waypoint lies past a shut door",
    663: "a heartbeat waits out a cut network",
    924: "the first trip from the dock ends where the last one did",
    1097: "a robot with no pose turns back on a long edge",
    1286: "a dead charger comes on under a robot that cannot move",
    1599: "a power cut is shorter than twice the longest move",
    1813: "the robot is pushed off its dock after its last reading",
    2261: "each stuck robot can reach only the other's territory",
    2331: "the last robot that was heard reboots",
    2443: "the robot charges in passing, after a charge has failed",
    3566: "the only way left is one that the policy does not know",
    4584: "the first reading after a restart is odd",
    5386: "the dock fails for longer than stall_timeout",
    10046: "the robot is paused beside its dock, and pushed onto it",
    11684: "a docking hangs with no battery reading, and an operator calls it off",
    13710: "many dockings fail, and the robot then patrols",
    20093: "a need to charge ends after many failed dockings, and another begins",
    22198: "the robot charges only in passing, and never far above where a charge failed",
    24324: "the readings stop, and the robot is then pushed onto its dock",
    1000384: "a robot takes over the waypoint that its dock is at",
    1000574: "only a teammate that tops up there visits a waypoint",
    1000809: "a top-up adds too little to reach the far end of the site",
}


@pytest.mark.parametrize("seed", RARE, ids=RARE.values())
def test_a_rare_meeting_of_faults_breaks_no_rule(seed):
    run = simulate_faults(seed)
    assert not run.violation, run


def test_the_seeds_draw_every_kind_of_fault():
    assert {fault.kind for seed in SEEDS for fault in draw_scenario(seed).faults} == set(KINDS)


def test_the_seeds_with_top_ups_draw_them_too():
    scenarios = list(map(draw_scenario, TOP_UP_SEEDS))
    assert {fault.kind for scenario in scenarios for fault in scenario.faults} == set(KINDS)
    assert all(policy.top_ups for s in scenarios for policy in policies_of(s.plan))


def test_a_seed_replays_exactly():
    assert simulate_faults(4, verbose=True) == simulate_faults(4, verbose=True)


def returning(value):
    return lambda *_: value


def always_arriving(*arguments, real=GoalRunner._outcome, **named):
    yield from real(*arguments, **named)
    return Outcome(Result.ARRIVED)


def forgetting_the_pass(runner):
    runner._passed = None


DEFECTS = {
    "a waypoint is never left out": (1, Reachability, "fail", returning(False)),
    "it never looks whether it is docked": (2, Charger, "_look", returning(Trigger.OFF_DOCK)),
    "closures are ignored": (2, Patrol, "take_closures", returning(None)),
    "it never wants to charge": (3, ChargeDemand, "wants_dock", False),
    "it waits for ever on its dock": (3, ChargeMonitor, "judge", returning(None)),
    "a silent robot counts as on duty": (4, AvailabilityMonitor, "is_silent", returning(False)),
    "a top-up is off duty": (4, TopUpController, "on_duty_until", 0.0),
    "deadlines pass in silence": (5, StatusReporter, "missed", returning(None)),
    "it is never stuck": (6, GoalRunner, "is_stuck", False),
    "it is stranded with no cause": (6, Patrol, "_is_stranded", returning(True)),
    "it saves no state": (7, Patroller, "_save", returning(None)),
    "a failed goal counts as a visit": (8, GoalRunner, "_outcome", always_arriving),
    "a goal after a pass is believed": (8, goal_runner, "_GOAL_TOLERANCE", math.inf),
    "a pause leaves a passed goal running": (7, GoalRunner, "halt", forgetting_the_pass),
}

# Where to begin the search for a seed that shows a defect, if few do. It goes round from there.
FIRST_SEED = {"a silent robot counts as on duty": 53, "it saves no state": 26}


@pytest.mark.parametrize("defect", DEFECTS)
@pytest.mark.slow
def test_a_defect_in_the_product_breaks_its_rule(defect, monkeypatch):
    rule, *replacement = DEFECTS[defect]
    monkeypatch.setattr(*replacement)
    first = FIRST_SEED.get(defect, 0)
    seeds = TOP_UP_SEEDS if "top-up" in defect else [*SEEDS[first:], *SEEDS[:first]]
    seeds = PASSING_SEEDS if "pass" in defect else seeds
    runs = (run for run in map(simulate_faults, seeds) if run.violation)
    run = next(run for run in runs if run.violation.rule == rule)
    assert "a process dies" not in str(run.violation)
    assert f"make faults SEED={run.seed}" in str(run)
    assert str(pickle.loads(pickle.dumps(run))) == str(run)  # as the benchmark's workers send it

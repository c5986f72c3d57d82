"""The simulation of faults: a few hundred seeds, and proof that each rule can fail."""

import math
import pickle

import pytest

from faults.injection import KINDS
from faults.scenario import MIXED, OPERATED, draw_scenario
from faults.world import simulate_faults
from rte_patrol.analysis.reports.site_log import SiteLog
from rte_patrol.incidents.incident_log import IncidentLog
from rte_patrol.patrol import Outcome, Result, goal_runner, localisation
from rte_patrol.patrol.charging.charge_monitor import ChargeMonitor
from rte_patrol.patrol.charging.charger import Charger
from rte_patrol.patrol.charging.demand import ChargeDemand
from rte_patrol.patrol.charging.dock_estimate import DockEstimate
from rte_patrol.patrol.charging.state_machine import Trigger
from rte_patrol.patrol.charging.top_up_controller import TopUpController
from rte_patrol.patrol.deadlines.move_filter import MoveFilter
from rte_patrol.patrol.duties.charging import Charging
from rte_patrol.patrol.duties.responding import Responding
from rte_patrol.patrol.duties.watching import Watching
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.localisation import Localisation
from rte_patrol.patrol.robot_state import PAUSES
from rte_patrol.patrol.routing.reachability import Reachability
from rte_patrol.patrol.routing.top_up_selector import TopUpSelector
from rte_patrol.patrol.shift_orders import shift_orders_of
from rte_patrol.patrol.state_keeper import StateKeeper
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.patrol.state_reporter import StateReporter
from rte_patrol.teams.coordination.availability import AvailabilityMonitor
from rte_patrol.teams.coordination.dispatcher import Dispatcher

SEEDS = range(OPERATED, OPERATED + 400)
BATCH = 20


@pytest.mark.parametrize(
    "first", [pytest.param(n, marks=[pytest.mark.slow] * (n != OPERATED)) for n in SEEDS[::BATCH]]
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
    26627: "a robot with no pose is called back from a docking that hangs",
    40397: "a robot reports a missed deadline in the step in which another visits",
    1000384: "a robot takes over the waypoint that its dock is at",
    1000574: "only a teammate that tops up there visits a waypoint",
    1000809: "a top-up adds too little to reach the far end of the site",
    2000193: "a charger stops at half full, and the battery gives no status",
    3000143: "a rest ends the absence of a waypoint that has had no visit",
    3000385: "a dock sensor contradicts the battery after a failed goal",
    3001638: "a stuck robot stands within pass_radius of a junction",
    3002545: "the pose is frozen at the robot's only waypoint",
    3003003: "an operator's docking ends before the battery says so",
    3003739: "the dock's place was learnt from a frozen pose",
    3006483: "someone drives a charging robot off its dock",
    3007155: "the level stays where the charger stops, after missed contacts",
    3012126: "a dead charger comes on under a robot whose goal to its dock hangs",
    3024061: "the way to a passed waypoint leads out of pass_radius again",
    3024294: "a robot that stood in for another reboots with its clock behind",
    3024823: "a robot docks with a frozen pose, and its charger stops short",
    3031133: "a robot is sent to a dock that it stands at, with no contact",
    3032373: "docking fails as the battery takes no current, and nothing else tells",
    3034132: "a charger dies under a robot whose undocking is rejected",
    3036101: "the first level after a restart is wrong, and on the other scale",
    3038172: "the pose freezes at a waypoint, and the goal back to it fails",
    3040795: "a frozen pose comes right under a robot that cannot move",
    3042342: "a trip begins while the robot is lost, and it then cannot move",
    3044880: "a lost robot is told that it has reached its dock",
    3045293: "a dead charger comes on under a full robot whose goals hang",
    3047305: "a site is too large for top-ups that leave the policy's moves",
    3048542: "a robot leaves and comes back while it has no pose",
    3049952: "the gauge freezes, and the robot then misses its dock's contacts",
    3052245: "a lost robot is told that it has arrived, and has not moved",
    3059753: "the pose freezes as the robot docks, and Nav2 then restarts",
    3072218: "a robot with a frozen pose is pushed off its dock, and then fails to dock",
    3077633: "the pose freezes at the dock's waypoint as a top-up begins",
    3085020: "a charger holds the level of a robot that nothing tells of its dock",
    3089196: "the longest top-up leaves too little to cross the site",
    3099226: "a gauge comes right after a charge that it did not show",
    3106433: "a door opens just before the robot has given its waypoint up",
    4000100: "a teammate has last visited a waypoint that a shift opens again",
    4001237: "an alarm that chatters calls each docking off",
    4001827: "a frozen pose is outside pass_radius of the only open waypoint",
}


@pytest.mark.parametrize("seed", RARE, ids=RARE.values())
@pytest.mark.slow
def test_a_rare_meeting_of_faults_breaks_no_rule(seed):
    run = simulate_faults(seed)
    assert not run.violation, run


@pytest.mark.slow
def test_the_seeds_mix_every_kind_of_fault_with_every_feature():
    scenarios = list(map(draw_scenario, SEEDS))
    for has_feature in (
        lambda scenario: scenario.top_ups,
        lambda scenario: scenario.style.passing,
        lambda scenario: len(scenario.settings) > 1,
    ):
        assert {f.kind for s in filter(has_feature, scenarios) for f in s.faults} == set(KINDS)
    assert {own.dock_server for s in scenarios for own in s.hardware} == {
        "jazzy",
        "humble",
        "create",
    }


def test_a_seed_replays_exactly():
    assert simulate_faults(4, verbose=True) == simulate_faults(4, verbose=True)


def returning(value):
    return lambda *_, **__: value


def always_arriving(*arguments, real=GoalRunner._outcome, **named):
    yield from real(*arguments, **named)
    return Outcome(Result.ARRIVED)


def forgetting_the_pass(runner):
    runner._passed = None


def saving_only_with_room(keeper, clock, real=StateKeeper.save):
    return keeper._file._faults["disk is full"] or real(keeper, clock)


def resting_for_ever(log, robot, state, stamp, real=SiteLog._follow_rests):
    if not log._in_rest:
        real(log, robot, state, stamp)


def resuming(real):
    def method(patrol, *arguments):
        patrol.release(*PAUSES)
        return real(patrol, *arguments)

    return method


def resuming_at_a_shift(patrol, orders, policy, real=Patrol._follow_shift):
    (resuming(real) if shift_orders_of(policy) else real)(patrol, orders, policy)


def restoring_as_over(log, saved, real=IncidentLog.restore):
    real(log, saved)
    log._open.clear()


DEFECTS = {
    "a waypoint is never left out": (1, Reachability, "fail", returning(False)),
    "it never looks whether it is docked": (2, Charger, "_look", returning(Trigger.OFF_DOCK)),
    "closures are ignored": (2, Patrol, "take_closures", returning(None)),
    "it never wants to charge": (3, ChargeDemand, "wants_dock", False),
    "it waits for ever on its dock": (3, ChargeMonitor, "judge", returning(None)),
    "a silent robot counts as on duty": (4, AvailabilityMonitor, "is_silent", returning(False)),
    "a top-up is off duty": (4, TopUpController, "on_duty_until", 0.0),
    "deadlines pass in silence": (5, StateReporter, "missed", returning(None)),
    "it is never stuck": (6, GoalRunner, "gets_nowhere", False),
    "it is stranded with no cause": (6, Charging, "_is_stranded", returning(True)),
    "it saves no state": (7, StateKeeper, "save", returning(True)),
    "a failed goal counts as a visit": (8, GoalRunner, "_outcome", always_arriving),
    "a goal after a pass is believed": (8, goal_runner, "_GOAL_TOLERANCE", math.inf),
    "a pause leaves a passed goal running": (7, GoalRunner, "halt", forgetting_the_pass),
    "it undocks to see whether it is docked": (2, DockEstimate, "is_surely_on", returning(True)),
    "a lost robot counts visits": (8, Localisation, "_judge", returning(None)),
    "a jump of the pose is believed": (8, localisation, "_CORRECTION", math.inf),
    "a burst of readings costs a charge": (9, ChargeDemand, "correct", returning(None)),
    "a full disk loses a pause": (7, StateKeeper, "save", saving_only_with_room),
    "a rest never ends in a report": (8, SiteLog, "_follow_rests", resting_for_ever),
    "an alarm is never answered": (10, Responding, "_is_ready", returning(False)),
    "nobody tells of an alarm that has no robot": (10, Dispatcher, "_assign", returning(None)),
    "a sighting does not stop it": (10, Watching, "is_due", returning(False)),
    "an alarm ends a pause": (7, Patrol, "raise_alarm", resuming(Patrol.raise_alarm)),
    "a shift ends a pause": (7, Patrol, "_follow_shift", resuming_at_a_shift),
    "an alarm goes before the battery": (3, Responding, "_range", returning(math.inf)),
    "a restart loses incidents": (11, IncidentLog, "restore", returning(None)),
    "a restart doubles incidents": (11, IncidentLog, "restore", restoring_as_over),
    "shifts are ignored": (12, Patrol, "_follow_shift", returning(None)),
}

# Those that rules which only ask for failures to be reported would pass.
IDLE_DEFECTS = {
    "it hardly ever tops up": (9, TopUpSelector, "choose", returning(None)),
    "it never steers for max_absence": (9, MoveFilter, "allows", returning(True)),
    "patrol/dock never docks": (
        9,
        ChargeDemand,
        "wants_dock",
        property(lambda own: bool(own.need)),
    ),
}
# Where to begin the search for a seed that shows a defect, so that it is found at once.
FIRST_SEED = {
    "a waypoint is never left out": MIXED + 20,
    "closures are ignored": MIXED + 8,
    "a top-up is off duty": MIXED + 14,
    "deadlines pass in silence": MIXED + 20,
    "it is never stuck": MIXED + 20,
    "a failed goal counts as a visit": MIXED + 11,
    "it never wants to charge": 3,
    "it waits for ever on its dock": 0,
    "it saves no state": 26,
    "a silent robot counts as on duty": MIXED + 78,
    "a pause leaves a passed goal running": MIXED + 51,
    "a lost robot counts visits": MIXED + 71,
    "a jump of the pose is believed": MIXED + 78,
    "a full disk loses a pause": MIXED + 60,
    "a burst of readings costs a charge": MIXED + 747,
    "an alarm is never answered": OPERATED + 5,
    "nobody tells of an alarm that has no robot": OPERATED + 5,
    "a sighting does not stop it": OPERATED,
    "an alarm ends a pause": OPERATED + 152,
    "a shift ends a pause": OPERATED + 19,
    "an alarm goes before the battery": OPERATED + 108,
    "a restart loses incidents": OPERATED + 8,
    "a restart doubles incidents": OPERATED + 25,
    "shifts are ignored": OPERATED + 6,
}


def first_to_break(seeds, monkeypatch, rule, *replacement):
    monkeypatch.setattr(*replacement)
    runs = (run for run in map(simulate_faults, seeds) if run.violation)
    run = next(run for run in runs if run.violation.rule == rule)
    assert "a process dies" not in str(run.violation)
    return run


@pytest.mark.parametrize("defect", DEFECTS)
@pytest.mark.slow
def test_a_defect_in_the_product_breaks_its_rule(defect, monkeypatch):
    first = FIRST_SEED.get(defect, MIXED)
    run = first_to_break(range(first, first + 400), monkeypatch, *DEFECTS[defect])
    assert f"make faults SEED={run.seed}" in str(run)
    assert str(pickle.loads(pickle.dumps(run))) == str(run)  # as the benchmark's workers send it


@pytest.mark.parametrize("defect", IDLE_DEFECTS)
@pytest.mark.slow
def test_a_robot_that_does_not_do_its_job_is_caught_within_30_seeds(defect, monkeypatch):
    assert first_to_break(range(MIXED, MIXED + 30), monkeypatch, *IDLE_DEFECTS[defect])

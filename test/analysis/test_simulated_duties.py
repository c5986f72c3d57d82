"""Duties in a simulation: what they cost in captures and in guard."""

import itertools
import json
import random
from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.analysis.simulation.simulated_robot import SimulatedRobot
from rte_patrol.errors import PatrolError
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov import Policy, TopUps
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import ideal_visits
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.planning.moves.move_set import with_heading, without_memory
from rte_patrol.teams.plan import as_plan
from rte_patrol.visits.timeline import SiteVisit
from support.command import rte_patrol
from support.patrols import Run, with_duties
from support.sites import chain_policy, policy_by_weight, site, topping_up

SHUTTLE = chain_policy([[0, 1], [1, 0]], ticks=5)
TRIANGLE = chain_policy([[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]], ticks=5)
BATTERY = {"dock_waypoint": "w0", "battery_life": 6000, "charge_time": 2000}


@pytest.mark.parametrize("aim", ["priority", "weakest"])
def test_captures_fall_by_the_share_of_time_off_duty(aim):
    options = {"attack_duration": 10, "intruder": "informed", "aim": aim, "seed": 1}
    result = simulate(TRIANGLE, attacks=3000, **options, **BATTERY)
    assert result.total.attacks == 3000
    assert result.duties.off_duty_share == pytest.approx(2000 / 8000, abs=0.015)
    assert result.total.rate == pytest.approx(result.predicted * 6000 / 8000, abs=0.03)
    assert result.price.guard == 0 < result.price.guard_without


@pytest.mark.parametrize("measured", [5, 1005], ids=["a charge", "a pause on the way"])
def test_attacks_keep_their_pace_until_the_robot_is_back(measured):
    visits = list(itertools.islice(ideal_visits(SHUTTLE), 2010))
    visits[2000:] = [v._replace(patrol_time=v.patrol_time + 1000) for v in visits[2000:]]
    visits[2000] = visits[2000]._replace(direct=False, measured_time=measured)
    intruder = Intruder(IntruderSettings(100, seed=0))
    attacks = [attack for visit in visits for attack in intruder.observe(SiteVisit.of(visit))]
    before = [attack for attack in attacks if attack.end_time < 10_000]
    during = [attack for attack in attacks if 9995 < attack.start_time < 10_995]
    assert all(attack.captured for attack in before)
    assert len(during) == pytest.approx(len(before) / 10, abs=1)
    back = {visit.waypoint: visit.patrol_time for visit in visits[2000:2002]}
    assert [a.captured for a in during] == [a.start_time + 100 >= back[a.waypoint] for a in during]
    assert any(attack.captured for attack in during)


def test_a_limit_that_never_binds_changes_nothing():
    options = {"attack_duration": 10, "attacks": 300, "seed": 2, "spread": 0.15}
    plain, limited = simulate(TRIANGLE, **options), simulate(TRIANGLE, max_absence=1e6, **options)
    assert replace(limited, duties=None, price=None) == plain
    assert limited.price.guard == limited.price.guard_without
    assert (limited.duties.overruled, limited.duties.off_duty_time) == (0, 0)


def test_a_policys_own_limit_is_kept():
    waypoints = [replace(waypoint, max_absence=25) for waypoint in TRIANGLE.waypoints]
    policy = Policy(waypoints, TRIANGLE.states, TRIANGLE.transitions, TRIANGLE.tick)
    result = simulate(policy, attack_duration=10, attacks=300, seed=0)
    assert result.price.longest_absence == 25 < result.price.longest_absence_without
    assert result.duties.overruled > result.duties.missed_deadlines == 0


def test_the_observed_guard_is_the_exact_one_within_its_noise():
    policy = TRIANGLE.with_spread(0.15)
    gaps = GuardEstimator(as_plan(policy))
    for visit in itertools.islice(ideal_visits(policy, 0), 60_000):
        gaps.add(visit)
    assert gaps.guard(12) == pytest.approx(assess(policy, Threat(12)).guard, abs=0.02)


def test_the_observed_guard_is_not_that_of_the_unluckiest_of_many_equal_waypoints():
    policy, errors = chain_policy([[1 / 20] * 20] * 20), []
    for seed in range(4):
        gaps = GuardEstimator(as_plan(policy))
        for visit in itertools.islice(ideal_visits(policy, seed), 20_000):
            gaps.add(visit)
        errors.append(gaps.guard(10) - (1 - 0.95**10))
    assert sum(errors) / 4 == pytest.approx(0, abs=0.04)


def test_an_abandoned_waypoint_has_no_guard():
    gaps = GuardEstimator(as_plan(TRIANGLE))
    for visit in itertools.islice(ideal_visits(SHUTTLE), 101):
        gaps.add(visit)
    assert (gaps.guard(50), gaps.longest_absence) == (0, 500)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"low_battery": 0.3}, "Give dock_waypoint too"),
        ({"dock_waypoint": "w9"}, "no such waypoint"),
        ({"max_absence": -1}, "max_absence"),
        ({"max_absence": 10}, "15 s"),
        (BATTERY | {"battery_life": 1}, "Raise battery_life"),
    ],
)
def test_what_cannot_be_simulated_is_refused(options, cure):
    with pytest.raises(PatrolError, match=cure):
        simulate(TRIANGLE, attack_duration=10, **options)


def test_an_informed_intruder_does_not_wait_for_what_a_limit_rules_out(caplog):
    lingering = chain_policy([[0, 1, 0], [0.3, 0.5, 0.2], [0.02, 0, 0.98]])
    options = {"attack_duration": 3, "intruder": "informed", "attacks": 5, "seed": 0}
    simulate(lingering, max_absence=1000, **options)
    assert "against the policy alone" in caplog.text
    with pytest.raises(PatrolError, match="Use the learning intruder"):
        simulate(lingering, max_absence=3, **options)


@pytest.mark.slow
def test_the_report_of_a_recording_agrees(tmp_path):
    options = {"attack_duration": 40, "attacks": 1000, "seed": 3, "max_absence": 60}
    result = simulate(TRIANGLE, bag=tmp_path / "bag", **options, **BATTERY)
    report = build_report(Bag(tmp_path / "bag"))
    assert (report.total, report.notes) == (result.total, [])
    assert report.robots[0].duties == result.duties
    assert result.duties.missed_deadlines == 3 * result.duties.charges > 0
    longest = max(place.longest_absence for place in report.sections[0].waypoints.values())
    assert longest == result.price.longest_absence


@pytest.mark.slow
def test_the_command(office_file):
    flags = ["--max-absence", 900, "--dock-waypoint", "dock", "--charge-time", 1200, "--seed", 1]
    content = json.loads(
        rte_patrol("simulate", office_file, "--attacks", 200, *flags, "--json").stdout
    )
    assert 700 < content["duties"]["off_duty_time"] / content["duties"]["charges"] < 950
    assert content["price"]["longest_absence"] < content["price"]["longest_absence_without"]


def _random_patrol(seed):
    """A policy with junctions, dwells and waits, and any mix of limits, charges and top-ups."""
    rng = random.Random(seed)
    ring = {(n, (n + 1) % 6): rng.randint(3, 12) for n in range(6)}
    times, priorities = ring | {(1, 6): 4, (6, 4): 5}, [1, 1, 2, 1, 1, 1, 0]
    roadmap = site(times, priorities, spread=rng.choice([0, 0.15, 0.4]))
    settings = {"max_absence": rng.choice([0, 700, 4000])}
    dock = rng.choice(["w0", "w6"])
    if seed % 2:
        policy = topping_up(roadmap, TopUps(dock, 8000, 1000, 10, 40))
    else:
        moves = with_heading(without_memory(roadmap))
        weights = [rng.uniform(0.2, 1) for _ in range(moves.structure.moves)]
        policy = policy_by_weight(moves, np.array(weights))
        if rng.random() < 0.8:
            settings |= {"dock_waypoint": dock, "battery_life": 1500, "charge_time": 400}
        policy = with_duties(policy, w2={"dwell": rng.choice([0, 7])}, w3={"max_absence": 500})
    return policy, settings


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_skipping_uneventful_moves_changes_no_event(seed):
    policy, settings = _random_patrol(seed)
    stepped = Run(policy, seed=seed, **settings).on(20_000).events
    robot = SimulatedRobot(policy, PatrolSettings(**settings), seed, "")
    events = [*robot.events(777.0), *robot.events(20_000.0)]
    assert len(stepped) > 500
    assert list(map(repr, events)) == list(map(repr, stepped))  # as a level may be NaN

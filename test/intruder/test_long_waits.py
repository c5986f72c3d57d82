"""An intruder against a patrol that differs from its policy."""

import itertools
import random

import numpy as np
import pytest

from rte_patrol.intruder.forecast import forecast
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.move_counts import MoveCounts
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import ideal_visits
from rte_patrol.patrol.routing.sampler import Sampler
from rte_patrol.teams import load_team
from rte_patrol.teams.plan import as_plan
from rte_patrol.visits.timeline import SiteVisit, Timeline
from support import ROOT
from support.sites import chain_policy, random_policy

AFRESH = "learns afresh"
# The safest moment is in a long stay at w2. One variant never stays, and one never goes there.
LINGERING = chain_policy([[0, 1, 0], [0.3, 0.2, 0.5], [0.1, 0.1, 0.8]])
LIMITED = chain_policy([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
CLOSED = chain_policy([[0, 1], [0.6, 0.4]])


def briefed(policy, knowledge="informed", aim="priority", duration=2, knows_plan=True):
    intruder = Intruder(IntruderSettings(duration, 0.1, knowledge, 0, aim))
    intruder.brief(
        policy.id,
        forecast(as_plan(policy), Threat(duration, 0.1, aim)),
        [policy] if knows_plan else [],
    )
    return intruder


def switching(policy, other, after, seed=0):
    """Yield visits under the id of ``policy``, which are those of ``other`` after so many."""
    last = None
    for last in itertools.islice(ideal_visits(policy, seed), after):
        yield last
    for visit in itertools.islice(ideal_visits(other, seed), 1, None):
        yield visit._replace(
            policy_id=policy.id,
            sequence=last.sequence + visit.sequence,
            patrol_time=last.patrol_time + visit.patrol_time,
        )


def play(intruder, visits, count):
    return [
        a
        for visit in itertools.islice(visits, count)
        for a in intruder.observe(SiteVisit.of(visit))
    ]


@pytest.mark.parametrize("aim", ["priority", "weakest"])
@pytest.mark.parametrize("knowledge", ["informed", "learning"])
@pytest.mark.parametrize("actual", [LIMITED, CLOSED])
@pytest.mark.slow
def test_attacks_go_on_when_absences_shorten_or_a_waypoint_closes(knowledge, aim, actual):
    intruder, visits = briefed(LINGERING, knowledge, aim), switching(LINGERING, actual, 20_000)
    attacks = play(intruder, visits, 28_000)
    later = play(intruder, visits, 2_000)
    assert len(later) > 10
    assert [a.sequence for a in attacks + later] == list(range(len(attacks + later)))
    assert {attack.knowledge for attack in later} == {knowledge}


def test_it_says_why_it_learns_afresh_and_is_informed_again_by_a_new_policy(caplog):
    intruder = briefed(LINGERING)
    play(intruder, switching(LINGERING, LIMITED, 1), 2_000)
    assert caplog.text.count(AFRESH) == 1
    assert "100 returns to 'w" in caplog.text
    risks = forecast(
        as_plan(second := chain_policy([[0.5, 0.5], [0.2, 0.8]])), Threat(2, 0.1, "priority")
    )
    assert not intruder.can_observe(next(ideal_visits(second)))
    intruder.brief(second.id, risks, [second])
    attacks = play(intruder, ideal_visits(second, 0), 500)
    assert {(a.waypoint, a.wait) for a in attacks} == {(r.name, r.best_wait) for r in risks}


def test_a_real_robot_that_is_faster_than_planned_is_still_attacked(caplog):
    visits = ideal_visits(LINGERING, 0)
    fast = (v._replace(patrol_time=v.patrol_time / 50, simulated=False) for v in visits)
    assert len(play(briefed(LINGERING), fast, 5_000)) > 20
    assert AFRESH in caplog.text


@pytest.mark.parametrize("knowledge", ["informed", "learning"])
@pytest.mark.slow
def test_a_long_wait_that_the_policy_explains_is_named_and_changes_no_attack(knowledge, caplog):
    halves = [[0.5, 0.5, 0, 0], [0.5, 0.499, 0.001, 0], [0, 0.001, 0.499, 0.5], [0, 0, 0.5, 0.5]]
    policy = chain_policy(halves)
    intruder, attacks, stalls = briefed(policy, knowledge), [], set()
    for visit in itertools.islice(ideal_visits(policy, 0), 50_000):
        attacks += intruder.observe(SiteVisit.of(visit))
        stalls.add(intruder.long_wait)
    assert any("visits for one to 'w" in str(stall) for stall in stalls)
    unable_to_adapt = briefed(policy, knowledge, knows_plan=False)
    assert attacks == play(unable_to_adapt, ideal_visits(policy, 0), 50_000)
    assert AFRESH not in caplog.text


def test_attacks_go_on_when_a_waypoint_of_a_team_closes(caplog):
    team = load_team(ROOT / "test/data/release-2.0/team.json")
    names = ["north", "south"]
    intruder = Intruder(IntruderSettings(50, 0.1, "informed", 0))
    intruder.watch(team, names)
    intruder.brief(team.id, forecast(team, Threat(50, 0.1, "priority")), team.robots)
    line, closed = Timeline(names), {team.robots[0].states[0].waypoint}
    for name, policy in zip(names, team.robots, strict=True):
        sampler, visit = Sampler(policy, random.Random(0)), next(ideal_visits(policy))
        while visit.patrol_time < 150_000:
            line.add(name, visit._replace(robot_id=name))
            move = sampler.draw_past(visit.state, closed)
            visit = visit._replace(
                sequence=visit.sequence + 1,
                state=move.target,
                waypoint=policy.waypoints[policy.states[move.target].waypoint].name,
                patrol_time=visit.patrol_time + move.ticks * policy.tick,
                direct=True,
            )
    attacks = [attack for moment in line.ready() for attack in intruder.observe(moment)]
    assert sum(attack.start_time > 100_000 for attack in attacks) > 20
    assert caplog.text.count(AFRESH) == 1


@pytest.mark.parametrize("seed", range(3))
def test_moves_contradict_another_policy_and_never_their_own(seed):
    policy = random_policy(np.random.default_rng(seed), 5, heading=True)
    counts = MoveCounts()
    for visit in itertools.islice(ideal_visits(policy, seed), 5_000):
        counts.add(visit)
        assert visit.sequence % 10 or not counts.contradict([policy])
    assert counts.contradict([LINGERING])  # as after a takeover

    fair, biased = (chain_policy([[p, 1 - p], [0.5, 0.5]]) for p in (0.5, 0.6))
    counts = MoveCounts()
    for visit in itertools.islice(switching(fair, biased, 1, seed), 10_000):
        counts.add(visit)
    assert counts.contradict([fair])

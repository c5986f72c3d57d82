"""A team's visits on one time line, and the intruder that watches it."""

import itertools
import random

import pytest

from rte_patrol.analysis.simulation.simulated_team import ideal_team_visits
from rte_patrol.intruder.forecast import forecast
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import Visit, ideal_visits
from rte_patrol.teams import load_team
from rte_patrol.teams.team import territory
from rte_patrol.visits.timeline import Timeline
from support import ROOT

TEAM = load_team(ROOT / "test/data/release-2.0/team.json")
FIRST, SECOND = ROBOTS = TEAM.robot_ids


def visit(sequence, time, run="run", simulated=True):
    return Visit("", run, "p", sequence, "w", 0, 1.0, "", time, 1, 1, True, 1.0, 1.0, simulated)


def given(line, now):
    return [(moment.robot, moment.time) for moment in line.ready(now)]


def test_the_order_of_a_simulation_does_not_depend_on_how_its_visits_arrive():
    visits, rng = list(itertools.islice(ideal_team_visits(TEAM, 0), 500)), random.Random(0)
    queues = [[v for v in visits if v.robot_id == robot] for robot in ROBOTS]
    line, merged = Timeline(ROBOTS), []
    while queues := [queue for queue in queues if queue]:
        arrival = rng.choices(queues, [5, 1][: len(queues)])[0].pop(0)
        line.add(arrival.robot_id, arrival)
        merged += line.ready(0)
    merged += line.ready()
    assert [(m.time, m.visit) for m in merged] == [(v.patrol_time, v) for v in visits]


def test_a_dead_robot_holds_nobody_up_for_long_and_rejoins_by_its_stamp():
    line = Timeline("ab")
    for robot, sequence, time in (("a", 0, 0), ("b", 0, 0), ("a", 1, 10)):
        line.add(robot, visit(sequence, time), 1000 + time, time)
    assert given(line, 11) == [("a", 0), ("b", 0)]
    assert given(line, 16) == [("a", 10)]
    line.add("b", visit(0, 0, "again"), 1017, 17)
    line.add("a", visit(2, 20), 1020, 20)
    line.add("b", visit(1, 4, "again"), 1021, 21)
    assert given(line, 21) == [("b", 17), ("a", 20)]
    assert not line.lost.total()


def test_a_robot_that_never_shows_up_is_given_up():
    line = Timeline("ab")
    line.add("a", visit(0, 0))
    assert (given(line, 29), given(line, 31)) == ([], [("a", 0)])


def test_real_robots_are_merged_by_their_stamps():
    line = Timeline("ab")
    line.add("a", visit(0, 5, simulated=False), 100, 0)
    line.add("a", visit(1, 15, simulated=False), 110, 10)
    line.add("b", visit(0, 900, simulated=False), 109.75, 10.1)
    assert given(line, 10.2) == [("a", 5), ("b", 14.75)]
    assert given(line, 10.7) == [("a", 15)]
    line.add("b", visit(1, 901, simulated=False), 101, 11)
    assert (given(line, 99), line.late) == ([], {"b": 1})


def test_visits_that_come_too_late_are_counted_with_the_other_robots():
    line = Timeline("ab")
    for sequence in range(3):
        line.add("a", visit(sequence, sequence, simulated=False), 100 + sequence)
        missed = [seen.missed for seen in line.ready()]
        line.add("b", visit(sequence, sequence, simulated=False), 40 + sequence)
    assert missed == [2]


def test_one_robots_restart_is_timed_by_stamps_even_after_the_clock_was_set_back():
    line = Timeline("a")
    for run, began in (("first", 1000), ("second", 0), ("third", 400)):
        for sequence in (0, 1):
            line.add("a", visit(sequence, 90 * sequence, run, False), began + 90 * sequence)
    assert [seen.time for seen in line.ready()] == [0, 90, 90, 180, 490, 580]


def test_lost_visits_are_counted_by_robot_and_repeated_ones_once():
    line = Timeline("ab")
    for robot, sequence in (("a", 0), ("b", 0), ("a", 1), ("a", 1), ("b", 4), ("a", 2)):
        line.add(robot, visit(sequence, sequence))
    assert [set(moment.unseen) for moment in line.ready()] == [set(), set(), *[{"b"}] * 3]
    assert +line.lost == {"b": 3}


def watched(visits, knowledge="informed", aim="priority"):
    """Return the moments and the attacks. A run called "cover" begins at 40,000 s."""
    intruder = Intruder(IntruderSettings(50, 0.1, knowledge, 0, aim))
    intruder.watch(TEAM, ROBOTS)
    intruder.brief(TEAM.id, forecast(TEAM, Threat(50, 0.1, aim)))
    line = Timeline(ROBOTS)
    for one in visits:
        line.add(one.robot_id, one, one.patrol_time + 40_000 * (one.run_id == "cover"))
    moments = list(line.ready())
    return moments, [attack for moment in moments for attack in intruder.observe(moment)]


def patrol(seconds):
    return list(itertools.takewhile(lambda v: v.patrol_time < seconds, ideal_team_visits(TEAM, 0)))


@pytest.mark.parametrize("aim", ["priority", "weakest"])
@pytest.mark.parametrize("knowledge", ["learning", "informed"])
@pytest.mark.slow
def test_a_desertion_and_a_takeover_show_in_the_captures(knowledge, aim):
    """The second robot dies at 20,000 s, and the first takes all over at 40,000 s."""
    visits = [v for v in patrol(40_000) if v.robot_id == FIRST or v.patrol_time < 20_000]
    visits += [
        v._replace(robot_id=FIRST, run_id="cover")
        for v in itertools.islice(ideal_visits(TEAM.one_fewer[0], 0), 4000)
    ]
    moments, attacks = watched(visits, knowledge, aim)
    assert [attack.sequence for attack in attacks] == list(range(len(attacks)))
    for attack in attacks:
        times = (m.time for m in moments if m.visit.waypoint == attack.waypoint)
        start = attack.start_time + 1e-5
        assert attack.captured == any(start < time <= start + 50 for time in times)
    theirs = territory(TEAM.robots[1])
    deserted = [a for a in attacks if a.waypoint in theirs and 20_000 < a.start_time < 39_900]
    assert len(deserted) > 10
    assert any(attack.captured for attack in attacks if attack.start_time > 41_000)


def test_no_attack_succeeds_because_a_visit_was_lost():
    visits = patrol(30_000)
    kept = [v for v in visits if v.robot_id == FIRST or v.sequence % 100 < 60]
    _, attacks = watched(kept)
    assert len(attacks) > 20
    for attack in (attack for attack in attacks if not attack.captured):
        times = (v.patrol_time for v in visits if v.waypoint == attack.waypoint)
        assert not any(attack.start_time + 1e-5 < time <= attack.end_time for time in times)

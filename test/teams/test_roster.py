"""Who is away, who stands in, and whose turn it is to charge."""

import random

import pytest

from rte_patrol.errors import PolicyError
from rte_patrol.patrol.events import MissedDeadline, Status, Visit
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.planning import plan_team
from rte_patrol.roadmap import load_roadmap
from rte_patrol.teams.availability import AvailabilityMonitor
from rte_patrol.teams.charge_scheduler import ChargeScheduler
from rte_patrol.teams.team import territory
from support.patrols import Run

ALL = (0, 1, 2)


@pytest.fixture(scope="module")
def team():
    return plan_team(load_roadmap("office"), 3)


def status(activity="patrolling", policy_id=""):
    on_duty = activity == "patrolling"
    return Status("", "", policy_id, 0, 0, activity, "", on_duty, "", 1, [], [], 0, 0, 0, 0, True)


class Watch:
    """A roster, and a clock that goes in half seconds."""

    def __init__(self, team, present=ALL):
        self.roster, self.now, self.changes = AvailabilityMonitor(team), 0.0, 0
        for robot in present:
            self.roster.hear(robot, 0.0, status())
        self.roster.update(0.0)

    def on(self, seconds, heard=ALL):
        for _ in range(round(2 * seconds)):
            self.now += 0.5
            for robot in heard:
                self.roster.hear(robot, self.now)
            self.changes += self.roster.update(self.now)
        return self.roster.away

    def says(self, robot, *what):
        self.roster.hear(robot, self.now, status(*what))
        return self.on(0.5)


@pytest.mark.parametrize("dead", ALL)
def test_the_others_share_a_silent_robots_territory_and_give_it_back(team, dead):
    watch, left = Watch(team), [robot for robot in ALL if robot != dead]
    assert not watch.on(10, left)
    assert watch.on(1, left) == {dead: "it is silent"}
    parts = [set(territory(watch.roster.policies[robot])) for robot in left]
    assert parts[0] | parts[1] == set(team.priorities)
    assert watch.roster.policies[dead] == team.robots[dead]

    def kept(order):
        pairs = zip(order, left, strict=True)
        return sum(team.priorities[n] for p, r in pairs for n in p & {*territory(team.robots[r])})

    assert kept(parts) >= kept(parts[::-1])
    assert not watch.on(1)
    assert watch.roster.policies == team.robots


def test_a_cut_and_a_staggered_return_change_nothing(team):
    watch = Watch(team)
    for seconds, heard in [(5, ALL), (2, [0]), (600, []), (12, [1]), (12, [1, 2]), (60, ALL)]:
        watch.on(seconds, heard)
        assert watch.roster.is_deaf(watch.now) == (not heard)
    assert watch.changes == 0


def test_a_cut_does_not_bring_the_dead_back(team):
    watch = Watch(team)
    watch.on(20, [0, 1])
    watch.on(100, [])
    assert list(watch.on(100, [0, 1])) == [2]
    assert watch.changes == 1


def test_a_robot_that_never_starts_is_waited_for_and_then_replaced(team):
    watch = Watch(team, present=[0, 1])
    assert not watch.on(30, [0, 1])
    assert not watch.roster.knows_all
    assert list(watch.on(1, [0, 1])) == [2]
    assert watch.roster.knows_all


def test_charging_counts_at_once_and_a_pause_when_it_is_long(team):
    watch = Watch(team)
    assert watch.says(0, "docking") == {0: "it is charging"}
    assert watch.says(0, "waiting") == {0: "it is waiting"}
    assert not watch.says(0)
    watch.says(1, "paused")
    assert not watch.on(58)
    assert watch.on(2) == {1: "it is paused"}


def test_a_new_planner_keeps_the_stand_ins_of_a_paused_robot(team):
    watch = Watch(team, present=[])
    watch.roster.hear(0, 0.0, status("paused", team.robots[0].id))
    for robot, policy in enumerate(team.one_fewer, 1):
        watch.roster.hear(robot, 0.0, status("patrolling", policy.id))
    assert list(watch.on(0.5)) == list(watch.on(5)) == [0]


def test_with_two_away_it_covers_what_it_can_until_there_is_a_plan(team):
    watch = Watch(team)
    watch.on(11, [2])
    roster = watch.roster
    least = min(sum(team.priorities[n] for n in territory(policy)) for policy in team.one_fewer)
    assert sum(map(team.priorities.get, roster.unguarded)) == pytest.approx(least, rel=1e-3)
    roster.provide(plan_team(team.roadmap, roster.wanted).robots)
    watch.on(1, [2])
    assert (roster.unguarded, roster.wanted) == ([], None)


def test_a_robot_that_keeps_to_another_policy_is_named(team):
    watch = Watch(team)
    for robot in (0, 1):
        watch.says(robot, "patrolling", team.robots[robot].id)
    watch.says(2, "patrolling", "another")
    assert not watch.roster.laggards(watch.now)
    watch.on(61)
    assert watch.roster.laggards(watch.now) == [2]


def test_a_stand_in_patrols_a_territory_whose_deadlines_it_cannot_meet(team):
    watch = Watch(team)
    watch.says(0, "charging")
    policy = watch.roster.policies[1]
    with pytest.raises(PolicyError, match="max_absence"):
        Run(next(p for p in team.one_fewer if p == policy), max_absence=10)
    run = Run(policy, max_absence=10).on(5000)
    assert set(territory(policy)) <= {visit.waypoint for visit in run.of(Visit)}
    assert max(run.gaps().values()) < 1000
    assert "stands in" in run.of(MissedDeadline)[-1].cause


def charge_together(team, seed, in_turn, **battery):
    """Return the seconds with several robots away, and the statuses with which they left."""
    runs = [
        Run(policy, seed=seed + k, dock_waypoint=territory(policy)[0], **battery)
        for k, policy in enumerate(team.robots)
    ]
    turns, overlap, leaves = ChargeScheduler(3, PatrolSettings(), random.Random(seed)), 0, []
    for now in range(20, 40_000, 20):
        for robot, run in enumerate(runs):
            for said in run.on(20).of(Status):
                turns.hear(robot, now, said)
                leaves += [said] * (said.activity == "docking")
            turns.hear(robot, now, run.patrol.status())
            run.events.clear()
        away = [r for r, run in enumerate(runs) if not run.patrol.status().on_duty]
        overlap += 20 * (len(away) > 1)
        for run, level in zip(runs, turns.levels(now, away), strict=True):
            run.patrol.charging.turn = level if in_turn else None
    return overlap, leaves


@pytest.mark.parametrize("battery", [{}, {"battery_life": 8000, "charge_time": 2000}])
def test_robots_that_start_full_never_charge_together(team, battery):
    overlap, leaves = charge_together(team, 1, True, **battery)
    assert overlap == 0
    assert charge_together(team, 1, False, **battery)[0] > 2000
    assert len({round(said.battery, 2) for said in leaves}) > len(leaves) / 3


def test_no_robot_waits_for_its_turn_past_low_battery(team):
    overlap, leaves = charge_together(team, 1, True, battery_life=3000, charge_time=6000)
    assert overlap > 0
    assert min(said.battery for said in leaves) >= 0.2 - 1e-9

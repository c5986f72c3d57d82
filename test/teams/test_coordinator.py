"""Who is away, who stands in, whose turn it is to charge, and the site's deadlines and closures."""

import itertools
import random

import pytest

from rte_patrol.analysis.simulation.simulated_robot import SimulatedRobot
from rte_patrol.analysis.simulation.simulated_team import (
    SimulatedTeam,
    TeamChange,
    robot_settings,
)
from rte_patrol.analysis.simulation.timetable import Timetable
from rte_patrol.diagnostic_status import Level
from rte_patrol.errors import PatrolError, PolicyError
from rte_patrol.patrol import Result
from rte_patrol.patrol.events import MissedDeadline, Visit
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.planning import plan_team
from rte_patrol.roadmap import load_roadmap
from rte_patrol.teams.coordination.availability import Away
from rte_patrol.teams.coordination.coordinator import Coordinator
from rte_patrol.teams.coordination.health import diagnose
from rte_patrol.teams.team import territory
from support.patrols import Run, Scripted

ALL = (0, 1, 2)


@pytest.fixture(scope="module")
def team():
    return plan_team(load_roadmap("office"), 3)


class Running:
    """A coordinator and its robots' patrols, on a clock that goes in seconds."""

    def __init__(self, team, docks=False, **settings):
        self.team, self.now, self.missed, self.changes = team, 0, [], 0
        self._settings, self._docks = settings, docks
        self.runs = [self.new_run(robot) for robot in ALL]
        self.new_planner()

    def new_run(self, robot, policy=None, **settings):
        own = self.team.robots[robot]
        dock = {"dock_waypoint": territory(own)[0]} if self._docks else {}
        driver = None if self._docks else Scripted(lambda _: Result.ARRIVED, pace=1)
        run = Run(policy or own, driver, robot, **self._settings | dock | settings)
        run.patrol.context.run_id = f"from {self.now}"
        return run

    def new_planner(self):
        settings = PatrolSettings(**self._settings)
        self.coordinator = Coordinator(
            self.team, self.team.robot_ids, settings, random.Random(1), ""
        )

    def on(self, seconds, heard=ALL, step=1):
        """Run on. A robot that is not ``heard`` is dead for that time."""
        coordinator = self.coordinator
        for _ in range(seconds // step):
            self.now += step
            for robot in heard:
                patrol = self.runs[robot].on(step, step).patrol
                coordinator.hear_presence(robot, self.now, patrol.context.run_id)
                coordinator.hear_state(robot, self.now, patrol.state())
                coordinator.hear_heartbeat(robot, self.now, patrol.heartbeat())
            decisions = coordinator.update(self.now)
            self.missed += decisions.missed
            self.changes += bool(decisions.policies)
            for robot in heard:
                run = self.runs[robot]
                run.patrol.obey(coordinator.orders(robot, self.now), run.now)
                if coordinator.in_charge:
                    run.patrol.offer(self.policies[robot])
                if run.patrol.charger:
                    run.patrol.charger.demand.turn = decisions.turns[robot]
        return coordinator.availability.away

    @property
    def policies(self):
        return self.coordinator.assignment.policies

    @property
    def diagnosis(self):
        return diagnose(self.coordinator, self.now)


@pytest.mark.parametrize("dead", ALL)
@pytest.mark.slow
def test_the_others_share_a_silent_robots_territory_and_give_it_back(team, dead):
    site, left = Running(team), [robot for robot in ALL if robot != dead]
    site.on(100)
    assert not site.on(10, left)
    assert site.on(1, left) == {dead: Away.SILENT}
    parts = [set(territory(site.policies[robot])) for robot in left]
    assert parts[0] | parts[1] == set(team.priorities)
    assert site.policies[dead] == team.robots[dead]

    def kept(order):
        pairs = zip(order, left, strict=True)
        return sum(team.priorities[n] for p, r in pairs for n in p & {*territory(team.robots[r])})

    assert kept(parts) >= kept(parts[::-1])
    assert not site.on(1)
    assert site.policies == team.robots


def test_a_cut_and_a_staggered_return_change_no_territory(team):
    site = Running(team)
    for seconds, heard in [(5, ALL), (2, [0]), (600, []), (12, [1]), (12, [1, 2]), (60, ALL)]:
        site.on(seconds, heard)
    assert site.changes == 1


def test_a_cut_does_not_bring_the_dead_back(team):
    site = Running(team)
    for seconds, heard in [(5, ALL), (20, [0, 1]), (100, [])]:
        site.on(seconds, heard)
    assert list(site.on(100, [0, 1])) == [2]
    assert site.changes == 2


def test_a_dead_team_is_off_duty_and_guards_nothing(team):
    site = Running(team)
    for heard in (ALL, [0, 1], [0], []):
        site.on(30, heard)
    state = site.coordinator.state
    assert (state.on_duty, state.unguarded) == ([False] * 3, list(team.priorities))
    assert site.diagnosis.level is Level.ERROR


def test_a_team_that_never_starts_guards_nothing(team):
    site = Running(team)
    site.on(45, [])
    assert site.coordinator.state.unguarded == list(team.priorities)


def test_a_robot_that_never_starts_is_waited_for_and_then_replaced(team):
    site = Running(team)
    assert not site.on(31, [0, 1])
    assert not site.coordinator.in_charge
    assert list(site.on(1, [0, 1])) == [2]
    assert site.coordinator.in_charge


def test_charging_counts_at_once_and_a_pause_when_it_is_long(team):
    site = Running(team, docks=True)
    site.on(100)
    site.runs[0].patrol.send_home()
    assert site.on(1) == {0: Away.CHARGING}
    site.runs[0].patrol.resume()
    assert not site.on(200)
    site.runs[1].patrol.pause("it was asked to")
    assert not site.on(59)
    assert site.diagnosis.level is Level.WARN
    assert site.on(3) == {1: Away.PAUSED}


@pytest.mark.parametrize("has_pose", [True, False])
@pytest.mark.slow
def test_a_robot_that_cannot_move_is_covered_for_in_about_two_minutes(team, has_pose):
    site = Running(team)
    site.on(200)
    driver = site.runs[0].driver
    driver.pace, driver.pose = 1e9, (0.3, 0.3) if has_pose else None  # its goals hang
    assert not site.on(110)
    assert "robot1 has an error: the robot reaches no waypoint" in site.diagnosis.message
    assert site.on(20 if has_pose else 60) == {0: Away.STUCK}
    assert site.on(3000) == {0: Away.STUCK}
    driver.pace, driver.pose = 1, None
    assert not site.on(200)


def test_a_rebooted_robot_gets_its_territory_back_only_once_it_has_driven(team):
    site = Running(team)
    site.on(100)
    site.on(30, [1, 2])
    changes, site.runs[0] = site.changes, site.new_run(0)
    driver = site.runs[0].driver
    driver.busy, driver.fate = "the action server", lambda _: Result.UNAVAILABLE
    assert list(site.on(100)) == [0]
    driver.busy = None  # it is there, but not yet active
    assert list(site.on(40)) == [0]
    assert site.changes == changes
    driver.fate = lambda _: Result.ARRIVED
    for _ in range(200):
        site.on(1)
        assert "has not taken its policy" not in site.diagnosis.message
    assert site.policies == team.robots


def test_a_robot_with_a_start_respawns_while_it_stands_in(team):
    site = Running(team)
    site.on(5)
    site.on(100, [1, 2])
    outside = min(set(team.priorities) - set(territory(site.policies[1])))
    assert site.new_run(1, site.policies[1], start=outside).on(200).of(Visit)


def test_a_new_planner_keeps_the_stand_ins_of_a_paused_robot(team):
    site = Running(team)
    site.on(5)
    site.runs[0].patrol.pause("it was asked to")
    site.on(200)
    before = site.policies
    site.new_planner()
    assert list(site.on(1)) == list(site.on(5)) == [0]
    assert site.policies == before


@pytest.mark.slow
def test_with_two_away_it_covers_what_it_can_until_there_is_a_plan(team):
    site = Running(team)
    site.on(5)
    site.on(11, [2])
    assignment, unguarded = site.coordinator.assignment, site.coordinator.state.unguarded
    least = min(sum(team.priorities[n] for n in territory(policy)) for policy in team.one_fewer)
    assert sum(map(team.priorities.get, unguarded)) == pytest.approx(least, rel=1e-3)
    assignment.provide(plan_team(team.roadmap, assignment.wanted).robots)
    site.on(1, [2])
    assert (site.coordinator.state.unguarded, assignment.wanted) == ([], None)


def test_a_robot_that_keeps_to_another_policy_is_named(team):
    site = Running(team)
    site.on(5)
    site.runs[2] = site.new_run(2, team.robots[1])
    site.runs[2].patrol.offer = lambda _: None
    site.on(55)
    assert not site.coordinator.laggards(site.now)
    site.on(10)
    assert site.coordinator.laggards(site.now) == [2]
    assert set(site.coordinator.state.unguarded) == set(territory(team.robots[2]))


def test_a_stand_in_patrols_a_territory_whose_deadlines_it_cannot_meet(team):
    site = Running(team)
    site.on(5)
    site.on(11, [1, 2])
    policy = site.policies[1]
    with pytest.raises(PolicyError, match="max_absence"):
        Run(next(p for p in team.one_fewer if p == policy), max_absence=10)
    run = Run(policy, max_absence=10).on(5000)
    assert set(territory(policy)) <= {visit.waypoint for visit in run.of(Visit)}
    assert max(run.gaps().values()) < 1000
    assert "stands in" in run.of(MissedDeadline)[-1].cause


@pytest.mark.parametrize("survivors", [[1, 2], [2], []])
@pytest.mark.slow
def test_every_absence_over_the_limit_is_reported_once_whoever_dies(team, survivors):
    site = Running(team, max_absence=240)
    site.on(1000)
    site.on(1500, survivors)
    missed = site.missed + [m for run in site.runs for m in run.of(MissedDeadline)]
    visits = [visit for run in site.runs for visit in run.of(Visit)]
    for name in team.priorities:
        times = sorted([0, 2500, *(v.patrol_time for v in visits if v.waypoint == name)])
        deadlines = [a + 240 for a, b in itertools.pairwise(times) if b - a > 240]
        said = sorted(m.deadline for m in missed if m.waypoint == name)
        assert said == pytest.approx(deadlines, abs=2)
    assert missed or len(survivors) == 2


@pytest.mark.slow
def test_a_robot_that_is_away_reports_no_deadline_that_its_stand_ins_keep(team):
    site = Running(team, max_absence=600)
    site.on(100)
    site.runs[0].patrol.pause("it was asked to")
    site.on(3000)
    site.runs[0].patrol.resume()
    site.on(1000)
    assert not (site.missed or [m for run in site.runs for m in run.of(MissedDeadline)])


def test_a_closure_holds_for_every_robot_and_outlives_the_planner(team):
    site, name = Running(team), territory(team.robots[0])[0]
    site.on(5)
    site.runs[0].patrol.set_closed(name, True, clock=50)
    site.on(2)
    site.new_planner()
    site.on(1000, [1, 2])
    assert name not in {goal.waypoint.name for run in site.runs[1:] for goal in run.driver.goals}
    site.coordinator.set_closed(name, False, site.now, clock=0)  # on a clock that is behind
    site.on(5)
    assert [run.patrol.state().closed for run in site.runs] == [[]] * 3


def test_the_planner_takes_no_closure_that_it_could_not_pass_on(team):
    site = Running(team)
    site.on(20, [])
    with pytest.raises(PatrolError, match="no robot is heard"):
        site.coordinator.set_closed(next(iter(team.priorities)), True, site.now, 0)


@pytest.mark.slow
def test_a_robot_whose_territory_is_all_closed_sends_no_goal_and_can_still_stand_in(team):
    site = Running(team)
    site.on(5)
    for name in territory(team.robots[0]):
        site.coordinator.set_closed(name, True, site.now, 0)
    site.on(2)
    run = site.runs[0]
    goals = len(run.driver.goals)
    assert not site.on(300)
    assert (len(run.driver.goals), run.patrol.state().on_duty) == (goals, False)
    site.on(11, [0])
    site.coordinator.assignment.provide(plan_team(team.roadmap, 1).robots)
    site.on(2000, [0])
    visited = {visit.waypoint for visit in run.of(Visit) if visit.patrol_time > 10}
    assert visited == set(team.priorities) - set(territory(team.robots[0]))


@pytest.mark.slow
def test_two_robots_go_on_taking_turns_while_the_third_is_dead(team):
    site = Running(team, docks=True)
    site.on(3, step=3)
    for _ in range(20_000):
        assert len(site.on(3, [0, 1], step=3)) < 3


@pytest.mark.slow
def test_nobody_waits_for_the_turn_of_a_robot_that_was_sent_to_its_dock(team):
    site = Running(team, docks=True, battery_life=4000, charge_time=1000)
    site.on(5, step=5)
    site.runs[2].patrol.send_home()
    for _ in range(2000):
        assert len(site.on(5, step=5)) < 3


def test_a_robot_of_release_2_0_causes_no_false_missed_deadline(team, monkeypatch):
    site = Running(team, max_absence=600)
    hear = site.coordinator.hear_heartbeat
    monkeypatch.setattr(
        site.coordinator, "hear_heartbeat", lambda r, *rest: r == 2 or hear(r, *rest)
    )
    site.on(1000)
    assert site.on(100, [0, 1]) == {2: Away.SILENT}
    assert not site.missed + site.runs[0].of(MissedDeadline) + site.runs[1].of(MissedDeadline)


def charge_together(team, **battery):
    """Return the seconds with several robots away, and the statuses with which they left."""
    docks = [territory(policy)[0] for policy in team.robots]
    settings = robot_settings(team, None, docks, battery)
    overlap, leaves, before = 0, [], None
    for event in SimulatedTeam(team, settings, 1, "", Timetable(0.0)).events():
        if isinstance(event, TeamChange):
            if before and before.state.on_duty.count(False) > 1:
                overlap += event.patrol_time - before.patrol_time
            before = event
        elif isinstance(event, RobotState) and event.activity == "docking":
            leaves.append(event)
        if event.patrol_time > 40_000:
            return overlap, leaves, settings
    raise AssertionError


@pytest.mark.parametrize("battery", [{}, {"battery_life": 8000, "charge_time": 2000}])
@pytest.mark.slow
def test_robots_that_start_full_never_charge_together(team, battery):
    overlap, leaves, settings = charge_together(team, **battery)
    assert overlap == 0
    assert len({round(said.battery, 2) for said in leaves}) > len(leaves) / 3
    alone = (SimulatedRobot(p, own, 1, "") for p, own in zip(team.robots, settings, strict=True))
    first = [next(e for e in r.events() if getattr(e, "activity", "") == "charging") for r in alone]
    times = [status.patrol_time for status in first]
    assert max(times) - min(times) < 0.5 * settings[0].charge_time  # without turns, they would


@pytest.mark.slow
def test_no_robot_waits_for_its_turn_past_low_battery(team):
    overlap, leaves, _ = charge_together(team, battery_life=3000, charge_time=6000)
    assert overlap > 0
    assert min(said.battery for said in leaves) >= 0.2 - 1e-9


@pytest.mark.slow
def test_a_team_that_rests_on_its_docks_raises_no_alarm(team):
    site = Running(team, docks=True, max_absence=900, battery_life=1e6)
    site.on(200)
    for run in site.runs:
        run.patrol.send_home()
    site.on(3000, step=5)
    assert (site.diagnosis.level, site.coordinator.state.unguarded) == (Level.OK, [])
    assert "resting" in site.diagnosis.message
    site.new_planner()
    site.on(1500, step=5)
    for run in site.runs:
        run.patrol.resume()
    assert not site.on(1200)
    assert site.missed + [event for run in site.runs for event in run.of(MissedDeadline)] == []

"""One robot's answers to alarms and sightings."""

import math

import numpy as np
import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.errors import PatrolError
from rte_patrol.incidents.incident import Incident, Kind, Response
from rte_patrol.markov import load_policy
from rte_patrol.patrol import Result, Visit
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.patrol.robot_state import Hold, Mode, RobotState
from rte_patrol.patrol.shift_orders import ShiftOrders
from support import sites
from support.charging import SIMULATED, SITE, Robot
from support.patrols import Process, Run, Scripted
from support.zoned_site import STORED


def alarm(run, place):
    return run.patrol.raise_alarm(place, math.nan, math.nan, "door")


def latest(run):
    return list({own.id: own for own in run.of(Incident)}.values())


def test_the_robot_goes_straight_there_looks_and_patrols_again():
    run = Run(SITE, start="w0", start_paused=True)
    run.patrol.resume()
    alarm(run, " W3 ")
    run.on(200)
    steps = [own.response for own in run.of(Incident)]
    assert steps == [Response.ON_THE_WAY, Response.LOOKING, Response.LOOKED]
    assert latest(run)[0].arrived == pytest.approx(30)
    assert min(visit.patrol_time for visit in run.of(Visit)) == pytest.approx(30 + 20)


def test_the_higher_priority_goes_first_and_then_the_older():
    policy = random_walk(sites.site({(0, 1): 10, (1, 2): 10, (2, 3): 10}, [1, 1, 1, 3]))
    run = Run(policy, start="w0")
    for place in ("w2", "w1", "w3"):
        alarm(run, place)
        run.on(1)
    run.on(300)
    assert [own.place for own in sorted(latest(run), key=lambda o: o.arrived)] == ["w3", "w2", "w1"]


def test_a_paused_robot_stays_and_says_so():
    run = Robot(0.8, dock_id="").says(5)
    run.patrol.pause("it was asked to")
    goals = run.goals
    alarm(run, "w3")
    run.patrol.offer(ShiftOrders().added_to(SITE))
    run.says(100)
    assert (run.goals, latest(run)[0].outcome) == (
        goals,
        "nobody could go, because the robot is paused",
    )


@pytest.mark.parametrize(("level", "goes"), [(0.8, True), (0.2, False)])
def test_it_leaves_a_rest_only_if_its_battery_lasts_and_then_goes_back(level, goes):
    run = Robot(level, policy=ShiftOrders(rests=True).added_to(SITE)).says(30, level, 1)
    assert run.status.mode is Mode.CHARGING
    alarm(run, "w3")
    run.says(10).says(60, level, 2).says(60, level, 1)
    assert ("w3" in run.goals, bool(latest(run)[0].arrived)) == (goes, goes)
    assert goes or "battery would not last" in latest(run)[0].text
    assert (run.status.mode, run.status.holds) == (Mode.CHARGING, [Hold.OFF_SHIFT])


@pytest.mark.parametrize("is_closed", [True, False])
def test_a_place_that_is_closed_or_out_of_reach_is_unanswered(is_closed):
    driver = Scripted(lambda g: Result.FAILED if g.waypoint.name == "w4" else Result.ARRIVED, 1)
    run = Run(SITE, driver)
    run.patrol.set_closed("w4", is_closed)
    alarm(run, "w4")
    run.on(200)
    why = "no open place has a view of 'w4'" if is_closed else "the robot could not get there"
    assert (latest(run)[0].response, latest(run)[0].text) == (Response.UNANSWERED, why)
    assert run.of(Visit)[-1].patrol_time > 150


@pytest.mark.parametrize("closed", [(), ("vault",)])
def test_on_a_floor_it_turns_all_round_at_a_place_with_a_view_of_the_zone(closed):
    policy = load_policy(STORED / "policy.json")
    vault = policy.guarded_floor.zones[0]
    inside = (
        [w.name for w in policy.waypoints if vault.holds(np.array([w.position]))[0]]
        if closed
        else []
    )
    driver = Scripted(lambda _: Result.ARRIVED, pace=1)
    run = Run(ShiftOrders(closed=(*closed, *inside)).added_to(policy), driver)
    alarm(run, "vault")
    while latest(run.on(0.25))[0].response != Response.LOOKED:
        assert run.now < 300
    poses = [goal.waypoint for goal in driver.goals if not goal.waypoint.priority][-3:]
    assert len({pose.position for pose in poses}) == 1
    assert [(pose.yaw - poses[0].yaw) % math.tau for pose in poses] == pytest.approx(
        [0, math.tau / 3, 2 * math.tau / 3]
    )
    assert vault.holds(np.array([poses[0].position]))[0] != bool(closed)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (("valt", 0, 0), "no zone or waypoint 'valt'. Did you mean 'vault'"),
        (("", 900, 0), "nowhere near the site"),
        (("", math.nan, 0), "nowhere near the site"),
    ],
)
def test_an_unknown_place_is_refused_and_makes_no_incident(request_, message):
    run = Run(load_policy(STORED / "policy.json"))
    with pytest.raises(PatrolError, match=message):
        run.patrol.raise_alarm(*request_, "")
    assert run.on(5).of(Incident) == []


def test_a_deadline_that_an_alarm_makes_it_miss_names_the_alarm():
    run = Run(SITE, max_absence=80, look_time=200)
    alarm(run, "w3")
    assert "responding to an alarm" in run.on(250).of(MissedDeadline)[0].cause


def test_a_person_who_stays_in_view_is_one_incident_and_one_stop():
    run = Process(None).offer(SITE)
    for _ in range(200):
        run.patroller.hear_detection("camera")
        run.on(1)
    [sighting] = latest(run.on(20))
    assert (sighting.kind, sighting.count, bool(sighting.ended)) == (Kind.SIGHTING, 200, True)
    assert run.state.off_duty_time == pytest.approx(60, abs=2)
    assert run.driver.cancelled == 1


def test_an_acknowledgement_ends_the_stop_but_no_pause():
    run = Run(SITE, **SIMULATED).on(5)
    sighting = run.patrol.sight("camera")
    run.patrol.pause("it was asked to")
    run.patrol.resume()
    assert run.on(5).of(RobotState)[-1].holds == [Hold.SIGHTING]
    run.patrol.pause("it was asked to")
    with pytest.raises(PatrolError, match="Give the user's name"):
        run.patrol.acknowledge(sighting.id, " ", "")
    run.patrol.acknowledge(sighting.id, "night guard", "the cleaner\n")
    assert run.on(1).of(RobotState)[-1].holds == [Hold.PAUSE]
    assert (latest(run)[0].user, latest(run)[0].note) == ("night guard", "the cleaner")


def test_between_shifts_the_detector_raises_nothing():
    run = Process(None).offer(ShiftOrders(rests=True).added_to(SITE))
    run.patroller.hear_detection("camera")
    assert (run.on(5).of(Incident), run.state.mode) == ([], Mode.RESTING)


def test_a_restart_carries_an_alarm_and_a_stop_on(tmp_path):
    first = Process(tmp_path).offer(SITE)
    raised = first.patroller.call(lambda patrol: patrol.sight("camera"), first.clock)
    first.patroller.call(lambda p: p.raise_alarm("w3", math.nan, math.nan, ""), first.clock)
    second = Process(tmp_path, clock=first.clock + 10).offer(SITE).on(40)
    assert (second.driver.goals, latest(second)[0].id) == ([], raised.id)
    assert [own.response for own in latest(second.on(100))] == [Response.NONE, Response.LOOKED]


def test_a_lasting_fault_is_one_incident_that_ends():
    fate = [Result.FAILED]
    run = Process(None, driver=Scripted(lambda _: fate[0], 1), leave_out=30).offer(SITE).on(400)
    assert [own.source for own in latest(run) if own.source == "stuck"] == ["stuck"]
    fate[0] = Result.ARRIVED
    assert all(own.ended for own in latest(run.on(900)))

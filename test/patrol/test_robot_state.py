"""The typed state, the words that are made from it, and the words of earlier releases."""

import re

import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.diagnostic_status import Level
from rte_patrol.patrol import Result
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.robot_state import Fault, Hold, Mode, Need, RobotState
from rte_patrol.patrol.status import StatusReader, with_status
from support import ROOT
from support.bags import bag_of
from support.charging import CHARGING, DISCHARGING, SITE, TOP_UP_POLICY, RealBattery
from support.patrols import Process, Scripted

NIGHT = 12 * 3600


def test_the_message_has_the_same_constants_and_fields():
    text = (ROOT / "msg" / "RobotState.msg").read_text()
    constants = {name: int(value) for name, value in re.findall(r"(?m)^uint8 (\w+)=(\d+)", text)}
    kinds = (Mode, Hold, Need, Fault)
    assert constants == {f"{k.__name__.upper()}_{each.name}": each for k in kinds for each in k}
    assert re.findall(r"(?m)^[a-z]\S+ ([a-z_]+)", text) == ["header", *RobotState._fields]


def test_a_waypoint_that_is_left_out_is_in_the_state_the_status_and_diagnostics():
    driver = Scripted(lambda goal: Result.FAILED if goal.waypoint.name == "w3" else Result.ARRIVED)
    robot = Process(None, driver=driver).offer(SITE).on(900)
    state = next(s for s in reversed(robot.of(RobotState)) if s.mode is Mode.PATROLLING)
    _, status = with_status(state)
    assert (state.left_out, status.reason) == (["w3"], "without 'w3', which it cannot reach")
    diagnosis = robot.patroller.diagnosis()
    assert (diagnosis.level, diagnosis.values["left_out"]) == (Level.WARN, "w3")


def test_a_moving_robot_updates_its_state_each_second_and_a_standing_one_does_not():
    robot = Process(None).offer(SITE)
    robot.driver.pose = (1.0, 2.0)
    moving = robot.on(100, 0.05).of(RobotState)
    assert 80 < len(moving) < 100
    assert len({state.sequence for state in moving}) < 15
    assert {state.goal for state in moving} >= {"w1", "w2"}
    assert (robot.state.x, robot.state.y) == (1.0, 2.0)
    robot.patrol.pause("it was asked to")
    assert len(robot.on(100).of(RobotState)) - len(moving) < 12


def night_without_nav2():
    """The robot rests on its dock, Nav2 goes down, and the robot is then resumed."""
    robot = Process(None, dock_id="home", max_absence=3000)
    robot.reading = Reading(0.8, DISCHARGING)
    robot.offer(SITE).on(300).patrol.send_home()
    robot.reading = Reading(0.8, CHARGING)
    robot.on(600).driver.busy = "the action server /navigate_to_pose"
    robot.on(10).patrol.resume()
    return robot.on(NIGHT)


@pytest.mark.parametrize("recorded", ["states", "only statuses"])
@pytest.mark.slow
def test_a_night_on_which_nav2_never_came_up_is_no_rest(tmp_path, recorded):
    robot = night_without_nav2()
    assert (robot.state.holds, robot.state.faults) == ([], [Fault.NOT_READY])
    events = robot.events if recorded == "states" else [with_status(e)[-1] for e in robot.events]
    report = build_report(Bag(bag_of(tmp_path / "bag", [SITE, *events])))
    duties = report.robots[0].duties
    assert duties.rest_time == pytest.approx(610, abs=2)
    assert duties.off_duty_time == pytest.approx(NIGHT, abs=15)
    assert min(w.longest_absence for w in report.sections[0].waypoints.values() if w.priority) > (
        NIGHT - 15
    )
    assert report.notes == ["no intruder was recorded"]


SENT = "charging because it was sent to its dock"


@pytest.mark.parametrize(
    ("said", "rests"),
    [
        (
            [SENT, "stopped because its patroller has ended", "NEW RUN", "waiting for a policy"],
            True,
        ),
        ([SENT, "paused because it was asked to"], True),
        ([SENT, "undocking to dock again"], True),
        (["docking because it was sent to its dock", "waiting for Nav2"], True),
        ([SENT, "NEW RUN", *["waiting for Nav2"] * 40, SENT], True),
        ([SENT, "NEW RUN", *["waiting for Nav2"] * 40], False),
        ([SENT, "waiting for Nav2"], False),
        ([SENT, "paused because it was asked to", "waiting for Nav2"], False),
        ([SENT, "undocking to patrol"], False),
        ([SENT, "charging because its battery is low"], False),
        ([SENT, "docking because its battery is low"], False),
    ],
)
def test_a_rest_in_an_old_recording_lasts_only_as_long_as_its_words_show(said, rests):
    _, status = with_status(Process(None).state)
    reader, run_id = StatusReader(), "first"
    for number, words in enumerate(said):
        if words == "NEW RUN":
            run_id = "second"
            continue
        activity, _, reason = words.partition(" ")
        fields = {"activity": activity, "reason": reason, "run_id": run_id}
        state = reader.state_of(status._replace(patrol_time=10.0 * number, **fields))
    assert state.is_resting is rests


def test_the_words_of_a_patrol_read_back_as_its_modes_and_needs():
    reader = StatusReader()
    for state in RealBattery().runs(3000).of(RobotState):
        read = reader.state_of(with_status(state)[1])
        assert (read.mode, read.need, read.reason) == (state.mode, state.need, state.reason)


def test_a_simulated_clock_that_jumps_ahead_in_a_top_up_causes_no_full_charge():
    robot = Process(None, sim_time=True, dock_id="home")
    robot.offer(TOP_UP_POLICY)
    while robot.state.mode is not Mode.CHARGING:
        robot.reading = Reading(0.6 - robot.steady / 8000, DISCHARGING)
        robot.on(1)
    robot.clock += 3600
    later = robot.on(130).of(RobotState)
    assert {state.need for state in later} == {Need.NONE, Need.TOP_UP}
    assert not any(state.faults for state in later)
    assert robot.patroller.now == pytest.approx(robot.steady, abs=2)


def test_a_report_names_an_outage_that_the_clock_cannot_tell(tmp_path):
    first, second = (Process(None, clock).offer(SITE).on(50).events for clock in (1000, 0))
    folder = bag_of(tmp_path / "bag", [SITE, *first, -40.0, *second])
    assert any("outages of unknown length" in note for note in build_report(Bag(folder)).notes)


def test_the_stored_bag_of_states_opens_whole():
    """Never edit it. Its robot patrols, rests for 30 s, and then waits for Nav2."""
    report = build_report(Bag(ROOT / "test" / "data" / "state-3" / "bag"))
    duties = report.robots[0].duties
    assert (report.visits, duties.rest_time, duties.off_duty_time) == (3, 30, 62)
    assert (duties.faults.total(), report.notes) == (1, ["no intruder was recorded"])

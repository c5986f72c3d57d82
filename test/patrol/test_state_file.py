"""What outlives a patroller."""

import json
import os
import shutil

import pytest

from rte_patrol.patrol.charging.dock_estimate import LastKnown
from rte_patrol.patrol.driver import OPERATOR_GOAL, SimulatedDriver
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.robot_state import NEED_TEXTS, Fault, Hold, Need
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.state_file import StateFile, snapshot_in, snapshot_text
from rte_patrol.patrol.state_machine import Patrol
from support import ROOT
from support.patrols import Process, Scripted
from support.sites import yard

DATA = ROOT / "test" / "data"
STORED, _ = StateFile(DATA / "state-3" / "state.json").load()


def patroller(path, **settings):
    patrol = Patrol(SimulatedDriver(), randomness(1), PatrolSettings(**settings), "run")
    return Patroller(patrol, StateFile(path))


def restored(snapshot):
    patrol = Patrol(Scripted(None), randomness(1), PatrolSettings(dock_id="home"), "run")
    patrol.restore(snapshot.patrol, 0)
    return patrol


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_file_opens_whole(version):
    snapshot, policy = StateFile(DATA / f"state-{version}" / "state.json").load()
    assert (snapshot[:3], policy) == ((1798090000.25, False, ""), yard())
    patrol = restored(snapshot)
    selector, charger = patrol.selector, patrol.charger
    assert patrol.context.holds.reasons[Hold.OPERATOR_GOAL] == "someone else sent the robot a goal"
    assert selector.absences.last == {"a": -12.5, "b": -80.0, "c": -310.0, "d": -45.0}
    assert selector.closures.all() == [("c", 1798089700.0, True), ("b", 1798089800.5, False)]
    assert (selector.near, charger.demand.need) == ("a", Need.LOW)
    assert (charger.estimate.last_known, charger.estimate.dock_position) == (
        LastKnown.ON,
        (-0.7, 0),
    )


def test_what_is_restored_is_saved_again():
    saved = STORED._replace(patrol=restored(STORED).save())
    assert snapshot_in(snapshot_text(saved)) == STORED


@pytest.mark.parametrize("need", NEED_TEXTS)
def test_a_file_of_version_1_opens_whole(need):
    content = json.loads((DATA / "release-2.0" / "state.json").read_text())
    content["patrol"] |= {"need": NEED_TEXTS[need], "docked": True, "paused": OPERATOR_GOAL}
    content["patrol"] |= {"sent_home": True}
    patrol = restored(snapshot_in(json.dumps(content)))
    assert (patrol.charger.demand.need, patrol.charger.estimate.last_known) == (need, LastKnown.ON)
    assert (patrol.state().holds, patrol.state().closed) == ([Hold.OPERATOR_GOAL, Hold.REST], ["c"])
    saved = patrol.save()["patrolling"]
    assert (saved["absences"], saved["near"]) == (content["patrol"]["absences"], "d")


@pytest.mark.parametrize(
    ("duty", "damage"),
    [
        ("patrolling", {"closures": [["c"]]}),
        ("patrolling", {"near": 1}),
        ("patrolling", {"absences": {"a": "x"}}),
        ("charging", {"need": "x"}),
        ("charging", {"dock": 1}),
        ("charging", {"dock_position": [1]}),
        ("charging", {"top_ups": {"stay": 1}}),
        ("holds", {"nap": "it is tired"}),
    ],
)
def test_a_damaged_file_pauses_the_robot(tmp_path, caplog, duty, damage):
    content = json.loads(snapshot_text(STORED))
    content["patrol"][duty] |= damage
    (tmp_path / "state.json").write_text(json.dumps(content))
    assert Hold.PAUSE in Process(tmp_path, clock=STORED.time, dock_id="home").state.holds
    assert "damaged" in caplog.text


def test_the_content_is_on_the_disk_before_it_gets_its_name(tmp_path, monkeypatch):
    path, synced, fsync = tmp_path / "state.json", [], os.fsync

    def note(descriptor):
        synced.append((os.fstat(descriptor).st_ino, path.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", note)
    StateFile(path).save(STORED, None)
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


@pytest.mark.parametrize("started", [True, False])
def test_a_pause_before_any_policy_is_kept(tmp_path, started):
    first = patroller(tmp_path / "state.json")
    first.start(0, 0)
    first.work(0, 0)
    second = patroller(tmp_path / "state.json")
    if started:
        first.call(lambda patrol: patrol.pause("it was asked to"), 1)
    else:
        second.call(lambda patrol: patrol.pause("it was asked to"), 1)
    second.start(2, 2)
    second.offer(yard())
    assert [event.activity for event in second.work(3, 3)] == ["paused"]


def test_a_simulation_leaves_a_real_robots_file_alone(tmp_path):
    path = shutil.copytree(DATA / "state-2", tmp_path / "kept") / "state.json"
    before, simulation = path.read_text(), patroller(path)
    simulation.start(0, 0)
    simulation.offer(yard())
    assert simulation.work(1, 1)[-1].activity == "paused"
    simulation.stop(2)
    assert path.read_text() == before


def run(patroller, seconds, clock=0):
    """Return the activities of a patroller that works for so long."""
    events = [event for now in range(seconds) for event in patroller.work(clock + now, now)]
    return {event.activity for event in events if hasattr(event, "activity")}


@pytest.mark.parametrize("resumed", [False, True])
def test_a_paused_start_does_not_end_with_an_earlier_operators_goal(tmp_path, resumed):
    first = patroller(tmp_path / "state.json", resume_after=5)
    first.start(0, 0)
    first.patrol.pause(OPERATOR_GOAL)
    first.call(Patrol.resume if resumed else Patrol.state, 0)
    second = patroller(tmp_path / "state.json", resume_after=5, start_paused=True)
    second.start(0, 0)
    second.offer(yard())
    assert run(second, 20) == {"paused"}


def test_a_saved_policy_that_no_longer_fits_is_not_used(tmp_path, caplog):
    first = patroller(tmp_path / "state.json")
    first.start(0, 0)
    first.offer(yard())
    run(first, 2)
    second = patroller(tmp_path / "state.json", dock_waypoint="new")
    second.start(0, 0)
    assert run(second, 20) == {"waiting"}
    assert "saved policy cannot be used" in caplog.text


def test_setting_the_system_clock_passes_no_patrol_time(tmp_path):
    robot = patroller(tmp_path / "state.json")
    robot.start(0, 0)
    robot.offer(yard())
    robot.work(0, 0)
    robot.work(86_400, 1)
    assert robot.now == 1


def test_after_a_restart_behind_the_saved_time_every_deadline_counts_as_missed(tmp_path):
    Process(tmp_path, clock=90_000, max_absence=500).offer(yard()).on(20)
    second = Process(tmp_path, clock=60, max_absence=500).offer(yard()).on(20)
    missed = second.of(MissedDeadline)
    assert sorted(event.waypoint for event in missed) == ["a", "b", "c", "d"]
    assert all("a time that its clock cannot tell" in event.cause for event in missed)
    assert second.state.faults == [Fault.CLOCK_BEHIND]
    second.clock += 97_000
    assert not second.on(20).state.faults

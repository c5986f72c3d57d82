"""What outlives a patroller."""

import json
import os
import shutil

import pytest

from rte_patrol.errors import PatrolError
from rte_patrol.patrol.charging.demand import Need
from rte_patrol.patrol.charging.dock_estimate import LastKnown
from rte_patrol.patrol.closed_waypoints import Closure
from rte_patrol.patrol.driver import OPERATOR_GOAL, SimulatedDriver
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.snapshot import Snapshot
from rte_patrol.patrol.state_file import StateFile, snapshot_in, snapshot_text
from rte_patrol.patrol.state_machine import Patrol
from support import ROOT
from support.sites import yard

DATA = ROOT / "test" / "data"
STORED = Snapshot(
    1798090000.25,
    simulated=False,
    launch="",
    absences={"a": 12.5, "b": 80.0, "c": 310.0, "d": 45.0},
    near="a",
    paused="someone else sent the robot a goal",
    paused_for_a_goal=True,
    closures=[Closure("c", 1798089700.0, True), Closure("b", 1798089800.5, False)],
    need=Need.LOW,
    dock=LastKnown.ON,
    dock_position=(-0.7, 0.0),
)


def patroller(path, **settings):
    patrol = Patrol(SimulatedDriver(), randomness(1), PatrolSettings(**settings), "run")
    return Patroller(patrol, StateFile(path))


def test_the_stored_file_of_version_2_opens():
    assert StateFile(DATA / "state-2" / "state.json").load() == (STORED, yard())
    assert snapshot_in(snapshot_text(STORED)) == STORED


@pytest.mark.parametrize("need", list(Need))
def test_a_file_of_version_1_opens_whole(need):
    content = json.loads((DATA / "release-2.0" / "state.json").read_text())
    content["patrol"] |= {"need": need.value, "docked": True, "paused": STORED.paused}
    snapshot = snapshot_in(json.dumps(content))
    assert (snapshot.need, snapshot.dock, snapshot.paused_for_a_goal) == (need, LastKnown.ON, True)
    assert [(closure.waypoint, closure.closed) for closure in snapshot.closures] == [("c", True)]
    assert (snapshot.absences, snapshot.near) == (content["patrol"]["absences"], "d")


@pytest.mark.parametrize(
    "damage",
    [{"closures": [["c"]]}, {"need": "x"}, {"dock": 1}, {"dock_position": [1]}, {"near": 1}],
)
def test_a_damaged_file_is_refused(damage):
    content = json.loads(snapshot_text(STORED))
    content["patrol"] |= damage
    with pytest.raises(PatrolError, match="damaged"):
        snapshot_in(json.dumps(content))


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
    first.call(Patrol.resume if resumed else Patrol.status, 0)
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

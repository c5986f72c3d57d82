"""Files of format version 4, which has guarded floors, must open for ever. Never edit them."""

import json
import shutil

import pytest

from rte_patrol import topics
from rte_patrol.alerts.outbox import Outbox
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.errors import PatrolError
from rte_patrol.incidents.incident import Incident
from rte_patrol.incidents.incident_file import IncidentFile
from rte_patrol.incidents.incident_log import IncidentLog
from rte_patrol.markov import evaluate, load_policy, save_policy
from rte_patrol.patrol.robot_state import Hold
from rte_patrol.roadmap import load_roadmap, save_roadmap
from rte_patrol.schedule.schedule_file import load_schedule
from rte_patrol.teams import load_team, save_team
from support.patrols import Process
from support.zoned_site import STORED, site_file

OPERATIONS = STORED / "operations"


def test_the_policy():
    policy = load_policy(STORED / "policy.json")
    floor = policy.guarded_floor
    assert (policy.id, policy.detection, floor.field_of_view) == ("88cf6dda2db6", 0.8, 120)
    assert [(z.name, z.priority, z.attack_duration, z.detection) for z in floor.zones] == [
        ("vault", 1, 120, None),
        ("store", 1, None, 0.6),
        ("canteen", 0, None, None),
    ]
    assert evaluate(policy, attack_duration=300).guard == pytest.approx(0.667, abs=1e-3)


def test_the_team():
    team = load_team(STORED / "team.json")
    docks = [policy.top_ups.dock_waypoint for policy in team.policies]
    assert (team.id, docks) == ("aacd390f6226", ["x3_y5", "x10_y5", "x10_y5", "x3_y5"])
    assert {policy.guarded_floor for policy in team.policies} == {team.roadmap.guarded_floor}


def test_the_bag():
    report = build_report(Bag(STORED / "bag"))
    assert report.sections[0].policy == load_policy(STORED / "policy.json")
    assert (report.visits, report.total.captures, report.notes) == (583, 19, [])


def test_the_schedule_and_its_bag():
    schedule, bag = load_schedule(OPERATIONS / "week.yaml"), Bag(OPERATIONS / "bag")
    assert schedule.at(1_799_104_500).shift.name == "night"
    assert schedule.at(1_829_646_000).shift.closed == ("store",)  # at noon on 2027-12-24
    assert [m.name for _, topic, m in bag.messages() if topic is topics.SHIFT] == [
        "night",
        "weekend",
    ]
    assert {(own.kind, own.drill) for own in build_report(bag).incidents} == {(1, False), (2, True)}


def test_a_state_with_incidents_and_a_shift(tmp_path):
    shutil.copytree(OPERATIONS, tmp_path / "copy")
    run = Process(tmp_path / "copy", clock=1_799_104_520.0).on(35)
    assert (run.state.holds, run.state.closed) == ([Hold.SIGHTING], ["w0"])
    assert {own.source for own in run.of(Incident)} == {"detections", "door 3"}


def test_the_incidents_of_a_planner_and_a_console(tmp_path):
    shutil.copytree(OPERATIONS, tmp_path / "copy")
    log, outbox = IncidentLog("new"), Outbox(["0123456789abcdef"])
    for name, take in (("planner", log), ("console", log), ("console", outbox)):
        IncidentFile(tmp_path / "copy" / f"{name}.json").restore(take.restore)
    assert [(own.place, own.user, own.text) for own in log.incidents.values()] == [
        ("store", "night guard", ""),
        ("", "", "robot is silent"),
    ]
    waiting = outbox.due("0123456789abcdef", 0, bool)
    assert waiting.text == "Since 00:15, the patrol needs help: robot is silent."


def test_the_roadmap_keeps_its_round_and_is_saved_as_it_was(tmp_path):
    roadmap = load_roadmap(site_file(tmp_path))
    assert roadmap.guarded_floor.round == load_policy(STORED / "policy.json").guarded_floor.round
    save_roadmap(roadmap, tmp_path / "again.yaml")
    assert (tmp_path / "again.yaml").read_text() == (STORED / "converted.yaml").read_text()


def test_they_are_saved_with_a_version_that_older_releases_refuse(tmp_path):
    save_policy(load_policy(STORED / "policy.json"), tmp_path / "policy.json")
    save_team(load_team(STORED / "team.json"), tmp_path / "team.json")
    for name in ("policy.json", "team.json"):
        saved = json.loads((tmp_path / name).read_text())
        assert (saved["format_version"], saved) == (4, json.loads((STORED / name).read_text()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"detection": 0.8', '"detection": 80', "0.8"),
        ('"field_of_view": 120.0', '"field_of_view": 2', "10 to 360 degrees"),
        ('"packed": "eJ', '"packed": "AA', "damaged"),
        ('"zone": 0', '"zone": 7', "do not fit"),
        ('"name": "store"', '"name": "vault"', "two zones are named 'vault'"),
    ],
)
def test_a_damaged_policy_is_refused_with_its_cause(write, old, new, message):
    text = (STORED / "policy.json").read_text()
    assert old in text
    with pytest.raises(PatrolError, match=message):
        load_policy(write(text.replace(old, new), "p.json"))

"""A waypoint's duties, from the roadmap's file to the policy's message."""

import json
import math
from types import SimpleNamespace

import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.errors import PolicyError, RoadmapError
from rte_patrol.markov import load_policy, save_policy
from rte_patrol.messages import policy_from, policy_message
from rte_patrol.roadmap import Waypoint, load_roadmap, save_roadmap

DUTIES = {"dwell": 30, "task": "~/snap", "max_absence": 900}
LIST = """
- {name: a, x: 0, y: 0, dwell: 30, task: ~/snap, max_absence: 900}
- {name: b, x: 5, y: 0, dwell: 0}
- {name: c, x: 0, y: 5}
"""
TABLE = "name,x,y,Dwell (min),task,Max absence (h)\na,0,0,0.5,~/snap,0.25\nb,5,0,0\nc,0,5\n"


def message_of(policy):
    header = SimpleNamespace(frame_id="map")
    return policy_message(lambda _, /, **fields: SimpleNamespace(**fields), header, policy)


@pytest.mark.parametrize("text", [LIST, TABLE])
def test_they_survive_every_step(write, tmp_path, text):
    roadmap = load_roadmap(write(text), priorities=write("a: 3", "weights.yaml"))
    assert [waypoint.duties for waypoint in roadmap.waypoints] == [DUTIES, {}, {}]
    save_roadmap(roadmap, tmp_path / "own.yaml")
    assert load_roadmap(tmp_path / "own.yaml") == roadmap
    save_policy(policy := random_walk(roadmap), path := tmp_path / "policy.json")
    assert json.loads(path.read_text())["format_version"] == 2
    for copy in (load_policy(path), policy_from(message_of(policy))):
        assert (copy, copy.id, copy.settings) == (policy, policy.id, policy.settings)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("dwell", value) for value in (-1, math.nan, "5", True)),
        ("max_absence", math.inf),
        *(("task", value) for value in ("take picture", "a//b", "1st", "a/", "é", 7)),
    ],
)
def test_a_bad_one_is_refused(field, value):
    with pytest.raises(RoadmapError, match=f"waypoint 'a': {field} is"):
        Waypoint("a", **{field: value})


def test_another_tools_notes_do_not_stop_a_list_from_loading(write, caplog):
    roadmap = load_roadmap(write("x,y,task,dwell\n0,0,Check the door,briefly\n5,0\n"))
    assert not any(waypoint.duties for waypoint in roadmap.waypoints)
    assert caplog.text.count("that is unfit, first at line 2") == 2


def test_a_junction_with_duties_is_warned_of(write, caplog):
    load_roadmap(write(LIST), priorities=write("a: 0", "weights.yaml"))
    assert "only drives through 'a'" in caplog.text


@pytest.mark.parametrize(
    "duties", [[], {"z": {}}, {"a": 3}, {"a": {"x": 1}}, {"a": {"dwell": [1]}}]
)
def test_a_message_with_malformed_duties_is_refused(write, duties):
    message = message_of(random_walk(load_roadmap(write(LIST))))
    message.settings = json.dumps({"waypoint_duties": duties})
    with pytest.raises(PolicyError, match="the policy message"):
        policy_from(message)

"""Each declared field of a waypoint passes through every file, message and copy."""

import copy
import pickle
from dataclasses import replace
from types import SimpleNamespace

import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.markov import load_policy, save_policy
from rte_patrol.messages import policy_from, policy_message
from rte_patrol.roadmap import load_roadmap, save_roadmap
from rte_patrol.roadmap.waypoint import WAYPOINT_FIELDS
from rte_patrol.teams import Team, load_team, save_team
from support import ROOT

OFFICE = load_roadmap("office")
STORED = ROOT / "test" / "data"


@pytest.mark.parametrize("key", WAYPOINT_FIELDS)
def test_a_field_is_kept_and_only_a_duty_or_a_pose_changes_the_id(key, tmp_path):
    declared = WAYPOINT_FIELDS[key]
    changed = {key: "camera" if declared.kind is str else 0.25}
    others = changed if key == "floor" else {}
    waypoints = [replace(w, **others if n else changed) for n, w in enumerate(OFFICE.waypoints)]
    roadmap = replace(OFFICE, waypoints=waypoints)
    policy = random_walk(roadmap)
    save_roadmap(roadmap, tmp_path / "site.yaml")
    save_policy(policy, tmp_path / "policy.json")
    save_team(Team(roadmap, [policy]), tmp_path / "team.json")
    header = SimpleNamespace(frame_id="map")
    message = policy_message(lambda _, /, **fields: SimpleNamespace(**fields), header, policy)
    assert load_roadmap(tmp_path / "site.yaml") == roadmap
    assert load_policy(tmp_path / "policy.json") == policy_from(message) == policy
    assert load_team(tmp_path / "team.json").roadmap == roadmap
    assert f'"format_version": {declared.version},' in (tmp_path / "policy.json").read_text()
    assert (policy.id != random_walk(OFFICE).id) == (declared.is_duty or declared.version == 1)


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
@pytest.mark.parametrize("folder", ["format-3", "geometry"])
def test_policies_and_teams_can_be_copied(copied, folder):
    policy = load_policy(STORED / folder / "policy.json")
    team = load_team(STORED / folder / "team.json")
    for plan in (policy, team, replace(team, settings=policy.settings)):
        same = copied(plan)
        assert (same, same.id, same.settings) == (plan, plan.id, plan.settings)
    assert copied(policy).metrics == policy.metrics


def test_a_path_may_begin_in_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    save_policy(policy := random_walk(OFFICE), "~/policy.json")
    assert load_policy(tmp_path / "policy.json") == load_policy("~/policy.json") == policy

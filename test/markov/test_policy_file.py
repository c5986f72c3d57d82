import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rte_patrol import limits
from rte_patrol.errors import PolicyError
from rte_patrol.markov import load_policy, save_policy
from support.damage import damaged
from support.sites import random_policy

LEAST = {
    "format_version": 1,
    "tick": 2.0,
    "waypoints": [{"name": "lobby", "priority": 0.6}, {"name": "007", "priority": 0.4}],
    "states": [{"waypoint": "lobby"}, {"waypoint": "007"}],
    "transitions": [
        {"from": 0, "to": 0, "ticks": 1, "probability": 0.333333},
        {"from": 0, "to": 1, "ticks": 7, "probability": 0.666666},
        {"from": 1, "to": 0, "ticks": 7, "probability": 1},
    ],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_with_only_the_required_keys_loads(write, encoding):
    policy = load_policy(write(json.dumps(LEAST).encode(encoding), "hall.json"))
    assert (policy.name, policy.frame_id, policy.waypoints[1].name) == ("hall", "map", "007")
    assert [move.probability for move in policy.transitions] == pytest.approx([1 / 3, 2 / 3, 1])


@given(st.integers(0, 10**6), st.booleans())
def test_saving_and_loading_loses_nothing(tmp_path, seed, heading):
    policy = random_policy(np.random.default_rng(seed), 5, heading=heading)
    save_policy(policy, tmp_path / "p.json")
    assert load_policy(tmp_path / "p.json") == policy


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 5', "format_version is 5.*Upgrade"),
        ('"format_version": 1, ', "", "no format_version"),
        ('"tick": 2.0', '"tick": NaN', "tick is NaN"),
        ('"tick": 2.0', '"tick": 2.0, "tick": 3', "'tick' is twice"),
        ("0.666666", "0.5", "out of state 0, at 'lobby', sum to 0.83"),
        ('"from": 1', '"from": 2', r"transitions\[2\].from is 2"),
        ('"to": 0, "ticks": 7', '"to": 1, "ticks": 7', "never reach, or never get back"),
        ('"ticks": 1', '"ticks": 1.5', "whole number"),
        ('"ticks": 1', '"ticks": 3600000', "longer tick"),
        ('{"waypoint": "lobby"}', '{"waypoint": "loby"}', "Did you mean 'lobby'"),
        ('"tick": 2.0', '"tick": 2, "settings": ' + "[" * 100_000, "nesting is deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(write, old, new, message):
    with pytest.raises(PolicyError, match=f"p.json: .*{message}"):
        load_policy(write(json.dumps(LEAST).replace(old, new), "p.json"))


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with open(tmp_path / "p.json", "wb") as stream:
        stream.truncate(limits.POLICY_BYTES + 1)
    with pytest.raises(PolicyError, match="limit of 64 MiB"):
        load_policy(tmp_path / "p.json")


@given(damaged(json.dumps(LEAST)))
def test_damage_gives_our_error_or_a_sound_policy(write, content):
    try:
        policy = load_policy(write(content, "p.json"))
    except PolicyError as error:
        assert "p.json: " in str(error)
    else:
        assert sum(move.probability for move in policy.transitions) == pytest.approx(2)

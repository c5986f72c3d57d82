"""Spreads survive the policy file and the policy message."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from rte_patrol.errors import PolicyError
from rte_patrol.markov import Policy, State, Transition, load_policy, save_policy
from rte_patrol.messages import policy_from, policy_message
from rte_patrol.roadmap import Waypoint

# A wait, two trips, and a trip out to a junction and back.
MOVES = [
    Transition(0, 0, 1, 0.5),
    Transition(0, 1, 7, 0.5),
    Transition(1, 0, 7, 0.5),
    Transition(1, 1, 4, 0.5, (2,)),
]
CASES = [  # the spreads, then the file's version, usual spread and count of exceptions
    ((0, 0, 0, 0), 1, None, 0),
    ((0, 0.15, 0.15, 0.15), 1, 0.15, 0),
    ((0, 0, 0.15, 0.15), 2, 0.15, 1),
    ((0, 0.3, 0, 0), 2, None, 1),
    ((0.3, 0.3, 0.1, 0.1), 2, 0.1, 2),
]


def policy_with(spreads):
    moves = [replace(move, spread=spread) for move, spread in zip(MOVES, spreads, strict=True)]
    waypoints = [Waypoint("a"), Waypoint("b"), Waypoint("door", 0)]
    return Policy(waypoints, [State(0), State(1)], moves, 2.0, name="x", settings={"spread": 0.2})


def message_of(policy):
    header = SimpleNamespace(frame_id="map")
    return policy_message(lambda _, /, **fields: SimpleNamespace(**fields), header, policy, True)


@pytest.mark.parametrize(("spreads", "version", "usual", "exceptions"), CASES)
def test_a_file_holds_the_usual_spread_and_the_exceptions(
    tmp_path, spreads, version, usual, exceptions
):
    save_policy(policy_with(spreads), path := tmp_path / "policy.json")
    content = json.loads(path.read_text())
    assert (content["format_version"], content.get("spread")) == (version, usual)
    assert sum("spread" in move for move in content["transitions"]) == exceptions
    assert load_policy(path) == policy_with(spreads)


@pytest.mark.parametrize("spreads", [case[0] for case in CASES])
def test_a_message_gives_back_the_spreads_and_the_settings(spreads):
    received = policy_from(message_of(policy_with(spreads)))
    assert received == policy_with(spreads)
    assert received.settings == {"spread": 0.2}


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"spread": 0.1,', '"spread": 10,', r": spread is 10, .* write 0\.15"),
        ('"spread": 0.1,', '"spread": "wide",', "spread is .* must be a finite number"),
        ('"spread": 0.3', '"spread": -1', r"transitions\[0\]\.spread is -1"),
    ],
)
def test_a_bad_spread_in_a_file_is_refused(tmp_path, old, new, complaint):
    save_policy(policy_with(CASES[-1][0]), path := tmp_path / "policy.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(PolicyError, match=complaint):
        load_policy(path)


@pytest.mark.parametrize(
    "packed",
    [0.1, [], [15], [True], [float("nan")], [0, 1], [0, []], [0, [0.2, 4]], [0, [0.2, -1]]],
)
def test_bad_spreads_in_a_message_are_refused(packed):
    message = message_of(policy_with(CASES[0][0]))
    message.settings = json.dumps({"trip_spreads": packed})
    with pytest.raises(PolicyError, match=r"trip_spreads in its settings .* from 0 to 3"):
        policy_from(message)

"""The weak spots that ``evaluate`` gives, as a function and as a command."""

import json

import pytest
from scipy.stats import gamma

from rte_patrol.cli import main
from rte_patrol.markov import evaluate, save_policy
from support.sites import chain_policy

SHUTTLE = chain_policy([[0, 1], [1, 0]], ticks=100, tick=0.5)


def test_an_exact_shuttle_guards_fully_until_it_is_slow():
    result = evaluate(SHUTTLE, attack_duration=105)
    assert (result.guard, result.guard_if_slow, result.round_time) == (1, 0, 100)
    assert result.long_absence == pytest.approx(99, abs=0.5)
    assert evaluate(SHUTTLE).guard is None
    assert evaluate(SHUTTLE).long_absence == result.long_absence


def test_the_command_gives_the_guard_under_a_spread(tmp_path, capsys):
    save_policy(SHUTTLE, path := tmp_path / "shuttle.json")
    line = ["evaluate", str(path), "--attack-duration", "105", "--spread", "0.2"]
    assert main([*line, "--json"]) == 0
    content = json.loads(capsys.readouterr().out)
    # The two trips of a return add up to one gamma, and it is safest to strike at once.
    assert content["guard"] == pytest.approx(gamma.cdf(105.25, 50, scale=2), abs=1e-3)
    assert content["guard"] == evaluate(SHUTTLE, attack_duration=105, spread=0.2).guard
    assert [w["guard"] for w in content["waypoint_guards"]] == pytest.approx([content["guard"]] * 2)
    assert (content["spread"], content["round_time"]) == (0.2, 100)
    assert main(line) == 0
    assert f"{content['guard']:.1%} against attacks of 105 s" in capsys.readouterr().out

"""The intruder who sees the robot."""

import json
from itertools import islice

import numpy as np
import pytest

from rte_patrol.analysis import simulate
from rte_patrol.cli import main
from rte_patrol.intruder.forecast import forecast
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov import evaluate, load_policy
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import ideal_visits
from rte_patrol.teams import load_team
from rte_patrol.teams.plan import as_plan
from rte_patrol.visits.timeline import SiteVisit
from support import ROOT, sites
from support.patrols import with_duties

STORED = ROOT / "test" / "data"
WAITING = sites.random_policy(np.random.default_rng(3), 5, heading=True)
PLANS = {
    "exact trips": (WAITING, 14),
    "uneven trips and junctions": (load_policy(STORED / "release-2.0/policy.json"), 60),
    "dwells and waits": (with_duties(WAITING, w1={"dwell": 5}, w3={"dwell": 3}), 22),
    "a long dwell": (load_policy(STORED / "release-2.0/policy_duties.json"), 60),
    "top-ups": (load_policy(STORED / "format-3/policy.json"), 70),
    "a team": (load_team(STORED / "release-2.0/team.json"), 110),
}


def agrees(result, margin=0.0):
    rate = result.predicted
    return abs(result.total.rate - rate) < margin + 3.5 * np.sqrt(
        rate * (1 - rate) / result.total.attacks
    )


@pytest.mark.parametrize("aim", ["priority", "weakest"])
@pytest.mark.parametrize("name", PLANS)
@pytest.mark.slow
def test_an_informed_one_is_caught_as_often_as_predicted(name, aim):
    plan, seconds = PLANS[name]
    attacks = 500 if name in ("top-ups", "a long dwell") else 2000  # whose visits cost more
    drill = {"intruder": "informed", "aim": aim, "sees": "robot", "attacks": attacks, "seed": 1}
    result = simulate(plan, attack_duration=seconds, **drill)
    assert 0.02 < result.predicted < 0.98
    assert agrees(result, 0.03 * (name == "top-ups"))


def test_the_prediction_for_the_weakest_is_the_least_risk_if_watched():
    drill = {"intruder": "informed", "aim": "weakest", "sees": "robot", "attacks": 1}
    least = min(w.risk_if_watched for w in evaluate(WAITING, attack_duration=14).waypoint_guards)
    assert simulate(WAITING, attack_duration=14, **drill).predicted == pytest.approx(
        least, abs=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("aim", ["priority", "weakest"])
@pytest.mark.parametrize("name", ["exact trips", "dwells and waits", "a long dwell", "a team"])
def test_a_learning_one_comes_to_do_as_well(name, aim):
    plan, seconds = PLANS[name]
    drill = {"attack_duration": seconds, "aim": aim, "attacks": 2000, "seed": 1}
    result = simulate(plan, sees="robot", **drill)
    assert result.total.attacks == 2000
    assert agrees(result, 0.02)


@pytest.mark.parametrize("knowledge", ["informed", "learning"])
def test_it_uses_nothing_that_it_could_not_see_as_it_struck(knowledge):
    """How long a trip then takes, and all that follows, must not change that it strikes."""
    policy, seconds = PLANS["uneven trips and junctions"]
    settings = IntruderSettings(seconds, knowledge=knowledge, seed=1, sees="robot")
    risks = forecast(as_plan(policy), Threat(seconds, 0.1, "priority", "robot"))

    def attacks(visits):
        intruder = Intruder(settings)
        intruder.brief(policy.id, risks)
        made = [a for visit in visits for a in intruder.observe(SiteVisit.of(visit))]
        return [(attack.waypoint, round(attack.start_time, 6)) for attack in made]

    visits = list(islice(ideal_visits(policy, 1), 1500))
    made = attacks(visits)
    for number in range(-5, -1):
        end = next(visit for visit in visits if visit.patrol_time > made[number][1] + 1e-5)
        late = end._replace(
            patrol_time=end.patrol_time + 500, measured_time=end.measured_time + 500
        )
        assert attacks([*visits[: end.sequence], late]) == made[: number + 1]


def test_it_is_said_that_it_does_not_wait_for_a_full_charge(caplog):
    simulate(WAITING, attack_duration=14, sees="robot", attacks=1, dock_waypoint="w0")
    assert "does not wait for a full charge" in caplog.text


def test_a_report_predicts_for_the_intruder_that_was_recorded(tmp_path, capsys):
    bag, policy = str(tmp_path / "bag"), str(STORED / "release-2.0" / "policy.json")
    drill = "--sees robot --intruder informed --aim weakest --attack-duration 60 --attacks 20"
    assert main(["simulate", policy, *drill.split(), "--bag", bag, "--json"]) == 0
    simulated = json.loads(capsys.readouterr().out)
    assert main(["report", bag, "--json"]) == 0
    (reported,) = json.loads(capsys.readouterr().out)["patrols"][0]["intruders"]
    assert (reported["sees"], reported["predicted_rate"]) == ("robot", simulated["predicted_rate"])
    assert reported["guard_if_watched"] < reported["guard"]
    assert main(["report", bag]) == 0
    assert "informed intruder who sees the robot, attacks of 60 s" in capsys.readouterr().out

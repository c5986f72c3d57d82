"""Targets that are no waypoints, and targets that each have their own attack."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.intruder.forecast import forecast
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov import evaluate
from rte_patrol.markov.chain import Chain, chain_of
from rte_patrol.markov.metrics import assessment
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.metrics.evaluation import paper_metrics
from rte_patrol.markov.metrics.guard import AbsenceCurves
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.stepping import SteppingEngine
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import ideal_visits
from rte_patrol.planning import plan
from rte_patrol.roadmap import load_roadmap
from rte_patrol.teams.plan import as_plan
from rte_patrol.visits.timeline import SiteVisit
from support.sites import chain_policy, random_policy

POLICY = random_policy(np.random.default_rng(1), 5, heading=True)
QUICK = POLICY.waypoints[2].name


@pytest.mark.parametrize("engine", [choose_engine, lambda _: SteppingEngine()])
def test_the_engines_follow_any_sets_of_states(engine):
    """Each move goes to one of four places at random, so a set's return time is geometric."""
    chain = chain_of(chain_policy([[0.25] * 4] * 4))
    sees = [[0, 1, 4], [1, 2, 4], [], [3, 4, 5]]
    chain = Chain(replace(chain.structure, sees=sees), chain.flow)
    shares = np.array([1, 2, 1, 1, 3, 1]) / 4
    survival = engine(chain).survival(chain, lambda times, _: times[-1] > 20)
    assert survival.away[:, :20] == pytest.approx((1 - shares[:, None]) ** np.arange(20), abs=1e-8)
    risks = [least for _, least in AbsenceCurves.of(chain, 3).strikes(3)]
    assert risks == pytest.approx(1 - (1 - shares) ** 3, abs=1e-4)


@pytest.mark.parametrize(
    "figures",
    [
        lambda threat: [
            (w.risk, w.risk_if_watched) for w in assess(POLICY, threat, True).waypoints
        ],
        lambda threat: paper_metrics(POLICY, threat).waypoints,
        lambda threat: forecast(as_plan(POLICY), threat),
        lambda threat: forecast(as_plan(POLICY), replace(threat, sees="robot")),
    ],
)
def test_each_target_is_judged_against_its_own_attack(figures):
    quick, slow = figures(Threat(6)), list(figures(Threat(15)))
    assert quick[2] != slow[2]
    assert list(figures(Threat(15, own_durations={QUICK: 6}))) == [*slow[:2], quick[2], *slow[3:]]


@pytest.mark.parametrize("aim", ["priority", "weakest"])
@pytest.mark.parametrize("sees", ["waypoint", "robot"])
def test_an_intruder_is_caught_only_where_its_attack_outlasts_the_round(aim, sees):
    shuttle = chain_policy([[0, 1], [1, 0]], ticks=5)
    quick = shuttle.waypoints[1].name

    class Settings(IntruderSettings):
        threat = Threat(12, aim=aim, sees=sees, own_durations={quick: 3})

    intruder = Intruder(Settings(seed=0))
    visits = itertools.islice(ideal_visits(shuttle), 1500)
    attacks = [a for visit in visits for a in intruder.observe(SiteVisit.of(visit))][-50:]
    expected = {(quick, 3, False)}
    expected |= {(shuttle.waypoints[0].name, 12, True)} if aim == "priority" else set()
    assert {(a.waypoint, a.attack_duration, a.captured) for a in attacks} == expected


def test_the_figures_of_a_plan_with_a_time_limit_do_not_outlive_it(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(assessment, "round_time", lambda _: -1.0)
        policy = plan(load_roadmap("ring8"), objective="guard", attack_duration=8, time_limit=0.01)
    assert policy.metrics["round_time"] == -1
    assert evaluate(policy, attack_duration=8).round_time == 8

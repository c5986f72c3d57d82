"""Waypoints in sight of each other are one place to an intruder."""

from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy, State, Transition, evaluate
from rte_patrol.markov.chain import Chain, chain_of
from rte_patrol.markov.metrics.distributions import return_density
from rte_patrol.markov.policy import replace_fields
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.stepping import SteppingEngine
from rte_patrol.patrol import ideal_visits
from rte_patrol.planning import plan, plan_team
from rte_patrol.planning.moves.move_set import with_heading, without_memory
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.solver.objective import Context
from rte_patrol.roadmap import Edge, Roadmap, Waypoint, load_roadmap
from rte_patrol.roadmap.sight import in_sight
from support.sites import policy_by_weight

# b is in sight of a and of c, which are not in sight of each other.
PLACES = {"a": 0.0, "b": 0.8, "c": 1.6, "d": 6.0, "e": 11.0, "f": 11.5}


def corridor(**settings):
    waypoints = [Waypoint(name, 1, x, 0) for name, x in PLACES.items()]
    pairs = ("ab", "bc", "cd", "de", "ef", "ad")
    legs = [(a, b, 1 + round(abs(PLACES[a] - PLACES[b]))) for a, b in pairs]
    edges = [edge for a, b, time in legs for edge in (Edge(a, b, time), Edge(b, a, time))]
    return Roadmap(waypoints, edges, tick=1, **settings)


def some_policy(seed=0, **settings):
    moves = with_heading(without_memory(corridor(**settings)))
    return policy_by_weight(
        moves, np.random.default_rng(seed).uniform(0.3, 1, moves.structure.moves)
    )


def test_sight_is_by_distance_walls_and_floors():
    assert in_sight(corridor()) == {
        "a": ("b",),
        "b": ("a", "c"),
        "c": ("b",),
        "e": ("f",),
        "f": ("e",),
    }
    assert in_sight(corridor(sight=0)) == {}
    assert in_sight(corridor(sight=2, walls=[("c", "a")]))["a"] == ("b",)
    site = corridor()
    upstairs = [replace(w, floor="2" if w.name == "f" else "1") for w in site.waypoints]
    assert "f" not in in_sight(replace(site, waypoints=upstairs))


@pytest.mark.parametrize(("seconds", "is_one_place"), [(3, True), (30, False)])
def test_with_no_map_a_long_way_round_stands_for_a_wall(seconds, is_one_place):
    """So it is in the files of earlier releases, for two waypoints above each other."""
    waypoints = [Waypoint("down", 1, 0, 0), Waypoint("up", 1, 0, 0)]
    site = Roadmap(waypoints, [Edge("down", "up", seconds), Edge("up", "down", seconds)], tick=60)
    moves = [Transition(0, 1, seconds, 1), Transition(1, 0, seconds, 1)]
    old = Policy(waypoints, [State(0), State(1)], moves, 1)
    assert [bool(in_sight(x)) for x in (site, random_walk(site), old)] == [is_one_place] * 3
    assert in_sight(old.with_sight(1))


@pytest.mark.parametrize("name", ["ring8", "grid4", "san_francisco", "office"])
def test_the_examples_have_nothing_in_sight(name):
    assert in_sight(load_roadmap(name)) == {}


@pytest.mark.parametrize("sight", [-1, float("nan"), float("inf")])
def test_a_sight_that_makes_no_sense_is_refused(sight):
    with pytest.raises(PatrolError, match="the sight is"):
        evaluate(some_policy(), sight=sight)


@pytest.mark.parametrize(("name", "seers"), [("a", "ab"), ("b", "abc"), ("d", "d")])
def test_return_times_agree_with_the_gaps_of_a_simulated_robot(name, seers):
    policy = some_policy()
    visits = zip(range(200_000), ideal_visits(policy, seed=1), strict=False)
    gaps = np.diff([v.patrol_time for _, v in visits if v.waypoint in seers]).round().astype(int)
    density = return_density(policy, name, lost=1e-4)[:40]
    assert np.bincount(gaps)[:40] / len(gaps) == pytest.approx(density, abs=0.01)
    location = list(PLACES).index(name)
    assert chain_of(policy, sight=True).mean_return[location] == pytest.approx(
        gaps.mean(), rel=0.02
    )


def test_the_engines_agree():
    chain = chain_of(some_policy(spread=0.2), sight=True)
    lost = np.full(len(PLACES), 1e-3)
    spectral, stepped = (
        e.returns(chain, lost, 5) for e in (choose_engine(chain), SteppingEngine())
    )
    assert spectral.beyond[:, :60] == pytest.approx(stepped.beyond[:, :60], abs=1e-6)


@pytest.mark.parametrize("engine", ["stepping", "spectral"])
@pytest.mark.parametrize(
    ("name", "watched"), [("guard", ()), ("guard", (16, 20)), ("capture", ()), ("stackelberg", ())]
)
def test_gradients_against_finite_differences(name, watched, engine):
    rng, objective, moves = np.random.default_rng(1), BY_NAME[name], without_memory(corridor())
    moves = (with_heading(moves) if objective.takes_memory else moves).with_sight()
    structure = moves.structure
    feasible = objective.feasible_set(structure, moves.priority, 1e-3)
    point = feasible.point(theta := rng.normal(0, 0.5, structure.moves), 1e-13)
    chain = Chain(structure, point.flow)
    engine = SteppingEngine() if engine == "stepping" else choose_engine(chain)
    context = Context(engine, 20, 30.0, 12, moves.priority, watched)

    def value(at):
        return objective.score(Chain(structure, feasible.point(at, 1e-13).flow), context)[0]

    gradient = point.pull_back(objective.score(chain, context)[1])
    for step in 1e-5 * rng.normal(size=(3, structure.moves)):
        slope = (value(theta + step) - value(theta - step)) / 2
        assert gradient @ step == pytest.approx(slope, rel=5e-3, abs=1e-10)


def test_a_waypoint_nearby_does_not_raise_guard():
    """The robot lingers between two waypoints at the shed, and is then away for 104 s."""
    waypoints = [
        Waypoint("office", 1, 4, 0),
        Waypoint("shed", 1, 30, 0),
        Waypoint("door", 1, 30, 0.5),
    ]
    moves = [
        Transition(0, 1, 52, 1),
        Transition(1, 0, 52, 0.01),
        Transition(1, 2, 1, 0.99),
        Transition(2, 2, 1, 0.98),
        Transition(2, 1, 1, 0.02),
    ]
    policy = Policy(waypoints, [State(i) for i in range(3)], moves, 1.0)
    apart, together = (evaluate(policy, attack_duration=30, sight=sight) for sight in (0, None))
    assert apart.waypoint_guards[1].risk > 0.3
    assert together.waypoint_guards[1].risk == 0
    assert together.return_entropy == apart.return_entropy


@pytest.mark.parametrize(
    "intruder", [{}, {"aim": "weakest"}, {"sees": "robot"}, {"intruder": "learning"}], ids=str
)
@pytest.mark.slow
def test_the_intruder_is_caught_as_predicted(intruder):
    policy, options = some_policy(), {"intruder": "informed", "attacks": 3000, "seed": 1} | intruder
    seconds = 40 if "sees" in intruder else 14
    result, blind = (
        simulate(policy, attack_duration=seconds, sight=s, **options) for s in (None, 0)
    )
    assert result.total.rate == pytest.approx(result.predicted, abs=0.035)
    assert blind.total.rate == pytest.approx(blind.predicted, abs=0.035)
    assert abs(result.predicted - blind.predicted) > 0.03


@pytest.mark.usefixtures("short_search")
@pytest.mark.parametrize("robots", [1, 2])
@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_planning_evaluation_and_the_report_agree(robots, tmp_path):
    options = {"objective": "guard", "attack_duration": 16}
    site = corridor(sight=1.2, spread=0.2)
    planned = plan_team(site, 2, **options) if robots > 1 else plan(site, **options)
    for policy in planned.robots if robots > 1 else [planned]:
        assert evaluate(policy, attack_duration=16).guard == pytest.approx(policy.metrics["guard"])
    result = simulate(planned, attack_duration=16, attacks=400, seed=1, bag=tmp_path / "bag")
    section = build_report(Bag(tmp_path / "bag")).sections[0]
    assert [own.predicted for own in section.intruders.values()] == [result.predicted]
    for place in section.waypoints.values():
        assert place.mean_return == pytest.approx(place.planned_return, rel=0.15)


@pytest.mark.usefixtures("short_search")
@pytest.mark.parametrize("limit", [None, 600])
@pytest.mark.slow
def test_a_task_that_is_only_seen_from_nearby_gets_a_warning(limit, caplog):
    site = corridor(spread=0.2)
    gauge = replace(site.waypoints[-1], dwell=20, task="camera", max_absence=limit)
    plan(
        replace(site, waypoints=[*site.waypoints[:-1], gauge]),
        objective="guard",
        attack_duration=16,
    )
    assert ("the robot sees 'f' from another waypoint" in caplog.text) == (limit is None)


def test_a_sight_past_the_known_walls_gets_a_warning(caplog):
    policy = replace_fields(some_policy(), walls_within=10)
    policy.with_sight(8)
    assert not caplog.text
    assert in_sight(policy.with_sight(12))["a"] == ("b", "c", "d")
    assert "walls are known only between waypoints within 10 m" in caplog.text

"""Every gradient against central finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.markov import TopUps
from rte_patrol.markov.chain import Chain
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.stepping import SteppingEngine
from rte_patrol.planning.moves.move_set import for_guard, with_heading, with_top_ups, without_memory
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.solver import gradient_projection
from rte_patrol.planning.solver.feasible_set import FeasibleSet
from rte_patrol.planning.solver.objective import Context, OwnSpans
from rte_patrol.roadmap import Roadmap, load_roadmap
from support.sites import random_site
from support.zoned_site import site_file

CASES = [
    (name, memory, engine)
    for name, objective in BY_NAME.items()
    for memory in ("none", "heading")[: 1 + objective.takes_memory]
    for engine in ("stepping", "spectral")[: 1 + objective.uses_return_times]
]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("name", "memory", "engine"), CASES)
def test_objectives_through_the_constraints(name, memory, engine, seed):
    rng, objective = np.random.default_rng(seed), BY_NAME[name]
    site = random_site(rng, 6).with_spread(0.2 * (seed >= 2))
    if seed == 3:
        dwelling = [replace(w, dwell=site.tick * i) for i, w in enumerate(site.waypoints)]
        site = Roadmap(**vars(site) | {"waypoints": dwelling})
    moves = without_memory(site)
    structure = (with_heading(moves) if memory == "heading" else moves).structure
    feasible = objective.feasible_set(structure, moves.priority, 1e-3)
    theta = rng.normal(0, 0.5, structure.moves)
    point = feasible.point(theta, 1e-13)
    chain = Chain(structure, point.flow)
    engine = SteppingEngine() if engine == "stepping" else choose_engine(chain)
    context = Context(engine, 20, 30.0, 12, moves.priority)

    def value(at):
        return objective.score(Chain(structure, feasible.point(at, 1e-13).flow), context)[0]

    gradient = point.pull_back(objective.score(chain, context)[1])
    step = {"return-entropy": 1e-3, "capture": 1e-4}.get(name, 1e-5)  # by their rounding noise
    for direction in rng.normal(size=(3, structure.moves)):
        slope = (value(theta + step * direction) - value(theta - step * direction)) / (2 * step)
        assert gradient @ direction == pytest.approx(slope, rel=1e-3, abs=2e-6)


@pytest.mark.parametrize("watched", [(), (16, 20)], ids=["one waypoint", "the robot"])
@pytest.mark.parametrize("seed", range(4))
def test_guard_with_top_ups_and_against_a_watcher(seed, watched, monkeypatch):
    rng, objective = np.random.default_rng(seed), BY_NAME["guard"]
    site = random_site(rng, 6).with_spread(0.2)
    if seed % 2:  # the dock is not guarded
        waypoints = [replace(site.waypoints[0], priority=0), *site.waypoints[1:]]
        site = Roadmap(**vars(site) | {"waypoints": waypoints})
    if seed == 3:  # with dwells, and with no room to keep the watcher's histories
        dwelling = [replace(w, dwell=i % 3) for i, w in enumerate(site.waypoints)]
        site = Roadmap(**vars(site) | {"waypoints": dwelling})
        monkeypatch.setattr("rte_patrol.planning.objectives.watched.MOST_CELLS", 0)
    moves = without_memory(site, ["w0"])
    moves = with_top_ups(with_heading(moves) if seed > 1 else moves, TopUps("w0", 900, 100, 2, 6))
    structure = moves.structure
    feasible = objective.feasible_set(structure, moves.priority, 1e-3, moves.charge_balance)
    theta = rng.normal(0, 0.5, structure.moves)
    point = feasible.point(theta, 1e-13)
    chain = Chain(structure, point.flow)
    context = Context(choose_engine(chain), 20, 30.0, 12, moves.priority, watched)

    def value(at):
        return objective.score(Chain(structure, feasible.point(at, 1e-13).flow), context)[0]

    gradient = point.pull_back(objective.score(chain, context)[1])
    for direction in rng.normal(size=(3, structure.moves)):
        slope = (value(theta + 1e-5 * direction) - value(theta - 1e-5 * direction)) / 2e-5
        assert gradient @ direction == pytest.approx(slope, rel=1e-3, abs=2e-6)


def test_the_papers_recursion_agrees_with_differences_and_with_the_fast_engine():
    rng = np.random.default_rng(0)
    moves = without_memory(random_site(rng, 5))
    structure, share = moves.structure, moves.priority
    point = FeasibleSet(structure, share, 1e-6).point(rng.normal(0, 0.5, structure.moves))
    chain = Chain(structure, point.flow)
    value, gradient = gradient_projection.value_and_gradient(
        structure, chain.probability, share, 1500
    )

    step = 1e-6 * rng.normal(size=structure.moves) * chain.probability
    ahead, behind = (
        gradient_projection.value_and_gradient(
            structure, chain.probability + sign * step, share, 1500
        )[0]
        for sign in (1, -1)
    )
    assert gradient @ step == pytest.approx((ahead - behind) / 2, rel=1e-4)
    fast, d_flow = BY_NAME["return-entropy"].score(chain, Context(choose_engine(chain), 0))
    assert fast == pytest.approx(value, abs=1e-5)
    slow = point.pull_back(gradient / share[structure.source])
    assert point.pull_back(d_flow) == pytest.approx(slow, abs=2e-5)


@pytest.mark.parametrize("case", ["guard", "watched", "stackelberg", "floor"])
@pytest.mark.parametrize("detection", [None, 0.7])
def test_with_own_attacks_and_a_camera_that_misses(case, detection, tmp_path):
    rng = np.random.default_rng(0)
    objective = BY_NAME["stackelberg" if case == "stackelberg" else "guard"]
    if case == "floor":
        site = load_roadmap(site_file(tmp_path, detection=detection), tick=4)
        moves = with_heading(for_guard(site.with_spread(0.2))).with_sight()
    else:
        site = random_site(rng, 6)
        slow = [replace(edge, time=10 * edge.time) for edge in site.edges]
        site = Roadmap(site.waypoints, slow, tick=5, spread=0.2, detection=detection)
        moves = without_memory(site).with_sight()
    structure, longest = moves.structure, rng.choice([24, 30, 40], moves.structure.targets)
    own = OwnSpans(longest * 6 // 10, longest, np.array([longest * 9 // 10, longest]))
    feasible = objective.feasible_set(structure, moves.priority, 1e-3)
    theta = rng.normal(0, 0.5, structure.moves)
    point = feasible.point(theta, 1e-13)
    chain, watched = Chain(structure, point.flow), (36, 40) * (case == "watched")
    context = Context(choose_engine(chain), 40, 30.0, 24, moves.target_priority, watched, own)

    def value(at):
        return objective.score(Chain(structure, feasible.point(at, 1e-13).flow), context)[0]

    gradient = point.pull_back(objective.score(chain, context)[1])
    for direction in rng.normal(size=(3, structure.moves)):
        slope = (value(theta + 1e-5 * direction) - value(theta - 1e-5 * direction)) / 2e-5
        assert gradient @ direction == pytest.approx(slope, rel=1e-3, abs=2e-6)

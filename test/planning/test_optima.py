"""What the planner reaches."""

import itertools

import numpy as np
import pytest
from scipy.special import entr

from rte_patrol.markov import evaluate, return_times
from rte_patrol.planning import plan
from support import sites
from support.buildings import some_building


def assert_conforms(policy, epsilon=1e-6):
    priorities = [waypoint.priority for waypoint in policy.waypoints]
    assert sites.visit_shares(policy) == pytest.approx(priorities, abs=1e-8)
    assert min(move.probability for move in policy.transitions) >= epsilon * (1 - 1e-9)


@pytest.mark.parametrize(
    ("name", "paper"), [("ring8", 2.4927), ("grid4", 3.6539), ("san_francisco", 5.0078)]
)
@pytest.mark.slow
def test_return_entropy_reaches_the_papers(planned, name, paper):
    policy = planned(name)
    assert evaluate(policy).return_entropy >= paper - 5e-5
    assert policy.metrics["return_entropy"] == pytest.approx(
        evaluate(policy).return_entropy, abs=1e-4
    )
    assert_conforms(policy)


@pytest.mark.parametrize(
    ("name", "paper"), [("ring8", (2.3510, 0.9883, 19.5339)), ("grid4", (3.2844, 1.4021, 30.8661))]
)
def test_entropy_rate_gives_the_papers_row(planned, name, paper):
    policy = planned(name, objective="entropy-rate")
    result = evaluate(policy)
    row = (result.return_entropy, result.entropy_rate, result.kemeny)
    assert row == pytest.approx(paper, rel=1e-4)
    assert_conforms(policy)


@pytest.mark.parametrize(
    ("name", "best"), [("ring8", 6.1667), ("grid4", 10.0938), ("san_francisco", 24.2824)]
)
@pytest.mark.slow
def test_kemeny_reaches_the_papers(planned, name, best):
    policy = planned(name, objective="kemeny")
    assert evaluate(policy).kemeny <= best + 1e-3
    assert_conforms(policy)


def test_the_papers_method_reaches_the_same_optimum(planned):
    policy = planned("ring8", method="paper")
    assert evaluate(policy).return_entropy == pytest.approx(2.4927, abs=2e-4)
    assert_conforms(policy)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_independent_draws_are_optimal_on_a_complete_graph(seed):
    """Other chains reach the bound too, but the plan must be the paper's."""
    share = np.array([0.1, 0.2, 0.3, 0.4])
    site = sites.site(dict.fromkeys(itertools.combinations(range(4), 2), 1), share)
    policy = plan(site, seed=seed)
    bound = np.sum(entr(share) + entr(1 - share))
    assert policy.metrics["return_entropy"] == pytest.approx(bound, abs=1e-4)
    assert sites.matrix_of(policy) == pytest.approx(np.tile(share, (4, 1)), abs=0.01)


@pytest.mark.parametrize(
    ("objective", "metric"), [("return-entropy", "return_entropy"), ("capture", "robust_capture")]
)
@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_memory_beats_its_absence_in_a_corridor(objective, metric):
    corridor = sites.site({(i, i + 1): 1 for i in range(4)})
    plain, heading = (
        plan(corridor, objective=objective, memory=memory, attack_duration=6)
        for memory in ("none", "heading")
    )
    assert_conforms(heading)
    scores = [getattr(evaluate(p, attack_duration=6), metric) for p in (plain, heading)]
    assert scores[1] > scores[0] + 0.02
    assert heading.metrics[metric] == pytest.approx(scores[1], abs=1e-4)


@pytest.mark.slow
def test_capture_does_not_linger_in_a_corner():
    corridor = sites.site({(i, i + 1): 4 for i in range(7)})  # a round takes 56 ticks
    policy = plan(corridor, objective="capture", attack_duration=20)
    density, ticks = return_times(policy, 20_000), np.arange(20_001)
    blind = np.minimum(ticks, 20) @ density / (ticks @ density)
    assert density.sum(axis=0) == pytest.approx(1, abs=1e-6)
    assert 0.15 < policy.metrics["robust_capture"] <= blind.mean()
    assert blind.min() > 0.1
    assert (
        policy.metrics["robust_capture"]
        > evaluate(plan(corridor), attack_duration=20).robust_capture
    )


def test_stackelberg_finds_the_known_optimum_of_a_star():
    # The centre must choose between two leaves, and has time for one choice.
    policy = plan(sites.site({(0, 1): 1, (0, 2): 1}), objective="stackelberg", attack_duration=2)
    assert evaluate(policy, attack_duration=2).stackelberg == pytest.approx(0.5, abs=2e-3)


UNSEEN = {
    "tree": lambda rng: sites.random_tree(rng, 25),
    "one-way loop": lambda rng: sites.random_site(rng, 15, extra=0),
    "dense": lambda rng: sites.random_site(rng, 14, extra=1),
    "times of 300 to 1": lambda rng: sites.site(
        {(0, 1): 1, (1, 2): 300, (2, 3): 7, (3, 0): 60, (1, 3): 2}
    ),
    "priorities of 1000 to 1": lambda rng: sites.site(
        {(0, 1): 2, (1, 2): 3, (2, 3): 1}, [1000, 30, 1, 5]
    ),
    "periodic": lambda rng: sites.site({(i, (i + 1) % 6): 2 for i in range(6)}, wait=0),
}


@pytest.mark.parametrize("kind", UNSEEN)
@pytest.mark.slow
def test_the_defaults_serve_other_kinds_of_map(kind):
    roadmap = UNSEEN[kind](np.random.default_rng(4))
    policy, other_seed = plan(roadmap), plan(roadmap, seed=1)
    assert_conforms(policy)
    density = return_times(policy, 600_000)
    summed = sites.visit_shares(policy) @ entr(density).sum(axis=0)
    assert policy.metrics["return_entropy"] == pytest.approx(summed, abs=1e-4)
    assert summed >= plan(roadmap, objective="entropy-rate").metrics["return_entropy"] - 1e-4
    assert summed == pytest.approx(other_seed.metrics["return_entropy"], abs=0.02)


@pytest.mark.parametrize(("name", "least"), [("cumberland", 3.709), ("broughton", 4.290)])
@pytest.mark.slow
def test_buildings(name, least):
    """A generated one has no known optimum, but the search must beat the convex objective's."""
    label, roadmap = some_building(name)
    if label != name:
        least = plan(roadmap, objective="entropy-rate").metrics["return_entropy"]
    policy = plan(roadmap)
    assert policy.metrics["return_entropy"] >= least
    assert_conforms(policy)

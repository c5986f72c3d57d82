"""The fast engines against the plain recursion, on the chains that are hard for them."""

import numpy as np
import pytest
from scipy.special import entr

from rte_patrol.markov import evaluate, return_times
from rte_patrol.markov.chain import chain_of
from rte_patrol.markov.metrics import capture
from rte_patrol.markov.metrics.entropy import return_entropy
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.spectral import SpectralEngine
from rte_patrol.markov.return_time_engines.stepping import SteppingEngine
from rte_patrol.planning.moves.move_set import with_heading, without_memory
from support import sites


def walk(roadmap, wait=1.0, heading=False):
    moves = without_memory(roadmap)
    moves = with_heading(moves) if heading else moves
    structure = moves.structure
    weight = np.random.default_rng(0).uniform(0.5, 1, structure.moves)
    return sites.policy_by_weight(
        moves, np.where(structure.source == structure.target, wait, weight)
    )


def line(count, time):
    return sites.site({(i, i + 1): time for i in range(count - 1)})


def ring(count, time):
    return sites.site({(i, (i + 1) % count): time for i in range(count)}, two_way=False)


HARD = {
    "long corridor": lambda: walk(line(30, 3)),
    "periodic": lambda: walk(line(12, 5), wait=0),
    "nearly periodic": lambda: walk(line(10, 7), wait=1e-3),
    "nearly a fixed loop": lambda: walk(ring(25, 37), wait=0.01),
    "times of 300 to 1": lambda: walk(sites.site({(0, 1): 1, (1, 2): 300, (2, 3): 2, (3, 0): 151})),
    "shares of 1000 to 1": lambda: sites.chain_policy(
        [[0.999, 0.001, 0], [0.6, 0.1, 0.3], [0, 0.5, 0.5]], [[1, 9, 1], [9, 1, 4], [1, 4, 1]]
    ),
    "tree with memory": lambda: walk(sites.random_tree(np.random.default_rng(1), 15), heading=True),
}


@pytest.mark.parametrize("case", HARD)
def test_the_entropy_is_that_of_the_whole_series(case):
    policy = HARD[case]()
    density = return_times(policy, 200_000)
    assert density.sum(axis=0) == pytest.approx(1, abs=1e-7)
    known = sites.visit_shares(policy) @ entr(density).sum(axis=0)
    assert evaluate(policy).return_entropy == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize("case", ["long corridor", "periodic", "tree with memory"])
def test_capture_is_the_same_when_the_spectral_engine_takes_the_tail(case, monkeypatch):
    policy = HARD[case]()
    stepped = evaluate(policy, attack_duration=45)
    monkeypatch.setattr(capture, "_STEPPING_BUDGET", 1e4)
    spliced = evaluate(policy, attack_duration=45)
    assert spliced.capture == pytest.approx(stepped.capture, abs=1e-5)
    assert spliced.robust_capture == pytest.approx(stepped.robust_capture, abs=1e-5)


def test_each_engine_is_chosen_where_it_is_better_and_both_agree():
    dense = sites.site({(i, j): 1 + (i + j) % 3 for i in range(12) for j in range(i)})
    assert isinstance(choose_engine(chain_of(walk(dense, heading=True))), SteppingEngine)
    chain = chain_of(walk(dense))
    assert isinstance(choose_engine(chain), SpectralEngine)
    assert return_entropy(chain) == pytest.approx(return_entropy(chain, SteppingEngine()), abs=2e-5)

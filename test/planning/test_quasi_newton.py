"""Our L-BFGS, against functions whose maxima are known."""

import itertools

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from rte_patrol.planning.solver import quasi_newton


def best_of(function, variables, evaluations):
    seen = []

    def noted(x):
        if found := function(x):
            seen.append((found[0], x.tolist()))
        return found

    for _ in itertools.islice(quasi_newton.ascent(noted, variables), evaluations):
        pass
    return max(seen)[1]


@pytest.mark.parametrize("memory", [16, 300])
def test_it_follows_rosenbrocks_valley(monkeypatch, memory):
    monkeypatch.setattr(quasi_newton, "_MOST_STEPS", memory)
    found = best_of(lambda x: (-rosen(x), -rosen_der(x)), 20, 400)
    assert found == pytest.approx(np.ones(20), abs=1e-6)


def test_it_backs_off_from_where_the_function_is_not_defined():
    def function(x):
        return (np.log(0.1 - x[0]) + 50 * x[0], 50 - 1 / (0.1 - x)) if x[0] < 0.1 else None

    assert best_of(function, 1, 60) == pytest.approx([0.08])


def test_it_ends_where_the_gains_are_lost_in_rounding():
    def function(x):
        return 1e6 + 1e-11 * x[0], np.array([1e-11])

    assert len(list(quasi_newton.ascent(function, 1))) < 20

"""The feasible flows, and a smooth map from all of ℝⁿ onto them.

Flows are ``floor + lift @ q``, where the slack q is positive and ``matrix @ q = totals``. For any
θ there is one λ for which q = exp(θ + matrixᵀλ) is feasible. Newton's method finds it, so that an
unconstrained optimiser can work on θ while every iterate is a valid chain.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from rte_patrol.markov.chain import Floats, Structure

Sparse = Any  # a scipy.sparse matrix


class Point(NamedTuple):
    """A feasible point."""

    log_slack: Floats  # itself a θ for this point
    flow: Floats
    pull_back: Callable[[Floats], Floats]  # from a gradient in the flows to one in θ


class FeasibleSet:
    """The ε-conforming chains of a structure, with the given share of visits at each location.

    Without a ``share``, visit frequencies are free. The flows are then plain probabilities, or
    if they are to be ``stationary``, any that are conserved and sum to one. The flows that are
    conserved can also be held to ``balance @ flow = 0``.
    """

    def __init__(
        self,
        structure: Structure,
        share: Floats | None,
        epsilon: float,
        stationary: bool = False,
        balance: Floats | None = None,
    ) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        self.structure = structure
        leaving = incidence(structure.source, structure.states)
        entering = incidence(structure.target, structure.states)
        self._lift: Sparse | None = None
        self._scalable = share is None and stationary  # the constraints hold at any scale
        if share is None and not stationary:
            matrix, totals = leaving, np.ones(structure.states)
            self.floor = np.full(structure.moves, epsilon)
            scale = totals
        elif share is not None and structure.states == structure.locations:
            matrix = scipy.sparse.vstack([leaving, entering])
            scale = totals = np.concatenate([share, share])
            self.floor = epsilon * share[structure.source]
        else:
            # A state's total flow is unknown, so its floors grow with its slacks instead.
            room = 1 - epsilon * np.bincount(structure.source)
            spread = leaving.T @ scipy.sparse.diags(epsilon / room) @ leaving
            self._lift = (scipy.sparse.identity(structure.moves) + spread).tocsr()
            matrix, totals = leaving - entering, np.zeros(structure.states)
            scale = np.full(structure.states, 1 / structure.states)
            if share is not None:
                at_locations = incidence(structure.location, structure.locations) @ leaving
                matrix, totals = (
                    scipy.sparse.vstack([matrix, at_locations]),
                    np.append(totals, share),
                )
                scale = np.concatenate([share[structure.location], share])
            matrix = matrix @ self._lift
            self.floor = np.zeros(structure.moves)

        # Order the constraints so that Newton's matrix is banded.
        matrix = matrix.tocsr()
        order = reverse_cuthill_mckee((abs(matrix) @ abs(matrix).T).tocsr(), symmetric_mode=True)
        self.matrix = matrix[order]
        self.totals = totals[order] - self.matrix @ self.floor
        self._scale = scale[order]
        self._assemble = _band_assembler(self.matrix.T.tocsr())
        self._dense_row: Floats | None = None  # comes last, outside the band
        if balance is not None:
            assert self._lift is not None
            self._dense_row = self._lift @ balance / np.abs(balance).max()
            self.matrix = scipy.sparse.vstack([self.matrix, self._dense_row[None]]).tocsr()
            self.totals = np.append(self.totals, 0.0)
            self._scale = np.append(self._scale, 1 / structure.states)
        self._transposed = self.matrix.T.tocsr()

    def point(self, theta: Floats, tolerance: float = 1e-10) -> Point | None:
        """Return the feasible point of ``theta``, or None if Newton's method finds none."""
        log_slack = np.minimum(theta, 30.0)
        for _ in range(300):
            if self._scalable:
                log_slack = log_slack - log_slack.max()
                log_slack -= np.log(np.exp(log_slack).sum())
            slack = np.exp(np.maximum(log_slack, -200.0))
            residual = self.totals - self.matrix @ slack
            solve = self._factorise(slack)
            if np.max(np.abs(residual) / self._scale) <= tolerance:
                return self._finish(log_slack, slack, solve)
            step = self._transposed @ solve(residual)
            if not np.isfinite(longest := np.max(np.abs(step))):
                return None
            if longest > 0.5:
                step *= _step_length(slack, step, min(1.0, 20 / longest))
            log_slack = log_slack + step
        return None

    def tighten(self, point: Point) -> Point:
        """Meet the constraints to the last digits, as a slowly mixing chain needs."""
        return self.point(point.log_slack, 1e-14) or self.point(point.log_slack, 1e-12) or point

    def _finish(self, log_slack: Floats, slack: Floats, solve: Callable[[Floats], Floats]) -> Point:
        def pull_back(d_flow: Floats) -> Floats:
            if self._scalable:
                d_flow = (d_flow - d_flow @ flow) / total
            d_slack = d_flow if self._lift is None else self._lift @ d_flow  # which is symmetric
            normal = self._transposed @ solve(self.matrix @ (slack * d_slack))
            return np.asarray(slack * (d_slack - normal))

        flow = self.floor + (slack if self._lift is None else self._lift @ slack)
        if self._scalable:
            flow /= (total := flow.sum())
        return Point(log_slack, flow, pull_back)

    def _factorise(self, slack: Floats) -> Callable[[Floats], Floats]:
        """Factorise matrix · diag(slack) · matrixᵀ, with a ridge for redundant constraints."""
        lapack = scipy.linalg.lapack
        rows = len(self.totals) - (self._dense_row is not None)
        band = (self._assemble @ slack).reshape(rows, -1).T
        band[0] += 1e-13 * (band[0] + self._scale[:rows])
        factor, _ = lapack.dpbtrf(band, lower=1, overwrite_ab=1)

        def banded(right: Floats) -> Floats:
            return np.asarray(lapack.dpbtrs(factor, right, lower=1)[0])

        if self._dense_row is None:
            return banded
        return _bordered(banded, self.matrix @ (slack * self._dense_row))


def _bordered(solve: Callable[[Floats], Floats], border: Floats) -> Callable[[Floats], Floats]:
    """Extend the solver of a symmetric system by one row and column, by its Schur complement."""
    solved = solve(border[:-1])
    pivot = max(border[-1] - border[:-1] @ solved, 1e-13 * border[-1])

    def extended(right: Floats) -> Floats:
        last = (right[-1] - solved @ right[:-1]) / pivot
        return np.append(solve(right[:-1]) - last * solved, last)

    return extended


def incidence(rows: Any, count: int) -> Sparse:
    """Return the matrix with a 1 in row ``rows[k]`` of each column k."""
    columns = np.arange(len(rows))
    return scipy.sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), (count, len(rows)))


def _band_assembler(transposed: Sparse) -> Sparse:
    """Return the linear map from q to LAPACK's band storage of matrix · diag(q) · matrixᵀ."""
    entries = transposed.tocoo()
    of_move = incidence(entries.row, transposed.shape[0])
    pairs = (of_move.T @ of_move).tocoo()  # of entries in one column of the matrix
    lower = entries.col[pairs.row] >= entries.col[pairs.col]
    first, second = pairs.row[lower], pairs.col[lower]
    offset = entries.col[first].astype(np.int64) - entries.col[second]
    width = int(offset.max()) + 1
    cells = entries.col[second].astype(np.int64) * width + offset
    return scipy.sparse.csc_matrix(
        (entries.data[first] * entries.data[second], (cells, entries.row[first])),
        (transposed.shape[1] * width, transposed.shape[0]),
    )


def _step_length(slack: Floats, step: Floats, length: float) -> float:
    """Halve ``length`` until the dual objective falls by enough."""
    decrement = slack @ step**2
    while slack @ (np.expm1(length * step) - length * step) > 0.9 * length * decrement:
        length /= 2
    return length

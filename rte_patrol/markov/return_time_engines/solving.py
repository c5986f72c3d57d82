"""Return times for very many targets, by solving at each frequency. It gives no gradient.

The formula is the tape's. Recording a tape for every patch of a floor would take far longer than
these few solutions do.
"""

from collections import defaultdict
from itertools import count

import numpy as np
import scipy

from rte_patrol.markov.chain import Chain, Floats, Ints
from rte_patrol.markov.return_time_engines.interface import Enough
from rte_patrol.markov.return_time_engines.time_bands import Band, Complexes

_LEAST_SIZE = 126
_MOST_BANDS = 8


def solved_survival(chain: Chain, enough: Enough) -> tuple[Ints, Floats]:
    """Return times, and each target's P(T > t) at them. Sharp edges in the tail are blurred."""
    size = max(_LEAST_SIZE, 2 * chain.structure.durations.longest)
    solver = _Solver(chain)
    times, away = np.zeros(0, int), np.zeros((chain.structure.targets, 0))
    for level in count():
        band = Band(size, level, overlap=False)
        spectra = np.array([solver.complement(log_z) for log_z in band.log_z], complex).T
        times = np.append(times, band.times)
        away = np.hstack([away, band.invert(spectra * (band.filter / -np.expm1(band.log_z)))])
        if level == _MOST_BANDS or enough(times, away):
            break
    return times, away


class _Solver:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        states, targets = chain.structure.sight_lines
        lines = np.split(np.argsort(targets, kind="stable"), np.cumsum(np.bincount(targets))[:-1])
        by_size = defaultdict(list)
        for target, own in enumerate(lines):
            by_size[len(own)].append(target)
        # The targets with equally many sight lines, with the states and the mixes of those.
        self._groups = [
            (alike, states[own := np.array([lines[t] for t in alike])], chain.mix[own])
            for alike in by_size.values()
        ]

    def complement(self, log_z: complex) -> Complexes:
        """Return 1 less the generating function of each target's return time."""
        from scipy.sparse.linalg import splu

        structure, durations = self._chain.structure, self._chain.structure.durations
        kinds = zip(durations.ticks, durations.chances, strict=True)
        powers = np.array([chances @ np.exp(log_z * ticks) for ticks, chances in kinds])
        steps = self._chain.probability * powers[durations.kind]
        size = structure.states
        matrix = scipy.sparse.csc_matrix(
            (steps, (structure.source, structure.target)), (size, size)
        )
        resolvent = splu(scipy.sparse.identity(size, format="csc") - matrix).solve(
            np.eye(size, dtype=complex)
        )
        found = np.empty(structure.targets, complex)
        for targets, states, mix in self._groups:
            blocks = resolvent[states[:, :, None], states[:, None]]
            found[targets] = (
                mix * np.linalg.solve(blocks, np.ones((*states.shape, 1)))[..., 0]
            ).sum(axis=1)
        return found

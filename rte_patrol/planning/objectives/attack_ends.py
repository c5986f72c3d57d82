"""The chance that each attack goes unnoticed, where targets differ or the camera can miss."""

import numpy as np

from rte_patrol.markov.chain import Floats, Ints
from rte_patrol.markov.metrics.misses import Mixture, at_times


class AttackEnds:
    """The chance that the robot is away for a wait, and that the attack after it then escapes.

    Args:
        attacks: What the attacks on each target amount to.
        times: Of the samples of ``away``. The waits are the first so many ``waits`` of them.
        away: P(T > t), (samples, targets).
    """

    def __init__(self, attacks: Mixture, times: Ints, away: Floats, waits: int) -> None:
        self._attacks, self._shape = attacks, away.shape
        self.escapes = np.empty((len(attacks.ticks), waits, away.shape[1]))
        kinds, kind = np.unique(attacks.ticks, axis=2, return_inverse=True)
        self._groups = []  # of the targets whose attacks are equally long
        for number in range(kinds.shape[2]):
            targets, ends = np.flatnonzero(kind == number), kinds[..., number, None] + times[:waits]
            later = at_times(times, ends)
            still_away = (later @ away[:, targets]).reshape(*ends.shape, -1)
            weights = attacks.weights[..., targets]
            self.escapes[..., targets] = np.einsum("apt,apwt->awt", weights, still_away)
            self._groups.append((targets, later, still_away, weights))

    def pull_back(self, d_escapes: Floats) -> Floats:
        """Return the gradient in ``away``, given that in ``escapes``, (attacks, waits, targets)."""
        d_away, d_weights = np.empty(self._shape), np.empty(self._attacks.weights.shape)
        for targets, later, still_away, weights in self._groups:
            d_own = d_escapes[..., targets]
            d_weights[..., targets] = np.einsum("awt,apwt->apt", d_own, still_away)
            d_later = weights[:, :, None] * d_own[:, None]
            d_away[:, targets] = later.T @ d_later.reshape(-1, len(targets))
        return d_away + self._attacks.pull_back(d_weights).T

"""The compiled loop of the watcher's score: a smooth quantile, for many columns at once."""

import math

from rte_patrol.compiled import compiled
from rte_patrol.markov.chain import Floats

_FAR = 36.0  # past which a sigmoid is 0 or 1 to the last digit


@compiled
def soft_quantiles(
    values: Floats,  # (rows, moments)
    shares: Floats,  # (moments,) that sum to 1
    wanted: float,
    steepness: float,
    # (rows,) each quantile; becomes x with Σ share · sigmoid(steepness · (x - value)) = wanted
    found: Floats,
    d_values: Floats,  # (rows, moments) written: the gradient of each x
    d_shares: Floats,  # likewise
) -> None:
    rows, moments = values.shape
    for row in range(rows):
        x = found[row]
        low, high, slope = x - _FAR / steepness, x + _FAR / steepness, 0.0
        for _ in range(60):  # Newton's method on the logarithm of that sum, within a bracket
            total, slope = 0.0, 1e-300
            for moment in range(moments):
                z = steepness * (x - values[row, moment])
                part = 0.0 if z < -_FAR else 1.0 if z > _FAR else 1 / (1 + math.exp(-z))
                d_shares[row, moment] = part
                d_values[row, moment] = shares[moment] * steepness * part * (1 - part)
                total, slope = total + shares[moment] * part, slope + d_values[row, moment]
            error = math.log(total / wanted + 1e-300)
            if abs(error) < 1e-12:
                break
            low, high = (low, x) if error > 0 else (x, high)
            x -= error * total / slope
            x = x if low < x < high else (low + high) / 2
        found[row] = x
        for moment in range(moments):
            d_values[row, moment] /= slope
            d_shares[row, moment] /= -slope

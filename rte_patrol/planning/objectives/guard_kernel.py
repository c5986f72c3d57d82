"""The compiled loop of the guard objective: a soft minimum over every location and every wait."""

import numpy as np

from rte_patrol.markov.chain import Floats, Ints
from rte_patrol.markov.return_time_engines.compiled import compiled

_LEAST = 1e-7  # hazard, so that a hopeless moment still has a gradient


@compiled
def soft_guard(
    level: Floats,  # (locations, samples) log P(T > t)
    excuse: Floats,  # (locations, samples) multiplies the hazard of striking at each sample
    first: Ints,  # (locations,) the first sample that is a moment to strike
    waits: Ints,  # (locations,) and the one after the last
    before: Ints,  # (spans, samples) the sample before the end of each attack
    along: Floats,  # and how far on to the next that end lies
    sharpness: int,
    scores: Floats,  # (spans,) written: the logarithm of each guard
    d_level: Floats,  # written: the gradient of their sum
    d_log_excuse: Floats,
) -> None:
    hazard, weight = np.empty(level.shape), np.empty(level.shape)
    for k in range(len(scores)):
        least = np.inf
        for location in range(len(level)):
            row = level[location]
            for s in range(first[location], waits[location]):
                end, part = before[k, s], along[k, s]
                drop = row[s] - row[end] - part * (row[end + 1] - row[end])
                hazard[location, s] = max(drop, 0.0) + _LEAST
                least = min(least, hazard[location, s] * excuse[location, s])
        total, negligible = 0.0, least * np.exp(25 / sharpness)
        for location in range(len(level)):
            for s in range(first[location], waits[location]):
                value = hazard[location, s] * excuse[location, s]
                weight[location, s] = (least / value) ** sharpness if value < negligible else 0.0
                total += weight[location, s]
        soft = least * total ** (-1 / sharpness)
        scores[k] = np.log(-np.expm1(-soft))
        slope = soft / np.expm1(soft) / total
        for location in range(len(level)):
            for s in range(first[location], waits[location]):
                if weight[location, s] > 0:
                    d_log_excuse[location, s] += slope * weight[location, s]
                    d_drop = (
                        slope
                        * weight[location, s]
                        / hazard[location, s]
                        * (hazard[location, s] > _LEAST)
                    )
                    end, part = before[k, s], along[k, s]
                    d_level[location, s] += d_drop
                    d_level[location, end] -= d_drop * (1 - part)
                    d_level[location, end + 1] -= d_drop * part

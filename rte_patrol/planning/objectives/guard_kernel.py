"""The compiled loop of the guard objective: a soft minimum over every site and every wait."""

import numpy as np

from rte_patrol.markov.chain import Floats, Ints
from rte_patrol.markov.engines.compiled import compiled

_LEAST = 1e-7  # hazard, so that a hopeless moment still has a gradient


@compiled
def soft_guard(
    level: Floats,  # (sites, samples) log P(T > t)
    excuse: Floats,  # (sites, samples) multiplies the hazard of striking at each sample
    first: Ints,  # (sites,) the first sample that is a moment to strike
    waits: Ints,  # (sites,) and the one after the last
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
        for site in range(len(level)):
            row = level[site]
            for s in range(first[site], waits[site]):
                end, part = before[k, s], along[k, s]
                drop = row[s] - row[end] - part * (row[end + 1] - row[end])
                hazard[site, s] = max(drop, 0.0) + _LEAST
                least = min(least, hazard[site, s] * excuse[site, s])
        total, negligible = 0.0, least * np.exp(25 / sharpness)
        for site in range(len(level)):
            for s in range(first[site], waits[site]):
                value = hazard[site, s] * excuse[site, s]
                weight[site, s] = (least / value) ** sharpness if value < negligible else 0.0
                total += weight[site, s]
        soft = least * total ** (-1 / sharpness)
        scores[k] = np.log(-np.expm1(-soft))
        slope = soft / np.expm1(soft) / total
        for site in range(len(level)):
            for s in range(first[site], waits[site]):
                if weight[site, s] > 0:
                    d_log_excuse[site, s] += slope * weight[site, s]
                    d_drop = slope * weight[site, s] / hazard[site, s] * (hazard[site, s] > _LEAST)
                    end, part = before[k, s], along[k, s]
                    d_level[site, s] += d_drop
                    d_level[site, end] -= d_drop * (1 - part)
                    d_level[site, end + 1] -= d_drop * part

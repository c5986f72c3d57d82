"""The compiled loop of the guard objective: a soft minimum over every location and every wait.

Each inner loop runs along the locations and has no branch, so that the compiler vectorises it.
"""

import math

from rte_patrol.compiled import compiled
from rte_patrol.markov.chain import Floats, Ints

_LEAST = 1e-7  # hazard, so that a hopeless moment still has a gradient
_BITS = 12  # of the greatest sharpness


@compiled
def soft_guard(
    level: Floats,  # (samples, locations) log P(T > t)
    appeal: Floats,  # (waits, locations) divides the hazard of striking then; 0 for no strike
    before: Ints,  # (spans, waits) the sample before the end of each attack
    along: Floats,  # and how far on to the next that end lies
    sharpness: int,
    work: Floats,  # (2, waits, locations)
    highest: Floats,  # (locations,) more room to work in
    scores: Floats,  # (spans,) written: the logarithm of each guard
    d_level: Floats,  # added to: the gradient of their sum
    d_log_appeal: Floats,
) -> None:
    waits, locations = appeal.shape
    for k in range(len(scores)):
        for j in range(locations):
            highest[j] = 0.0
        for s in range(waits):
            end, part = before[k, s], along[k, s]
            for j in range(locations):
                drop = level[s, j] - (1 - part) * level[end, j] - part * level[end + 1, j]
                inverse = 1 / ((drop if drop > 0 else 0.0) + _LEAST)
                work[0, s, j] = inverse if drop > 0 else 0.0
                work[1, s, j] = value = inverse * appeal[s, j]
                highest[j] = value if value > highest[j] else highest[j]
        least = math.inf  # hazard over appeal
        for j in range(locations):
            least = 1 / highest[j] if highest[j] * least > 1 else least

        total, negligible = 0.0, math.exp(-25 / sharpness)
        for s in range(waits):
            for j in range(locations):
                ratio = least * work[1, s, j]
                ratio, weight = ratio if ratio > negligible else 0.0, 1.0
                for bit in range(_BITS):  # the ratio to the power of the sharpness
                    weight *= weight * (ratio if sharpness >> (_BITS - 1 - bit) & 1 else 1.0)
                work[1, s, j] = weight
                total += weight
        soft = least * math.exp(-math.log(total) / sharpness)
        scores[k] = math.log(-math.expm1(-soft))

        slope = soft / math.expm1(soft) / total
        for s in range(waits):
            end, part = before[k, s], along[k, s]
            for j in range(locations):
                d_log_appeal[s, j] -= slope * work[1, s, j]
                highest[j] = slope * work[1, s, j] * work[0, s, j]  # the gradient in the drop
            for row, factor in ((s, 1.0), (end, part - 1), (end + 1, -part)):
                for j in range(locations):
                    d_level[row, j] += factor * highest[j]

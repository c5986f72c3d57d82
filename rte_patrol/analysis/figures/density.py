"""Return-time distributions, each given as P(T = k) from k = 0."""

import math
from typing import Any

import numpy as np

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.style import Axes
from rte_patrol.markov.chain import Floats

_MOST_BARS = 90


def bulk(density: Floats) -> int:
    """Return how many ticks to show: nearly all returns, unless a long tail would hide the rest."""
    most, nearly_all = np.searchsorted(np.cumsum(density), [0.75, 0.98]).tolist()
    return int(max(min(nearly_all + 1, 5 * most + 20), 5))


def note_tail(axes: Axes, density: Floats, ticks: int) -> None:
    if (rest := 1 - density[: ticks + 1].sum()) >= 0.005:
        look = {"ha": "right", "color": style.GREY, "transform": axes.transAxes}
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 2}
        axes.text(1, 0.45, f"{rest:.0%} take longer →", bbox=backing, **look)


def draw_density(axes: Axes, density: Floats, tick: float, ticks: int, **look: Any) -> None:
    """Draw bars that cover the first ``ticks`` ticks."""
    width = math.ceil(ticks / _MOST_BARS)
    padded = np.zeros(math.ceil(ticks / width) * width)
    shown = density[1 : len(padded) + 1]
    padded[: len(shown)] = shown
    seconds, unit = style.time_unit(ticks * tick)
    edges = (np.arange(0, len(padded) + 1, width) + 0.5) * tick / seconds
    axes.stairs(padded.reshape(-1, width).sum(axis=1), edges, **{"fill": True} | look)
    axes.set(xlabel=f"return time ({unit})", xlim=(0, edges[-1]))
    axes.set_ylabel(f"share of returns, per {width * tick:g} s")
    style.as_percent(axes.yaxis)

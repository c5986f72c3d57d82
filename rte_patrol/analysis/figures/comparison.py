"""Policies side by side: capture against attack duration, and return times."""

import statistics

import numpy as np

from rte_patrol.analysis.comparison import BASELINES, Comparison
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.density import draw_density
from rte_patrol.analysis.figures.style import Axes, Figure
from rte_patrol.markov.metrics.distributions import return_density


def comparison_figure(comparison: Comparison, waypoint: str) -> Figure:
    """Draw the capture curves above each policy's return times at one ``waypoint``."""
    picture = style.figure(13, 7.5)
    above, below = picture.subfigures(2, 1, height_ratios=[2, 1])
    paper, robust = above.subplots(1, 2, sharey=True)
    draw_curves(paper, comparison, robust=False)
    draw_curves(robust, comparison, robust=True)
    robust.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    entries = comparison.entries
    # Wide enough for the fixed loop, and for most returns of most of the others.
    lengths = [len(return_density(entry.policy, waypoint, lost=0.1)) for entry in entries]
    ticks = int(max(statistics.median(lengths), comparison.durations[-1] / entries[0].policy.tick))
    panels = below.subplots(1, len(entries), squeeze=False)[0]
    for axes, entry in zip(panels, entries, strict=True):
        density = return_density(entry.policy, waypoint, lost=0.0, most=2 * ticks)
        draw_density(axes, density, entry.policy.tick, ticks, color=_colour(comparison, entry.name))
        axes.set_title(entry.name.replace(", ", ",\n"), fontsize=10)
        axes.set_ylabel(axes.get_ylabel() if axes is panels[0] else "")
    below.suptitle(f"Time between visits to {style.label(waypoint)}", x=0.01, ha="left")
    return picture


def draw_curves(axes: Axes, comparison: Comparison, robust: bool) -> None:
    seconds, unit = style.time_unit(comparison.durations[-1])
    for entry in comparison.entries:
        axes.plot(
            np.divide(comparison.durations, seconds),
            entry.robust_curve if robust else entry.capture_curve,
            "--" if entry.name in BASELINES else "-",
            color=_colour(comparison, entry.name),
            label=entry.name,
        )
    axes.axvline(comparison.attack_duration / seconds, color=style.GREY, lw=0.6, ls=":")
    axes.set(xlabel=f"attack duration ({unit})", ylabel="attacks caught", ylim=(-0.01, 1.01))
    axes.set_xlim(left=0)
    paper = f"The paper's intruder, impatience {comparison.impatience:g}"
    axes.set_title("Robust capture" if robust else paper)
    style.as_percent(axes.yaxis)


def _colour(comparison: Comparison, name: str) -> str:
    if name in BASELINES:
        return (style.INK, style.GREY)[list(BASELINES).index(name)]
    return style.PALETTE[[entry.name for entry in comparison.entries].index(name)]

"""Policies side by side: guard and capture against attack duration, and return times."""

import statistics

import numpy as np

from rte_patrol.analysis.compare.comparison import Comparison
from rte_patrol.analysis.compare.entries import Entry
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.density import draw_density
from rte_patrol.analysis.figures.style import Axes, Figure

_BASELINE_COLOURS = (style.INK, style.GREY)
_PLAN_COLOURS = (*style.PALETTE, "#999933")  # as many as there can be plans


def comparison_figure(comparison: Comparison, waypoint: str) -> Figure:
    """Draw the guard and capture curves above each policy's return times at one ``waypoint``."""
    picture = style.figure(15, 7.5)
    above, below = picture.subfigures(2, 1, height_ratios=[2, 1])
    entries = comparison.entries
    guard, paper, robust = above.subplots(1, 3, sharey=True)
    _draw_curves(guard, comparison, [entry.guard_curve for entry in entries])
    _draw_curves(paper, comparison, [entry.capture_curve for entry in entries])
    _draw_curves(robust, comparison, [entry.robust_curve for entry in entries])
    trips = f"spread {comparison.spread:g}"
    counted = any(entry.assessment.counts_charging for entry in entries)
    note = "charging counted only with top-ups" if counted else "charging not counted"
    guard.set_title(f"Guard\nspread {comparison.guard_spread:g}, {note}")
    paper.set_title(f"The paper's intruder\n{trips}, impatience {comparison.impatience:g}")
    robust.set_title(f"Robust capture\n{trips}")
    guard.set_ylabel("attacks caught")
    title = f"{comparison.robots} robots" if (comparison.robots or 1) > 1 else None
    robust.legend(loc="center left", bbox_to_anchor=(1, 0.5), title=title)

    # Wide enough for the fixed loop, and for most returns of most of the others.
    lengths = [len(entry.density(waypoint, lost=0.1, most=200_000)) for entry in entries]
    ticks = int(max(statistics.median(lengths), comparison.durations[-1] / comparison.tick))
    panels = below.subplots(1, len(entries), squeeze=False)[0]
    for axes, entry in zip(panels, entries, strict=True):
        density = entry.density(waypoint, lost=0.0, most=2 * ticks)
        draw_density(axes, density, comparison.tick, ticks, color=_colour(comparison, entry))
        axes.set_title(entry.name.replace(", ", ",\n"), fontsize=10)
        axes.set_ylabel(axes.get_ylabel() if axes is panels[0] else "")
    below.suptitle(f"Time between visits to {style.label(waypoint)}", x=0.01, ha="left")
    return picture


def _draw_curves(axes: Axes, comparison: Comparison, curves: list[list[float]]) -> None:
    seconds, unit = style.time_unit(comparison.durations[-1])
    for entry, curve in zip(comparison.entries, curves, strict=True):
        axes.plot(
            np.divide(comparison.durations, seconds),
            curve,
            "--" if entry in comparison.baselines else "-",
            color=_colour(comparison, entry),
            label=entry.name,
        )
    axes.axvline(comparison.attack_duration / seconds, color=style.GREY, lw=0.6, ls=":")
    axes.set(xlabel=f"attack duration ({unit})", ylim=(-0.01, 1.01))
    axes.set_xlim(left=0)
    style.as_percent(axes.yaxis)


def _colour(comparison: Comparison, entry: Entry) -> str:
    if entry in comparison.baselines:
        return _BASELINE_COLOURS[comparison.baselines.index(entry)]
    return _PLAN_COLOURS[comparison.planned.index(entry) % len(_PLAN_COLOURS)]

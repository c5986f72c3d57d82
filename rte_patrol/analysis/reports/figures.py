"""The figures of a report: what was observed, beside what was planned."""

from collections.abc import Mapping

import numpy as np

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.density import bulk, draw_density, note_tail
from rte_patrol.analysis.figures.heat_map import draw_floor
from rte_patrol.analysis.figures.layout import layout
from rte_patrol.analysis.figures.policy import draw_policy
from rte_patrol.analysis.figures.style import Axes, Figure
from rte_patrol.analysis.reports import text
from rte_patrol.analysis.reports.model import IntruderResult, Section
from rte_patrol.analysis.reports.swept_floor import SweptFloor
from rte_patrol.markov.metrics.distributions import return_density

_MOST_ROWS = 20
_MOST_TICKS = 200_000  # of return time to draw
_MARGINS = {"left": 0.07, "right": 0.98, "bottom": 0.14, "top": 0.91, "wspace": 0.3}


def captures(section: Section, intruder: IntruderResult) -> Figure:
    """Draw the lowest capture rates, beside the site coloured by them."""
    tallies = intruder.board.waypoints
    names = text.least_caught_first(intruder)[:_MOST_ROWS]
    picture = style.figure(11, 5.2)
    rates = {name: tally.captures / tally.attacks for name, tally in tallies.items()}
    if section.policy:
        axes, site = picture.subplots(1, 2, width_ratios=[1, 2])
        places = layout(section.policy)
        draw_policy(
            site,
            section.policy,
            places,
            focus=names[0],
            rates=rates,
            predicted=intruder.predictions,
        )
        unseen = intruder.predictions.keys() - rates.keys()
        site.set_title(
            "Where the site is weak" + (" (dashed: not attacked, so predicted)" if unseen else "")
        )
    else:
        axes = picture.subplots()
    rows = range(len(names))
    axes.hlines(rows, *np.transpose([tallies[name].interval for name in names]), color=style.BLUE)
    axes.plot(
        [rates[n] for n in names], rows, "o", color=style.BLUE, label="observed, 95% interval"
    )
    if intruder.predictions:
        predicted = [intruder.predictions.get(name, np.nan) for name in names]
        axes.plot(predicted, rows, "|", color=style.ORANGE, ms=12, mew=2, label="predicted")
    axes.set_yticks(rows, [style.label(name) for name in names])
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="attacks caught")
    axes.set_title("By waypoint" if len(names) == len(tallies) else f"The {len(names)} lowest")
    style.as_percent(axes.xaxis)
    axes.legend(loc="upper center", bbox_to_anchor=(0.4, -0.11), ncols=2, columnspacing=1)
    return picture


def swept(log: SweptFloor) -> Figure:
    """Draw for how long each point of a floor was out of view, at most."""
    picture, longest = style.figure(11, 7), log.longest_out_of_view()
    seconds, unit = style.time_unit(top := float(np.nanmax(np.append(longest, 1.0))))
    axes = picture.subplots()
    image = draw_floor(axes, log.floor, longest / seconds, "viridis_r", (0, top / seconds))
    bar = axes.inset_axes((1.02, 0.2, 0.018, 0.6))
    picture.colorbar(image, bar, label=f"longest time out of view ({unit})")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.5, ncols=2)
    return picture


def visits(section: Section, focus: str | None) -> Figure:
    """Draw visit shares and return times against the plan, and those of ``focus`` in full."""
    picture = style.figure(11, 3.6, fitted=False)
    shares, means, spread = picture.subplots(1, 3, gridspec_kw=_MARGINS)
    places = section.waypoints
    _against(shares, {n: (p.planned_share, p.visits / section.visits) for n, p in places.items()})
    shares.set(title="Share of visits", xlabel="planned", ylabel="observed")
    style.as_percent(shares.xaxis)
    style.as_percent(shares.yaxis)

    seconds, unit = style.time_unit(max(place.mean_return or 0 for place in places.values()))
    pairs = {n: (p.planned_return, p.mean_return) for n, p in places.items()}
    _against(means, pairs, seconds)
    means.set(title="Mean return time", xlabel=f"planned ({unit})", ylabel=f"observed ({unit})")

    if focus is None or not places[focus].returns:
        focus = max(places, key=lambda name: places[name].visits)
    _draw_returns(spread, section, focus)
    return picture


def _against(
    axes: Axes, pairs: Mapping[str, tuple[float | None, float | None]], unit: float = 1
) -> None:
    """Plot observed against planned, and name the furthest waypoint if it is far off."""
    points = {n: (a / unit, b / unit) for n, (a, b) in pairs.items() if a and b is not None}
    if not points:
        axes.text(0.5, 0.5, "not in the bag", ha="center", transform=axes.transAxes)
        return
    top = 1.15 * max(map(max, points.values()))
    axes.plot([0, top], [0, top], color=style.GREY, lw=0.8)
    axes.plot(*zip(*points.values(), strict=True), "o", color=style.BLUE, alpha=0.6)
    worst = max(points, key=lambda name: abs(points[name][0] - points[name][1]))
    look = {"textcoords": "offset points", "ha": "right", "fontsize": 9}
    if abs(points[worst][1] / points[worst][0] - 1) > 0.1:
        axes.annotate(style.label(worst, 16), points[worst], (-5, 4), **look)
    axes.set(xlim=(0, top), ylim=(0, top))


def _draw_returns(axes: Axes, section: Section, name: str) -> None:
    place = section.waypoints[name]
    axes.set_title(f"Return times at {style.label(name, 16)}")
    if not place.returns:
        return
    lengths, counts = np.transpose(sorted(place.returns.items()))
    observed = np.bincount(np.clip(lengths, 0, _MOST_TICKS), counts / counts.sum()).astype(float)
    ticks = bulk(observed)
    draw_density(axes, observed, section.tick, ticks, color=style.BLUE, alpha=0.6, label="observed")
    note_tail(axes, observed, ticks)
    if section.policy and place.planned_return:
        look = {"fill": False, "color": style.ORANGE, "label": "planned"}
        planned = return_density(section.policy, name, lost=0.0, most=2 * ticks)
        draw_density(axes, planned, section.tick, ticks, **look)
    axes.legend(loc="upper right")

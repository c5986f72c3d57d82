"""Printing results."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rte_patrol.analysis.tables import Lines, absence_lines, attack_lines, duration, percent
from rte_patrol.analysis.team_tables import (
    dock_lines,
    shortest_watched_attack,
    territory_table,
    top_up_lines,
)
from rte_patrol.analysis.zone_tables import in_words, verdict, zone_table
from rte_patrol.dependencies import load
from rte_patrol.markov.top_ups import charging_note
from rte_patrol.names import printable
from rte_patrol.teams import Team
from rte_patrol.teams.assessment import TeamAssessment
from rte_patrol.teams.plan import LonePlan, Plan

_DEFAULT = (
    "\nThe attack of {} is only a default, so this is no verdict on the site. Give the real one "
    "with --attack-duration."
)
_METRICS = {
    "return_entropy": ("return entropy", "{:.4f} nats"),
    "entropy_rate": ("entropy rate", "{:.4f} nats"),
    "kemeny": ("Kemeny constant", "{:.4f} ticks"),
    "truncated_entropy": ("truncated entropy", "{:.4f} nats"),
    "conditional_entropy": ("conditional entropy", "{:.4f} nats"),
    "truncation_horizon": ("their horizon", "{:,} ticks"),
    "capture": ("capture", "{:.2%}"),
    "robust_capture": ("robust capture", "{:.2%}"),
    "stackelberg": ("Stackelberg capture", "{:.2%}"),
}


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def print_weak_spots(
    plan: Plan, found: TeamAssessment, more: Lines, is_chosen: bool = False
) -> None:
    """Print what a site's manager asks first, and then each territory of a team.

    ``is_chosen`` says that nobody gave the attack's duration.
    """
    if found.site.guard is not None:
        is_chosen &= any(not target.attack_duration for target in plan.targets.values())
        default = _DEFAULT.format(in_words(found.attack_duration)) if is_chosen else ""
        print_line(f"{verdict(plan, found.site)}{default}\n")
    if (zones := zone_table(plan, found.site))[1]:
        print_table(*zones)
        print()
    lines = attack_lines(found.site, bool(plan.site.guarded_floor)) + absence_lines(found.site)
    remark = "; that duration was chosen from the round" if is_chosen else ""
    lines = [(label, text + remark if label == "guard" else text) for label, text in lines]
    if least := shortest_watched_attack(plan):
        where = "on this roadmap" if isinstance(plan, LonePlan) else "with these territories"
        lines.append(("shortest attack", f"{least:g} s can be defended if watched, {where}"))
    lines += dock_lines(plan) + top_up_lines(plan)
    if fewer := found.one_fewer:
        bound = "at most " if found.site.counts_charging and not fewer.counts_charging else ""
        guards = f"guard {bound}{percent(fewer.guard)} ({charging_note(fewer.counts_charging)}), "
        if fewer.guard_if_watched is not None:
            guards += f"guard if watched {bound}{percent(fewer.guard_if_watched)}, "
        absence = f"long absence {duration(fewer.long_absence)}"
        lines.append(("with one robot away", absence if fewer.guard is None else guards + absence))
    print_labelled(lines + more)
    if isinstance(plan, Team):
        print()
        print_table(*territory_table(plan, found.territories))


def metric_lines(metrics: Mapping[str, Any]) -> Lines:
    known = (key for key in _METRICS if metrics.get(key) is not None)
    return [(_METRICS[key][0], _METRICS[key][1].format(metrics[key])) for key in known]


def print_labelled(lines: Lines) -> None:
    for label, text in lines:
        print_line(f"{label:<21}{text}")


def print_line(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print text as it is, with the first column to the left and the others to the right."""
    table = load("rich.table").Table(
        box=load("rich.box").SIMPLE_HEAD, pad_edge=False, show_edge=False
    )
    for column, title in enumerate(header):
        table.add_column(title, justify="right" if column else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    width = None if sys.stdout.isatty() else 1000
    load("rich.console").Console(markup=False, emoji=False, highlight=False, width=width).print(
        table
    )
